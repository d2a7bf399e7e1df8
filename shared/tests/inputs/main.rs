//! Reads inputs as users bring them, starting from the small clean files in `samples/`.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking, as tests do")]

mod agency;
mod cards;
mod damage;
mod demand;
mod gmns;
mod memory;
mod networks;
mod projects;
mod saving;
mod study_file;
mod unused;

use std::{
    fs,
    path::{Path, PathBuf},
};

use braess_shared::{Faults, FileOptions, Study, TripTable, ZoneId};

/// A scratch copy of the samples.
struct Samples(tempfile::TempDir);

impl Samples {
    fn new() -> Self {
        let samples = Self(tempfile::tempdir().unwrap());
        for folder in ["", "gmns"] {
            fs::create_dir_all(samples.path(folder)).unwrap();
            let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(folder);
            for file in source.read_dir().unwrap().flatten().filter(|file| file.path().is_file()) {
                fs::copy(file.path(), samples.path(folder).join(file.file_name())).unwrap();
            }
        }
        samples
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.text(name).contains(old), "{name} has no {old:?}");
        self.write(name, self.text(name).replacen(old, new, 1))
    }

    /// The study `tntp.toml` or `gmns.toml`.
    fn load(&self, study: &str) -> Result<Study, Faults> {
        Study::load_for_assignment(&self.path(&format!("{study}.toml")))
    }

    fn pair(&self, network: &str, demand: &str) -> Result<Study, Faults> {
        Study::from_files(&self.path(network), &self.path(demand), &FileOptions::default())
    }
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[track_caller]
fn assert_refused(loaded: Result<Study, Faults>, parts: &[&str]) {
    let Err(faults) = loaded else { panic!("not refused: {parts:?}") };
    assert_says(&faults.to_string(), parts);
}

/// A table's `(origin, destination, trips)`, with zones counted from one.
fn cells(table: &TripTable) -> Vec<(u32, u32, f64)> {
    let row = |origin: ZoneId| {
        let (destinations, trips) = table.row(origin);
        destinations.iter().zip(trips).map(move |(to, &trips)| (origin.0 + 1, to.0 + 1, trips))
    };
    (0..table.zones()).map(ZoneId::new).flat_map(row).collect()
}
