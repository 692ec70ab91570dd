//! `readjust reprocess`.

use std::process::ExitCode;

use super::{diff, run};

#[derive(clap::Args)]
#[command(after_help = "\
This is `run --keep-previous`, `report` and `diff` in one command. Its exit codes are those of `run`.

Example:
  readjust reprocess archive --out results")]
pub struct Arguments {
    #[command(flatten)]
    job: run::Options,
}

pub fn main(Arguments { job }: Arguments) -> anyhow::Result<ExitCode> {
    let (out, is_quiet) = (job.out.clone(), job.quiet);
    let code = run::execute(job, true)?;
    let page = crate::report::write_report(&out, None)?;
    if !is_quiet {
        super::terminal::say(format!("Open {}", page.display()));
        diff::main(diff::Arguments::since_the_last_run(out))?;
    }
    Ok(code)
}
