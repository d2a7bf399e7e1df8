//! Sets the stages' money and the projects' years against each other.

use braess_model::{Appraisal, Forecast, Model, RoadModel, Scenario};

use super::keys::AppraisalKeys;
use crate::{
    diagnostics::Diagnostics,
    formats::projects::Listed,
    study::travel::TravelKeys,
    wording::{listed, quoted, rounded},
};

impl AppraisalKeys {
    /// The whole appraisal. The model's budget becomes the money of all stages.
    pub(in crate::study) fn assemble(
        mut self,
        model: &mut Model,
        road_model: &mut RoadModel,
        travel: &TravelKeys,
        projects: &[Listed],
        diagnostics: &Diagnostics,
    ) -> Appraisal {
        self.price(model, &travel.classes, road_model, diagnostics);
        let appraisal = &mut self.appraisal;
        let total: f64 = travel.scenarios.iter().map(|scenario| scenario.weight).sum();
        let futures = travel.scenarios.iter().map(|scenario| Forecast {
            name: scenario.layer.name.clone(),
            weight: scenario.weight / total,
            scale: scenario.layer.scale.unwrap_or(1.0),
            loads: Vec::new(),
        });
        appraisal.futures = Scenario::bank(&futures.collect::<Vec<_>>(), model.demand_cv);
        let names = travel.scenarios.iter().map(|scenario| &scenario.layer.name);
        let stages = appraisal.stages.iter().filter(|_| appraisal.is_staged);
        road_model.stages =
            stages.flat_map(|stage| names.clone().map(|name| (stage.year, name.clone()))).collect();
        appraisal.projects = projects.iter().map(|listed| listed.terms).collect();
        let all_costs: f64 = model.rules.costs.iter().sum();
        for (stage, (_, share)) in appraisal.stages.iter_mut().zip(&self.stages) {
            stage.budget = stage.budget.or(share.map(|share| share * all_costs));
        }
        if appraisal.worst_share.is_some() && appraisal.futures.len() == 1 {
            let text = "worst_share changes nothing, since demand is certain; demand_cv or [[scenarios]] give other futures";
            diagnostics.warn(&self.location, text);
        }
        if diagnostics.count() == 0 {
            self.check_years(model, projects, diagnostics);
            self.check_funds(model, diagnostics);
            self.warn_of_units(model, travel, projects, diagnostics);
            model.rules.budget =
                self.appraisal.funds(&model.rules, self.appraisal.stages.len() - 1);
        }
        self.appraisal
    }

    fn check_years(&self, model: &Model, projects: &[Listed], diagnostics: &Diagnostics) {
        let (appraisal, rules) = (&self.appraisal, &model.rules);
        let mut outlived = Vec::new();
        for (project, Listed { project: own, location, .. }) in rules.projects().zip(projects) {
            let name = quoted(&own.name);
            let cause = format!(
                "{name} can open in no stage: its years, or those of what it requires, leave none"
            );
            match appraisal.first_stage(rules, project) {
                None if !appraisal.is_staged => diagnostics.fault(
                    location,
                    format!(
                        "{name} cannot open in {}, when all does in a study without stages",
                        appraisal.first_year
                    ),
                    "Add [[stages]], or change its earliest or latest year",
                ),
                None if rules.committed.contains(&project) => {
                    diagnostics.fault(
                        location,
                        cause,
                        "It is committed: add a stage, or change the years",
                    );
                }
                None => diagnostics.warn(location, cause),
                Some(stage) => outlived
                    .extend(appraisal.is_outlived(project, stage).then_some((name, location))),
            }
        }
        if let Some((_, location)) = outlived.first() {
            let names = listed(outlived.iter().map(|(name, _)| name));
            let text = format!(
                "the life of {names} can end before {}; benefits count until then all the same, so put renewal in the upkeep",
                appraisal.last_year
            );
            diagnostics.warn(location, text);
        }
    }

    fn check_funds(&self, model: &Model, diagnostics: &Diagnostics) {
        let (appraisal, rules) = (&self.appraisal, &model.rules);
        let least = appraisal.least(rules);
        for (stage, ((location, _), due)) in self.stages.iter().zip(least.portfolios()).enumerate()
        {
            let within = appraisal.rules_in(rules, stage);
            if !within.affords(rules.cost(due)) {
                let cause = format!(
                    "what is committed by {} ({}) costs {}, and only {} has arrived",
                    appraisal.stages[stage].year,
                    listed(model.names(due).into_iter().map(quoted)),
                    rounded(rules.cost(due)),
                    rounded(within.budget.unwrap_or_default()),
                );
                let remedy = "Raise the budget, or give a committed project a later earliest year";
                return diagnostics.fault(location, cause, remedy);
            }
        }
        let arrived: Option<f64> = appraisal.stages.iter().map(|stage| stage.budget).sum();
        if let Some((cap, arrived)) =
            rules.budget.zip(arrived).filter(|(cap, arrived)| cap < arrived)
        {
            let [cap, arrived] = [cap, arrived].map(rounded);
            let text = format!(
                "the stages bring {arrived} in all, but the budget under [projects] lets only {cap} be spent"
            );
            diagnostics.warn(&self.stages[0].0, text);
        }
    }
}
