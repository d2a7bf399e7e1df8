//! `braess init` and `braess check`, and public data as it is, through the binary.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking, as tests do")]

mod cases;
mod counts;
mod own_study;
mod public_data;
mod town;

use std::{path::Path, process::Command};

/// The exit status of `braess` run in `folder`, and all that it wrote.
fn braess(folder: &Path, args: &[&str]) -> (i32, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_braess")).current_dir(folder).args(args).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

/// The totals of `braess assign` with `args`, solved tightly.
fn assign(folder: &Path, args: &[&str]) -> serde_json::Value {
    let (status, text) = braess(folder, &[&["assign", "--json", "--gap", "1e-10"], args].concat());
    assert_eq!(status, 0, "{text}");
    serde_json::Deserializer::from_str(&text).into_iter().next().unwrap().unwrap()
}

#[track_caller]
fn assert_outcome((status, text): (i32, String), expected: i32, parts: &[&str]) {
    assert_eq!(status, expected, "{text}");
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
