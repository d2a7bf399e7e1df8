//! Public networks and trips, read as they are.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{assert_outcome, assign, braess};

fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data")
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

/// A scratch folder with a `study.toml` of these files and `keys`.
fn study(network: &Path, demand: &Path, keys: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("network.file = {network:?}\ndemand.file = {demand:?}\n{keys}");
    fs::write(folder.path().join("study.toml"), text).unwrap();
    fs::write(folder.path().join("one.csv"), "from,to,trips\n1,2,10\n").unwrap();
    folder
}

fn check(study: &tempfile::TempDir) -> (i32, String) {
    braess(study.path(), &["check", "study.toml"])
}

#[test]
#[ignore = "needs ../shared"]
fn sioux_falls_has_its_published_equilibrium_from_every_format() {
    let demands = [
        "tntp/SiouxFalls/SiouxFalls_trips.tntp",
        "gmns/Sioux_Falls/demand.csv",
        "omx/SiouxFalls.omx",
    ];
    for network in ["tntp/SiouxFalls/SiouxFalls_net.tntp", "gmns/Sioux_Falls"] {
        for demand in demands {
            let beckmann =
                assign(&data(), &["--network", network, "--demand", demand])["beckmann"].as_f64();
            assert!(
                (beckmann.unwrap() / 4_231_335.287_107_44 - 1.0).abs() < 1e-9,
                "{network}, {demand}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn both_limas_are_diagnosed_and_then_solved() {
    let lima = |folder: &str, keys| {
        let folder = data().join("gmns").join(folder);
        study(&folder, &folder.join("demand.csv"), keys)
    };
    let ids = [": \"149\"", "ids = \"nodes\""];
    assert_outcome(check(&lima("Lima", "")), 2, &[ids[0], ids[1], "length_unit = \"feet\""]);
    assert_outcome(check(&lima("Lima-DTALite", "")), 2, &ids);
    let settled = [
        lima(
            "Lima",
            "demand.ids = 'nodes'\nnetwork.length_unit = 'feet'\nnetwork.through_zones = false",
        ),
        lima("Lima-DTALite", "demand.ids = 'nodes'"),
    ];
    let [first, second] = settled
        .map(|study| assign(study.path(), &["study.toml"])["total_travel_time"].as_f64().unwrap());
    // They are one city, with slightly different delay curves.
    assert!((first / second - 1.0).abs() < 0.02, "{first} and {second}");
}

#[test]
#[ignore = "needs ../shared"]
fn every_tntp_folder_is_read_or_diagnosed() {
    for folder in entries(&data().join("tntp")) {
        let file = |part: &str| entries(&folder).into_iter().find(|file| name(file).contains(part));
        let keys = file("_node").map(|nodes| format!("network.coordinates = {nodes:?}"));
        let trips = file("_trips").unwrap_or("one.csv".into());
        let outcome = check(&study(&file("_net").unwrap(), &trips, &keys.unwrap_or_default()));
        match name(&folder).as_str() {
            "Munich" => {
                assert_outcome(outcome, 2, &["capacity is zero", "\"inf\"", "has 9 values"])
            }
            "GoldCoast" => {
                assert_outcome(outcome, 0, &["per lane", "no toll", "look like kilometres"])
            }
            "Anaheim" => assert_outcome(outcome, 0, &["104,694", "look like feet"]),
            "Austin" => assert_outcome(outcome, 0, &["695,013", "check length_unit"]),
            _ => assert_outcome(outcome, 0, &["Every pair with trips has a route"]),
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_design_instance_and_project_list_has_its_projects() {
    let total = |count: &str| format!("total cost of {count} projects");
    for folder in entries(&data().join("dndp")).iter().filter(|entry| entry.is_dir()) {
        for file in entries(folder).iter().filter(|file| name(file).contains("DNDP")) {
            let outcome = check(&study(file, &folder.join("trips.txt"), ""));
            assert_outcome(outcome, 0, &[&total(name(file).split('_').nth(2).unwrap())]);
        }
    }
    for (stem, kind, projects, count) in [
        ("Chicago-Sketch/ChicagoSketch", "tntp", "chicago_sketch_30.csv", "30"),
        ("Austin/Austin_sdb", "txt", "austin_100.csv", "100"),
    ] {
        let file = |part: &str| data().join(format!("tntp/{stem}_{part}.{kind}"));
        let keys = format!("projects.file = {:?}", data().join("projects").join(projects));
        assert_outcome(check(&study(&file("net"), &file("trips"), &keys)), 0, &[&total(count)]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_intersection_and_the_matrices_are_read_or_diagnosed() {
    let intersection = study(&data().join("gmns/Cambridge_Intersection"), Path::new("one.csv"), "");
    assert_outcome(
        check(&intersection),
        2,
        &["has no zones", "length is missing", "look like feet"],
    );

    let matrix = |file: &str, keys: &str| {
        let study = study(Path::new("ring.tntp"), &data().join("omx").join(file), keys);
        let links: Vec<_> =
            (1..=10).map(|node| format!("{node} {} 9 1 1 0.15 4", node % 10 + 1)).collect();
        let metadata = "<NUMBER OF ZONES> 10\n<NUMBER OF NODES> 10\n<END OF METADATA>\n";
        fs::write(study.path().join("ring.tntp"), metadata.to_owned() + &links.join("\n")).unwrap();
        check(&study)
    };
    assert_outcome(matrix("no_index.omx", ""), 2, &["4 matrices: m1, m2, m3"]);
    assert_outcome(matrix("no_index.omx", "demand.matrix = 'm1'"), 0, &["46.96"]);
    assert_outcome(matrix("test_omx.omx", "demand.matrix = 'm1'"), 0, &["test_omx.omx, m1"]);
    assert_outcome(matrix("example.omx", "demand.matrix = 'IVT'"), 2, &["unknown zones"]);
}
