//! The `[demand]`, `[[classes]]`, `[[periods]]` and `[[scenarios]]` tables.

use std::path::Path;

use braess_model::Period;

use super::keys::{Given, Keys};
use crate::{
    diagnostics::Location,
    formats::cells::DemandIds,
    formats::{DemandOptions, Factors, number::Range},
    limits::{self, Limit},
    wording::{choose, quoted},
};

/// Who travels, when, and in which futures. No list is empty.
pub(super) struct TravelKeys {
    pub(super) demand: Layer,
    pub(super) ids: DemandIds,
    pub(super) options: DemandOptions,
    pub(super) classes: Vec<ClassKeys>,
    pub(super) periods: Vec<PeriodKeys>,
    pub(super) scenarios: Vec<ScenarioKeys>,
}

/// What `[demand]`, a class, a period or a scenario says about where its trips are.
#[derive(Clone)]
pub(super) struct Layer {
    pub(super) name: String,
    pub(super) location: Location,
    pub(super) file: Option<Given<String>>,
    pub(super) matrices: Option<Vec<String>>,
    pub(super) scale: Option<f64>,
}

pub(super) struct ClassKeys {
    pub(super) layer: Layer,
    pub(super) pce: f64,
    pub(super) factors: Factors,
    pub(super) barred: Vec<Given<String>>,
    pub(super) vehicle_weight: Option<f64>,
    pub(super) modes: Vec<String>,
}

pub(super) struct PeriodKeys {
    pub(super) layer: Layer,
    pub(super) period: Period,
    pub(super) depart: Option<[f64; 2]>,
    /// The classes that travel then; all, if empty.
    pub(super) classes: Vec<Given<String>>,
}

pub(super) struct ScenarioKeys {
    pub(super) layer: Layer,
    pub(super) weight: f64,
}

impl Layer {
    /// One that says nothing.
    pub(super) fn named(name: &str, location: &Location) -> Self {
        Self {
            name: name.to_owned(),
            location: location.clone(),
            file: None,
            matrices: None,
            scale: None,
        }
    }

    fn read(keys: &Keys, name: String) -> Self {
        let matrices = [values(keys.names("matrix")), values(keys.names("column"))].concat();
        Self {
            name,
            location: keys.location.clone(),
            file: keys.given_text("file"),
            matrices: Some(matrices).filter(|names| !names.is_empty()),
            scale: keys.number("scale", Range::Positive),
        }
    }
}

impl TravelKeys {
    /// One class, one period and one future, with the trips of `demand`.
    pub(super) fn single(demand: Layer, ids: DemandIds, options: DemandOptions) -> Self {
        let layer = |name| Layer::named(name, &demand.location);
        let class = ClassKeys {
            layer: layer("all"),
            pce: 1.0,
            factors: Factors::default(),
            barred: Vec::new(),
            vehicle_weight: None,
            modes: Vec::new(),
        };
        let period = Period { name: "all".into(), capacity_factor: 1.0, weight: 1.0 };
        let period = PeriodKeys { layer: layer("all"), period, depart: None, classes: Vec::new() };
        let scenarios = vec![ScenarioKeys { layer: layer(""), weight: 1.0 }];
        Self { demand, ids, options, classes: vec![class], periods: vec![period], scenarios }
    }

    pub(super) fn read(root: &Keys, folder: &Path) -> Self {
        let keys = root.table("demand");
        let occupancy =
            keys.entries("occupancy", |modes, mode| modes.number(mode, Range::FromZero));
        let options = DemandOptions {
            lookup: keys.text("lookup"),
            sample_rate: keys.number("sample_rate", Range::Between(1e-9, 1.0)),
            households: keys.file("households", folder),
            microzones: keys.file("microzones", folder),
            occupancy: occupancy.into_iter().map(|(mode, people)| (mode.value, people)).collect(),
        };
        let ids = keys.get("ids", "\"zones\" or \"nodes\"").unwrap_or_default();
        let mut travel = Self::single(Layer::read(&keys, String::new()), ids, options);
        travel.classes = layers(root, "classes", limits::CLASSES, class).unwrap_or(travel.classes);
        travel.periods = layers(root, "periods", limits::PERIODS, period).unwrap_or(travel.periods);
        travel.scenarios =
            layers(root, "scenarios", limits::SCENARIOS, scenario).unwrap_or(travel.scenarios);
        for name in travel.periods.iter().flat_map(|period| &period.classes) {
            travel.class(name, root.diagnostics);
        }
        travel
    }

    /// The position of the class that the study file refers to as `name`.
    pub(super) fn class(
        &self,
        name: &Given<String>,
        diagnostics: &crate::diagnostics::Diagnostics,
    ) -> Option<usize> {
        let known = self.classes.iter().map(|class| class.layer.name.as_str());
        known.clone().position(|known| known == name.value).or_else(|| {
            let cause = format!("there is no class {}", quoted(&name.value));
            diagnostics.stop(&name.location, cause, choose(&name.value, known))
        })
    }
}

/// The tables `[[key]]`, each with a name of its own; `None` if there are none.
fn layers<T>(root: &Keys, key: &str, limit: Limit, read: fn(&Keys, Layer) -> T) -> Option<Vec<T>> {
    let (mut names, mut layers) = (Vec::new(), Vec::new());
    for keys in root.tables(key, limit) {
        keys.require("name");
        let name = keys.text("name");
        if name.is_some() && names.contains(&name) {
            keys.refuse::<()>("name", "Another has that name: give each its own");
        }
        layers.push(read(&keys, Layer::read(&keys, name.clone().unwrap_or_default())));
        names.push(name);
    }
    Some(layers).filter(|layers| !layers.is_empty())
}

fn class(keys: &Keys, layer: Layer) -> ClassKeys {
    ClassKeys {
        layer,
        pce: keys.number("pce", Range::Positive).unwrap_or(1.0),
        factors: factors(keys),
        barred: keys.names("barred"),
        vehicle_weight: keys.number("vehicle_weight", Range::Positive),
        modes: values(keys.names("modes")),
    }
}

fn period(keys: &Keys, layer: Layer) -> PeriodKeys {
    let period = Period {
        name: layer.name.clone(),
        capacity_factor: keys.number("capacity_factor", Range::Positive).unwrap_or(1.0),
        weight: keys.number("weight", Range::Positive).unwrap_or(1.0),
    };
    let expected = "the first and last value of depart, such as [6, 9]";
    let depart = keys.get("depart", expected).and_then(|ends: Vec<f64>| {
        ends.try_into().ok().or_else(|| keys.refuse("depart", format!("Write {expected}")))
    });
    PeriodKeys { layer, period, depart, classes: keys.names("classes") }
}

fn scenario(keys: &Keys, layer: Layer) -> ScenarioKeys {
    ScenarioKeys { layer, weight: keys.number("weight", Range::Positive).unwrap_or(1.0) }
}

pub(super) fn factors(keys: &Keys) -> Factors {
    Factors {
        toll: keys.number("toll_factor", Range::FromZero),
        distance: keys.number("distance_factor", Range::FromZero),
    }
}

fn values(names: Vec<Given<String>>) -> Vec<String> {
    names.into_iter().map(|name| name.value).collect()
}
