//! The `[demand]`, `[[classes]]`, `[[periods]]` and `[[scenarios]]` tables.

use std::path::Path;

use braess_model::Period;

use super::{
    keys::{Given, Keys},
    network::factors,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{link_tod::Span, network_file::Factors, number::Range, options::InputOptions},
    limits::{self, Limit},
    wording::{choose, quoted},
};

/// Who travels, when, and in which futures. There is a class, a period and a scenario at least.
pub(super) struct TravelKeys {
    pub(super) demand: Layer,
    pub(super) classes: Vec<ClassKeys>,
    pub(super) periods: Vec<PeriodKeys>,
    pub(super) scenarios: Vec<ScenarioKeys>,
    /// Empty in a study without stages.
    pub(super) stages: Vec<StageDemand>,
}

/// What `[demand]`, a class, a period, a scenario or a stage says about where its trips are.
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
    pub(super) value_of_time: Option<Given<f64>>,
}

pub(super) struct PeriodKeys {
    pub(super) layer: Layer,
    pub(super) period: Period,
    pub(super) has_capacity_factor: bool,
    pub(super) depart: Option<[f64; 2]>,
    pub(super) time: Option<Span>,
    /// The classes that travel then; all, if empty.
    pub(super) classes: Vec<Given<String>>,
}

pub(super) struct ScenarioKeys {
    pub(super) layer: Layer,
    pub(super) weight: f64,
}

pub(super) struct StageDemand {
    /// Its name is its year.
    pub(super) layer: Layer,
    /// Of the years of all stages.
    pub(super) share: f64,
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

    pub(super) fn read(keys: &Keys, name: String) -> Self {
        let matrices = [keys.values("matrix"), keys.values("column")].concat();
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
    pub(super) fn single(demand: Layer) -> Self {
        let layer = |name| Layer::named(name, &demand.location);
        let class = ClassKeys {
            layer: layer("all"),
            pce: 1.0,
            factors: Factors::default(),
            barred: Vec::new(),
            vehicle_weight: None,
            modes: Vec::new(),
            value_of_time: None,
        };
        let period = Period { name: "all".into(), capacity_factor: 1.0, weight: 1.0 };
        let period = PeriodKeys {
            layer: layer("all"),
            period,
            has_capacity_factor: false,
            depart: None,
            time: None,
            classes: Vec::new(),
        };
        let scenarios = vec![ScenarioKeys { layer: layer(""), weight: 1.0 }];
        Self { demand, classes: vec![class], periods: vec![period], scenarios, stages: Vec::new() }
    }

    pub(super) fn read(root: &Keys, demand: &Keys) -> Self {
        let mut travel = Self::single(Layer::read(demand, String::new()));
        travel.classes = layers(root, "classes", limits::CLASSES, class).unwrap_or(travel.classes);
        travel.periods = layers(root, "periods", limits::PERIODS, period).unwrap_or(travel.periods);
        travel.scenarios =
            layers(root, "scenarios", limits::SCENARIOS, scenario).unwrap_or(travel.scenarios);
        for name in travel.periods.iter().flat_map(|period| &period.classes) {
            travel.class(name, root.diagnostics);
        }
        travel
    }

    /// Names `file` under `[demand]`. It is a fault if some trips would still come from another.
    pub(super) fn replace_file(&mut self, file: &str, diagnostics: &Diagnostics) {
        let layers = (self.classes.iter().map(|class| &class.layer))
            .chain(self.periods.iter().map(|period| &period.layer))
            .chain(self.scenarios.iter().map(|scenario| &scenario.layer))
            .chain(self.stages.iter().map(|stage| &stage.layer));
        for layer in layers.filter(|layer| layer.file.is_some()) {
            let cause = format!(
                "{} has a file of its own, which {file} cannot replace",
                quoted(&layer.name)
            );
            diagnostics.fault(&layer.location, cause, "Give the network and its keys, not a study");
        }
        let location = Location::file(file.as_ref());
        self.demand.file = Some(Given { value: file.to_owned(), location });
    }

    /// Gives the one period the `hours` that the network's files state, unless it has its own.
    pub(super) fn take_hours(
        &mut self,
        hours: f64,
        location: &Location,
        diagnostics: &Diagnostics,
    ) {
        match &mut self.periods[..] {
            periods if hours == 1.0 || periods.iter().all(|keys| keys.has_capacity_factor) => {}
            [only] => {
                only.period.capacity_factor = hours;
                diagnostics.note(format!(
                    "{location}: the trips are for {hours} hours, so capacities were multiplied by \
                     that; capacity_factor under [[periods]], or --capacity-factor, overrules it"
                ));
            }
            _ => {
                let text = format!(
                    "its period of {hours} hours is not used; give each of the study's periods a \
                     capacity_factor"
                );
                diagnostics.warn(location, text);
            }
        }
    }

    /// The position of the class that the study file refers to as `name`.
    pub(super) fn class(&self, name: &Given<String>, diagnostics: &Diagnostics) -> Option<usize> {
        let known = self.classes.iter().map(|class| class.layer.name.as_str());
        known.clone().position(|known| known == name.value).or_else(|| {
            let cause = format!("there is no class {}", quoted(&name.value));
            diagnostics.stop(&name.location, cause, choose(&name.value, known))
        })
    }
}

/// The keys of `[demand]` that say how its files are read.
pub(super) fn options(keys: &Keys, folder: &Path) -> InputOptions {
    let occupancy = keys.entries("occupancy", |modes, mode| modes.number(mode, Range::FromZero));
    InputOptions {
        lookup: keys.text("lookup"),
        ids: keys.get("ids", "\"zones\" or \"nodes\""),
        drop_unroutable: keys.flag("drop_unroutable"),
        sample_rate: keys.number("sample_rate", Range::Between(1e-9, 1.0)),
        households: keys.file("households", folder),
        tours: keys.file("tours", folder),
        microzones: keys.file("microzones", folder),
        occupancy: occupancy.into_iter().map(|(mode, people)| (mode.value, people)).collect(),
        ..InputOptions::default()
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
        modes: keys.values("modes"),
        value_of_time: keys
            .number("value_of_time", Range::FromZero)
            .map(|value| Given { value, location: keys.location_of("value_of_time") }),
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
    let has_capacity_factor = keys.raw("capacity_factor").is_some();
    let expected = "its start and end, such as [\"07:00\", \"09:00\"]";
    let time = keys.get("time", expected).and_then(|[start, end]: [String; 2]| {
        Span::parse([&start, &end]).or_else(|| keys.refuse("time", format!("Write {expected}")))
    });
    PeriodKeys { layer, period, has_capacity_factor, time, depart, classes: keys.names("classes") }
}

fn scenario(keys: &Keys, layer: Layer) -> ScenarioKeys {
    ScenarioKeys { layer, weight: keys.number("weight", Range::Positive).unwrap_or(1.0) }
}
