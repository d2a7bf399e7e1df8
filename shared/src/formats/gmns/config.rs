//! The optional tables of a GMNS folder: its units, and its groups of uses.

use std::path::Path;

use braess_model::{LengthUnit, SpeedUnit};

use super::table_in;
use crate::{
    diagnostics::Diagnostics,
    formats::{
        StatedUnits,
        table::{self, Table},
        text::Text,
    },
    wording::quoted,
};

/// Uses that admit any car.
const CARS: [&str; 8] = ["all", "auto", "car", "sov", "drive", "vehicle", "a", "c"];
/// Uses that admit some of the vehicles that are assigned.
const SOME_VEHICLES: [&str; 4] = ["hov", "truck", "freight", "taxi"];
/// Uses that admit none of them.
const NO_CARS: [&str; 8] = ["walk", "ped", "bike", "bicycle", "bus", "transit", "rail", "none"];

/// Who may drive on a link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    NoCars,
    /// Only uses that are neither known nor defined in `use_group.csv`.
    Unknown,
    SomeVehicles,
    Cars,
}

pub(super) struct Config {
    /// What `config.csv` says, unless the user overrules it.
    pub(super) length: Option<LengthUnit>,
    /// The time, in the network's unit, that a length of one takes at a speed of one.
    pub(super) pace: f64,
    groups: Vec<(String, Access)>,
}

impl Config {
    pub(super) fn read(folder: &Path, stated: StatedUnits, diagnostics: &Diagnostics) -> Self {
        let own = table_in(folder, "config").and_then(|path| units(&path, stated, diagnostics));
        let (length, speed) = own.unwrap_or((stated.length, stated.speed));
        let unit = length.unwrap_or_default();
        let speed = speed.unwrap_or(if unit.is_metric() { SpeedUnit::Kph } else { SpeedUnit::Mph });
        let pace = unit.miles() / speed.mph() / stated.time.unwrap_or_default().hours();
        let mut config = Self { length, pace, groups: Vec::new() };
        if let Some(path) = table_in(folder, "use_group") {
            config.read_groups(&path, diagnostics);
        }
        config
    }

    fn read_groups(&mut self, path: &Path, diagnostics: &Diagnostics) -> Option<()> {
        let mut table = Table::open(path, &["use_group", "uses"], diagnostics)?;
        let (name, uses) = (table.column(&["use_group"]), table.column(&["uses"]));
        let mut rows = Vec::new();
        while table.advance() {
            rows.push((table.text(name).to_lowercase(), table.text(uses).to_owned()));
        }
        // Groups may hold groups, in any order; each pass settles one more level.
        for _ in 0..rows.len().min(8) {
            self.groups =
                rows.iter().map(|(name, uses)| (name.clone(), self.access(uses))).collect();
        }
        Some(())
    }

    /// The widest access among `uses`, a cell of `allowed_uses`.
    pub(super) fn access(&self, uses: &str) -> Access {
        let access = |name: &str| match self.groups.iter().find(|group| group.0 == name) {
            _ if CARS.contains(&name) => Access::Cars,
            Some(group) => group.1,
            None if SOME_VEHICLES.iter().any(|start| name.starts_with(start)) => {
                Access::SomeVehicles
            }
            None if NO_CARS.iter().any(|start| name.starts_with(start)) => Access::NoCars,
            None => Access::Unknown,
        };
        let uses = uses.to_lowercase();
        let names = uses.split([',', ';', '|']).map(str::trim).filter(|name| !name.is_empty());
        names.map(access).max().unwrap_or(Access::Cars)
    }
}

fn units(
    path: &Path,
    stated: StatedUnits,
    diagnostics: &Diagnostics,
) -> Option<(Option<LengthUnit>, Option<SpeedUnit>)> {
    let is_header = |cells: &[String]| {
        table::matches(cells, &["dataset_name", "long_length", "speed", "crs"]) > 0
    };
    let remedy = "Start the table with its column names, such as long_length and speed";
    let mut table = Table::find(Text::open(path, diagnostics)?, is_header, remedy)?;
    table.advance().then_some(())?;
    let unit = |column: &str| {
        Some(table.text(table.column(&[column])).to_lowercase()).filter(|u| !u.is_empty())
    };
    let unknown = |name: &str, key: &str| {
        table.fault(
            format!("the unit {} is unknown", quoted(name)),
            format!("Set {key} under [network]"),
        );
    };
    let length = stated.length.or_else(|| {
        let name = unit("long_length")?;
        match name.trim_end_matches('s') {
            "foot" | "feet" | "ft" => Some(LengthUnit::Feet),
            "meter" | "metre" | "m" => Some(LengthUnit::Metres),
            "kilometer" | "kilometre" | "km" => Some(LengthUnit::Kilometres),
            "mile" | "mi" => Some(LengthUnit::Miles),
            _ => {
                unknown(&name, "length_unit");
                None
            }
        }
    });
    let speed = stated.speed.or_else(|| {
        let name = unit("speed")?;
        name.parse().map_err(|_| unknown(&name, "speed_unit")).ok()
    });
    Some((length, speed))
}
