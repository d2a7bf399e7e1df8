//! Values by period and tolls by class. A bridge takes 10 minutes and a tenth more for each 100
//! cars a lane, beside a ferry that always takes 30. Each period has 300 cars and 100 trucks.

use crate::{Folder, assert_near, number};

const LINKS: &str = "\
link_id,from_node_id,to_node_id,length,free_speed,capacity,lanes,toll,VDF_alpha,VDF_beta,lanes_am,lanes_pm,toll_car,toll_truck
bridge,1,2,10,60,100,2,1,0.1,1,1,,,25
ferry,1,2,30,60,100,1,0,0,1,,,,
";

/// `keys` are those of `[network]`.
fn roads(keys: &str) -> Folder {
    let study = format!(
        "demand.file = 'trips.csv'\nprojects.file = 'projects.csv'\n\
         search = {{ objectives = ['travel_time', 'cost'], gap = 1e-12 }}\n\
         classes = [{{ name = 'car', scale = 3 }}, {{ name = 'truck', scale = 1 }}]\n\
         periods = [{{ name = 'am', scale = 1, time = ['7:00', '9:00'] }}, {{ name = 'pm', time = ['22:00', '02:00'] }}]\n\
         [network]\nfile = '.'\ntoll_factor = 1\n{keys}"
    );
    Folder::with(&[
        ("node.csv", "node_id,zone_id\n1,1\n2,2\n"),
        ("link.csv", LINKS),
        ("trips.csv", "from,to,trips\n1,2,100\n"),
        (
            "projects.csv",
            "project,cost,link,capacity_factor,toll\nwiden,1,bridge,2,\nfree,1,bridge,,0\n",
        ),
        ("study.toml", &study),
    ])
}

#[track_caller]
fn assert_times(folder: &Folder, options: &str, expected: [f64; 2]) {
    let totals = folder.assign(options);
    let found = [0, 1].map(|period| number(&totals["periods"][period], "total_travel_time"));
    assert_near(&found, &expected, 1e-6);
}

const COLUMNS: &str = "by_period.lanes = 'lanes_{period}'\ntolls = 'toll_{class}'";

#[test]
fn lanes_differ_by_period_and_a_toll_sends_trucks_to_the_ferry() {
    let folder = roads(COLUMNS);
    assert_times(&folder, "--skims skims.csv", [300.0 * 13.0 + 3000.0, 300.0 * 11.5 + 3000.0]);
    // Projects act in proportion, in every period and on every class.
    assert_times(&folder, "--build widen", [300.0 * 11.5 + 3000.0, 300.0 * 10.75 + 3000.0]);
    assert_times(&folder, "--build free", [400.0 * 14.0, 400.0 * 12.0]);
    let result = folder.study("--threads 1");
    assert_near(
        &[number(&result["baseline"]["travel_time"], "mean")],
        &[(6900.0 + 6450.0) / 60.0],
        1e-2,
    );
    folder.write("link.csv", &LINKS.replace(",25", ",26"));
    folder.says("run study.toml", 2, "link.csv");
}

#[test]
fn link_tod_holds_on_its_days_and_at_its_times() {
    let folder = roads("link_tod = 'link_tod.csv'");
    let rows = "link_id,time_day,timeday_id,capacity,free_speed,allowed_uses\n\
        bridge,01111100_0600_0900,,50,40,\nbridge,10000010_0000_2400,,1,,\nbridge,,night,,,walk\n";
    folder.write("link_tod.csv", rows);
    folder.write(
        "time_set_definitions.csv",
        "timeday_id,wednesday,start_time,end_time\nnight,1,21:00,05:00\n",
    );
    assert_times(&folder, "", [400.0 * 15.0 * 1.4, 400.0 * 30.0]);
    folder.write("link_tod.csv", &format!("{rows}ferry,,night,0,,\n"));
    folder.says(
        "check study.toml",
        2,
        "in the period \"pm\", closures leave 100 trips from 1 to 2",
    );
    folder.write("link_tod.csv", &rows.replace("0600_0900", "0800_0900"));
    folder.says("check study.toml", 0, "half of it at most, and are not used");
}

#[test]
fn an_external_model_is_handed_the_same_roads() {
    let folder = roads(&format!("{COLUMNS}\n[model]\nmanual = true\nguide = false"));
    let asked = folder.braess("ask study.toml --json");
    let tasks: serde_json::Value = serde_json::from_slice(&asked.stdout).unwrap();
    assert_eq!(tasks[0]["projects"], serde_json::json!([]));
    let path = folder.path().join(tasks[0]["road_model"].as_str().unwrap());
    let study = folder
        .read("study.toml")
        .replace("trips.csv", folder.path().join("trips.csv").to_str().unwrap());
    let travel =
        study.lines().take(5).filter(|line| !line.starts_with("projects")).collect::<Vec<_>>();
    std::fs::write(&path, travel.join("\n") + "\n" + &std::fs::read_to_string(&path).unwrap())
        .unwrap();
    folder.says(&format!("assign {}", path.display()), 0, "13350.00 vehicle-minutes");
}
