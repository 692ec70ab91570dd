//! What reading and writing have in common.

pub mod error;
pub mod files;
pub mod fingerprint;
pub mod isolation;
