//! Compares search policies on a study against its true answer: the work of `braess bench`.

mod error;
mod plot;
mod scores;
mod solves;
mod stand_in;
mod subject;
mod summary;
mod table;
mod trial;
mod truth;

use std::{
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use braess_search::{Problem, Search};
use braess_shared::{Settings, Study};
use rayon::prelude::*;

pub use self::{error::Error, stand_in::StandIn, summary::Summary};
use self::{subject::Subject, trial::Trial, truth::Truth};

/// The numbers of solves that are scored unless others are asked for.
const CHECKPOINTS: [usize; 10] = [5, 10, 15, 20, 30, 40, 60, 100, 160, 400];

/// What to compare, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// The policies, by name.
    pub policies: Vec<String>,
    /// How many seeds each runs with, from the study's own up.
    pub seeds: u64,
    /// The numbers of solves to score at; if none, several up to the study's `evaluations`.
    pub at: Vec<NonZeroUsize>,
    /// A table of portfolios' true values; without one they are solved.
    pub truth: Option<PathBuf>,
    /// A costly model to search in place of the study's own. Only its runs count as solves.
    pub stand_in: Option<StandIn>,
    /// All cores, if `None`.
    pub threads: Option<NonZeroUsize>,
}

impl Comparison {
    /// Runs the searches, and writes their scores and their solves, which later runs reuse, to `out`.
    pub fn run(&self, study: &Study, out: &Path) -> Result<Summary, Error> {
        if study.inputs.model.external.is_some() {
            let remedy = "bench solves with the built-in model. Take [model] out of the study file";
            return Err(Error::Refused(remedy.into()));
        }
        if study.appraisal.as_ref().is_some_and(|appraisal| appraisal.steers_search()) {
            let remedy = "bench scores portfolios, not programmes or their NPV. Take the stages and \
                the objective npv out of the study file, or compare runs of kg and enumerate";
            return Err(Error::Refused(remedy.into()));
        }
        let (searches, checkpoints) = (self.searches(study)?, self.checkpoints(&study.settings));
        fs::create_dir_all(out).map_err(Error::writing(out))?;
        let subject = Subject::open(study, self.stand_in, out)?;
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(1, usize::from));
        let summary = pool.build().map_err(Error::failed)?.install(|| {
            let (table, is_stand_in) = (self.truth.as_deref(), self.stand_in.is_some());
            let mut truth = Truth::new(subject.truth(), &study.settings, table, is_stand_in)?;
            tracing::info!("running {} searches", searches.len());
            let trial = |(policy, settings): &(&str, Settings)| {
                on_one_thread(|| Trial::run(&subject, policy, settings, &checkpoints))?
                    .map_err(Error::from)
            };
            let trials: Vec<_> = searches.par_iter().map(trial).collect::<Result<_, _>>()?;
            truth.learn(trials.iter().flat_map(Trial::portfolios));
            Ok::<_, Error>(Summary::new(&truth.judge()?, &trials, &checkpoints))
        })?;
        let files = [
            ("bench.csv", summary.csv().map_err(Error::failed)?),
            ("runs.csv", summary.runs_csv().map_err(Error::failed)?),
            ("bench.svg", plot::svg(&summary).into()),
        ];
        for (path, bytes) in files.map(|(name, bytes)| (out.join(name), bytes)) {
            fs::write(&path, bytes).map_err(Error::writing(&path))?;
        }
        tracing::info!("wrote bench.csv, runs.csv and bench.svg in {}", out.display());
        Ok(summary)
    }

    /// The policy and settings of every search, policy by policy.
    fn searches(&self, study: &Study) -> Result<Vec<(&str, Settings)>, Error> {
        let (mut all, settings) = (Vec::new(), &study.settings);
        for policy in self.policies.iter().map(String::as_str) {
            Search::with_policy(Problem::new(&study.inputs.model), settings, policy)?;
            if all.iter().all(|&(earlier, _)| earlier != policy) {
                let seeds = (0..self.seeds).map(|index| settings.seed.wrapping_add(index));
                all.extend(seeds.map(|seed| (policy, Settings { seed, ..settings.clone() })));
            }
        }
        Ok(all)
    }

    fn checkpoints(&self, settings: &Settings) -> Vec<usize> {
        let mut checkpoints: Vec<_> = self.at.iter().map(|count| count.get()).collect();
        if checkpoints.is_empty() {
            let last = settings.evaluations;
            checkpoints.extend(CHECKPOINTS.into_iter().filter(|&count| count < last).chain([last]));
        }
        checkpoints.sort_unstable();
        checkpoints.dedup();
        checkpoints
    }
}

/// Keeps `work` from sharing its own with the pool, which would hand it other searches while its
/// picks are being timed.
fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::failed)?;
    let done = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
    Ok(done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}
