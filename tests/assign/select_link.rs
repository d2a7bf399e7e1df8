//! Select link. Zone 1 sends 20 trips to zone 3: through node 4 in 11 + x minutes, or directly in 25.
//! Zone 2 sends 4 through node 4, which leaves room for 10 of zone 1's.

use crate::{Folder, assert_near, number};

const NETWORK: &str = "\
<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<END OF METADATA>
1 4 1 1 1 0 1 0 0 1 ;
2 4 1 1 1 0 1 0 0 1 ;
4 3 10 1 10 1 1 0 0 1 ;
1 3 1 1 25 0 1 0 0 1 ;
";

fn merge(keys: &str) -> Folder {
    Folder::with(&[
        ("net.tntp", NETWORK),
        ("trips.csv", "from,to,trips\n1,3,20\n2,3,4\n"),
        ("turns.csv", "from,via,to,penalty\n1,4,3,3\n"),
        ("study.toml", &format!("network.file = 'net.tntp'\ndemand.file = 'trips.csv'\n{keys}")),
    ])
}

#[track_caller]
fn assert_selected(folder: &Folder, links: &str, trips: &[f64], flows: [f64; 4]) {
    let totals = folder.assign(&format!("--gap 1e-12 --select-trips users.csv {links}"));
    assert_near(&folder.column("users.csv", "trips"), trips, 1e-9);
    assert_near(&folder.column("flows.csv", "selected"), &flows, 1e-9);
    assert_near(&[number(&totals, "selected_trips")], &[trips.iter().sum()], 1e-9);
}

#[test]
fn a_links_users_come_as_a_trip_table_and_as_flows() {
    let folder = merge("");
    assert_selected(&folder, "--select-link 4,3", &[10.0, 4.0], [10.0, 4.0, 14.0, 0.0]);
    assert_eq!(folder.column("users.csv", "origin"), [1.0, 2.0]);
    assert_selected(&folder, "--select-link 2", &[4.0], [0.0, 4.0, 4.0, 0.0]);
    // A trip on two of the links counts once.
    assert_selected(
        &folder,
        "--select-link 1,4 --select-link 3",
        &[10.0, 4.0],
        [10.0, 4.0, 14.0, 0.0],
    );
    folder.says("assign study.toml --select-link 3,4", 2, "there is no link \"3,4\"");
}

/// The penalty leaves room for 7 of zone 1's trips at the peak, and for 9 of its 10 off it.
#[test]
fn it_works_with_turns_and_periods() {
    let periods =
        "periods = [{ name = 'am', scale = 1 }, { name = 'off', scale = 0.5, weight = 2 }]";
    let folder = merge(&format!("network.turns = 'turns.csv'\n{periods}"));
    assert_selected(&folder, "--select-link 1,4", &[25.0], [25.0, 0.0, 25.0, 0.0]);
    assert_near(&folder.column("users.csv", "trips_off"), &[9.0], 1e-9);
}
