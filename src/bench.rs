//! `braess bench`: compares policies on a study against its true answer.

mod plot;
mod scores;
mod solves;
mod summary;
mod table;
mod trial;
mod truth;

use std::{fs, num::NonZeroUsize, path::PathBuf};

use anyhow::Context;
use braess_coordinator::search::{Problem, Search};
use braess_shared::{Batch, PolicyName, Settings, Study};
use rayon::prelude::*;

use self::{solves::Solves, summary::Summary, truth::Truth};
use crate::{output, usage::Usage};

const EXAMPLES: &str = "\
Examples:
  braess bench study.toml
  braess bench study.toml --policies kg,ga,sa --seeds 20 --at 12,20,60 --batch 1
  braess bench study.toml --truth every_portfolio.csv --out comparison";

/// The numbers of solves that are scored unless others are asked for.
const LADDER: [usize; 10] = [5, 10, 15, 20, 30, 40, 60, 100, 160, 400];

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
        default_value = "kg,ranking,random"
    )]
    policies: Vec<PolicyName>,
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

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let study = Study::load(&args.study)?;
    if study.inputs.model.external.is_some() {
        return Err(Usage(
            "bench solves with the built-in model. Take [model] out of the study file".into(),
        )
        .into());
    }
    let settings = args.settings(&study)?;
    let checkpoints = args.checkpoints(study.settings.evaluations);
    let out = args.out.display();
    fs::create_dir_all(&args.out).with_context(|| format!("cannot create {out}"))?;
    let solves = Solves::open(&study, &args.out)?;
    let threads =
        args.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let summary = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
        let mut truth = Truth::new(&study, &solves, args.truth.as_deref())?;
        tracing::info!("running {} searches", settings.len());
        let search = |settings| trial::run(&solves, settings, &checkpoints);
        let trials: Vec<_> = settings.par_iter().map(search).collect::<Result<_, _>>()?;
        truth.learn(trials.iter().flat_map(trial::Trial::portfolios));
        anyhow::Ok(Summary::new(&truth.judge()?, &trials, &checkpoints))
    })?;
    let files = [
        ("bench.csv", summary.csv()?),
        ("runs.csv", summary.runs_csv()?),
        ("bench.svg", plot::svg(&summary)),
    ];
    for (name, text) in files {
        fs::write(args.out.join(name), text)
            .with_context(|| format!("cannot write {out}/{name}"))?;
    }
    tracing::info!("wrote bench.csv, runs.csv and bench.svg in {out}");
    Ok(output::print(&summary.table())?)
}

impl Args {
    /// The settings of every search, policy by policy.
    fn settings(&self, study: &Study) -> Result<Vec<Settings>, Usage> {
        let mut all = Vec::<Settings>::new();
        for &policy in &self.policies {
            let batch = self.batch.map_or(study.settings.batch, Batch::Fixed);
            let settings = Settings { policy, batch, ..study.settings.clone() };
            Search::new(Problem::new(&study.inputs.model), &settings)
                .map_err(|refusal| Usage(refusal.to_string()))?;
            if all.iter().all(|earlier| earlier.policy != policy) {
                let seeded = |index| Settings {
                    seed: settings.seed.wrapping_add(index),
                    ..settings.clone()
                };
                all.extend((0..self.seeds).map(seeded));
            }
        }
        Ok(all)
    }

    fn checkpoints(&self, evaluations: usize) -> Vec<usize> {
        let mut checkpoints: Vec<_> = self.at.iter().map(|count| count.get()).collect();
        if checkpoints.is_empty() {
            checkpoints.extend(
                LADDER.into_iter().filter(|&count| count < evaluations).chain([evaluations]),
            );
        }
        checkpoints.sort_unstable();
        checkpoints.dedup();
        checkpoints
    }
}
