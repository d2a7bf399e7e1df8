//! `braess bench`: compares policies on a study against its true answer.

use std::{num::NonZeroUsize, path::PathBuf};

use braess_bench::Comparison;
use braess_shared::Batch;

use crate::{output, policies};

const EXAMPLES: &str = "\
Examples:
  braess bench study.toml
  braess bench study.toml --policies kg,ga,sa --seeds 20 --at 12,20,60 --batch 1
  braess bench study.toml --truth every_portfolio.csv --out comparison";

/// Compare policies on a study against its true answer.
///
/// Runs each policy with several seeds, and scores its answer after some numbers of solves. Prints
/// a table, and writes bench.csv, runs.csv and bench.svg.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The study file
    study: PathBuf,
    /// The policies to compare
    #[arg(
        long,
        value_name = "NAME,..",
        value_delimiter = ',',
        default_value = "kg,ranking,random",
        value_parser = policies::parser()
    )]
    policies: Vec<String>,
    /// How many seeds each policy runs with, from the study's own up
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    seeds: u64,
    /// The numbers of solves to score at [default: several, up to the study's evaluations]
    #[arg(long, value_name = "N,..", value_delimiter = ',')]
    at: Vec<NonZeroUsize>,
    /// Tasks picked at a time [default: the study's]
    #[arg(long, value_name = "N")]
    batch: Option<NonZeroUsize>,
    /// A table of portfolios' true values [default: solve them all, or those that are answers]
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Where the results go, and the solves that later runs reuse
    #[arg(long, value_name = "DIR", default_value = "bench")]
    out: PathBuf,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut study = policies::study_reader().load(&args.study)?;
    study.settings.batch = args.batch.map_or(study.settings.batch, Batch::Fixed);
    let mut comparison = Comparison::default();
    (comparison.policies, comparison.seeds, comparison.at) = (args.policies, args.seeds, args.at);
    (comparison.truth, comparison.threads) = (args.truth, args.threads);
    let (header, rows) = comparison.run(&study, &args.out)?.table();
    Ok(output::print(&output::table(&header, &rows))?)
}
