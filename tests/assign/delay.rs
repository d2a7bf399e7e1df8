//! Delay functions and preloads. An arterial of 10 minutes and a capacity of 100 runs from zone 1 to
//! zone 2, beside a lane that always takes 20. There are 300 trips, so the arterial fills until it
//! takes 20 too.

use crate::{Folder, assert_near, number};

const NETWORK: &str = "\
<NUMBER OF ZONES> 2
<NUMBER OF NODES> 3
<FIRST THRU NODE> 3
<END OF METADATA>
~ from to capacity length fftt b power speed toll type buses steep ;
1 2 100 5 10 0.25 2 0 0 arterial 30 0.5 ;
1 3 100 5 20 0 1 0 0 lane 0 0 ;
3 2 100 0 0 0 1 0 0 lane 0 0 ;
";

const GMNS_LINKS: &str = "\
link_id,from_node_id,to_node_id,directed,facility_type,length,free_speed,capacity,lanes,buses,steep
a,1,2,false,arterial,5,30,100,1,30,0.5
b,1,3,true,lane,10,30,1e9,1,,
c,3,2,true,lane,0,30,1e9,1,,
";

const ARTERIAL: &str = "[[delay]]\nlink_types = ['arterial']\n";

/// `keys` follow those of `[network]`.
fn roads(keys: &str) -> Folder {
    Folder::with(&[
        ("net.tntp", NETWORK),
        ("trips.csv", "from,to,trips\n1,2,300\n"),
        ("links.csv", "from,to,night,day\n1,2,0,60\n"),
        (
            "projects.csv",
            "project,cost,action,from,to,capacity_factor,link_type,capacity,free_flow_time,length\n\
             widen,1,change,1,2,4,,,,\nupgrade,1,change,1,2,,freeway,,,\n",
        ),
        ("study.toml", &study("net.tntp", keys)),
    ])
}

fn study(network: &str, keys: &str) -> String {
    format!(
        "demand.file = 'trips.csv'\nprojects.file = 'projects.csv'\n[network]\nfile = '{network}'\n{keys}"
    )
}

#[track_caller]
fn assert_arterial(folder: &Folder, options: &str, flow: f64) {
    let totals = folder.assign(&format!("--gap 1e-12 {options}"));
    assert_near(&folder.column("flows.csv", "flow")[..1], &[flow], 1e-6);
    assert_near(&[number(&totals, "total_travel_time")], &[300.0 * 20.0], 1e-6);
}

#[test]
fn each_function_fills_the_road_until_its_time_has_doubled() {
    for (keys, flow) in [
        // x² / 4 = 1, and x⁴ / 4 = 1.
        ("function = 'bpr'", 200.0),
        ("function = 'bpr2'", 100.0 * 2_f64.sqrt()),
        ("function = 'bpr'\nalpha = 'steep'\nbeta = 1", 200.0),
        ("function = 'bpr'\nalpha = 4\nbeta = 'power'", 50.0),
        ("function = 'conical'\nalpha = 4", 100.0),
        // With τ / c = 4, the delay is 2 α L x.
        ("function = 'akcelik'\nalpha = 0.8\ntau = 400", 125.0),
        ("function = 'akcelik'\nspeed_at_capacity = 15", 100.0),
        // 1.1 − x / 2 = 2 (1.1 − x).
        ("function = 'inrets'\nalpha = 'steep'", 220.0 / 3.0),
        ("function = 'table'\npoints = [[0, 1], [0.8, 1], [1, 1.5]]", 120.0),
    ] {
        assert_arterial(&roads(&format!("{ARTERIAL}{keys}")), "", flow);
    }
}

#[test]
fn a_preload_takes_room_and_counts_in_no_total() {
    assert_arterial(&roads("preload = 'buses'"), "", 170.0);
    assert_arterial(
        &roads(&format!("preload = 'buses'\n{ARTERIAL}function = 'conical'\nalpha = 4")),
        "",
        70.0,
    );
    let periods = "[[periods]]\nname = 'night'\nscale = 1\n[[periods]]\nname = 'day'\nscale = 1";
    let folder = roads(&format!("link_table = 'links.csv'\npreload = '{{period}}'\n{periods}"));
    folder.assign("--gap 1e-12");
    let flows = ["flow_night", "flow_day"].map(|name| folder.column("flows.csv", name)[0]);
    assert_near(&flows, &[200.0, 140.0], 1e-6);
}

#[test]
fn columns_of_a_gmns_network_give_parameters_and_preloads() {
    let folder = roads("");
    folder.write("link.csv", GMNS_LINKS);
    folder.write("node.csv", "node_id,zone_id\n1,1\n2,2\n3,\n");
    let keys = format!("preload = 'buses'\n{ARTERIAL}function = 'inrets'\nalpha = 'steep'");
    folder.write("study.toml", &study(".", &keys));
    assert_arterial(&folder, "", 220.0 / 3.0 - 30.0);
}

const UPGRADE: &str = "[[delay]]\nlink_types = ['arterial']\nfunction = 'conical'\nalpha = 4\n\
    [[delay]]\nlink_types = ['freeway']\nfunction = 'table'\npoints = [[0, 1], [1, 1], [2, 2]]\n";

/// Widened and upgraded, the road carries all 300 in 10 minutes: 50 hours, against 100.
#[test]
fn a_study_follows_the_function_of_a_links_new_type_and_notices_a_changed_one() {
    let folder = roads(UPGRADE);
    assert_arterial(&folder, "--build upgrade", 200.0);
    let result = folder.study("");
    let best = result["portfolios"].as_array().unwrap().last().unwrap();
    let hours = [&result["baseline"], best].map(|of| number(&of["travel_time"], "mean"));
    assert_near(&hours, &[100.0, 50.0], 1e-3);

    folder.write("study.toml", &study("net.tntp", &UPGRADE.replace("= 4", "= 5")));
    folder.says("run study.toml", 2, "holds a study with other inputs: delay was");
}

/// The model solves the study that it is handed. With 30 buses and a ban on the lane, 300 trips on
/// the widened arterial take 10 (1 + 0.5 × 330 / 400) each.
#[test]
fn an_external_model_is_handed_the_road_model() {
    let keys = "distance_factor = 2\npreload = 'buses'\nturns = 'turns.csv'\n[model]\ncommand = ['sh', 'model.sh']\n\
                deterministic = true\n\
                [search]\nobjectives = ['total_travel_time']\npolicy = 'enumerate'\n";
    let folder = roads(&format!("{keys}{ARTERIAL}function = 'bpr'\nalpha = 'steep'\nbeta = 1"));
    folder.write("projects.csv", "project,cost,from,to,capacity_factor\nwiden,1,1,2,4\n");
    folder.write("turns.csv", "from,via,to,penalty\n1,3,2,banned\n");
    let script = r#"study=$(sed -n 's/.*"road_model": "\(.*\)".*/\1/p' "$1")
        printf '[demand]\nfile = "%s/trips.csv"\n' "$PWD" >> "$study"
        grep -q 'distance_factor = 2' "$study" && "$BRAESS" assign "$study" --json > "$2""#;
    folder.write("model.sh", script);
    let result = folder.study("--allow-command");
    let totals = [&result["baseline"], &result["portfolios"][0]];
    let totals = totals.map(|of| number(&of["total_travel_time"], "mean"));
    assert_near(&totals, &[300.0 * 26.5, 300.0 * 14.125], 1e-6);
}

#[test]
fn a_wrong_function_is_a_fault_that_names_its_line() {
    for (keys, fault) in [
        (
            "function = 'table'\npoints = [[0, 1], [1, 2], [2, 1.5]]",
            "line 8: the link 1 to 2 cannot have table: the time falls at point 3",
        ),
        ("function = 'table'\npoints = [[0, 1], [1, 2, 3]]", "line 8: points cannot be"),
        ("function = 'conic'\nalpha = 4", "Perhaps you mean \"conical\""),
        ("function = 'conical'", "line 7: the link 1 to 2 cannot have conical: alpha is not given"),
        ("function = 'conical'\nalpha = 'steep'", "alpha is 0.5, but must be above 1"),
        ("function = 'conical'\nalpha = 4\ntau = 1", "line 9: conical has no parameter tau"),
        ("function = 'inrets'\nalpha = 'step'", "line 8: the links have no column \"step\""),
        (
            "function = 'bpr'\n[[delay]]\nlink_types = 'arterial'\nfunction = 'bpr2'",
            "have a function already",
        ),
    ] {
        roads(&format!("{ARTERIAL}{keys}")).says("check study.toml", 2, fault);
    }
}

#[test]
fn a_link_that_a_project_adds_takes_its_parameters_from_the_link_table() {
    let keys = format!("{ARTERIAL}function = 'inrets'\nalpha = 'steep'");
    let folder = roads(&keys);
    let projects = "project,cost,action,from,to,capacity,free_flow_time,length,link_type\n\
                    second,1,add,1,2,100,10,5,arterial\n";
    folder.write("projects.csv", projects);
    folder.says("check study.toml", 2, "with \"second\" built, the link 1 to 2 cannot have inrets");
    folder.write("study.toml", &study("net.tntp", &format!("link_table = 'links.csv'\n{keys}")));
    folder.write("links.csv", "from,to,steep\n1,2,0\n");
    folder.says("check study.toml", 2, "with one of 1, 4 in a column link");
    folder.write("links.csv", "from,to,link,steep\n1,2,4,0\n");
    assert_arterial(&folder, "--build second", 220.0 / 3.0);
    assert_near(&folder.column("flows.csv", "flow")[3..], &[55.0], 1e-6);
}

#[test]
fn a_program_that_knows_of_no_road_model_is_refused_one() {
    let folder = roads("preload = 'buses'");
    let faults = braess_shared::Study::load(&folder.path().join("study.toml")).unwrap_err();
    assert!(faults.to_string().contains("StudyReader::with_road_model"));
}
