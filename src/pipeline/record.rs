//! `run.json`: what was run on what, and how it went.

use std::time::{Duration, SystemTime};

use serde_json::{Map, Value, json};

use super::summary::Summary;
use crate::read::Archive;
use crate::tables::FORMAT_VERSION;
use engine::solve::Status;

fn object(pairs: &[(String, String)]) -> Map<String, Value> {
    pairs.iter().map(|(key, value)| (key.clone(), value.as_str().into())).collect()
}

/// Names a run by all that its tables depend on, so that equal runs still give equal files.
pub fn run_name(archive: &Archive) -> String {
    let inputs: Vec<_> = archive.files.iter().map(|file| (&file.name, &file.digest, &file.config.stated)).collect();
    let all = json!([env!("CARGO_PKG_VERSION"), archive.overrides, inputs]);
    blake3::hash(all.to_string().as_bytes()).to_hex()[..32].into()
}

/// `times` are those of reading, and of the whole run.
pub fn record(archive: &Archive, summary: &Summary, run: &str, times: [Duration; 2]) -> Value {
    let configs = archive
        .files
        .iter()
        .filter(|file| file.is_config())
        .map(|file| (file.name.clone(), Value::from(object(&file.config.stated))));
    let inputs = archive.files.iter().filter_map(|file| {
        let (bytes, hash) = file.digest.as_ref()?;
        Some(json!({ "file": file.name, "bytes": bytes, "blake3": hash, "encoding": file.encoding }))
    });
    let by_status: Map<String, Value> =
        Status::ALL.iter().map(|&status| (status.word().into(), summary.count(status).into())).collect();
    json!({
        "program": "readjust",
        "version": env!("CARGO_PKG_VERSION"),
        "format_version": FORMAT_VERSION,
        "run": run,
        "finished": humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        "settings": { "files": configs.collect::<Map<_, _>>(), "set": object(&archive.overrides), "threads": rayon::current_num_threads() },
        "inputs": inputs.collect::<Vec<_>>(),
        "counts": {
            "networks": summary.networks(),
            "districts": summary.districts,
            "by_status": by_status,
            "points": summary.points,
            "observations": summary.observations,
            "blunders": summary.blunders,
            "errors": summary.errors,
            "warnings": summary.warnings,
        },
        "timings": { "read_s": times[0].as_secs_f64(), "solve_and_write_s": (times[1] - times[0]).as_secs_f64(), "total_s": times[1].as_secs_f64() },
    })
}
