//! What there is to say about one observation, for the list of problems.

use crate::common::ids::RowId;

#[derive(Clone, Debug, PartialEq)]
pub struct Remark {
    pub row: RowId,
    pub is_error: bool,
    pub message: String,
}

impl Remark {
    pub fn error(row: RowId, message: impl Into<String>) -> Self {
        Self { row, is_error: true, message: message.into() }
    }

    pub fn warning(row: RowId, message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(row, message) }
    }
}
