//! The file that `run --trace` writes: one row for each step of the search for errors.

use std::path::Path;

use engine::diagnose::Step;
use engine::model::Text;

/// Each step has the name of its district, or of its network where that stands alone.
pub fn write(path: &Path, steps: &[(Text, Step)]) -> std::io::Result<()> {
    let mut file = csv::Writer::from_path(path)?;
    file.write_record(["network", "round", "action", "subject", "work", "cost", "saving", "outcome"])?;
    let number = |value: Option<f64>| {
        value.filter(|value| value.is_finite()).map_or(String::new(), |value| format!("{value:.1}"))
    };
    for (name, Step { round, action, subject, work, cost, saving, outcome }) in steps {
        file.write_record([
            name.as_str(),
            &round.to_string(),
            action,
            subject,
            &work.to_string(),
            &number(*cost),
            &number(*saving),
            outcome,
        ])?;
    }
    file.flush()
}
