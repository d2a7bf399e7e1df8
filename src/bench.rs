//! `braess bench`: compares policies on a study against its true answer.

use std::{num::NonZeroUsize, path::PathBuf};

use braess_bench::{Comparison, StandIn};
use braess_shared::Batch;

use crate::{output, policies};

const EXAMPLES: &str = "\
Examples:
  braess bench study.toml
  braess bench study.toml --policies kg,ga,sa --seeds 20 --at 12,20,60 --batch 1
  braess bench study.toml --truth every_portfolio.csv --out comparison
  braess bench study.toml --policies kg --stand-in 1 --at 6,20,40";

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
    /// Search a disturbed, noisy copy of the model, as if it were an external one; N seeds the copy
    #[arg(long, value_name = "N")]
    stand_in: Option<u64>,
    /// The standard deviation of a stand-in's run, as a share of its totals
    #[arg(long, value_name = "SHARE", default_value_t = 0.002, requires = "stand_in", value_parser = share)]
    noise: f64,
    /// That of a further noise, which its runs with one common seed share
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "stand_in", value_parser = share)]
    shared_noise: f64,
    /// Let the stand-in take every project for another one, so that its guide misleads
    #[arg(long, requires = "stand_in")]
    shuffled: bool,
    /// Search the stand-in without a guide
    #[arg(long, requires = "stand_in")]
    unguided: bool,
    /// Where the results go, and the solves that later runs reuse
    #[arg(long, value_name = "DIR", default_value = "bench")]
    out: PathBuf,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("use a number from 0 to 1")
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut study = policies::study_reader().load(&args.study)?;
    study.settings.batch = args.batch.map_or(study.settings.batch, Batch::Fixed);
    let mut comparison = Comparison::default();
    (comparison.policies, comparison.seeds, comparison.at) = (args.policies, args.seeds, args.at);
    (comparison.truth, comparison.threads) = (args.truth, args.threads);
    comparison.stand_in = args.stand_in.map(|seed| {
        let mut stand_in = StandIn::default();
        (stand_in.seed, stand_in.noise, stand_in.shared_noise) =
            (seed, args.noise, args.shared_noise);
        (stand_in.shuffled, stand_in.unguided) = (args.shuffled, args.unguided);
        stand_in
    });
    let (header, rows) = comparison.run(&study, &args.out)?.table();
    Ok(output::print(&output::table(&header, &rows))?)
}
