//! What the folder's `config.csv`, `settings.csv` and `settings.yml` say of the network.

use std::path::Path;

use braess_model::{LengthUnit, SpeedUnit};

use super::folder::Folder;
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        number::{self, Range},
        options::InputOptions,
        table::{self, Table},
        text::{self, Text},
    },
    wording::quoted,
};

const PERIOD: [&str; 2] = ["demand_period_starting_hours", "demand_period_ending_hours"];
const FIRST_THROUGH: &str = "first_through_node_id";

#[derive(Default)]
pub(crate) struct Settings {
    /// With the name of the file that gives it.
    pub(crate) length: Option<(LengthUnit, &'static str)>,
    pub(crate) speed: Option<SpeedUnit>,
    /// The length of the period that the trips are for.
    pub(crate) hours: Option<(f64, Location)>,
    /// No route passes through a node with a lower id.
    pub(crate) first_through: Option<f64>,
}

impl Settings {
    pub(super) fn read(folder: &Folder, options: &InputOptions, diagnostics: &Diagnostics) -> Self {
        let mut settings = Self::default();
        if let Some(path) = folder.table("config") {
            settings.read_config(&path, options, diagnostics);
        }
        let is_taplites = |path: &Path| {
            let start = text::start(path).to_lowercase();
            start.lines().next().is_some_and(|l| l.contains(PERIOD[0]) || l.contains(FIRST_THROUGH))
        };
        if let Some(path) = folder.file("settings.csv").filter(|path| is_taplites(path)) {
            settings.read_taplites(&path, diagnostics);
        }
        if let Some(path) = folder.file("settings.yml") {
            settings.read_dtalites(&path, options, diagnostics);
        }
        settings
    }

    fn read_config(
        &mut self,
        path: &Path,
        options: &InputOptions,
        diagnostics: &Diagnostics,
    ) -> Option<()> {
        let is_header = |cells: &[String]| {
            table::matches(cells, &["dataset_name", "long_length", "speed", "crs"]) > 0
        };
        let remedy = "Start the table with its column names, such as long_length and speed";
        let mut table = Table::find(path, is_header, remedy, diagnostics)?;
        table.advance().then_some(())?;
        let names = ["long_length", "speed"].map(|name| table.text(table.column(&[name])));
        self.take_units(names, "config.csv", &table.location(), options, diagnostics);
        table.account(|_, _| false);
        Some(())
    }

    /// Takes the units of length and speed that nothing has stated yet.
    fn take_units(
        &mut self,
        names: [&str; 2],
        source: &'static str,
        location: &Location,
        options: &InputOptions,
        diagnostics: &Diagnostics,
    ) {
        let [length, speed] = names.map(str::to_lowercase);
        let unknown = |name: &str, key: &str| {
            let remedy = format!("Set {key}_unit under [network], or --{key}-unit");
            diagnostics.fault(location, format!("the unit {} is unknown", quoted(name)), remedy);
        };
        if !length.is_empty() && self.length.is_none() {
            self.length = length_unit(&length).map(|unit| (unit, source));
            if self.length.is_none() && options.length_unit.is_none() {
                unknown(&length, "length");
            }
        }
        if !speed.is_empty() && self.speed.is_none() {
            self.speed = speed.parse().ok();
            if self.speed.is_none() && options.speed_unit.is_none() {
                unknown(&speed, "speed");
            }
        }
    }

    fn read_taplites(&mut self, path: &Path, diagnostics: &Diagnostics) -> Option<()> {
        let mut table = Table::find(path, |_| true, "Add a header", diagnostics)?;
        let (period, first) = (PERIOD.map(|n| table.column(&[n])), table.column(&[FIRST_THROUGH]));
        table.advance().then_some(())?;
        if let [Some(start), Some(end)] = period.map(|c| table.optional(c, Range::FromZero)) {
            self.take_period(end - start, table.location(), diagnostics);
        }
        self.first_through = table.optional(first, Range::Any).filter(|&id| id >= 1.0);
        // Estimating the matrix from counts, or adding to a base demand, loads other trips.
        table.account(|name, _| table::is_among(name, &["odme_mode", "base_demand_mode"]));
        Some(())
    }

    fn take_period(&mut self, hours: f64, location: Location, diagnostics: &Diagnostics) {
        // A period may run through midnight.
        let hours = if hours < 0.0 { hours + 24.0 } else { hours };
        if hours > 0.0 {
            self.hours = Some((hours, location));
        } else {
            diagnostics.fault(&location, "the period does not end after it starts", "Correct it");
        }
    }

    /// The few keys that matter each stand on a line of their own, so no YAML is parsed.
    fn read_dtalites(
        &mut self,
        path: &Path,
        options: &InputOptions,
        diagnostics: &Diagnostics,
    ) -> Option<()> {
        let (file, text) = (Location::file(path), Text::open(path, diagnostics)?.whole()?);
        let mut section = "";
        let entries = text.lines().enumerate().filter_map(|(index, line)| {
            let (key, value) = line.split('#').next()?.split_once(':')?;
            if key.starts_with(char::is_alphabetic) {
                section = key;
            }
            let (key, value) =
                (key.trim_start_matches([' ', '\t', '-']), value.trim().trim_matches(['"', '\'']));
            // A profile of departure times repeats the period's key.
            (section != "departure_time_profile").then_some((key, value, index + 1))
        });
        let entries: Vec<_> = entries.collect();
        let values = |key: &str| {
            let found = entries.iter().filter(|entry| entry.0 == key);
            found.map(|&(_, value, line)| (value, line)).collect::<Vec<_>>()
        };
        let account = |key: &str, fate| {
            if !values(key).is_empty() {
                diagnostics.account(&file, key, fate);
            }
        };
        let [length, speed] = ["length_unit", "speed_unit"].map(|key| {
            account(key, Fate::Used);
            values(key).pop().unwrap_or_default().0
        });
        self.take_units([length, speed], "settings.yml", &file, options, diagnostics);
        // Path4GMNS, which has agents where DTALite has mode types, takes capacities as they are.
        if !values("mode_types").is_empty() && self.hours.is_none() {
            let periods = values("time_period");
            let hours = periods.first().filter(|_| periods.len() == 1).and_then(|p| span(p.0));
            account("time_period", if hours.is_some() { Fate::Used } else { Fate::Unused });
            hours.inspect(|&hours| self.take_period(hours, file.line(periods[0].1), diagnostics));
        }
        if values("scale_factor").iter().any(|(value, _)| number::plain(value) != Some(1.0)) {
            account("scale_factor", Fate::Unused);
        }
        if values("file_name").iter().filter(|(name, _)| name.contains("demand")).count() > 1 {
            account("demand_files", Fate::Unused);
        }
        Some(())
    }
}

fn length_unit(name: &str) -> Option<LengthUnit> {
    match name.trim_end_matches('s') {
        "foot" | "feet" | "ft" => Some(LengthUnit::Feet),
        "meter" | "metre" | "m" => Some(LengthUnit::Metres),
        "kilometer" | "kilometre" | "km" => Some(LengthUnit::Kilometres),
        "mile" | "mi" => Some(LengthUnit::Miles),
        _ => None,
    }
}

/// The hours in a period such as `0700_0830`.
fn span(period: &str) -> Option<f64> {
    let hours = |clock: &str| {
        let clock: u16 = clock.trim().parse().ok()?;
        Some(f64::from(clock / 100) + f64::from(clock % 100) / 60.0)
    };
    let (start, end) = period.split_once(['_', '-'])?;
    Some(hours(end)? - hours(start)?)
}
