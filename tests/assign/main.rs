//! `braess assign` through the binary: on cases solved by hand, and against published equilibria.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking, as tests do")]

mod by_hand;
mod by_period;
mod delay;
mod elastic;
mod published;
mod select_link;
mod turns;

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

/// A scratch folder that commands run in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let folder = Self(folder);
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// `braess` with these `words`.
    fn braess(&self, words: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_braess"));
        command.current_dir(self.path()).args(words.split_whitespace()).output().unwrap()
    }

    /// `braess assign study.toml` with the words of `options`.
    fn run(&self, options: &str) -> Output {
        self.braess(&format!("assign study.toml {options}"))
    }

    /// Asserts that `braess` with these `words` exits with `status` and prints `text`.
    #[track_caller]
    fn says(&self, words: &str, status: i32, text: &str) {
        let output = self.braess(words);
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(status) && said.contains(text), "{text}:\n{said}");
    }

    /// The `result.json` of the whole study, run through a worker.
    fn study(&self, options: &str) -> Value {
        self.says(&format!("run study.toml {options}"), 0, "");
        serde_json::from_str(&self.read("results/result.json")).unwrap()
    }

    /// The totals of a run that succeeds, and writes `flows.csv`.
    fn assign(&self, options: &str) -> Value {
        let output = self.run(&format!("--json --flows flows.csv {options}"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// One column of a CSV file, with NaN for an empty cell.
    fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let mut table = csv::Reader::from_path(self.path().join(file)).unwrap();
        let at = table.headers().unwrap().iter().position(|header| header == name).unwrap();
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        table.records().map(|row| number(&row.unwrap()[at])).collect()
    }
}

fn number(totals: &Value, key: &str) -> f64 {
    totals[key].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
    }
}
