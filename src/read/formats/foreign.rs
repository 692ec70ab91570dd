//! Kinds of file that surveyors have and readjust does not read, so that it can say what they are.

use super::{first_lines, xml};

/// The beginnings of lines that tell a kind of file.
const MARKS: [(&str, &[&str]); 9] = [
    ("Nikon RAW", &["CO,Nikon RAW", "CO,Ruide Raw", "CO,South Raw"]),
    ("Zeiss R4", &["For R4|"]),
    ("Zeiss R5", &["For R5|"]),
    ("Trimble DC", &["00NMSC "]),
    ("Topcon GTS-7", &["GTS-7", "TopSURV", "UNITS   M,", "UNITS   F,"]),
    ("Topcon GTS-6", &["_'"]),
    ("Sokkia SET", &["A,SET"]),
    ("DynAdjust DNA", &["!#=DNA"]),
    ("Star*Net", &[".UNITS ", ".Units ", ".units ", ".ORDER ", ".Order ", ".DELTA ", ".Delta ", ".2D", ".3D"]),
];

fn is_star_net(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let (code, names) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    matches!(code, "A" | "B" | "D" | "DV" | "M" | "L" | "SS" | "V") && names.contains('-') && words.next().is_some()
        || matches!(code, "TB" | "DB" | "DN" | "DM") && !names.is_empty()
}

/// What a file is, by its first lines.
pub fn kind(text: &str) -> Option<&'static str> {
    if text.trim_start().starts_with('<') {
        return match xml::root_name(text)?.as_str() {
            "JOBFile" => Some("Trimble JobXML"),
            "DnaXmlFormat" => Some("DynAdjust DynaML"),
            _ => None,
        };
    }
    let lines: Vec<&str> = first_lines(text).collect();
    let is_marked = |marks: &[&str]| lines.iter().any(|line| marks.iter().any(|mark| line.starts_with(mark)));
    let all = |is_so: fn(&str) -> bool| lines.len() > 2 && lines.iter().all(|line| is_so(line));
    let is_labelled = |line: &str| line.split_once('=').is_some_and(|(label, _)| label.parse::<u8>().is_ok());
    let is_numbered = |line: &str| line.len() > 8 && line.starts_with("   0") && line.as_bytes()[7] == b' ';
    Some(match MARKS.into_iter().find(|(_, marks)| is_marked(marks)) {
        Some((name, _)) => name,
        None if lines.first()?.trim() == "HEADER" && text.contains("VERSION") => "Leica IDEX",
        None if all(is_labelled) => "Geodimeter",
        None if all(is_numbered) => "Zeiss Rec 500",
        None if text.lines().take(200).filter(|line| is_star_net(line)).count() > 1 => "Star*Net",
        None => return None,
    })
}

pub fn remark(kind: &str) -> String {
    format!(
        "this is a {kind} file, which readjust does not read; export its job as GSI, SDR33, M5, RW5, LandXML or a table"
    )
}
