//! `braess run`, as a new user meets it.

use rustix::process::Signal;

use crate::harness::{Sandbox, is_alive, until};

#[test]
fn the_example_gives_a_front_within_its_budget() {
    let sandbox = Sandbox::new();
    sandbox.braess("init town");
    let run = sandbox.braess("run town/study.toml --out out --evaluations 30");
    assert!(run.output().contains("travel_time") && !run.log().contains('\u{1b}'));

    let result = sandbox.json("out/result.json");
    assert_eq!((&result["format"], &result["evaluations"]), (&1.into(), &30.into()));
    let portfolios = result["portfolios"].as_array().unwrap();
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let points: Vec<_> = portfolios
        .iter()
        .map(|p| {
            [number(&p["cost"]), number(&p["travel_time"]["mean"]), number(&p["pm10"]["mean"])]
        })
        .collect();
    assert!(points.len() > 3 && points.is_sorted_by_key(|point| point[0]));
    assert!(points.iter().all(|point| point[0] <= number(&result["budget"])));
    let dominates = |a: &[f64; 3], b: &[f64; 3]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
    assert!(!points.iter().any(|a| points.iter().any(|b| dominates(a, b))));
    assert!(
        portfolios
            .iter()
            .any(|portfolio| portfolio["evidence"] == "confirmed" && portfolio["cost"] != 0.0)
    );

    assert_eq!(sandbox.csv("out/portfolios.csv").len(), portfolios.len());
    let samples = 30 + result["confirmations"].as_u64().unwrap() as usize;
    assert_eq!(sandbox.csv("out/evaluations.csv").len(), samples);
}

#[test]
fn one_worker_or_three_give_the_same_portfolios() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out one --workers 1 --threads 1");
    sandbox.braess("run study.toml --out three --workers 3 --threads 2");
    assert_eq!(sandbox.portfolios("one"), sandbox.portfolios("three"));
}

#[test]
fn every_policy_runs_with_a_batch_that_keeps_workers_busy() {
    let sandbox = Sandbox::small();
    for policy in [
        "kg",
        "kgcb",
        "surrogate-kg",
        "mokg",
        "ga",
        "sa",
        "nsga2",
        "ranking",
        "random",
        "enumerate",
    ] {
        sandbox.braess(&format!("run study.toml --out {policy} --policy {policy} --batch auto --threads 3 --evaluations 60"));
        let result = sandbox.json(&format!("{policy}/result.json"));
        let affordable =
            |portfolio: &serde_json::Value| portfolio["cost"].as_f64() <= result["budget"].as_f64();
        assert!(sandbox.portfolios(policy).as_array().unwrap().iter().all(affordable), "{policy}");
        assert!(result["evaluations"].as_u64().unwrap() <= 60, "{policy}");
    }
}

#[test]
fn bad_input_is_refused_with_its_place_before_anything_is_written() {
    for (file, old, new, expected) in [
        ("study.toml", "net.tntp", "gone.tntp", ["gone.tntp", "study.toml"]),
        ("study.toml", "evaluations", "evalutions", ["study.toml", "evaluations"]),
        ("net.tntp", " 0.15 ", " O.15 ", ["net.tntp", "O.15"]),
        ("projects.csv", "change,", "change,9", ["projects.csv", "node"]),
        ("net.tntp", "<FIRST THRU NODE> 1", "<FIRST THRU NODE> 16", ["trips.tntp", "no route"]),
    ] {
        let sandbox = Sandbox::small();
        sandbox.edit(file, old, new);
        let log = sandbox.start("run study.toml --out out").ends_with(2).log();
        assert!(expected.iter().all(|word| log.contains(word)), "{log}");
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn no_process_outlives_a_run_however_it_is_stopped() {
    for signal in [Signal::KILL, Signal::INT] {
        let sandbox = Sandbox::scripted("sleep 600 &\necho $PPID $$ $! >> processes\nwait", "");
        let run =
            sandbox.start("run study.toml --out out --workers 2 --allow-command --policy random");
        until("two models run", || sandbox.read("processes").lines().count() >= 2);
        run.signal(signal);
        let ended = || {
            !sandbox.read("processes").split_whitespace().any(|id| is_alive(id.parse().unwrap()))
        };
        until("the workers, the models and their children end", ended);
        if signal == Signal::INT {
            run.ends_with(1).logs("run the same command again to resume");
        }
    }
}

#[test]
fn a_tolerance_among_many_projects_is_ignored_with_a_warning() {
    let sandbox = Sandbox::grid(6, 41, "[search]\ntolerance = 1\nevaluations = 60\nconfirm = 0");
    assert!(sandbox.braess("check study.toml").output().contains("tolerance is ignored"));
    assert!(sandbox.braess("run study.toml --out out").log().contains("tolerance is ignored"));
    assert_eq!(sandbox.csv("out/evaluations.csv").len(), 60);
}

/// The costliest portfolio of a front need not be the one that saves most time.
#[test]
fn the_printed_table_has_the_portfolio_that_saves_most() {
    for projects in [20, 30, 50] {
        let sandbox = Sandbox::grid(6, projects, "budget_share = 0.5\n[search]\nevaluations = 12");
        let table = sandbox.braess("run study.toml --out out").output();
        let number = |row: &serde_json::Value, name| row[name].as_str().unwrap().parse().unwrap();
        let rows = sandbox.csv("out/portfolios.csv");
        let least = rows.iter().map(|row| number(row, "travel_time")).fold(f64::INFINITY, f64::min);
        assert!(
            table.contains(&format!(" {} ± ", braess_shared::figure(least))),
            "{least}\n{table}"
        );
    }
}
