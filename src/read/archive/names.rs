//! Names that are written nearly alike. They stay two points, but a spreadsheet may have made them of one.

use engine::model::Text;

/// The name without the zeros of `0300` or `300.0`, without blanks, and in capitals; `None` where it is that already.
pub fn loose(name: &str) -> Option<Text> {
    if !name.starts_with('0') && name.bytes().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase()) {
        return None;
    }
    let is_zeros = |fraction: &str| !fraction.is_empty() && fraction.bytes().all(|c| c == b'0');
    let whole = name.split_once(['.', ',']).filter(|(_, fraction)| is_zeros(fraction)).map_or(name, |(whole, _)| whole);
    let form: Text =
        whole.trim_start_matches('0').chars().filter(|c| !c.is_whitespace()).flat_map(char::to_uppercase).collect();
    (form != name).then_some(form)
}
