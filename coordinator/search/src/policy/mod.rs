//! The rules that pick the next tasks, one to a file.
//!
//! A policy keeps no state that it could not rebuild from the outcomes told, which is what lets a
//! study resume. Besides the policies: `gradient` is the knowledge gradient, `pilot` and
//! `parametric` set up the dissertation's beliefs, `genetic` is what the evolutionary methods
//! share, and `sample_means` compares portfolios by their sample means.

mod enumerate;
mod enumerate_stages;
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

use braess_model::{Objective, Settings};

pub use self::interface::Refusal;
pub(crate) use self::{
    interface::Policy,
    kg::{GuidePolicy, Planner},
    round::Round,
};
use crate::problem::{Problem, Staging};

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
    match problem.programmes() {
        Some(staging) => for_programmes(name, problem, staging, settings),
        None => construct(problem, settings),
    }
}

/// The same where there are stages, or the NPV is an objective.
fn for_programmes(
    name: &str,
    problem: &Problem,
    staging: &Staging,
    settings: &Settings,
) -> Result<Box<dyn Policy>, Refusal> {
    let appraisal = &staging.appraisal;
    let what = if appraisal.is_staged { "stages" } else { "the objective npv" };
    let refuse = |cause: String| Err(Refusal(cause));
    match name {
        _ if settings.tolerance > 0.0 => refuse(format!(
            "tolerance cannot stop a search with {what}. Leave it out, and set evaluations"
        )),
        _ if appraisal.npv_objective.is_none() && settings.objectives == [Objective::Cost] => {
            refuse("with stages, cost cannot be the only objective. Name npv too".into())
        }
        "kg" => Ok(Box::new(kg::ProgrammeKg::new(problem, settings))),
        "enumerate" => Ok(Box::new(enumerate_stages::EnumerateStages::new(staging)?)),
        _ => refuse(format!("the policy {name} cannot do {what}. Use kg or enumerate")),
    }
}
