//! The rules that pick the next tasks, one to a file.
//!
//! A policy keeps no state that it could not rebuild from the evidence, which is what lets a study
//! resume. Besides the policies: `gradient` is the knowledge gradient, `pilot` and `parametric`
//! set up the dissertation's beliefs, `breeding` is what the evolutionary methods share, and
//! `tried` judges portfolios by their sample means.

mod breeding;
mod enumerate;
mod ga;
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
mod surrogate_kg;
mod tried;

use braess_model::{PolicyName, Settings};

pub use self::interface::Refusal;
pub(crate) use self::{interface::Policy, round::Round};
use crate::problem::Problem;

/// The policy that `settings` name.
pub(crate) fn new(problem: &Problem, settings: &Settings) -> Result<Box<dyn Policy>, Refusal> {
    Ok(match settings.policy {
        PolicyName::Kg => Box::new(kg::Kg::new(problem, settings)),
        PolicyName::Kgcb => Box::new(kgcb::Kgcb::new(problem, settings)?),
        PolicyName::SurrogateKg => Box::new(surrogate_kg::SurrogateKg::new(problem, settings)?),
        PolicyName::Mokg => Box::new(mokg::Mokg::new(problem, settings)),
        PolicyName::Ga => Box::new(ga::Ga::new(problem, settings)),
        PolicyName::Sa => Box::new(sa::Sa::new(settings)),
        PolicyName::Nsga2 => Box::new(nsga2::Nsga2::new(problem, settings)),
        PolicyName::Ranking => Box::new(ranking::Ranking::new(settings)),
        PolicyName::Random => Box::new(random::Random::new(problem, settings)),
        PolicyName::Enumerate => Box::new(enumerate::Enumerate::new(problem, settings)?),
    })
}
