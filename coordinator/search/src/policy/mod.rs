//! The rules that pick the next tasks, one to a file.
//!
//! A policy keeps no state that it could not rebuild from the outcomes told, which is what lets a
//! study resume. Besides the policies: `gradient` is the knowledge gradient, `pilot` and
//! `parametric` set up the dissertation's beliefs, `genetic` is what the evolutionary methods
//! share, and `sample_means` compares portfolios by their sample means.

mod enumerate;
mod ga;
mod genetic;
mod gradient;
mod interface;
mod kg;
mod kgcb;
mod mokg;
mod nsga2;
mod parametric;
mod pilot;
mod random;
mod ranking;
mod round;
mod sa;
mod sample_means;
mod surrogate_kg;

use braess_model::Settings;

pub use self::interface::Refusal;
pub(crate) use self::{interface::Policy, kg::GuidePolicy, round::Round};
use crate::problem::Problem;

type Constructor = fn(&Problem, &Settings) -> Result<Box<dyn Policy>, Refusal>;

/// Every policy, by the name that users type and that stores keep. A line here registers one.
const POLICIES: &[(&str, Constructor)] = &[
    ("kg", |p, s| Ok(Box::new(kg::Kg::new(p, s)))),
    ("kgcb", |p, s| Ok(Box::new(kgcb::Kgcb::new(p, s)?))),
    ("surrogate-kg", |p, s| Ok(Box::new(surrogate_kg::SurrogateKg::new(p, s)?))),
    ("mokg", |p, s| Ok(Box::new(mokg::Mokg::new(p, s)))),
    ("ga", |p, s| Ok(Box::new(ga::Ga::new(p, s)))),
    ("sa", |_, s| Ok(Box::new(sa::Sa::new(s)))),
    ("nsga2", |p, s| Ok(Box::new(nsga2::Nsga2::new(p, s)))),
    ("ranking", |_, s| Ok(Box::new(ranking::Ranking::new(s)))),
    ("random", |p, s| Ok(Box::new(random::Random::new(p, s)))),
    ("enumerate", |p, s| Ok(Box::new(enumerate::Enumerate::new(p, s)?))),
];

/// The name of every policy, the default first.
pub fn policies() -> Vec<&'static str> {
    POLICIES.iter().map(|&(name, _)| name).collect()
}

/// The policy called `name`.
pub(crate) fn new(
    name: &str,
    problem: &Problem,
    settings: &Settings,
) -> Result<Box<dyn Policy>, Refusal> {
    if let Some(fault) = problem.fault(&settings.objectives) {
        return Err(Refusal(fault.into()));
    }
    let (_, construct) = POLICIES.iter().find(|(known, _)| *known == name).ok_or_else(|| {
        Refusal(format!("there is no policy {name:?}. Use one of {}", policies().join(", ")))
    })?;
    construct(problem, settings)
}
