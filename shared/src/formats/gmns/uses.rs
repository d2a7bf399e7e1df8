//! Whom `allowed_uses` admits, by known words, `use_group.csv` and `use_definition.csv`.

use std::path::Path;

use super::folder::Folder;
use crate::{
    diagnostics::Diagnostics,
    formats::{
        table::{self, Table},
        text,
    },
};

/// Uses that admit any car.
const CARS: [&str; 11] =
    ["all", "auto", "autos", "automobile", "car", "cars", "sov", "drive", "vehicle", "a", "c"];
/// How the uses start that admit some of the vehicles that are assigned.
const SOME_VEHICLES: [&str; 4] = ["hov", "truck", "freight", "taxi"];
/// How those start that admit none of them.
const NO_CARS: [&str; 8] = ["walk", "ped", "bike", "bicycle", "bus", "transit", "rail", "none"];
/// Groups may hold groups, to this depth.
const GROUP_LEVELS: usize = 8;

/// Who may drive on a link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Access {
    NoCars,
    /// Only uses that are neither known nor defined.
    Unknown,
    SomeVehicles,
    Cars,
}

#[derive(Default)]
pub(crate) struct Uses {
    /// Whether a cell may run modes of one letter together.
    pub(crate) has_letters: bool,
    groups: Vec<(String, Access)>,
    letters: Vec<(char, Access)>,
}

impl Uses {
    pub(crate) fn read(folder: &Folder, diagnostics: &Diagnostics) -> Self {
        let mentions =
            |path: &Path, column| table::holds(&text::start(path).replace(' ', "_"), &[column]);
        let mut uses = Self::default();
        if let Some(path) = folder.table("use_group").filter(|path| mentions(path, "use_group")) {
            uses.read_groups(&path, diagnostics);
        }
        if let Some(path) = folder.table("use_definition").filter(|path| mentions(path, "mode_id"))
        {
            uses.read_letters(&path, diagnostics);
        }
        uses
    }

    pub(crate) fn defines_letters(&self) -> bool {
        !self.letters.is_empty()
    }

    fn read_groups(&mut self, path: &Path, diagnostics: &Diagnostics) -> Option<()> {
        let mut table = Table::open(path, &["use_group", "uses"], diagnostics)?;
        let (name, uses) = (table.column(&["use_group"]), table.column(&["uses"]));
        let mut rows = Vec::new();
        while table.advance() {
            rows.push((table.text(name).to_lowercase(), table.text(uses).to_owned()));
        }
        table.account(|_, _| false);
        // They come in any order, and each pass settles one more level.
        for _ in 0..rows.len().min(GROUP_LEVELS) {
            self.groups =
                rows.iter().map(|(name, uses)| (name.clone(), self.access(uses))).collect();
        }
        Some(())
    }

    fn read_letters(&mut self, path: &Path, diagnostics: &Diagnostics) -> Option<()> {
        let mut table = Table::open(path, &["use", "mode_id"], diagnostics)?;
        let (name, letter) = (table.column(&["use"]), table.column(&["mode_id"]));
        while table.advance() {
            if let Ok(letter) = table.text(letter).parse() {
                let by_name = self.by_name(table.text(name)).or_else(|| usual_letter(letter));
                self.letters.push((letter, by_name.unwrap_or(Access::Unknown)));
            }
        }
        table.account(|_, _| false);
        Some(())
    }

    /// The widest access among `uses`, a cell of `allowed_uses`.
    pub(crate) fn access(&self, uses: &str) -> Access {
        let names = uses.split([',', ';', '|']).map(str::trim).filter(|name| !name.is_empty());
        names.map(|name| self.of_one(name)).max().unwrap_or(Access::Cars)
    }

    fn of_one(&self, name: &str) -> Access {
        let defined = |letter| self.letters.iter().find(|known| known.0 == letter).map(|l| l.1);
        let is_spelt_out = self.has_letters && name.chars().all(|letter| defined(letter).is_some());
        let by_letters = || {
            let access = |c| defined(c).or_else(|| usual_letter(c)).unwrap_or(Access::Unknown);
            name.chars().map(access).max().filter(|_| self.has_letters)
        };
        self.by_name(name).filter(|_| !is_spelt_out).or_else(by_letters).unwrap_or(Access::Unknown)
    }

    fn by_name(&self, name: &str) -> Option<Access> {
        let name = name.to_lowercase();
        let starts = |list: &[&str]| list.iter().any(|start| name.starts_with(start));
        match self.groups.iter().find(|group| group.0 == name) {
            _ if CARS.contains(&&*name) => Some(Access::Cars),
            Some(group) => Some(group.1),
            None if name.contains(' ') => {
                name.split(' ').filter_map(|word| self.by_name(word)).max()
            }
            // Such as "bus_and_auto", which no start can tell.
            None if table::mentions(&name, &CARS[..9]) && starts(&NO_CARS) => None,
            None if starts(&SOME_VEHICLES) => Some(Access::SomeVehicles),
            None => starts(&NO_CARS).then_some(Access::NoCars),
        }
    }
}

/// The modes that a new AequilibraE project has: car, transit, walk and bicycle.
fn usual_letter(letter: char) -> Option<Access> {
    match letter {
        'c' => Some(Access::Cars),
        't' | 'w' | 'b' => Some(Access::NoCars),
        _ => None,
    }
}
