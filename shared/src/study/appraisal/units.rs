//! Values that are allowed, but are probably in another unit than was meant.

use braess_model::Model;

use super::keys::AppraisalKeys;
use crate::{
    diagnostics::Diagnostics,
    formats::projects::Listed,
    limits,
    study::travel::TravelKeys,
    wording::{quoted, rounded},
};

/// The quarters of an hour in a leap year. No modelled period is shorter.
const MOST_PERIODS: f64 = 35_136.0;

/// A stage's demand, and its budget over the cost of all projects, are hardly this many times as large.
const IMPLAUSIBLE_FACTOR: f64 = 10.0;

impl AppraisalKeys {
    pub(super) fn warn_of_units(
        &self,
        model: &Model,
        travel: &TravelKeys,
        projects: &[Listed],
        diagnostics: &Diagnostics,
    ) {
        let (appraisal, span) = (&self.appraisal, limits::YEARS.most as i32);
        if appraisal.annual_factor > MOST_PERIODS {
            let text =
                format!("annual_factor is {}, but a year has 8,760 hours", appraisal.annual_factor);
            diagnostics.warn(&self.location, text);
        }
        let all_costs: f64 = model.rules.costs.iter().sum();
        for (stage, demand) in appraisal.stages.iter().zip(&travel.stages) {
            if let Some(budget) =
                stage.budget.filter(|&budget| budget > IMPLAUSIBLE_FACTOR * all_costs)
            {
                let text = format!(
                    "the budget is {budget}, and all projects cost {}; it is in their unit, not in money",
                    rounded(all_costs)
                );
                diagnostics.warn(&demand.layer.location, text);
            }
            if let Some(scale) = demand.layer.scale.filter(|&scale| scale > IMPLAUSIBLE_FACTOR) {
                let text =
                    format!("the stage has {scale} times the trips; growth of 15% is written 1.15");
                diagnostics.warn(&demand.layer.location, text);
            }
        }
        for Listed { project, cost, terms, location, .. } in projects {
            let is_far = |year: Option<i32>| {
                year.is_some_and(|year| (year - appraisal.first_year).abs() > span)
            };
            let slips = [
                (
                    *cost > 0.0 && terms.upkeep > *cost,
                    "an upkeep above its cost; both are in the unit of project cost",
                ),
                (
                    terms.life.is_some_and(|life| life > f64::from(span)),
                    "a life of centuries; it is a number of years, not a year",
                ),
                (
                    is_far(terms.earliest) || is_far(terms.latest),
                    "an earliest or latest year far from first_year; write it in full, such as 2035",
                ),
            ];
            for (_, slip) in slips.iter().filter(|slip| slip.0) {
                diagnostics.warn(location, format!("{} has {slip}", quoted(&project.name)));
            }
        }
    }
}
