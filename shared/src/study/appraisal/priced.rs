//! The measures that an appraisal prices, and the objectives that it adds.

use braess_model::{Appraisal, Measure, MeasureKind, Model, Network, RoadModel, Segment};

use super::keys::AppraisalKeys;
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::groups,
    study::{keys::Given, measures, travel::ClassKeys},
    wording::{choose, quoted},
};

/// Results of an appraised study hold these beside the measures.
const RESERVED: [&str; 9] =
    ["benefits", "npv", "bcr", "stages", "capital", "upkeep", "residual", "cautious_npv", "time"];

/// Comes before a group's name in the name of its objective.
const GROUP_BENEFIT: &str = "benefit_";

/// The measure that is priced where demand responds and tolls move traffic.
const WITHOUT_TOLLS: &str = "user_cost_without_tolls";

const BUILT_IN_ONLY: &str =
    "An external model gives totals alone: have it return a measure for them, and price that";

impl AppraisalKeys {
    /// The objectives of `given` but for `npv`, by the names of their measures; `None` if there is no
    /// other. A group that is among them gets its measure, and the segment for it.
    pub(in crate::study) fn objectives(
        &mut self,
        given: &[Given<String>],
        network: Option<&Network>,
        hours: Option<&str>,
        measures: &mut Vec<Measure>,
        diagnostics: &Diagnostics,
    ) -> (Option<Vec<Given<String>>>, Vec<Segment>) {
        let appraisal = &mut self.appraisal;
        if let Some((file, network)) = self.groups.as_ref().zip(network) {
            if hours.is_none() {
                diagnostics.fault(
                    &self.location,
                    "groups need each zone's benefits",
                    BUILT_IN_ONLY,
                );
            }
            (appraisal.groups, appraisal.has_ungrouped_zones) =
                groups::read(file, network, diagnostics).unwrap_or_default();
        }
        let position = given.iter().position(|name| name.value == Appraisal::NPV);
        appraisal.npv_objective =
            position.or((given.is_empty() && appraisal.is_staged).then_some(0));
        let (mut others, mut segments) = (given.to_vec(), Vec::new());
        others.retain(|name| name.value != Appraisal::NPV);
        if appraisal.worst_share.is_some()
            && (appraisal.npv_objective.is_none() || !others.is_empty())
        {
            let cause = "worst_share judges programmes by their NPV alone";
            diagnostics.fault(&self.location, cause, "Set objectives = [\"npv\"] under [search]");
        }
        for name in &mut others {
            if hours.is_some() && ["bcr", "benefits"].contains(&name.value.as_str()) {
                let remedy = "Name npv, which a ratio or benefits alone do not maximise; or benefit_ and a group's name";
                diagnostics.fault(
                    &name.location,
                    format!("{} is a result, not an objective", name.value),
                    remedy,
                );
                name.value = "cost".into();
            }
            let Some((wanted, hours)) = name.value.strip_prefix(GROUP_BENEFIT).zip(hours) else {
                continue;
            };
            let names = appraisal.groups.iter().map(|group| group.name.as_str());
            match appraisal.groups.iter().find(|group| group.name == wanted) {
                Some(group) => {
                    name.value = format!("{hours}_{wanted}");
                    let measure = add(&name.value, &name.location, measures, diagnostics);
                    segments.push(Segment::new(measure, None, group.shares.clone()));
                }
                None if self.groups.is_some() => {
                    diagnostics.fault(
                        &name.location,
                        format!("there is no group {}", quoted(wanted)),
                        choose(wanted, names),
                    );
                }
                None => {}
            }
        }
        (
            Some(others).filter(|others| !others.is_empty() || appraisal.npv_objective.is_none()),
            segments,
        )
    }

    /// What an external model must return for the appraisal.
    pub(in crate::study) fn wanted_measures(&self) -> impl Iterator<Item = Given<String>> {
        let time = Given { value: "travel_time".to_owned(), location: self.location.clone() };
        let time = (self.appraisal.value_of_time > 0.0).then_some(time);
        time.into_iter().chain(self.prices.iter().map(|(name, _)| name.clone()))
    }

    /// Finds the measure of each price. The hours of a class with its own value of time, and those
    /// without tolls, are added to the model's.
    pub(super) fn price(
        &mut self,
        model: &mut Model,
        classes: &[ClassKeys],
        road_model: &mut RoadModel,
        diagnostics: &Diagnostics,
    ) {
        let is_elastic = road_model.elasticity.is_some() && model.external.is_none();
        let hours = if is_elastic { Measure::USER_COST } else { "travel_time" };
        self.price_measures(model, diagnostics);
        let appraisal = &mut self.appraisal;
        appraisal.time_measure = position(&model.measures, hours);
        if is_elastic && model.classes.iter().any(|class| class.toll_factor != 0.0) {
            let measure = add(WITHOUT_TOLLS, &self.location, &mut model.measures, diagnostics);
            road_model.segments.push(Segment::new(measure, None, Vec::new()));
            appraisal.time_measure = Some(measure);
        }
        for (index, class) in classes.iter().enumerate() {
            let Some(Given { value, location }) = &class.value_of_time else { continue };
            if model.external.is_some() {
                diagnostics.fault(
                    location,
                    "a value_of_time needs its class's hours",
                    BUILT_IN_ONLY,
                );
            }
            let measure = add(
                &format!("{hours}_{}", class.layer.name),
                location,
                &mut model.measures,
                diagnostics,
            );
            road_model.segments.push(Segment::new(measure, Some(index), Vec::new()));
            appraisal.class_values.push((measure, *value));
        }
        road_model.by_origin = model.external.is_none();
        if let Some(taken) =
            model.measures.iter().find(|known| RESERVED.contains(&known.name.as_str()))
        {
            let cause = format!(
                "a measure is named {}, as a result of the appraisal is",
                quoted(&taken.name)
            );
            diagnostics.fault(&self.location, cause, "Rename the measure");
        }
        if appraisal.all_prices().next().is_none() {
            diagnostics.fault(
                &self.location,
                "nothing has a price",
                "Give a value_of_time above zero, or prices",
            );
        }
        let distance = self.prices.iter().find(|(name, _)| name.value == "distance");
        if let Some((name, _)) = distance
            .filter(|_| is_elastic && model.classes.iter().any(|class| class.distance_factor > 0.0))
        {
            let text = "distance counts twice: it has a price, and distance_factor puts it in the user benefit";
            diagnostics.warn(&name.location, text);
        }
    }

    fn price_measures(&mut self, model: &mut Model, diagnostics: &Diagnostics) {
        for (Given { value: name, location }, price) in &self.prices {
            measures::request(name, &mut model.measures);
            let (cause, remedy) = match position(&model.measures, name) {
                Some(measure) if model.is_time(measure) => {
                    ("has a price here".to_owned(), "Give it as value_of_time".to_owned())
                }
                _ if name == "cost" => {
                    ("has a price here".to_owned(), "Give it as cost_multiplier".to_owned())
                }
                Some(_) if *price < 0.0 && model.external.is_none() => (
                    format!("has a price of {price}"),
                    "Write what a fall of one unit is worth, from zero up".to_owned(),
                ),
                Some(measure) => {
                    self.appraisal.prices.push((measure, *price));
                    continue;
                }
                None => {
                    let known = (0..model.measures.len()).filter(|&m| !model.is_time(m));
                    let known = known.map(|measure| model.measures[measure].name.as_str());
                    ("has a price, but is no measure".to_owned(), choose(name, known))
                }
            };
            diagnostics.fault(location, format!("{} {cause}", quoted(name)), remedy);
        }
    }
}

fn position(measures: &[Measure], name: &str) -> Option<usize> {
    measures.iter().position(|measure| measure.name == name)
}

/// Adds the measure of a segment, and gives its position.
fn add(
    name: &str,
    location: &Location,
    measures: &mut Vec<Measure>,
    diagnostics: &Diagnostics,
) -> usize {
    if position(measures, name).is_some() {
        let remedy =
            "Give each class, group and pollutant its own name, and name an objective once";
        diagnostics.fault(
            location,
            format!("there would be two measures named {}", quoted(name)),
            remedy,
        );
    }
    measures.push(Measure { name: name.to_owned(), kind: MeasureKind::External });
    measures.len() - 1
}
