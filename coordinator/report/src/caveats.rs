//! What makes an answer weaker than it looks.

use std::collections::BTreeSet;

use braess_model::{Appraisal, Measure, Outcome, Portfolio, Record, Task};

use crate::results::{Evidence, Results, Z90};

impl Results {
    /// Sentences on what makes the answer weaker than it looks.
    pub fn caveats(&self) -> impl Iterator<Item = &'static str> {
        let is_baseline =
            |record: &Record| record.task.portfolio.is_empty() && record.sample().is_some();
        let best = self.recommended().map(|best| &best.portfolio).filter(|best| !best.is_empty());
        let scenarios =
            |best| self.solved(best).map(|run| run.task.scenario).collect::<BTreeSet<_>>().len();
        let has_failed = |best: &Portfolio| {
            self.outcomes()
                .any(|run| run.0.portfolio == *best && matches!(run.1, Outcome::Failed(_)))
        };
        let is_disputed = |(task, outcome): (&Task, &Outcome)| {
            matches!(outcome, Outcome::Infeasible(_))
                && self.solved(&task.portfolio).next().is_some()
        };
        let is_outlived = |appraisal: &Appraisal| {
            let programme = self.appraised.as_ref().map(|own| &own.recommended().programme);
            let opens = |project| programme?.stage_of(project);
            self.model
                .rules
                .projects()
                .any(|p| opens(p).is_some_and(|k| appraisal.is_outlived(p, k)))
        };
        let caveats = [
            (!self.prepared).then_some(
                "The search has not finished the solves that its policy needs, so good portfolios may be missing.",
            ),
            (!self.records.iter().any(is_baseline)).then_some(
                "The model gave no result with nothing built, so every saving rests on a prediction of that.",
            ),
            self.recommended().is_some_and(|best| !self.is_replicated(best)).then_some(
                "The model is noisy, and the recommended portfolio was not run with two different seeds, so its saving is not settled.",
            ),
            self.saving.is_some_and(|saving| saving.mean.abs() < Z90 * saving.sd).then_some(
                "The 90% range of the recommended portfolio's saving spans zero, so it may do no better than building nothing.",
            ),
            best.is_some_and(|best| !self.has_programmes() && self.model.scenarios.len() > 1 && scenarios(best) < 2).then_some(
                "The recommended portfolio was run in one scenario of demand at most, so what it saves in the others is predicted.",
            ),
            (self.has_programmes() && best.and(self.recommended()).is_some_and(|best| self.evidence(best) != Evidence::Confirmed && !self.is_noisy())).then_some(
                "The recommended programme was not run in every stage and scenario, so part of its benefits is predicted.",
            ),
            self.appraisal.as_ref().is_some_and(is_outlived).then_some(
                "The life of a recommended project ends before the last year. Its benefits count until then all the same, and no renewal is charged.",
            ),
            self.appraisal.as_ref().is_some_and(|appraisal| appraisal.has_ungrouped_zones).then_some(
                "Some zones have no row in the table of groups, so their benefits count for no group.",
            ),
            self.searched_appraisal.is_some().then_some(
                "The search was made for the study's own prices and discount rate. Its answer is valued here at others, for which another may be better.",
            ),
            best.is_some_and(has_failed).then_some(
                "A run of the recommended portfolio failed, so its figures rest on its other runs.",
            ),
            self.outcomes().any(is_disputed).then_some(
                "A portfolio that gave results was also found infeasible, and is left out of the answer.",
            ),
            self.has_odd_cost.then_some(
                "A cost that the model reported is far from the listed cost and from its other reports, and counts for its own portfolio alone. Check it in evaluations.csv.",
            ),
            self.guide_failure.is_some().then_some(
                "The built-in model could not solve this network, so the search had no guide.",
            ),
            (self.finished && self.is_out_of_runs()).then_some(
                "Retries used up max_runs before the last tasks were run.",
            ),
            self.is_unlike_guide().then_some(
                "With nothing built, the model's total is over ten times larger or smaller than the built-in model's of the same name. Check its unit: travel time is in vehicle-hours.",
            ),
            self.has_outlier().then_some(
                "A sample is over 100 times larger or smaller than the baseline's, which distorts every prediction. If it is a penalty, have the model write `infeasible` instead.",
            ),
        ];
        caveats.into_iter().flatten()
    }

    /// Whether the two models' baselines differ in a measure as they would in another unit.
    fn is_unlike_guide(&self) -> bool {
        const FACTOR: f64 = 10.0;
        let Some(guide) = self.run_plan.as_ref().and_then(|plan| plan.guide.as_ref()) else {
            return false;
        };
        let [own, theirs] = [&self.records, &self.guide_solves].map(|records| {
            records
                .iter()
                .filter(|record| record.task.portfolio.is_empty())
                .find_map(Record::sample)
        });
        let is_unlike = |(index, measure): (usize, &Measure)| {
            let same =
                guide.guided_by()[index].filter(|&at| guide.measures()[at].name == measure.name)?;
            let ratio = own?.values[index] / theirs?.values[same];
            Some(ratio > FACTOR || ratio > 0.0 && ratio < 1.0 / FACTOR)
        };
        self.model.measures.iter().enumerate().filter_map(is_unlike).any(|unlike| unlike)
    }

    /// Whether an external model gave a total that no road project could bring about.
    fn has_outlier(&self) -> bool {
        const FACTOR: f64 = 100.0;
        let has_outlier = |(index, measure): (usize, &Measure)| {
            let totals = self.records.iter().filter(|record| record.task.demand_scale > 0.0);
            let totals =
                totals.filter_map(|record| Some((&record.task, record.sample()?.values[index])));
            let of_baseline = totals.clone().filter(|(task, _)| task.portfolio.is_empty());
            let baseline = of_baseline.map(|(_, total)| total).fold(0.0, f64::max);
            // A model may report changes from the baseline, which is then no yardstick.
            let mut sizes: Vec<_> = totals.clone().map(|(_, total)| total.abs()).collect();
            sizes.retain(|&size| size > 0.0);
            sizes.sort_by(f64::total_cmp);
            let usual = sizes.get(sizes.len() / 4).map_or(baseline, |size| size.max(baseline));
            let is_time = measure.name == "travel_time" && baseline >= usual;
            totals.clone().any(|(task, total)| {
                total.abs() > FACTOR * usual
                    || is_time && !task.portfolio.is_empty() && total < baseline / FACTOR
            })
        };
        self.model.external.is_some() && self.model.measures.iter().enumerate().any(has_outlier)
    }
}
