//! What there is to say about one observation, for the list of problems.

#[derive(Clone, Debug, PartialEq)]
pub struct Remark {
    pub row: u32,
    pub is_error: bool,
    pub message: String,
}

impl Remark {
    pub fn error(row: u32, message: impl Into<String>) -> Self {
        Self { row, is_error: true, message: message.into() }
    }

    pub fn warning(row: u32, message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(row, message) }
    }
}
