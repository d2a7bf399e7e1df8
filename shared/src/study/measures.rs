//! The `[emissions]` table, and the measures and objectives that follow from it.

use std::path::Path;

use braess_model::{Appraisal, LinkMeasure, Measure, MeasureKind, Network, Objective, Source};

use super::{
    keys::{Given, Keys},
    network::link_type,
    travel::TravelKeys,
};
use crate::{
    diagnostics::Diagnostics,
    formats::{number::Range, rates::RateTable},
    limits,
    wording::{choose, quoted},
};

/// The dissertation's values, in grams a square metre and tons.
const FREEWAY_SILT: f64 = 0.03;
const OTHER_SILT: f64 = 0.09;
const VEHICLE_WEIGHT: f64 = 8.0;

const DEFAULT_OBJECTIVES: [&str; 3] = ["travel_time", "pm10", "cost"];

/// Results hold these beside the measures.
const RESERVED: [&str; 22] = [
    "projects",
    "cost",
    "scenario",
    "scenarios",
    "worker",
    "seconds",
    "demand_scale",
    "seed",
    "task",
    "evaluation",
    "phase",
    "gap",
    "relative_gap",
    "iterations",
    "solved",
    "confirmed",
    "samples",
    "evidence",
    "confirmation",
    "rank",
    "mean",
    "sd",
];

#[derive(Default)]
pub(super) struct EmissionKeys {
    freeways: Vec<Given<String>>,
    silt_loading: Vec<(Given<String>, f64)>,
    vehicle_weight: Option<f64>,
    rates: Vec<RateKeys>,
}

/// One of the tables `[[emissions.rates]]`.
struct RateKeys {
    table: RateTable,
    /// Whom and where the rates are for; all, if empty.
    classes: Vec<Given<String>>,
    link_types: Vec<Given<String>>,
}

impl RateKeys {
    fn read(keys: &Keys, folder: &Path) -> Option<Self> {
        keys.require("pollutant");
        keys.require("file");
        let (pollutant, file, column) =
            (keys.given_text("pollutant"), keys.file("file", folder), keys.text("column"));
        let values = |keys: &Keys, key: &str| Some(keys.values(key));
        let filters = keys
            .entries("where", values)
            .into_iter()
            .map(|(name, values)| (name.value, values))
            .collect();
        let speed_unit = keys.get("speed_unit", "\"mph\" or \"kph\"");
        let per = keys.get("length_unit", "\"miles\" or \"kilometres\"");
        let (classes, link_types) = (keys.names("classes"), keys.names("link_types"));
        let name = pollutant?;
        check_name(&name, keys.diagnostics);
        if matches!(name.value.as_str(), "travel_time" | "distance") {
            return keys.refuse("pollutant", "That is another measure's name: choose another");
        }
        let table =
            RateTable { file: file?, pollutant: name.value, column, filters, speed_unit, per };
        Some(Self { table, classes, link_types })
    }

    fn source(
        &self,
        network: Option<&Network>,
        travel: &TravelKeys,
        diagnostics: &Diagnostics,
    ) -> Option<Source> {
        let classes: Vec<_> =
            self.classes.iter().filter_map(|name| travel.class(name, diagnostics)).collect();
        let (curve, network) = self.table.read(diagnostics).zip(network)?;
        let types = self.link_types.iter().filter_map(|name| link_type(network, name, diagnostics));
        let types: Vec<_> = types.map(|link_type| link_type.index()).collect();
        let among = |chosen: &[usize], index| chosen.is_empty() || chosen.contains(&index);
        let curve = |class, kind| {
            if among(&classes, class) && among(&types, kind) { curve.clone() } else { Vec::new() }
        };
        let curves = |class| (0..network.link_types.len()).map(|kind| curve(class, kind)).collect();
        Some(Source::Rates { curves: (0..travel.classes.len()).map(curves).collect() })
    }
}

impl EmissionKeys {
    pub(super) fn read(keys: &Keys, folder: &Path) -> Self {
        let rates = keys.tables("rates", limits::RATE_TABLES);
        Self {
            rates: rates.iter().filter_map(|keys| RateKeys::read(keys, folder)).collect(),
            freeways: keys.names("freeways"),
            silt_loading: keys
                .entries("silt_loading", |types, name| types.number(name, Range::FromZero)),
            vehicle_weight: keys.number("vehicle_weight", Range::Positive),
        }
    }

    /// What the built-in model measures. Without a network, only the names are of use.
    pub(super) fn measures(
        &self,
        network: Option<&Network>,
        travel: &TravelKeys,
        diagnostics: &Diagnostics,
    ) -> Vec<Measure> {
        let dust = network.map(|network| self.road_dust(network, travel, diagnostics));
        let measure = |name: &str, kind| Measure { name: name.to_owned(), kind };
        let mut measures = vec![
            measure("travel_time", MeasureKind::TravelTime),
            measure("pm10", MeasureKind::Pollutant(dust.into_iter().collect())),
            measure("distance", MeasureKind::Distance),
        ];
        for rates in &self.rates {
            let (name, source) =
                (&rates.table.pollutant, rates.source(network, travel, diagnostics));
            match measures.iter_mut().find(|known| known.name.eq_ignore_ascii_case(name)) {
                Some(Measure { kind: MeasureKind::Pollutant(sources), .. }) => {
                    sources.extend(source)
                }
                _ => measures
                    .push(measure(name, MeasureKind::Pollutant(source.into_iter().collect()))),
            }
        }
        measures
    }

    /// Whether the study says nothing of which roads are dustier.
    pub(super) fn has_one_road_class(&self) -> bool {
        self.freeways.is_empty() && self.silt_loading.is_empty()
    }

    fn road_dust(
        &self,
        network: &Network,
        travel: &TravelKeys,
        diagnostics: &Diagnostics,
    ) -> Source {
        let mut silt_loading = vec![OTHER_SILT; network.link_types.len()];
        let freeways = self.freeways.iter().map(|name| (name, FREEWAY_SILT));
        for (name, silt) in
            freeways.chain(self.silt_loading.iter().map(|(name, silt)| (name, *silt)))
        {
            if let Some(link_type) = link_type(network, name, diagnostics) {
                silt_loading[link_type.index()] = silt;
            }
        }
        let usual = self.vehicle_weight.unwrap_or(VEHICLE_WEIGHT);
        let weights = travel.classes.iter().map(|class| class.vehicle_weight.unwrap_or(usual));
        Source::RoadDust { silt_loading, vehicle_weight: weights.collect() }
    }
}

/// Refuses a name that results could not hold as a field or a column of its own.
fn check_name(name: &Given<String>, diagnostics: &Diagnostics) {
    let Given { value, location } = name;
    let cause = format!("a measure cannot be named {}", quoted(value));
    if RESERVED.contains(&value.to_lowercase().as_str()) || value.ends_with("_sd") {
        diagnostics.fault(
            location,
            cause,
            "Results use that name for something else: choose another",
        );
    } else if !value.starts_with(char::is_alphabetic) || value.contains(char::is_control) {
        diagnostics.fault(location, cause, "Start the name with a letter");
    }
}

/// What an external model returns: every objective but cost, and what else is `priced`.
pub(super) fn external(
    objectives: &[Given<String>],
    priced: &[Given<String>],
    diagnostics: &Diagnostics,
) -> Vec<Measure> {
    objectives
        .iter()
        .chain(priced)
        .filter(|name| name.value != "cost")
        .for_each(|name| check_name(name, diagnostics));
    if let Some(benefit) = objectives.iter().find(|name| name.value == Measure::USER_BENEFIT) {
        let text = "an external model's objectives are all minimised, user_benefit too; have it \
            return a cost, such as the baseline's total less the benefit";
        diagnostics.warn(&benefit.location, text);
    }
    let measure = |name: &str| Measure { name: name.to_owned(), kind: MeasureKind::External };
    let mut names = names(objectives);
    let others: Vec<_> = priced
        .iter()
        .map(|name| name.value.as_str())
        .filter(|name| !names.contains(name))
        .collect();
    names.extend(others);
    let measures: Vec<_> = names.into_iter().filter(|&name| name != "cost").map(measure).collect();
    if let Some(cost) = objectives.first().filter(|_| measures.is_empty()) {
        diagnostics.fault(
            &cost.location,
            "the external model has nothing to measure",
            "Name an objective besides cost",
        );
    }
    measures
}

/// Adds `name` to `measures`, if it is one that the built-in model works out only on request.
pub(super) fn request(name: &str, measures: &mut Vec<Measure>) {
    if LinkMeasure::all().any(|known| known.name == name)
        && measures.iter().all(|known| known.name != name)
    {
        measures.push(Measure { name: name.to_owned(), kind: MeasureKind::External });
    }
}

/// The objectives that the study names, or else the usual three. A measure that is worked out only
/// on request is added to `measures`.
pub(super) fn objectives(
    given: &[Given<String>],
    measures: &mut Vec<Measure>,
    diagnostics: &Diagnostics,
) -> Vec<Objective> {
    let on_request = LinkMeasure::all().map(|known| known.name);
    names(given).into_iter().for_each(|name| request(name, measures));
    let known = measures.iter().map(|measure| measure.name.as_str());
    let find = |name: &str| match name {
        "cost" => Some(Objective::Cost),
        _ => known.clone().position(|known| known == name).map(Objective::Measure),
    };
    for (index, Given { value: name, location }) in given.iter().enumerate() {
        if find(name).is_none() {
            let others = on_request.clone().filter(|name| find(name).is_none());
            let remedy = match name.as_str() {
                Measure::USER_BENEFIT => {
                    "Set elasticity under [demand]; 0 keeps the trips fixed".into()
                }
                Appraisal::NPV => "Add [appraisal], with its prices and years".into(),
                _ => choose(name, known.clone().chain(others).chain(["cost"])),
            };
            diagnostics.fault(
                location,
                format!("the objective {} is unknown", quoted(name)),
                remedy,
            );
        } else if given[..index].iter().any(|earlier| earlier.value == *name) {
            diagnostics.fault(
                location,
                format!("the objective {} is named twice", quoted(name)),
                "Name it once",
            );
        }
    }
    names(given).into_iter().filter_map(find).collect()
}

/// The same where demand responds to cost. That adds two measures, and user benefit takes the place
/// of travel time.
pub(super) fn elastic(
    given: &[Given<String>],
    elasticity: &Given<f64>,
    measures: &mut Vec<Measure>,
    diagnostics: &Diagnostics,
) -> Vec<Objective> {
    let add = |name: &str, measures: &mut Vec<Measure>| {
        if measures.iter().any(|measure| measure.name == name) {
            let cause = format!("a pollutant is named {name}, as a measure of elastic demand is");
            diagnostics.fault(&elasticity.location, cause, "Rename the pollutant");
        }
        measures.push(Measure { name: name.to_owned(), kind: MeasureKind::External });
        Objective::Measure(measures.len() - 1)
    };
    let mut given = given.to_vec();
    if given.is_empty() {
        let default =
            |name: &str| Given { value: name.into(), location: elasticity.location.clone() };
        given = [Measure::USER_BENEFIT, "pm10", "cost"].map(default).into();
    }
    if let Some(time) =
        given.iter().find(|name| name.value == "travel_time" && elasticity.value < 0.0)
    {
        let text = "travel_time is an objective, but a good road draws trips and may raise it; \
            user_benefit measures what travellers gain";
        diagnostics.warn(&time.location, text);
    }
    let benefit = add(Measure::USER_BENEFIT, measures);
    let objectives = objectives(&given, measures, diagnostics);
    let cost = add(Measure::USER_COST, measures);
    objectives
        .into_iter()
        .map(|objective| if objective == benefit { cost } else { objective })
        .collect()
}

fn names(given: &[Given<String>]) -> Vec<&str> {
    match given {
        [] => DEFAULT_OBJECTIVES.to_vec(),
        _ => given.iter().map(|name| name.value.as_str()).collect(),
    }
}
