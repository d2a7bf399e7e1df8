//! `braess status`.

use std::path::PathBuf;

use braess_coordinator::{Findings, State};
use braess_shared::printable;

use crate::{answer, output};

/// Show a study's progress, workers and answer so far
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  braess status results\n  braess status results --json")]
pub(crate) struct Args {
    /// The study's output folder
    dir: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let findings = Findings::read(&args.dir)?;
    if args.json {
        return Ok(output::print(&findings.status_json())?);
    }
    let stored =
        format!("Samples stored: {}. Tasks set aside: {}.", findings.samples(), findings.failed());
    let is_manual =
        findings.model().external.as_ref().is_some_and(|model| model.command.is_empty());
    let mut parts = Vec::new();
    match findings.state() {
        State::Finished => parts.push(format!("Finished. {stored}")),
        State::Stopped if is_manual => {
            parts.push(format!("Waiting for braess ask or tell. {stored}"))
        }
        State::Stopped => parts.push(format!("Stopped; run it again to resume. {stored}")),
        State::Running(progress) => {
            parts.push(format!("Running: {}.\n{stored}", printable(&progress.to_string())));
            let workers = progress.workers.into_iter();
            let rows: Vec<_> = workers
                .map(|w| {
                    vec![
                        w.threads.to_string(),
                        w.running.to_string(),
                        w.finished.to_string(),
                        w.name,
                    ]
                })
                .collect();
            if !rows.is_empty() {
                parts.push(output::table(&["threads", "running", "finished", "worker"], &rows));
            }
        }
    }
    parts.push(answer::table(&findings));
    parts.extend(findings.caveats().map(str::to_owned).filter(|_| findings.samples() > 0));
    Ok(output::print(&parts.join("\n\n"))?)
}
