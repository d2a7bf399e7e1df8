//! Network Wrangler's project cards.

use braess_shared::{Faults, ProjectId, Study};

use crate::{Samples, agency::links, assert_refused, assert_says};

/// Main Street runs 1, 10, 11, 2, and a side road from 10 to 2. All are at 30 miles an hour.
const LINKS: &str = "model_link_id,A,B,name,roadway,distance,lanes,capacity,free_speed,drive_access\n\
    1,1,10,West Main St,primary,1,2,800,30,1\n2,10,11,Main St,primary,2,2,800,30,1\n\
    3,11,2,Main St,primary,1,1,800,30,1\n4,10,2,Side Rd,local,4,1,400,30,1\n5,1,2,Trail,path,1,0,0,5,0\n";

/// A study of `cards`, of which the first is for the project A and the second for B.
fn load(cards: &[&str]) -> Result<Study, Faults> {
    let samples = Samples::new();
    std::fs::create_dir(samples.path("cards")).unwrap();
    for (card, name) in cards.iter().zip(["a", "b"]) {
        samples.write(&format!("cards/{name}.yml"), format!("project: {name}\n{card}"));
    }
    samples
        .write("links.csv", LINKS)
        .write("one.csv", "from,to,trips\n1,2,10\n")
        .write("costs.csv", "project,cost\nA,1\nB,2\n");
    let keys = "network = { file = 'links.csv', zones = 2, capacity_per = 'lane' }\ndemand.file = 'one.csv'\n\
        projects = { file = 'costs.csv', cards = 'cards' }";
    samples.write("own.toml", keys).load("own")
}

fn built(study: &Study) -> Vec<String> {
    let model = &study.inputs.model;
    links(&model.network, &model.links_with(&model.rules.projects().collect()))
}

/// A change to the lanes of link 2.
fn lanes(edit: &str) -> String {
    format!(
        "roadway_property_change:\n  facility: {{links: {{model_link_id: [2]}}}}\n  property_changes:\n    lanes: {{{edit}}}\n"
    )
}

#[test]
fn a_named_street_changes_between_two_nodes() {
    let card = "
roadway_property_change:
  facility:
    links: {name: ['Main'], modes: [drive]}
    from: {model_node_id: 10}
    to: {model_node_id: 2}
  property_changes:
    lanes: {change: 1}
    speed: {set: 60}
    bike_facility: {set: 2}
    signal_delay: {set: 2}
";
    let study = load(&[card]).unwrap();
    assert_eq!(
        built(&study),
        ["1-10 1600 2.00", "10-11 2400 2.00", "11-2 1600 1.00", "10-2 400 8.00"]
    );
    assert_says(&study.warnings.join("\n"), &["the answer: signal_delay. "]);
}

#[test]
fn a_bypass_has_its_own_node_and_takes_after_its_type() {
    let bypass = "
dependencies: {prerequisites: [b]}
changes:
  - roadway_addition:
      links:
        - {A: 10, B: 20, model_link_id: 90, roadway: &kind primary, lanes: 3, distance: 1.5, drive_access: 1}
        - {A: 20, B: 2, model_link_id: 91, roadway: *kind, lanes: 1, distance: 0.5}
        - {A: 20, B: 11, model_link_id: 92, roadway: cycleway, lanes: 0, drive_access: false}
      nodes: [{model_node_id: 20, X: 3, Y: 4}]
  - roadway_deletion: {links: {model_link_id: [4]}}
";
    let study = load(&[bypass, &lanes("existing: 2, set: 1")]).unwrap();
    assert_eq!(
        built(&study),
        ["1-10 1600 2.00", "10-11 800 4.00", "11-2 800 2.00", "10-20 2400 3.00", "20-2 800 1.00"]
    );
    assert_eq!(
        (study.inputs.model.rules.requires, study.warnings),
        (vec![(ProjectId(0), ProjectId(1))], vec![])
    );
}

#[test]
fn two_cards_that_each_add_a_lane_must_conflict() {
    let card = lanes("change: 1");
    assert_refused(load(&[&card, &card]), &["each add to the capacity of link 10 to 11"]);
    let study = load(&[&card, &format!("{card}dependencies: {{conflicts: [A]}}")]).unwrap();
    assert_eq!(study.inputs.model.rules.exclusive, [[ProjectId(0), ProjectId(1)]]);
}

#[test]
fn an_existing_value_that_differs_is_dealt_with_as_the_card_says() {
    let with = |conflict: &str| {
        load(&[&lanes(&format!("existing: 3, set: 4, existing_value_conflict: {conflict}"))])
    };
    assert_refused(with("error"), &["a.yml, line 5: the lanes of link 10 to 11 is not \"3\""]);
    assert_eq!(built(&with("skip").unwrap())[1], "10-11 1600 4.00");
    let warned = with("warn").unwrap();
    assert_eq!((&*built(&warned)[1], warned.warnings.len()), ("10-11 3200 4.00", 1));
}

#[test]
fn what_cannot_be_modelled_is_refused_with_its_line() {
    for (card, cause) in [
        ("pycode: import os", "line 2: this card is Python code, which is never run"),
        (
            &lanes("set: 3, scoped: [{timespan: ['6:00', '9:00'], set: 2}]"),
            "line 5: lanes differs by time",
        ),
        (&lanes("set: 1").replace("lanes", "ML_lanes"), "managed lanes"),
        (&lanes("change: -3"), "no lanes that can change by -3"),
        (&lanes("set: 1").replace("[2]", "[5]"), "no link of the network"),
        (&lanes("set: 1").repeat(2), "line 6: the key \"roadway_property_change\" repeats"),
        ("dependencies: {prerequisites: [c]}", "\"c\" is among its prerequisites"),
        ("roadway_adition: {}", "mean \"roadway_addition\""),
        ("category: Add New Roadway", "before version 1"),
        ("changes: [", "this is not YAML"),
    ] {
        assert_refused(load(&[card]), &[cause]);
    }
}
