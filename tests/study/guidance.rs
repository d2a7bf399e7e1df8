//! An external model that the built-in one guides, and the budget of its runs.

use std::{collections::BTreeSet, thread, time::Duration};

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use serde_json::{Value, json};

use crate::harness::{Sandbox, until};

const RUN: &str = "run study.toml --out out --allow-command";

fn starts(sandbox: &Sandbox) -> usize {
    sandbox.read("started").lines().count()
}

#[test]
fn six_guided_runs_find_what_enumeration_finds() {
    let sandbox = Sandbox::guided("", "deterministic = true\nmax_runs = 6", "batch = 1");
    let check = sandbox.braess("check study.toml").output();
    assert!(check.contains("may take 6 runs") && check.contains("guides travel_time"), "{check}");
    sandbox.braess(RUN).logs("may take 6 runs");
    let (result, rows) = (sandbox.json("out/result.json"), sandbox.csv("out/evaluations.csv"));
    assert!(starts(&sandbox) <= 6 && rows.len() == starts(&sandbox));
    assert_eq!(result["runs_spent"], rows.len());
    assert_eq!(rows.last().unwrap()["task"], rows.len().to_string(), "the guide leaves no gaps");
    assert!(result["guide_solves"].as_u64().unwrap() > 10);
    assert!(result["guidance"]["travel_time"]["slope"]["mean"].as_f64().unwrap() > 0.5);
    assert!(sandbox.read("out/report.html").contains("The two models against each other"));

    let files = sandbox.read("study.toml");
    let files =
        files.split("[model]").next().unwrap().replace("[projects]", "scale = 1.1\n[projects]");
    let search = "[search]\nobjectives = [\"travel_time\"]\npolicy = \"enumerate\"";
    sandbox.write("truth.toml", &format!("{files}{search}"));
    sandbox.braess("run truth.toml --out truth");
    assert_eq!(result["portfolios"][0]["projects"], sandbox.portfolios("truth")[0]["projects"]);
}

#[test]
fn a_model_that_returns_minutes_for_hours_gets_a_caveat() {
    let sandbox = Sandbox::guided("", "deterministic = true\nmax_runs = 2", "batch = 1");
    sandbox.edit("model.sh", "$2 / 60", "$2");
    sandbox.braess(RUN).logs("Check its unit");
}

#[test]
fn each_kind_of_task_goes_to_the_workers_that_take_it() {
    let sandbox = Sandbox::guided("", "", "evaluations = 3\nconfirm = 0");
    let coordinator = sandbox.coordinator("--verbose");
    let _licensed =
        sandbox.worker("--only model --allow-command --name licensed --scratch scratch");
    coordinator.logs("no worker takes the guide's tasks");
    let _plain = sandbox.worker("--only guide --name plain");
    let log = coordinator.ends_with(0).log();
    for line in log.lines().filter(|line| line.contains("solved by")) {
        assert_eq!(line.contains("guide solve"), line.contains("by plain"), "{line}");
    }
    assert!(log.contains("by plain") && starts(&sandbox) == 3);
}

#[test]
fn a_guide_that_cannot_be_solved_is_given_up_in_so_many_words() {
    let sandbox = Sandbox::scripted("answer", "[search]\nevaluations = 6\nconfirm = 0");
    sandbox.edit("study.toml", "guide = false", "");
    // Delays this steep overflow.
    sandbox.write("net.tntp", &sandbox.read("net.tntp").replace("0.15 4 ", "1e12 400 "));
    sandbox.edit("study.toml", "[projects]", "scale = 1000\n[projects]");
    sandbox.braess(RUN).logs("goes on without a guide");
    let result = sandbox.json("out/result.json");
    assert_eq!((&result["evaluations"], &result["failed"]), (&json!(6), &json!([])));
    assert!(result["caveats"].to_string().contains("had no guide"));
}

#[test]
fn trips_that_the_built_in_model_cannot_route_leave_the_search_without_a_guide() {
    let sandbox = Sandbox::scripted("answer", "[search]\nevaluations = 6\nconfirm = 0");
    sandbox.edit("study.toml", "guide = false", "");
    sandbox.edit("net.tntp", "<FIRST THRU NODE> 1", "<FIRST THRU NODE> 9");
    sandbox.braess(RUN).logs("there is no route").logs("No objective is guided");
    let result = sandbox.json("out/result.json");
    assert!(result["evaluations"] == 6 && result["caveats"].to_string().contains("had no guide"));
    assert!(sandbox.portfolios("out").as_array().unwrap().len() > 1);
}

#[test]
fn an_interrupted_start_counts_and_the_log_says_so() {
    let script = "[ -e killed ] || { touch killed; kill -KILL $PPID; exit; }\nanswer";
    let sandbox = Sandbox::scripted(script, "max_runs = 4");
    sandbox.braess(&format!("{RUN} --threads 1")).logs("every start counts in max_runs");
    let result = sandbox.json("out/result.json");
    assert_eq!((&result["evaluations"], &result["runs_spent"]), (&json!(3), &json!(4)));
}

#[test]
fn an_objective_is_guided_by_the_measure_that_the_study_names_or_not_at_all() {
    let sandbox = Sandbox::scripted("", "[search]\nobjectives = [\"crashes\", \"noise\"]");
    let check = |guide: &str, status| {
        sandbox.write("keys.toml", &sandbox.read("study.toml").replace("guide = false", guide));
        let check = sandbox.start("check keys.toml").ends_with(status);
        check.output() + &check.log()
    };
    assert!(check("", 0).contains("No objective is guided"));
    let partly = check("guide = { crashes = \"distance\" }", 0);
    assert!(partly.contains("crashes by its distance") && partly.contains("no guide for noise"));
    assert!(
        check("guide = { crashes = \"distanse\" }", 2).contains("not a measure of the built-in")
    );
    assert!(check("guide = { crash = \"distance\" }", 2).contains("not an objective"));
    assert!(check("manual = true", 2).contains("either it or command"));
    assert!(check("deterministic = true\nnoise = 0.1", 2).contains("noise cannot be 0.1"));
}

#[test]
fn retries_count_towards_max_runs_and_a_larger_one_carries_the_study_on() {
    let flaky = "echo $task >> started\n[ $(($(wc -l < started) % 3)) != 0 ] && answer";
    let sandbox = Sandbox::scripted(flaky, "max_runs = 10");
    for most in [10, 14] {
        sandbox.edit("study.toml", "max_runs = 10", &format!("max_runs = {most}"));
        for _again in 0..2 {
            sandbox.braess(&format!("{RUN} --threads 1"));
            let result = sandbox.json("out/result.json");
            assert!((most - 2..=most).contains(&starts(&sandbox)), "{}", starts(&sandbox));
            assert_eq!(
                (&result["runs_spent"], &result["finished"]),
                (&json!(starts(&sandbox)), &json!(true))
            );
        }
    }
}

#[test]
fn a_broken_model_spends_no_more_than_max_runs() {
    let sandbox = Sandbox::scripted("echo $task >> started; exit 1", "max_runs = 4");
    sandbox.start(RUN).ends_with(1).logs("max_runs is spent without a sample");
    assert_eq!(starts(&sandbox), 4);
}

#[test]
fn runs_share_a_common_seed_and_one_noisy_run_settles_nothing() {
    let search = "[search]\nobjectives = [\"travel_time\"]\nevaluations = 8";
    let sandbox =
        Sandbox::scripted("cp \"$1\" task-$task.json; answer", &format!("noise = 0.05\n{search}"));
    sandbox.braess(RUN);
    let rows = sandbox.csv("out/evaluations.csv");
    for row in &rows {
        let task = sandbox.json(&format!("task-{}.json", row["task"].as_str().unwrap()));
        assert_eq!(row["common_seed"], task["common_seed"].to_string());
    }
    let distinct = |key| rows.iter().map(|row| row[key].to_string()).collect::<BTreeSet<_>>().len();
    assert!(distinct("seed") == rows.len() && (2..rows.len()).contains(&distinct("common_seed")));
    let best = &sandbox.portfolios("out")[0];
    let names: Vec<_> =
        best["projects"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert_eq!(best["runs"], rows.iter().filter(|row| row["projects"] == names.join(" ")).count());

    sandbox.edit("study.toml", "evaluations = 8", "evaluations = 2\nconfirm = 0");
    sandbox.braess("run study.toml --out short --allow-command").logs("is not settled");
    assert_ne!(sandbox.portfolios("short")[0]["evidence"], "confirmed");
}

#[test]
fn kills_at_random_moments_of_a_guided_study_change_nothing() {
    let sandbox = Sandbox::guided("", "", "evaluations = 10\nbatch = 2\n[cluster]\nattempts = 20");
    let mut random = ChaCha8Rng::seed_from_u64(13);
    let calm = sandbox.calm();
    let tasks = sandbox.stored("calm").len();
    let hire = || sandbox.worker("--allow-command --scratch scratch");
    let (mut coordinator, mut workers) = (sandbox.coordinator(""), [hire(), hire()]);
    // More of them late, where runs and solves of the guide take turns.
    for (round, percent) in [10, 30, 50, 60, 70, 78, 84, 90].into_iter().enumerate() {
        until("the study goes on", || 100 * sandbox.stored("out").len() >= percent * tasks);
        thread::sleep(Duration::from_millis(random.random_range(0..20)));
        if round % 2 == 0 {
            coordinator.kill();
            coordinator = sandbox.coordinator("");
        } else {
            workers[random.random_range(0..2)] = hire();
        }
    }
    coordinator.ends_with(0);
    assert_eq!(sandbox.portfolios("out"), calm);
    assert_eq!(sandbox.stored("out"), sandbox.stored("calm"));
}

/// The fixture was stopped after four runs, by the release that wrote format 1.
#[test]
fn a_study_of_format_1_goes_on_without_a_guide() {
    let sandbox = Sandbox::fixture("format-1-external");
    sandbox.braess("report .");
    let before = sandbox.csv("evaluations.csv");
    sandbox
        .braess("run study.toml --out . --allow-command --evaluations 8")
        .logs("without guidance");
    assert!(sandbox.csv("evaluations.csv").starts_with(&before) && before.len() == 4);
    assert_eq!(sandbox.stored("."), Vec::from_iter(1..=8));
    sandbox.edit("study.toml", "[model]", "[model]\nmax_runs = 9");
    sandbox.start("run study.toml --out . --allow-command").ends_with(2).logs("were not counted");
}
