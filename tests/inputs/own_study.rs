//! `braess init --network --demand`.

use std::{fs, path::Path};

use crate::{assert_outcome, assign, braess};

/// Drafts a study in `study/`, and gives its text.
fn draft(folder: &Path, network: &str, demand: &str, status: i32, says: &[&str]) -> String {
    let words = ["init", "study", "--network", network, "--demand", demand];
    assert_outcome(braess(folder, &words), status, says);
    fs::read_to_string(folder.join("study/study.toml")).unwrap()
}

fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn total(folder: &Path, args: &[&str]) -> f64 {
    assign(folder, args)["total_travel_time"].as_f64().unwrap()
}

#[track_caller]
fn assert_lines(text: &str, starts: &[&str]) {
    for start in starts {
        assert!(text.lines().any(|line| line.starts_with(start)), "no {start:?} in:\n{text}");
    }
}

#[test]
fn a_gmns_folder_is_read_as_without_a_study_and_the_draft_runs() {
    let folder = folder(&[]);
    let here = folder.path();
    braess(here, &["init", "town"]);
    let text = draft(here, "town/network", "town/trips.csv", 0, &["braess run study/study.toml"]);
    assert_lines(&text, &["file = \"../town/network\"", "dialect = \"gmns\"", "length_unit = "]);
    let files = total(here, &["--network", "town/network", "--demand", "town/trips.csv"]);
    assert_eq!(total(here, &["study/study.toml"]), files);
    assert_outcome(braess(here, &["run", "study/study.toml", "--evaluations", "6"]), 0, &["Widen"]);
    draft(here, "town/network", "town/trips.csv", 2, &["already exists"]);
}

#[test]
fn an_agencys_shapefile_gets_its_columns_and_its_lookup() {
    let folder = folder(&[]);
    braess(folder.path(), &["init", ".", "--walkthrough"]);
    let text = draft(folder.path(), "links.shp", "trips.csv", 0, &["Check what had to be guessed"]);
    let lines = [
        "zones = 4   # GUESS",
        "lookup = { file = \"../classes.csv\", by = [\"FTYPE\", \"AREA\"] }   # GUESS",
        "capacity_per = \"lane\"",
        "length_unit = \"kilometres\"",
        "from = \"NODE_I\"",
        "direction = \"DIR\"",
        "lanes = [\"AB_LANES\", \"BA_LANES\"]",
        "free_speed = \"KPH\"",
    ];
    assert_lines(&text, &lines);
}

#[test]
fn capacities_that_do_not_grow_with_lanes_and_lengths_in_feet_are_guessed() {
    let links = "A,B,LANES,CAP,DIST,FFT\n1,3,1,1000,5280,2\n3,2,2,1000,10560,4\n";
    let folder = folder(&[("l.csv", links), ("t.csv", "o,d,\"a\"\"m\",pm\n1,2,2000,7\n")]);
    let text = draft(folder.path(), "l.csv", "t.csv", 0, &[]);
    let lines =
        ["capacity_per = \"lane\"", "length_unit = \"feet\"", "column = \"a\\\"m\"   # GUESS"];
    assert_lines(&text, &lines);
    let minutes = 2.0 * (1.0 + 0.15 * 16.0) + 4.0 * 1.15;
    assert!((total(folder.path(), &["study/study.toml"]) - 2000.0 * minutes).abs() < 1e-6);
    // The link of one lane has the most delay.
    let projects = fs::read_to_string(folder.path().join("study/projects.csv")).unwrap();
    assert!(projects.lines().nth(1).unwrap().starts_with("Widen 1 to 3,1,change,1,3,"));
}

#[test]
fn zones_that_are_not_numbered_from_one_are_nodes() {
    let links = "from,to,capacity,length,free_flow_time\n900,5,100,1,2\n5,901,100,1,2\n";
    let folder = folder(&[("l.csv", links), ("t.csv", "o,d,trips\n900,901,100\n")]);
    assert_lines(&draft(folder.path(), "l.csv", "t.csv", 0, &[]), &["ids = \"nodes\"   # GUESS"]);
}

#[test]
fn what_cannot_be_guessed_is_a_fault_of_the_draft() {
    let folder = folder(&[("l.csv", "A,B,Q,FFT\n1,2,9,2\n"), ("t.csv", "o,d,trips\n1,2,5\n")]);
    let absent = ["init", "study", "--network", "none.shp", "--demand", "t.csv"];
    assert_outcome(braess(folder.path(), &absent), 2, &["none.shp: there is no such file"]);
    assert!(!folder.path().join("study").exists());
    let text = draft(folder.path(), "l.csv", "t.csv", 2, &["nothing gives the capacity"]);
    assert_lines(&text, &["free_flow_time = \"FFT\""]);
}
