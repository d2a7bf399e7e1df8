//! Demand that responds. 100 trips take one road of 10 + x / 10 minutes, which a project makes
//! 5 + x / 20. With an elasticity of −1, T (5 + T / 20) = 100 × 20, so T = 50 (√17 − 1).

use crate::{Folder, assert_near, number};

const TRIPS: f64 = 156.155_281_280_883;
const BENEFIT: f64 = 0.5 * (100.0 + TRIPS) * (20.0 - 2000.0 / TRIPS);

fn road(keys: &str) -> Folder {
    let metadata = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<END OF METADATA>";
    let files =
        "network.file = 'net.tntp'\nprojects.file = 'projects.csv'\ndemand.file = 'trips.csv'";
    Folder::with(&[
        ("net.tntp", &format!("{metadata}\n1 2 100 5 10 1 1 0 0 1 ;\n")),
        ("trips.csv", "from,to,trips\n1,2,100\n"),
        (
            "projects.csv",
            "project,cost,from,to,free_flow_time,capacity_factor\nfast,1,1,2,5,\nnarrow,1,1,2,,0.5\n",
        ),
        ("study.toml", &format!("{files}\n{keys}")),
    ])
}

fn totals(folder: &Folder, options: &str) -> [f64; 3] {
    let totals = folder.assign(&format!("--gap 1e-12 {options}"));
    ["trips", "user_benefit", "total_travel_time"].map(|key| number(&totals, key))
}

#[test]
fn a_better_road_draws_trips_and_the_baseline_keeps_its_own() {
    let folder = road("demand.elasticity = -1");
    assert_eq!(totals(&folder, ""), [100.0, 0.0, 2000.0]);
    assert_near(&totals(&folder, "--build fast"), &[TRIPS, BENEFIT, 2000.0], 1e-6);
    assert!(road("").assign("--build fast").get("user_benefit").is_none());
}

#[test]
fn with_fixed_trips_the_benefit_is_the_fall_in_total_cost() {
    let folder = road("demand.elasticity = 0\nnetwork.distance_factor = 1");
    assert_near(&totals(&folder, "--build fast"), &[100.0, 1000.0, 1000.0], 1e-9);
}

/// Travel time is the same whatever is built, so only the benefit can find the project.
#[test]
fn a_study_maximises_the_benefit() {
    let folder = road("demand.elasticity = -1\nsearch.gap = 1e-9");
    let result = folder.study("");
    assert_eq!(result["objectives"], serde_json::json!(["user_benefit", "pm10", "cost"]));
    assert_eq!(result["baseline"]["user_benefit"], serde_json::json!({"mean": 0.0, "sd": 0.0}));

    let folder =
        road("demand.elasticity = -1\nsearch = { gap = 1e-9, objectives = ['user_benefit'] }");
    let best = &folder.study("")["portfolios"][0];
    assert_eq!(best["projects"], serde_json::json!(["fast"]));
    assert_near(&[number(&best["user_benefit"], "mean")], &[BENEFIT / 60.0], 1e-6);
    let samples = folder.column("results/evaluations.csv", "user_benefit");
    assert!(samples.iter().any(|sample| (sample - BENEFIT / 60.0).abs() < 1e-6), "{samples:?}");
    assert!(folder.read("results/report.html").contains("Demand responds to cost"));
}

#[test]
fn objectives_and_elasticities_that_mislead_are_named() {
    for (keys, status, text) in [
        (
            "demand.elasticity = -1\nsearch.objectives = ['travel_time']",
            0,
            "a good road draws trips",
        ),
        ("demand.elasticity = -1", 0, "Minimises user_cost (that is, maximises user_benefit"),
        ("search.objectives = ['user_benefit']", 2, "Set elasticity under [demand]"),
        ("demand.elasticity = 0.5", 2, "line 4: elasticity cannot be 0.5"),
        ("demand.elasticity = -1\nmodel.command = ['true']", 2, "is for the built-in model"),
    ] {
        road(keys).says("check study.toml", status, text);
    }
}
