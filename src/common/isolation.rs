//! Keeping a fault in readjust itself to the one file or network in which it shows.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// If `work` panics, `failed` gets a sentence that says so.
pub fn isolated<T>(work: impl FnOnce() -> T, failed: impl FnOnce(String) -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        failed(format!("A fault in readjust itself stopped it ({}); please report this.", cause.unwrap_or("unknown")))
    })
}
