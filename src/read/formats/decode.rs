//! From a file's bytes to text with `\n` line ends.

use std::borrow::Cow;
use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_8859_2, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// The most bytes in a file, unpacked.
pub const MOST_BYTES: u64 = 4_000_000_000;

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: &'static str,
}

/// Undoes gzip.
pub fn unpacked(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes.into());
    }
    let mut plain = Vec::new();
    let mut reader = flate2::read::MultiGzDecoder::new(bytes).take(MOST_BYTES + 1);
    reader.read_to_end(&mut plain).map_err(|error| format!("expected a whole gzip file ({error})"))?;
    if plain.len() as u64 > MOST_BYTES {
        Err(format!("expected at most {MOST_BYTES} bytes once unpacked"))
    } else {
        Ok(plain.into())
    }
}

/// UTF-16 without a byte order mark shows in the zeros of its ASCII characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(2000)];
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(first, _)| zeros(first) > head.len() / 4 && zeros(1 - first) < head.len() / 16 + 1)
        .map(|found| found.1)
}

/// Files that were pasted together can be UTF-8 in some lines only, so each line is judged alone.
fn legacy(bytes: &[u8], stated: Option<&'static Encoding>) -> Decoded<'static> {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let encoding = stated.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for line in lines().filter(|line| str::from_utf8(line).is_err()).take(5000) {
            detector.feed(line, false);
        }
        detector.feed(b"\n", true);
        if [WINDOWS_1250, ISO_8859_2].contains(&detector.guess(None, Utf8Detection::Deny)) {
            WINDOWS_1250
        } else {
            WINDOWS_1252
        }
    });
    let text = lines()
        .map(|line| str::from_utf8(line).map_or_else(|_| encoding.decode_without_bom_handling(line).0, Into::into));
    Decoded { text: text.collect::<String>().into(), encoding: encoding.name() }
}

/// `stated` is the encoding of text that is not Unicode, where the archive names one.
pub fn decode<'a>(bytes: &'a [u8], stated: Option<&'static Encoding>) -> Result<Decoded<'a>, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        return Err("expected text, but this is a workbook or a zip file; give a workbook its own extension".into());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((unmarked_utf16(bytes).unwrap_or(UTF_8), 0));
    let Decoded { mut text, encoding } =
        match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
            Some(text) => Decoded { text, encoding: encoding.name() },
            None if encoding == UTF_8 => legacy(&bytes[mark..], stated),
            None => return Err("expected whole UTF-16 text; the file is damaged or cut short".into()),
        };
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // Some systems save ü as u and a diaeresis, which would make two points of one name.
    if !text.is_ascii() && is_nfc_quick(text.chars()) != IsNormalized::Yes {
        text = text.nfc().collect::<String>().into();
    }
    // Old editors end a file with Ctrl-Z.
    if text.ends_with('\u{1a}') {
        text = text.trim_end_matches('\u{1a}').to_owned().into();
    }
    Ok(Decoded { text, encoding })
}
