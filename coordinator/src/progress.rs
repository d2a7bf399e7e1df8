//! A running study at one moment, for the log, the progress bar, `status` and the metrics.

use std::fmt;

use braess_model::{Appraisal, Objective, counted, figure};
use braess_report::{leading_measure, recommended};
use braess_search::Search;
use serde::{Deserialize, Serialize};

use crate::{duration::in_words, store::Header};

/// How far a study has come.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// Tasks that have ended, one way or another.
    pub done: usize,
    /// Tasks in all; confirmations are added once they are picked.
    pub total: usize,
    /// Samples in the store.
    pub samples: usize,
    /// Tasks that were set aside.
    pub failed: usize,
    /// Solves of the guide that have ended, which none of the above count.
    #[serde(default)]
    pub guide_solves: usize,
    /// Tasks that wait for a worker.
    pub queued: usize,
    /// At the pace so far.
    pub seconds_left: Option<f64>,
    /// The workers that are connected.
    pub workers: Vec<WorkerProgress>,
    #[serde(rename = "outlook")]
    pub(crate) summary: Summary,
}

/// A connected worker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkerProgress {
    /// Its host and process id, unless it was given a name.
    pub name: String,
    /// How many tasks it can solve at once.
    pub threads: usize,
    /// How many it is solving.
    pub running: usize,
    /// How many it has finished since it joined.
    pub finished: usize,
}

/// What the search believes, in brief.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) best: Option<String>,
    pub(crate) left_to_gain: Option<f64>,
}

impl Summary {
    pub(crate) fn new(header: &Header, search: &mut Search) -> Self {
        // Picks wait for this, and `kg` finds one end of a front far sooner than all of it.
        let end = [Objective::Measure(leading_measure(&header.settings))];
        let has_front = header.policy == "kg"
            && header.settings.objectives.len() > 1
            && !header.appraisal.as_ref().is_some_and(Appraisal::steers_search);
        let (answer, programmes) = match has_front.then(|| search.answer_for(&end)) {
            Some(Ok(answer)) => (answer, Vec::new()),
            _ => search.answer_with_programmes(false),
        };
        let (leading, left_to_gain) = (leading_measure(&header.settings), search.left_to_gain());
        let sought =
            header.appraisal.as_ref().filter(|appraisal| appraisal.npv_objective.is_some());
        if let Some((appraisal, belief)) = sought.zip(search.posterior()) {
            let (appraiser, nothing) = (belief.appraiser(appraisal), appraisal.nothing());
            let npv = |programme| {
                appraiser.worth(programme, &nothing, &appraisal.probabilities()).npv().mean
            };
            let npvs = programmes.iter().map(npv).zip(&answer.portfolios);
            let best = npvs.max_by(|a, b| a.0.total_cmp(&b.0));
            let best = best.map(|(npv, best)| {
                format!("npv {} for a cost of {}", figure(npv), figure(best.cost))
            });
            return Self { best, left_to_gain };
        }
        let best = recommended(&answer, leading).map(|best| {
            let change = best.values[leading].mean / answer.baseline[leading].mean - 1.0;
            let name = &header.model.measures[leading].name;
            format!("{name} {:+.2}% for a cost of {}", 100.0 * change, figure(best.cost))
        });
        Self { best, left_to_gain }
    }
}

impl Progress {
    /// How many tasks the workers can solve at once.
    pub(crate) fn threads(&self) -> usize {
        self.workers.iter().map(|worker| worker.threads).sum()
    }

    /// How many they are solving.
    pub(crate) fn running(&self) -> usize {
        self.workers.iter().map(|worker| worker.running).sum()
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} tasks done", self.done, self.total)?;
        if self.failed > 0 {
            write!(f, ", {} set aside", self.failed)?;
        }
        if self.guide_solves > 0 {
            write!(f, ", and {} of the guide", counted(self.guide_solves, "solve"))?;
        }
        match self.workers.len() {
            0 => write!(f, "; no workers")?,
            workers => {
                let (running, threads) = (self.running(), self.threads());
                write!(f, "; {}, {running} of {threads} threads busy", counted(workers, "worker"))?;
            }
        }
        if let Some(best) = &self.summary.best {
            write!(f, "; best so far: {best}")?;
        }
        if let Some(share) = self.summary.left_to_gain {
            write!(f, "; {:.2}% left to gain", 100.0 * share)?;
        }
        self.seconds_left.map_or(Ok(()), |seconds| write!(f, "; about {} left", in_words(seconds)))
    }
}
