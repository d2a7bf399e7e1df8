//! One policy with one seed.

use std::time::{Duration, Instant};

use braess_search::{Answer, Fidelity, Refusal, Search};
use braess_shared::{Batch, Portfolio, Settings};

use crate::subject::Subject;

/// A search's answer at each checkpoint.
pub(crate) struct Trial {
    pub(crate) policy: String,
    pub(crate) seed: u64,
    /// Each with the milliseconds that a pick had taken on average, refits included.
    pub(crate) answers: Vec<(Answer, f64)>,
}

impl Trial {
    /// Every portfolio that it ever gave.
    pub(crate) fn portfolios(&self) -> impl Iterator<Item = &Portfolio> {
        self.answers
            .iter()
            .flat_map(|(answer, _)| &answer.portfolios)
            .map(|choice| &choice.portfolio)
    }

    /// A search that stops early keeps its last answer for the checkpoints that are left. Solves
    /// of a guide do not count, and those that are due come before an answer, as they do in a study.
    pub(crate) fn run(
        subject: &Subject,
        policy: &str,
        settings: &Settings,
        checkpoints: &[usize],
    ) -> Result<Self, Refusal> {
        let new = || Search::with_policy(subject.problem(&settings.objectives), settings, policy);
        // Answers are read from a twin, so that they do none of the fitting that picks are timed for.
        let (mut search, mut twin) = (new()?, new()?);
        let batch = if let Batch::Fixed(size) = settings.batch { size.get() } else { 1 };
        let last = checkpoints.last().copied().unwrap_or(0);
        let (mut answers, mut waiting) = (Vec::new(), Vec::new().into_iter().peekable());
        let (mut told, mut picked, mut thinking) = (0, 0, Duration::ZERO);
        for &checkpoint in checkpoints {
            loop {
                if waiting.len() == 0 {
                    let runs = if told < checkpoint { batch.min(last - told) } else { 0 };
                    let start = Instant::now();
                    waiting = search.ask_jobs(runs, &[]).into_iter().peekable();
                    (picked, thinking) = (picked + waiting.len(), thinking + start.elapsed());
                }
                let next =
                    waiting.next_if(|job| told < checkpoint || job.fidelity == Fidelity::Guide);
                let Some(job) = next else { break };
                let outcome = subject.solve(&job);
                search.tell_job(&job, &outcome);
                twin.tell_job(&job, &outcome);
                told += usize::from(job.fidelity == Fidelity::Model);
            }
            answers.push((twin.answer(), 1e3 * thinking.as_secs_f64() / picked.max(1) as f64));
        }
        Ok(Self { policy: policy.into(), seed: settings.seed, answers })
    }
}
