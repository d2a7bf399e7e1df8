//! Projects, the rules between them, and portfolios that cut trips off.

use braess_shared::{Link, Model, Portfolio, ProjectId};
use proptest::{collection::vec, prelude::*};

use crate::{Samples, assert_refused, damage::seeded};

fn portfolio(bits: u32) -> Portfolio {
    (0..32).filter(|bit| bits >> bit & 1 == 1).map(ProjectId).collect()
}

fn with_rules(rules: &str) -> Result<braess_shared::Study, braess_shared::Faults> {
    Samples::new()
        .edit("tntp.toml", "requires = [[\"Close 4-6\", \"Rue élargie\"]]", rules)
        .load("tntp")
}

#[test]
fn rows_add_change_and_remove_links() {
    let model = Samples::new().load("tntp").unwrap().inputs.model;
    assert_eq!(model.rules.costs, [1250.5, 300.0, 0.0, 0.0]);
    let links = model.links_with(&portfolio(0b0111));
    let capacities: Vec<_> =
        links[6..].iter().map(|link| link.open.then_some(link.capacity)).collect();
    let widened = Some(1800.5 * 1.5);
    assert_eq!(
        capacities,
        [widened, widened, Some(2000.0), Some(1200.0), None, None, Some(800.0), Some(800.0)]
    );
    let Link { from, to, length, free_flow_time, b, power, toll, .. } = links[13];
    assert_eq!(
        (from.0, to.0, length, free_flow_time, b, power, toll),
        (5, 0, 3.5, 4.25, 0.15, 4.0, 2.0)
    );
    assert!(!model.network.links[13].open);
}

#[test]
fn a_link_id_names_one_direction_or_an_undirected_links_two() {
    let samples = Samples::new();
    samples.write(
        "projects.csv",
        "project,cost,link,from,to,toll\nboth,1,d,,,2\none,1,e,90000000006,5,3\n",
    );
    let model = samples
        .edit("gmns.toml", "[demand]", "[projects]\nfile = 'projects.csv'\n[demand]")
        .load("gmns")
        .unwrap()
        .inputs
        .model;
    let tolls: Vec<_> =
        model.links_with(&portfolio(0b11))[6..10].iter().map(|link| link.toll).collect();
    assert_eq!(tolls, [2.0, 2.0, 0.0, 3.0]);
}

#[test]
fn broken_projects_get_their_cause() {
    for (old, new, cause) in [
        (",,change,5,6", ",7,change,5,6", "line 3: \"Rue élargie\" costs 7 here and 1250.5 before"),
        ("Bypass,300", "Bypass,", "line 4: cost is missing"),
        ("change,5,6", "change,5,1", "line 3: there is no link from 5 to 1"),
        ("remove,4,6", "remve,4,6", "Perhaps you mean \"remove\""),
        ("yes,800", "maybe,800", "line 4: two_way is \"maybe\""),
        ("yes,800", "yes,", "a new link needs a capacity"),
        (",toll", ",tolls", "the column \"tolls\" is unknown. Perhaps you mean toll"),
        ("Close 4-5,0,remove,4,5,no", "Total,1550.5,,,,", "looks like a sum"),
        (
            "remove,4,5,no,",
            "change,5,6,no,2100",
            "\"Rue élargie\" and \"Close 4-5\" set the capacity of link 5 to 6 differently",
        ),
    ] {
        assert_refused(Samples::new().edit("projects.csv", old, new).load("tntp"), &[cause]);
    }
    let samples = Samples::new();
    samples.edit("net.tntp", "\t4\t6\t", "\t4\t5\t");
    assert_refused(
        samples.load("tntp"),
        &["parallel links run from 4 to 5", "one of 7, 11 in the link column"],
    );
}

#[test]
fn exclusive_projects_may_set_a_value_differently() {
    let samples = Samples::new();
    samples.edit("projects.csv", "remove,4,5,no,", "change,5,6,no,2100");
    samples.edit("tntp.toml", "budget = 1500", "exclusive = [['Close 4-5', 'Rue élargie']]");
    assert_eq!(
        samples.load("tntp").unwrap().inputs.model.rules.exclusive,
        [[ProjectId(0), ProjectId(3)]]
    );
}

#[test]
fn rules_that_contradict_are_named() {
    for (rules, cause) in [
        ("committed = ['Bypas']", "Perhaps you mean \"Bypass\""),
        (
            "committed = ['Bypass']\nrequires = [['Bypass', 'Rue élargie']]",
            "cost 1550.5, over the budget of 1500",
        ),
        (
            "committed = ['Bypass', 'Close 4-5']\nexclusive = [['Close 4-5', 'Bypass']]",
            "\"Bypass\", \"Close 4-5\" are exclusive",
        ),
        (
            "requires = [['Bypass', 'Close 4-5']]\nexclusive = [['Close 4-5', 'Bypass']]",
            "\"Bypass\" can never be built",
        ),
        ("requires = ['Bypass', 'Close 4-5']", "a list of lists"),
        ("budget_share = 0.5", "both budget and budget_share"),
    ] {
        assert_refused(with_rules(rules), &[cause]);
    }
    let samples = Samples::new();
    samples.write("projects.csv", "project,cost,action,from,to\nshut,1,remove,1,4\n");
    samples.edit(
        "tntp.toml",
        "requires = [[\"Close 4-6\", \"Rue élargie\"]]",
        "committed = ['shut']",
    );
    assert_refused(
        samples.load("tntp"),
        &["what is committed (shut) leaves some trips with no route"],
    );
}

#[test]
fn a_portfolio_that_cuts_a_pair_off_is_not_consistent() {
    let rules = with_rules("").unwrap().inputs.model.rules;
    // Zone 1 is cut off by both closures together, unless it has the bypass.
    let cut: Vec<_> = (0..16).filter(|&bits| !rules.is_consistent(&portfolio(bits))).collect();
    assert_eq!(cut, [0b1100, 0b1101]);
    let samples = Samples::new();
    samples.edit("projects.csv", "Close 4-5,0,remove,4,5,no,,,,,\n", "");
    assert_eq!(samples.load("tntp").unwrap().inputs.model.rules.lifelines, []);
}

/// Whether each zone of the samples reaches those that it has trips to, by Warshall's algorithm.
fn has_routes(model: &Model, portfolio: &Portfolio) -> bool {
    let mut reaches = [[false; 6]; 6];
    for link in model.links_with(portfolio) {
        reaches[link.from.index()][link.to.index()] |=
            link.open && !model.classes[0].barred.contains(&link.link_type);
    }
    for by in (0..6).filter(|&node| model.network.nodes[node].through) {
        for (from, to) in (0..36).map(|pair| (pair / 6, pair % 6)) {
            reaches[from][to] |= reaches[from][by] && reaches[by][to];
        }
    }
    reaches[0][1] && reaches[0][2] && reaches[1][0] && reaches[2][1]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn connectivity_agrees_with_a_plain_search(
        projects in vec((0..3, 1..=12, 1..=6u32, 1..=5u32), 1..8),
        first_through in 1..=4,
    ) {
        let rows = projects.iter().enumerate().map(|(name, &(action, link, from, step))| match action {
            0 => format!("{name},1,remove,{link},,,,,\n"),
            1 => format!("{name},1,change,{link},,,,,bus\n"),
            _ => format!("{name},1,add,,{from},{},9,1,\n", (from + step - 1) % 6 + 1),
        });
        let header = "project,cost,action,link,from,to,capacity,free_flow_time,link_type\nbusway,1,add,,1,2,9,1,bus\n";
        let samples = Samples::new();
        samples.write("projects.csv", header.to_owned() + &rows.collect::<String>());
        samples.edit("net.tntp", "THRU NODE> 4", &format!("THRU NODE> {first_through}"));
        samples.write("cut.toml", "network.file = 'net.tntp'\ndemand.file = 'long.csv'\n\
            projects.file = 'projects.csv'\nclasses = [{ name = 'car', barred = ['bus'] }]");
        let model = samples.load("cut").unwrap().inputs.model;
        for portfolio in (0..2 << projects.len()).map(portfolio) {
            prop_assert_eq!(model.rules.is_consistent(&portfolio), has_routes(&model, &portfolio));
        }
    }
}
