//! Something in the input that could not be used, or that deserves a look.

use engine::common::words::words;
use engine::model::{Network, Observable, Source, Text};
use engine::reduce::Remark;

words! {
    pub enum Severity {
        Error = "error",
        Warning = "warning",
    }
}

/// A row that cannot be used. Boxed, as nearly all rows can.
pub type Refusal = Box<Problem>;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub severity: Severity,
    /// Line 0 stands for the whole file.
    pub source: Source,
    pub column: Option<Text>,
    pub network: Option<Text>,
    pub text: Option<String>,
    pub message: String,
    /// Where only the value of a reading cannot be used, so that a decision could correct it.
    pub reading: Option<Box<Unread>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Unread {
    /// The station, the target and the backsight.
    pub ends: [Text; 3],
    pub set: Text,
    pub kind: Observable,
}

impl Problem {
    pub fn error(source: Source, message: impl ToString) -> Self {
        Self {
            severity: Severity::Error,
            source,
            column: None,
            network: None,
            text: None,
            message: message.to_string(),
            reading: None,
        }
    }

    pub fn warning(source: Source, message: impl ToString) -> Self {
        Self { severity: Severity::Warning, ..Self::error(source, message) }
    }

    pub fn of_remark(network: &Network, remark: &Remark) -> Self {
        let row = &network.observations[remark.row];
        let severity = if remark.is_error { Severity::Error } else { Severity::Warning };
        Self { severity, ..Self::error(row.source, &remark.message) }.in_network(&network.name).found(&row.text)
    }

    /// The text that was found, cut short where it is very long.
    pub fn found(self, text: &str) -> Self {
        const MOST: usize = 500;
        let kept = &text[..text.floor_char_boundary(MOST)];
        Self { text: Some(format!("{kept}{}", if kept.len() < text.len() { "…" } else { "" })), ..self }
    }

    pub fn in_column(self, column: &str) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    pub fn in_network(self, network: &str) -> Self {
        Self { network: Some(network.into()), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// On one line, as a compiler would put it.
    pub fn describe(&self, file: &str) -> String {
        let line = if self.source.line > 0 { format!(":{}", self.source.line) } else { String::new() };
        let column = self.column.as_ref().map(|column| format!("column {column}: ")).unwrap_or_default();
        let text = self.text.as_ref().map(|text| format!(", found {text:?}")).unwrap_or_default();
        format!("{file}{line}: {}: {column}{}{text}", self.severity, self.message)
    }
}
