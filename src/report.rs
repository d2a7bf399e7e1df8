//! `braess report`.

use std::path::PathBuf;

use braess_coordinator::Findings;
use braess_shared::counted;
use tracing::{info, warn};

use crate::{answer, output};

/// Write a study's results again from its store, also when it is unfinished
#[derive(clap::Args)]
#[command(after_help = "Example:\n  braess report results")]
pub(crate) struct Args {
    /// The study's output folder
    dir: PathBuf,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let findings = Findings::read(&args.dir)?;
    findings.write()?;
    findings.caveats().for_each(|caveat| warn!(event = "caveat", "{caveat}"));
    let (samples, report) = (findings.samples(), args.dir.join("report.html"));
    info!(
        event = "reported",
        samples,
        "wrote {} and the result files from {}",
        report.display(),
        counted(samples, "sample")
    );
    Ok(output::print(&answer::table(&findings))?)
}
