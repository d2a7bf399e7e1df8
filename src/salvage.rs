//! `braess salvage`.

use braess_shared::{counted, printable};
use tracing::warn;

use crate::{output, study_args::StudyArgs};

/// Replace a damaged study.db by one with its sound samples
#[derive(clap::Args)]
#[command(after_help = "\
Give the study file and the flags that the study was run with.

Example:
  braess salvage study.toml --out results
  braess run study.toml --out results        Solve again what was lost")]
pub(crate) struct Args {
    #[command(flatten)]
    study: StudyArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let study = args.study.load()?;
    let Some(salvage) = braess_coordinator::salvage(&study, &args.study.out)? else {
        return Ok(output::print("The store is whole, and is left as it is.")?);
    };
    if !salvage.study_confirmed {
        warn!(
            event = "study_unconfirmed",
            "the store's own record of its inputs is lost; the samples are right only if this \
             study and its files are the ones that it was run with"
        );
    }
    let again = match study.run_plan.is_some_and(|plan| plan.manual) {
        true => "open, for braess ask to give again; results that you kept can be told again",
        false => "to be solved again when the study resumes",
    };
    Ok(output::print(&printable(&format!(
        "Saved {}, with {} {again}. If the damage took whole \
         tasks too, the search may go another way. The damaged file is now {}.",
        counted(salvage.samples, "sample"),
        counted(salvage.open, "task"),
        salvage.damaged.display()
    )))?)
}
