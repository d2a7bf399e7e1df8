//! Finds the best portfolios of projects when each one is slow to evaluate: Bayesian optimisation
//! over sets, within a budget, for one objective or several.
//!
//! You run the model. A [`Search`] is asked for tasks and told how they ended, and gives its
//! [`Answer`] at any time. It knows no roads, clocks or files.
//!
//! ```
//! use braess_search::{
//!     Problem, Search,
//!     model::{Objective, Outcome, Portfolio, ProjectId, Rules, Sample, Settings},
//! };
//!
//! // Eight projects save these hours, but the first two overlap: together they save 25, not 45.
//! let hours = |portfolio: &Portfolio| {
//!     let savings = [25.0, 20.0, 14.0, 12.0, 3.0, 2.0, 1.0, -4.0];
//!     let overlap = portfolio.contains(ProjectId(0)) && portfolio.contains(ProjectId(1));
//!     let saved: f64 = portfolio.iter().map(|project| savings[project.index()]).sum();
//!     200.0 - saved + if overlap { 20.0 } else { 0.0 }
//! };
//! let rules = Rules { costs: vec![1.0; 8], budget: Some(3.0), ..Rules::default() };
//! let settings = Settings::new(vec![Objective::Measure(0)]);
//! let mut search = Search::new(Problem::from_rules(rules.clone(), 1), &settings)?;
//!
//! // 24 runs, two at a time, among the 93 portfolios that the budget allows.
//! for _ in 0..12 {
//!     for task in search.ask(2, &[]) {
//!         let (values, cost) = (vec![hours(&task.portfolio)], rules.cost(&task.portfolio));
//!         let sample = Sample { values, cost, guesses: Vec::new(), gap: 0.0 };
//!         search.tell(&task, &Outcome::Solved(sample));
//!     }
//! }
//!
//! let best = &search.answer().portfolios[0];
//! assert_eq!(best.portfolio, [0, 2, 3].map(ProjectId).into_iter().collect());
//! assert!((best.values[0].mean - 149.0).abs() < 0.5);
//! # Ok::<(), braess_search::Refusal>(())
//! ```
//!
//! - **Several objectives.** Name more measures, or `Objective::Cost`, and the answer is a Pareto
//!   front. Every objective is minimised.
//! - **Parallel runs.** Give [`Search::ask`] the tasks that are still running.
//! - **A model that takes hours.** Give it a cheap one [`Problem::with_guide`], and loop over
//!   [`Search::ask_jobs`] and [`Search::tell_job`]. Each [`Job`] says which of the two solves it.
//! - **Money and years.** Give it [`Problem::with_appraisal`], and read
//!   [`Search::answer_with_programmes`] and [`Posterior::appraiser`].
//! - **When to stop.** The loop is yours, so `Settings::evaluations` and `batch` are only for you to
//!   read. [`Search::left_to_gain`] estimates what more runs would bring.
//! - **Any portfolio.** [`Search::posterior`] gives its mean and standard deviation.
//! - **Other methods.** The default is the knowledge gradient on a Gaussian process. [`policies`]
//!   lists the others, for [`Search::with_policy`].
//! - **Resuming.** What a search returns depends only on its problem, its settings, the outcomes
//!   told in order and the tasks pending. Tell a new one the same outcomes, and it goes on bit for
//!   bit.

// Each imports only from those before it: `problem`, `belief`, `policy`, `search`.
mod belief;
mod policy;
mod problem;
mod search;
#[cfg(test)]
mod tests;

pub use belief::{
    Appraiser, Estimate, Guidance, Noise, PairedRun, Posterior, ProjectEffect, Worth,
};
pub use braess_model as model;
pub use policy::{Refusal, policies};
pub use problem::{Fidelity, Job, Problem, pareto, space};
pub use search::{Answer, Choice, Outlook, RunBudget, Search};
