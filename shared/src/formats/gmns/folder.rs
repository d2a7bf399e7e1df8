//! The tables of a GMNS folder, and which of those that are not read could change the answer.

use std::path::{Path, PathBuf};

use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{number::Range, table::Table, text},
};

/// How the names start of tables that restrict traffic or change what it meets.
const BEARING_ON_TRAFFIC: [&str; 16] = [
    "demand_period",
    "demand_file",
    "agent_type",
    "use_group",
    "movement",
    "link_tod",
    "lane",
    "segment",
    "signal",
    "timing",
    "turn",
    "toll",
    "link_type",
    "scenario",
    "supply_side",
    "settings",
];

pub(crate) struct Folder {
    pub(super) path: PathBuf,
    names: Vec<String>,
}

impl Folder {
    pub(crate) fn list(path: &Path) -> Self {
        let entries = Path::new(".").join(path).read_dir().into_iter().flatten();
        let mut names: Vec<_> =
            entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
        names.sort();
        Self { path: path.to_owned(), names }
    }

    /// The one that holds the file at `path`. Nothing lies beside a table in memory.
    pub(crate) fn of_file(path: &Path, diagnostics: &Diagnostics) -> Option<Self> {
        match diagnostics.in_memory(path) {
            Some(_) => Some(Self { path: path.to_owned(), names: Vec::new() }),
            None => path.parent().map(Self::list),
        }
    }

    /// The file `name`, in any letter case.
    pub(super) fn file(&self, name: &str) -> Option<PathBuf> {
        self.names.iter().find(|file| file.eq_ignore_ascii_case(name)).map(|f| self.path.join(f))
    }

    /// The table `name`, also in the plural.
    pub(crate) fn table(&self, name: &str) -> Option<PathBuf> {
        self.file(&format!("{name}.csv")).or_else(|| self.file(&format!("{name}s.csv")))
    }

    /// The names of all its tables.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &String> {
        self.names.iter().filter(|name| name.to_lowercase().ends_with(".csv"))
    }

    pub(super) fn location(&self) -> Location {
        Location::file(if self.path.as_os_str().is_empty() { Path::new(".") } else { &self.path })
    }

    /// Records every table as if it were not read. Those that are get a better fate later.
    pub(super) fn account(&self, diagnostics: &Diagnostics) {
        for name in self.tables() {
            let lower = name.to_lowercase();
            let rows = || {
                let is_row = |line: &&str| line.contains(char::is_alphanumeric);
                text::start(&self.path.join(name)).lines().skip(1).filter(is_row).count()
            };
            let matters = match BEARING_ON_TRAFFIC.iter().any(|start| lower.starts_with(start)) {
                true => !lower.contains("performance") && rows() > 0,
                // Several modes are several classes.
                false => lower == "mode_type.csv" && (rows() > 1 || has_pce(&self.path.join(name))),
            };
            let fate = if matters { Fate::Unused } else { Fate::Irrelevant };
            diagnostics.account(&self.location(), name, fate);
        }
    }
}

/// Whether the first mode of a table of modes takes other room than a car.
fn has_pce(path: &Path) -> bool {
    let unheard = Diagnostics::default();
    Table::open(path, &["mode_type", "pce"], &unheard).is_some_and(|mut table| {
        table.advance()
            && table.optional(table.column(&["pce"]), Range::Any).is_some_and(|pce| pce != 1.0)
    })
}
