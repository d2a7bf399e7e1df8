//! Programs in place of the built-in model.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use serde_json::{Value, json};

use crate::harness::{BRAESS, Sandbox, is_alive, source, until};

const SHORT: &str = "[search]\nevaluations = 12\nconfirm = 0";

#[test]
fn no_command_starts_without_permission() {
    let sandbox = Sandbox::scripted("touch ran", "");
    sandbox.start("run study.toml --out out").ends_with(2).logs("--allow-command");
    let _coordinator = sandbox.coordinator("");
    sandbox.worker("").ends_with(2).logs("--allow-command");
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn a_model_gets_its_task_and_network_and_may_name_its_own_objectives() {
    let script = r#"
        cp "$1" "task-$task.json"
        "$BRAESS" assign --network "$(sed -n 's/.*"network": "\(.*\)".*/\1/p' "$1")" --demand trips.tntp --json > "assign-$task.json"
        echo "{\"noise\": $((90 - saving))}" > "$2""#;
    let sandbox = Sandbox::scripted(script, &format!("{SHORT}\nobjectives = [\"noise\"]"));
    sandbox.braess("run study.toml --out out --allow-command");
    let best = &sandbox.portfolios("out")[0];
    assert_eq!(best["projects"].as_array().unwrap().len(), 6);
    assert!((best["noise"]["mean"].as_f64().unwrap() - 69.0).abs() < 1.0, "{best}");

    let tasks: Vec<_> = (1..=sandbox.stored("out").len())
        .map(|task| sandbox.json(&format!("task-{task}.json")))
        .collect();
    let seeds: BTreeSet<_> = tasks.iter().map(|task| task["seed"].as_u64().unwrap()).collect();
    assert_eq!(seeds.len(), tasks.len());
    assert!(tasks.iter().all(|task| task["demand_scale"] == 1.0 && task["scenario"] == "mean"));

    let task = tasks.iter().find(|task| task["projects"] != json!([])).unwrap();
    let names: Vec<_> =
        task["projects"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
    let direct =
        sandbox.braess(&format!("assign study.toml --json --build {}", names.join(","))).output();
    let totals = [
        serde_json::from_str(&direct).unwrap(),
        sandbox.json(&format!("assign-{}.json", task["task"])),
    ];
    let [direct, handed] = totals.map(|totals: Value| totals["beckmann"].as_f64().unwrap());
    assert!((handed / direct - 1.0).abs() < 1e-5, "the scratch network has the portfolio built");
    assert_eq!(fs::read_dir(sandbox.path("out/scratch")).unwrap().count(), 0);
}

#[test]
fn tasks_that_fail_hang_or_kill_are_set_aside_and_the_study_goes_on() {
    let script = r#"
        if [ ! -e mended ]; then case $task in
          3) [ -e once ] || { touch once; exit 1; } ;;
          4) echo "no licence" >&2; exit 3 ;;
          5) sleep 600 & echo $! >> children; wait ;;
          6) kill -KILL $PPID; sleep 600 ;;
          7) echo '{"travel_time": NaN, "pm10": 1}' > "$2"; exit ;;
        esac; fi
        answer"#;
    let sandbox = Sandbox::scripted(
        script,
        &format!("time_limit = 5\n{SHORT}\nbatch = 1\n[cluster]\nattempts = 2"),
    );
    sandbox.braess("run study.toml --out out --allow-command").logs("will be tried again");
    let result = sandbox.json("out/result.json");
    assert_eq!(result["evaluations"], 8);
    for (index, reason) in
        ["no licence", "time limit", "4 workers were lost", "finite"].into_iter().enumerate()
    {
        assert!(
            result["failed"][index]["reason"].as_str().unwrap().contains(reason),
            "{}",
            result["failed"]
        );
        assert!(sandbox.read("out/report.html").contains(reason));
    }
    until("the children end", || {
        !sandbox.read("children").lines().any(|id| is_alive(id.parse().unwrap()))
    });
    let mut kept = fs::read_dir(sandbox.path("out/scratch"))
        .unwrap()
        .map(|folder| folder.unwrap().path().join("output.log"));
    assert!(kept.any(|log| fs::read_to_string(log).unwrap() == "no licence\n"));

    sandbox.write("mended", "");
    sandbox.braess("run study.toml --out out --allow-command --retry-failed");
    assert_eq!(sandbox.json("out/result.json")["evaluations"], 12);
}

#[test]
fn a_model_that_fails_on_the_baseline_still_gets_an_answer() {
    let sandbox = Sandbox::scripted(
        "[ $saving -gt 0 ] && answer",
        "deterministic = true\n[search]\nevaluations = 24\nobjectives = [\"travel_time\"]",
    );
    sandbox.braess("run study.toml --out out --allow-command");
    let result = sandbox.json("out/result.json");
    assert_eq!(result["failed"][0]["projects"], json!([]));
    assert_eq!(result["portfolios"][0]["travel_time"]["mean"], 979.0, "all six save 21 hours");
    assert!(sandbox.read("out/report.html").contains("no result with nothing built"));
    assert!(result["baseline"]["travel_time"]["sd"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_model_that_never_works_stops_the_study_until_it_is_mended() {
    let sandbox = Sandbox::scripted("[ -e mended ] && answer", "[search]\nevaluations = 20");
    sandbox
        .start("run study.toml --out out --allow-command")
        .ends_with(1)
        .logs("no task could be solved");
    sandbox.write("mended", "");
    sandbox.braess("run study.toml --out out --allow-command");
    assert_eq!(sandbox.json("out/result.json")["failed"], json!([]));
}

#[test]
fn a_model_that_breaks_midway_stops_the_study_before_its_budget_is_gone() {
    let sandbox = Sandbox::scripted(
        "{ [ $task -le 8 ] || [ -e mended ]; } && answer",
        "[search]\nevaluations = 100\nconfirm = 0\npolicy = \"random\"\n[cluster]\nattempts = 1",
    );
    sandbox.start("run study.toml --out out --allow-command").ends_with(1).logs("in a row");
    assert!(sandbox.stored("out").len() < 48);
    sandbox.write("mended", "");
    sandbox.braess("run study.toml --out out --allow-command --retry-failed");
    assert_eq!(sandbox.json("out/result.json")["failed"], json!([]));
}

#[test]
fn a_model_that_calls_everything_infeasible_is_no_success() {
    let sandbox = Sandbox::scripted(r#"echo '{"infeasible": "no roads"}' > "$2""#, "");
    sandbox.start("run study.toml --out out --allow-command").ends_with(1).logs("no roads");
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_has_induced_demand() {
    let sandbox = Sandbox::new();
    sandbox.braess("init town");
    for file in ["model.py", "induced.toml"] {
        fs::copy(source("examples/induced-demand").join(file), sandbox.path("town").join(file))
            .unwrap();
    }
    sandbox.braess("run town/induced.toml --out out --allow-command --evaluations 12");
    let result = sandbox.json("out/result.json");
    assert_eq!(result["failed"], json!([]));
    // Faster roads draw more trips, so the same portfolio saves less than at fixed demand.
    let rows = sandbox.csv("out/evaluations.csv");
    let hours = |row: &&Value| row["travel_time"].as_str().unwrap().parse::<f64>().unwrap();
    let best = rows.iter().min_by(|a, b| hours(a).total_cmp(&hours(b))).unwrap();
    let mut assign = sandbox.command(BRAESS);
    let build = best["projects"].as_str().unwrap().replace("; ", ",");
    let fixed =
        assign.args(["assign", "town/study.toml", "--json", "--build", &build]).output().unwrap();
    let fixed = serde_json::from_slice::<Value>(&fixed.stdout).unwrap()["total_travel_time"]
        .as_f64()
        .unwrap()
        / 60.0;
    assert!(
        fixed * 1.001 < hours(&best)
            && hours(&best) < result["baseline"]["travel_time"]["mean"].as_f64().unwrap()
    );
}

/// Two runs of one round each keep this to some minutes.
#[test]
#[ignore = "needs Python 3.11 and the wheel of .ci/python.sh, and installs ActivitySim"]
fn activitysim_runs_a_short_study() {
    let sandbox = Sandbox::new();
    for file in
        ["install.sh", "network.tntp", "nodes.csv", "projects.csv", "study.toml", "wrapper.py"]
    {
        fs::copy(source("examples/activitysim").join(file), sandbox.path(file)).unwrap();
    }
    // These outlast the harness's patience, so they are waited for here.
    let succeeds = |command: &mut Command| assert!(command.status().unwrap().success());
    let venv = Path::new(env!("CARGO_TARGET_TMPDIR")).join("activitysim");
    succeeds(sandbox.command("python3.11").args(["-m", "venv"]).arg(&venv));
    std::os::unix::fs::symlink(venv, sandbox.path("venv")).unwrap();
    let wheel = source("target/wheels").read_dir().unwrap().next().unwrap().unwrap().path();
    succeeds(sandbox.command(sandbox.path("install.sh")).arg(wheel));
    sandbox.edit("study.toml", "\"--rounds\", \"2\"", "\"--rounds\", \"1\"");
    sandbox.edit("study.toml", "max_runs = 12", "max_runs = 2");
    succeeds(sandbox.command(BRAESS).args(["run", "study.toml", "--allow-command"]));

    let result = sandbox.json("results/result.json");
    assert_eq!((&result["evaluations"], &result["failed"]), (&json!(2), &json!([])));
    assert_ne!(result["portfolios"][0]["evidence"], "confirmed");
    let rows = sandbox.csv("results/evaluations.csv");
    assert_eq!(rows[0]["common_seed"], rows[1]["common_seed"]);
    // Another seed gives about the base year's traffic, which a wrong unit or scale would not.
    let base: Value =
        serde_json::from_str(&sandbox.braess("assign study.toml --json").output()).unwrap();
    let base = base["total_travel_time"].as_f64().unwrap() / 60.0;
    let hours = rows.iter().map(|row| row["travel_time"].as_str().unwrap().parse::<f64>().unwrap());
    let hours: Vec<_> = hours.collect();
    assert!(
        hours[0] != hours[1] && hours.iter().all(|hours| (0.6..1.6).contains(&(hours / base))),
        "{hours:?} {base}"
    );
}
