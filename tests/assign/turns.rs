//! Turns. 20 trips go from zone 1 to junction 3 in a minute, and on to zone 2: by a turn onto a road
//! of 10 + x minutes, or by way of node 4 in 20 + x.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::{Folder, assert_near, number};

const LINKS: &str = "\
link_id,from_node_id,to_node_id,directed,length,VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1,allowed_uses
in,1,3,false,1,1,1,0,1,
direct,3,2,true,1,10,10,1,1,
round,3,4,true,1,20,20,1,1,
back,4,2,true,0,0,1,0,1,
path,3,2,true,1,1,1,0,1,walk
";

fn junction(turns: &str, keys: &str) -> Folder {
    let files = "network.file = '.'\nnetwork.turns = 'turns.csv'\nnetwork.through_zones = false\n\
                 demand.file = 'trips.csv'\nprojects.file = 'projects.csv'";
    Folder::with(&[
        ("link.csv", LINKS),
        ("node.csv", "node_id,zone_id\n1,1\n2,2\n3,\n4,\n"),
        ("trips.csv", "from,to,trips\n1,2,20\n"),
        ("projects.csv", "project,cost,action,from,to\nsignal,1,,,\nclose,1,remove,3,4\n"),
        ("turns.csv", turns),
        ("study.toml", &format!("{files}\n{keys}")),
    ])
}

#[track_caller]
fn assert_direct(folder: &Folder, options: &str, flow: f64, minutes: f64) {
    let totals = folder.assign(&format!("--gap 1e-12 --skims skims.csv {options}"));
    let round = 20.0 - flow;
    assert_near(&folder.column("flows.csv", "flow"), &[20.0, 0.0, flow, round, round], 1e-9);
    assert_eq!(folder.column("flows.csv", "to"), [3.0, 1.0, 2.0, 4.0, 2.0]);
    assert_near(&[number(&totals, "total_travel_time")], &[20.0 * minutes], 1e-9);
    assert_near(&folder.column("skims.csv", "time")[1..2], &[minutes], 1e-9);
}

/// 4 + 10 + x = 20 + (20 − x), so x = 13.
#[test]
fn a_penalty_counts_as_travel_time_and_a_ban_is_kept() {
    assert_direct(&junction("from,via,to,penalty\n1,3,2,4\n", ""), "", 13.0, 28.0);
    assert_direct(&junction("from,via,to,penalty\n1,3,2,Banned\n", ""), "", 0.0, 41.0);
}

#[test]
fn movements_are_in_seconds_and_the_study_says_what_holds_for_the_others() {
    let movements =
        "mvmt_id,node_id,ib_link_id,ob_link_id,penalty\n1,3,in,direct,240\n2,3,in,path,\n";
    junction(movements, "").says("check study.toml", 2, "Set unlisted_turns");
    assert_direct(&junction(movements, "network.unlisted_turns = 'allowed'"), "", 13.0, 28.0);
    assert_direct(&junction(movements, "network.unlisted_turns = 'banned'"), "", 20.0, 35.0);
}

/// Closing the way round cuts the pair off, unless the signal allows the turn.
#[test]
fn a_project_may_change_a_turn() {
    let turns = "from,via,to,penalty,project\n1,3,2,banned,\n1,3,2,4,signal\n";
    let folder = junction(turns, "search.objectives = ['travel_time']");
    assert_direct(&folder, "--build signal", 13.0, 28.0);
    folder.says("check study.toml", 0, "gives the turn from 1 to 3 to 2 a penalty of 4");
    folder.says("check study.toml", 0, "Feasible portfolios: 3.");
    let result = folder.study("");
    assert_eq!(result["portfolios"][0]["projects"], serde_json::json!(["signal"]));
    let hours = [&result["baseline"], &result["portfolios"][0]];
    let hours = hours.map(|of| number(&of["travel_time"], "mean"));
    assert_near(&hours, &[41.0 / 3.0, 28.0 / 3.0], 1e-4);
    assert_eq!(result["failed"], serde_json::json!([]));
}

#[test]
fn a_wrong_turn_is_a_fault_that_names_its_row() {
    for (rows, fault) in [
        ("1,3,2,1,\n1,4,2,1,", "line 3: there is no link from 1 to 4"),
        ("1,3,9,1,", "line 2: node \"9\" is unknown"),
        ("1,3,2,-1,", "Write a time from 0 up, or the word banned"),
        ("1,3,2,,", "line 2: the penalty is \"\""),
        ("1,3,2,1,\n1,3,2,2,", "line 3: line 2 gives this turn another penalty"),
        ("1,3,2,1,signal\n1,3,2,2,close", "\"signal\" and \"close\" set this turn differently"),
        ("1,3,2,1,signals", "Perhaps you mean \"signal\""),
        (
            "1,3,2,banned,\n3,4,2,banned,\n1,3,1,banned,",
            "line 3: the ban on the turn from 3 to 4 to 2 leaves the trips from zone 1 to zone 2 with no route",
        ),
    ] {
        junction(&format!("from,via,to,penalty,project\n{rows}\n"), "").says(
            "check study.toml",
            2,
            fault,
        );
    }
    let movements = "node_id,ib_link_id,ob_link_id\n3,in,back\n";
    let fault = "line 2: the links do not meet: no link \"back\" leaves node 3";
    junction(movements, "network.unlisted_turns = 'allowed'").says("check study.toml", 2, fault);
}

/// A congested grid of 6 by 6 whose every node is a zone, with a third of its turns timed or banned.
/// The least costs come from Dijkstra's method on links, which splits no junction.
#[test]
fn the_gap_holds_by_an_independent_search_over_turns() {
    const NODES: usize = 36;
    let pairs = || (0..NODES * NODES).map(|pair| (pair / NODES, pair % NODES));
    let is_street =
        |&(a, b): &(usize, usize)| (a / 6).abs_diff(b / 6) + (a % 6).abs_diff(b % 6) == 1;
    let links: Vec<_> = pairs().filter(is_street).collect();
    let penalty =
        |from: usize, via: usize, to: usize| match (from * 7 + via * 13 + to * 3 + via * to) % 12 {
            0 => f64::INFINITY,
            few @ 1..4 => few as f64,
            _ => 0.0,
        };
    let mut network =
        format!("<NUMBER OF ZONES> {NODES}\n<NUMBER OF NODES> {NODES}\n<END OF METADATA>\n");
    let mut turns = "from,via,to,penalty\n".to_owned();
    for &(from, via) in &links {
        network +=
            &format!("{} {} 30 1 {} 0.15 4 0 0 1 ;\n", from + 1, via + 1, 1 + (from + 2 * via) % 3);
        for &(_, to) in links.iter().filter(|link| link.0 == via) {
            let time = penalty(from, via, to).to_string().replace("inf", "banned");
            turns += &format!("{},{},{},{time}\n", from + 1, via + 1, to + 1);
        }
    }
    let trips: String = pairs().map(|(from, to)| format!("{},{},1\n", from + 1, to + 1)).collect();
    let folder = Folder::with(&[
        ("net.tntp", &network),
        ("turns.csv", &turns),
        ("trips.csv", &format!("from,to,trips\n{trips}")),
        (
            "study.toml",
            "network = { file = 'net.tntp', turns = 'turns.csv' }\ndemand.file = 'trips.csv'",
        ),
    ]);
    let total = number(&folder.assign("--gap 1e-10"), "total_travel_time");

    let (times, mut least) = (folder.column("flows.csv", "time"), 0.0);
    for origin in 0..NODES {
        let (mut settled, mut costs) = (vec![false; links.len()], [f64::INFINITY; NODES]);
        costs[origin] = 0.0;
        let leaving = |node| links.iter().enumerate().filter(move |(_, link)| link.0 == node);
        let mut heap: BinaryHeap<_> =
            leaving(origin).map(|(at, _)| Reverse((times[at].to_bits(), at))).collect();
        while let Some(Reverse((bits, at))) = heap.pop() {
            let ((from, via), cost) = (links[at], f64::from_bits(bits));
            if !std::mem::replace(&mut settled[at], true) {
                costs[via] = costs[via].min(cost);
                let onward = |(next, link): (usize, &(usize, usize))| {
                    Reverse(((cost + penalty(from, via, link.1) + times[next]).to_bits(), next))
                };
                heap.extend(leaving(via).map(onward));
            }
        }
        least += costs.iter().sum::<f64>();
    }
    assert!((total / least - 1.0).abs() <= 1.1e-10, "{total} against {least}");
    let on_links: f64 =
        folder.column("flows.csv", "flow").iter().zip(times).map(|(x, t)| x * t).sum();
    assert!(on_links < 0.99 * total, "some trips pay a penalty");
}
