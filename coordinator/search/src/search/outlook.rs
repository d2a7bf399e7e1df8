//! What would be best to build if the future were known.

use braess_model::{Appraisal, Programme};

use super::programmes::RANDOM_STARTS;
use crate::{belief::Knowledge, policy::Planner, problem::stream};

/// Draws of a future together with what is not yet known of the projects' effects.
const DRAWS: usize = 100;

/// The programmes with the highest NPV, as far as the belief and a search of it can tell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outlook {
    /// Over all futures, or over the worst of them for a cautious study.
    pub best: Programme,
    /// In each of [`Appraisal::futures`].
    pub best_in: Vec<Programme>,
    /// For each project, the chance that it is in the best programme for the future that comes.
    pub inclusion: Vec<f64>,
}

impl Outlook {
    pub(super) fn new(knowledge: &Knowledge, appraisal: &Appraisal, seed: u64) -> Option<Self> {
        let mut planner = Planner::new(knowledge, appraisal, &[])?;
        let (npv, mut rng) = (planner.npv(), stream(seed, "outlook", 0));
        planner.explore(&npv, RANDOM_STARTS, &mut rng);
        let best = planner.optimise(&npv, 1).pop()?;
        let criteria: Vec<_> =
            (0..appraisal.futures.len()).map(|future| npv.in_future(appraisal, future)).collect();
        let best_in: Vec<_> =
            criteria.iter().map(|own| planner.optimise(own, 1).pop()).collect::<Option<_>>()?;
        let mut inclusion = vec![0.0; appraisal.projects.len()];
        for ((future, criterion), start) in appraisal.futures.iter().zip(&criteria).zip(&best_in) {
            let draws = (future.weight * DRAWS as f64).ceil();
            for _ in 0..draws as usize {
                let drawn = planner.perturbed(criterion, best.last(), 1.0, &mut rng);
                let built = planner.optimise_from(&drawn, start);
                built
                    .last()
                    .iter()
                    .for_each(|project| inclusion[project.index()] += future.weight / draws);
            }
        }
        Some(Self {
            best,
            best_in,
            inclusion: inclusion.into_iter().map(|share: f64| share.min(1.0)).collect(),
        })
    }
}
