//! One policy with one seed.

use std::time::{Duration, Instant};

use braess_search::{Answer, Problem, Refusal, Search};
use braess_shared::{Batch, Portfolio, Settings};

use crate::solves::Solves;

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

    /// A search that stops early keeps its last answer for the checkpoints that are left.
    pub(crate) fn run(
        solves: &Solves,
        policy: &str,
        settings: &Settings,
        checkpoints: &[usize],
    ) -> Result<Self, Refusal> {
        let new = || Search::with_policy(Problem::new(solves.model()), settings, policy);
        // Answers are read from a twin, so that they do none of the fitting that picks are timed for.
        let (mut search, mut twin) = (new()?, new()?);
        let batch = if let Batch::Fixed(size) = settings.batch { size.get() } else { 1 };
        let last = checkpoints.last().copied().unwrap_or(0);
        let (mut answers, mut waiting) = (Vec::new(), Vec::new().into_iter());
        let (mut told, mut picked, mut thinking) = (0, 0, Duration::ZERO);
        for &checkpoint in checkpoints {
            while told < checkpoint {
                if waiting.len() == 0 {
                    let start = Instant::now();
                    waiting = search.ask(batch.min(last - told), &[]).into_iter();
                    (picked, thinking) = (picked + waiting.len(), thinking + start.elapsed());
                }
                let Some(task) = waiting.next() else { break };
                let outcome = solves.solve(&task);
                search.tell(&task, &outcome);
                twin.tell(&task, &outcome);
                told += 1;
            }
            answers.push((twin.answer(), 1e3 * thinking.as_secs_f64() / picked.max(1) as f64));
        }
        Ok(Self { policy: policy.into(), seed: settings.seed, answers })
    }
}
