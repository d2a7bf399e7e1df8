//! Two roads from zone 1 to zone 2. The first takes 10 + x minutes, is 3 miles long and has a toll
//! of 2; the second takes 20 + x and is 5 miles long. There are 20 trips.

use crate::{Folder, assert_near, number};

const NETWORK: &str = "\
<NUMBER OF ZONES> 2
<NUMBER OF NODES> 3
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 3
<END OF METADATA>
1 2 10 3 10 1 1 0 2 1 ;
1 3 20 5 20 1 1 0 0 2 ;
3 2 10 0 0 0 1 0 0 2 ;
";

fn two_roads(keys: &str) -> Folder {
    Folder::with(&[
        ("net.tntp", NETWORK),
        ("trips.csv", "from,to,trips\n1,2,20\n"),
        ("projects.csv", "project,cost,action,from,to\nclose,1,remove,1,2\n"),
        ("study.toml", &format!("network.file = 'net.tntp'\ndemand.file = 'trips.csv'\n{keys}")),
    ])
}

/// 10 + x = 20 + (20 - x), so x = 15 and both take 25.
#[test]
fn flows_and_totals_are_those_of_the_equilibrium() {
    let folder = two_roads("");
    let totals = folder.assign("--gap 1e-12");
    assert_eq!(folder.column("flows.csv", "from"), [1.0, 1.0, 3.0]);
    assert_eq!(folder.column("flows.csv", "to"), [2.0, 3.0, 2.0]);
    assert_near(&folder.column("flows.csv", "flow"), &[15.0, 5.0, 5.0], 1e-9);
    assert_near(&folder.column("flows.csv", "time"), &[25.0, 25.0, 0.0], 1e-9);
    let found = ["total_travel_time", "total_distance", "beckmann"].map(|key| number(&totals, key));
    assert_near(&found, &[500.0, 70.0, 262.5 + 112.5], 1e-9);
}

#[test]
fn options_change_the_equilibrium() {
    let folder = two_roads("projects.file = 'projects.csv'");
    for (options, first_road) in [
        ("--toll-factor 2", 13.0),
        ("--distance-factor 1", 16.0),
        ("--demand-scale 2", 25.0),
        ("--demand-scale 0", 0.0),
        ("--build close", 0.0),
    ] {
        folder.assign(&format!("--gap 1e-12 {options}"));
        assert_near(&folder.column("flows.csv", "flow")[..1], &[first_road], 1e-9);
    }
}

/// Five trips all take the first road, in 15 minutes. Nothing leads back. A trip within
/// either zone takes half of that, and pays no toll.
#[test]
fn skims_follow_the_cheapest_route() {
    let folder = two_roads("");
    folder.assign("--demand-scale 0.25 --toll-factor 0.5 --skims skims.csv");
    for (name, there, within) in
        [("time", 15.0, 7.5), ("distance", 3.0, 1.5), ("toll", 2.0, 0.0), ("cost", 16.0, 7.5)]
    {
        let skim = folder.column("skims.csv", name);
        assert_near(&[skim[0], skim[1], skim[3]], &[within, there, within], 1e-9);
        assert!(skim[2].is_nan());
    }
}

/// Five lorries of two cars each may not take the first road. Of 20 cars, x pay a toll worth 4:
/// 10 + x + 4 = 20 + (20 - x) + 10, so x = 18.
#[test]
fn classes_keep_their_own_rules() {
    let folder = two_roads(
        "classes = [{ name = 'car', toll_factor = 2, scale = 1 }, \
                    { name = 'lorry', pce = 2, barred = ['1'], scale = 0.25 }]",
    );
    folder.assign("--gap 1e-12 --skims skims.csv");
    assert_near(&folder.column("flows.csv", "flow_car"), &[18.0, 2.0, 2.0], 1e-9);
    assert_near(&folder.column("flows.csv", "flow_lorry"), &[0.0, 5.0, 5.0], 1e-9);
    assert_near(&folder.column("skims.csv", "time_lorry")[1..2], &[32.0], 1e-9);
}

#[test]
fn progress_is_logged_and_stopping_short_is_a_failure() {
    let folder = Folder::with(&[]);
    let mut init = std::process::Command::new(env!("CARGO_BIN_EXE_braess"));
    assert!(init.arg("init").arg(folder.path()).output().unwrap().status.success());
    let output = folder.run("--gap 1e-12 --max-iterations 1 --json --flows flows.csv");
    let log = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(log.contains("iteration 0, relative gap"), "{log}");
    assert!(log.contains("stopped short of the gap"), "{log}");
    let totals: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(totals["converged"], false);
    assert!(number(&totals, "relative_gap") > 1e-12);
    assert!(folder.column("flows.csv", "flow").iter().any(|&flow| flow > 0.0));
}

#[test]
fn wrong_options_are_refused_before_a_solve() {
    let folder = two_roads("projects.file = 'projects.csv'");
    for (options, cause) in [
        ("--build open", "there is no project \"open\"; use one of close"),
        ("--gap 0", "above zero"),
        ("--demand-scale -1", "from zero up"),
        ("--flows nowhere/flows.csv", "its folder does not exist"),
        ("--flows same.csv --skims ./same.csv", "two outputs have that name"),
        ("--flows ./study.toml", "it is one of the inputs"),
        ("--skims trips.csv", "it is one of the inputs"),
    ] {
        let output = folder.run(options);
        let log = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{log}");
        assert!(log.contains(cause) && !log.contains("iteration"), "{log}");
    }
}

#[test]
fn outputs_are_checked_before_the_inputs_are_read_and_are_left_as_they_were() {
    let folder = Folder::with(&[("study.toml", "not a study"), ("old.csv", "kept")]);
    let log = |options| String::from_utf8(folder.run(options).stderr).unwrap();
    assert!(log("--skims old.csv/skims.csv").contains("cannot write old.csv/skims.csv"));
    assert!(log("--flows old.csv --skims new.csv").contains("study.toml"));
    assert_eq!(std::fs::read_to_string(folder.path().join("old.csv")).unwrap(), "kept");
    assert!(!folder.path().join("new.csv").exists());
}

/// Four matrices of 10,000 by 10,000 numbers of 8 bytes are 3.2 GB.
#[test]
fn skims_that_would_not_fit_in_memory_are_refused_before_a_solve() {
    let folder = two_roads("");
    let network = NETWORK.replace("ZONES> 2", "ZONES> 10000").replace("NODES> 3", "NODES> 10000");
    std::fs::write(folder.path().join("net.tntp"), network).unwrap();
    let script = r#"ulimit -v 2000000 && exec "$0" assign study.toml --skims skims.csv"#;
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(folder.path()).args(["-c", script, env!("CARGO_BIN_EXE_braess")]);
    let output = shell.output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{log}");
    assert!(log.contains("take 3.2") && log.contains("limit of ulimit -v is 2.048 GB"), "{log}");
    assert!(!log.contains("iteration"), "{log}");
}
