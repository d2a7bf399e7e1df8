//! `braess ask` and `braess tell`.

use serde_json::{Value, json};

use crate::harness::{BRAESS, Process, Sandbox};

const COMMAND: &str = "command = [\"sh\", \"model.sh\"]";

fn ask(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    let asked = sandbox.braess(format!("ask study.toml --out out --json {flags}").trim_end());
    serde_json::from_str(&asked.output()).unwrap()
}

fn tell(sandbox: &Sandbox, flags: &str) -> Process {
    sandbox.start(&format!("tell study.toml --out out {flags}"))
}

/// Runs the model on a task, as a person would, and tells its result.
fn carry_out(sandbox: &Sandbox, task: &Value) {
    let file = format!("{}/task.json", task["scratch"].as_str().unwrap());
    Process::start(
        sandbox.command("sh").args(["model.sh", &file, "result.json"]).env("BRAESS", BRAESS),
    )
    .ends_with(0);
    tell(sandbox, &format!("--task {} --result result.json", task["task"])).ends_with(0);
}

fn numbers(tasks: &[Value]) -> Vec<u64> {
    tasks.iter().map(|task| task["task"].as_u64().unwrap()).collect()
}

/// Six projects, an unguided model that people run, and travel time to minimise.
fn by_hand(keys: &str) -> Sandbox {
    let sandbox =
        Sandbox::scripted("answer", &format!("{keys}\n[search]\nobjectives = [\"travel_time\"]"));
    sandbox.edit("study.toml", COMMAND, "manual = true");
    sandbox
}

#[test]
fn a_guided_study_by_hand_gives_what_workers_give() {
    let sandbox = Sandbox::guided("", "max_runs = 7", "batch = 2");
    let calm = sandbox.calm();
    sandbox.edit("study.toml", COMMAND, "manual = true");
    sandbox.start("run study.toml --out out").ends_with(2).logs("braess ask");
    while let tasks @ [_, ..] = &ask(&sandbox, "")[..] {
        tasks.iter().rev().for_each(|task| carry_out(&sandbox, task));
    }
    assert_eq!(sandbox.portfolios("out"), calm);
    assert_eq!(sandbox.json("out/result.json")["finished"], true);
    assert!(sandbox.csv("out/evaluations.csv").len() <= 7 && ask(&sandbox, "--count 3").is_empty());
}

#[test]
fn open_tasks_are_given_again_before_new_ones() {
    let sandbox = by_hand("");
    let first = ask(&sandbox, "--count 2");
    assert_eq!(first[1], sandbox.json("out/tasks/2/task.json"));
    assert_eq!(ask(&sandbox, "--count 2"), first);
    assert_eq!(numbers(&ask(&sandbox, "--count 1")), [1]);
    carry_out(&sandbox, &first[0]);
    assert_eq!(numbers(&ask(&sandbox, "--count 3")), [2, 3, 4]);
    tell(&sandbox, "--task 3 --failed crashed").ends_with(0);
    assert_eq!(numbers(&ask(&sandbox, "")), [2, 4]);
}

#[test]
fn a_wrong_or_repeated_result_is_refused_and_a_mistyped_one_is_withdrawn() {
    let sandbox = by_hand("");
    tell(&sandbox, "--task 1 --result result.json").ends_with(2).logs("there is no study");
    let tasks = ask(&sandbox, "--count 2");
    carry_out(&sandbox, &tasks[0]);
    for (task, result, refusal) in [
        (1, r#"{"travel_time": 990}"#, "already has a result"),
        (9, r#"{"travel_time": 990}"#, "no task 9; open tasks: 2"),
        (2, r#"{"time": 990}"#, "no number for \"travel_time\""),
        (2, r#"{"task": 1, "travel_time": 990}"#, "it is task 1's"),
    ] {
        sandbox.write("result.json", result);
        tell(&sandbox, &format!("--task {task} --result result.json")).ends_with(2).logs(refusal);
    }
    tell(&sandbox, "--task 2 --withdraw").ends_with(2).logs("no result to withdraw");
    assert_eq!(sandbox.stored("out"), [1]);

    sandbox.write("result.json", r#"{"travel_time": 9900}"#);
    tell(&sandbox, "--task 2 --result result.json").ends_with(0).logs("--task 2 --withdraw");
    sandbox.braess("report out");
    tell(&sandbox, "--task 2 --withdraw").ends_with(0);
    assert_eq!(sandbox.csv("out/evaluations.csv").len(), 1, "the results follow");
    assert_eq!(ask(&sandbox, "--count 1")[0], tasks[1]);
    carry_out(&sandbox, &tasks[1]);
}

#[test]
fn a_result_from_windows_powershell_is_read() {
    let sandbox = by_hand("");
    ask(&sandbox, "");
    let units = "\u{feff}{\"travel_time\": 12.5}\r\n".encode_utf16();
    let bytes: Vec<_> = units.flat_map(u16::to_le_bytes).collect();
    std::fs::write(sandbox.path("result.json"), bytes).unwrap();
    let told = tell(&sandbox, "--task 1 --result result.json").ends_with(0);
    assert!(told.output().contains("travel_time 12.5"));
}

#[test]
fn runs_are_brought_into_a_study_that_has_more_projects() {
    let sandbox = Sandbox::guided("", "", "evaluations = 5\nconfirm = 0");
    sandbox.braess("run study.toml --out old --allow-command");
    let list = sandbox.read("projects.csv");
    let (header, rows) = list.split_once('\n').unwrap();
    sandbox.write("projects.csv", &format!("{header}\nNew road; east,5,change,1,2,yes,2\n{rows}"));
    sandbox.start("run study.toml --out old --allow-command").ends_with(2).logs("tell --runs");

    tell(&sandbox, "--runs old/evaluations.csv").ends_with(0);
    tell(&sandbox, "--runs old/evaluations.csv").ends_with(2).logs("recorded already");
    sandbox.write("started", "");
    sandbox.braess("run study.toml --out out --allow-command --evaluations 8 --threads 1");
    assert_eq!(sandbox.read("started"), "6\n7\n8\n");
    let (old, new) = (sandbox.csv("old/evaluations.csv"), sandbox.csv("out/evaluations.csv"));
    for (old, new) in old.iter().zip(&new) {
        assert_eq!(new["projects"], old["projects"].as_str().unwrap().replace(' ', "; "));
        assert!(["travel_time", "seed", "common_seed"].iter().all(|key| old[key] == new[key]));
    }
    sandbox.braess("tell study.toml --out copy --runs out/evaluations.csv");
    sandbox.braess("report copy");
    let projects =
        |rows: &[Value]| rows.iter().map(|row| row["projects"].clone()).collect::<Vec<_>>();
    assert_eq!(projects(&sandbox.csv("copy/evaluations.csv")), projects(&new));
}

#[test]
fn a_table_with_a_fault_records_nothing() {
    let sandbox = by_hand("deterministic = true");
    let good = "projects,travel_time\n,1000\nwiden-1 widen-2,997\n";
    for (rows, refusal) in [
        ("widen-7,990", "line 4: the study has no project"),
        ("widen-3,", "line 4"),
        ("widen-2; widen-1,990", "the same run as another row"),
    ] {
        sandbox.write("runs.csv", &format!("{good}{rows}\n"));
        tell(&sandbox, "--runs runs.csv").ends_with(2).logs(refusal);
        assert_eq!(sandbox.stored("out"), [] as [i64; 0]);
    }
    sandbox.write("runs.csv", good);
    tell(&sandbox, "--runs runs.csv").ends_with(0);
    tell(&sandbox, "--task 1 --withdraw").ends_with(0);
    sandbox.write("runs.csv", &good.replace("1000", "1001"));
    assert!(tell(&sandbox, "--runs runs.csv").ends_with(0).output().contains("repeats: 1 row"));
    sandbox.braess("report out");
    let baseline = &sandbox.json("out/result.json")["baseline"]["travel_time"];
    assert_eq!(baseline["mean"], json!(1001.0));
}

#[test]
fn a_penalty_or_a_verdict_in_a_table_stays_infeasible_through_the_result_files() {
    let sandbox = by_hand("deterministic = true");
    let rows = ",1000,\nwiden-1,1e30,\nwiden-2,998,no\nwiden-6,,it floods\n";
    sandbox.write("runs.csv", &format!("projects,travel_time,infeasible\n{rows}"));
    tell(&sandbox, "--runs runs.csv").ends_with(0).logs("is taken for a penalty");
    sandbox.braess("report out");
    sandbox.braess("tell study.toml --out copy --runs out/evaluations.csv");
    sandbox.braess("report copy");
    let result = sandbox.json("copy/result.json");
    assert_eq!((&result["evaluations"], &result), (&json!(2), &sandbox.json("out/result.json")));
    let failed = &result["failed"];
    assert_eq!(
        (&failed[0]["infeasible"], &failed[1]["reason"]),
        (&json!(true), &json!("it floods"))
    );
}

#[test]
fn the_same_runs_give_the_same_answer_in_any_order_and_keep_their_guide() {
    let sandbox = Sandbox::guided("", "", "evaluations = 6");
    sandbox.braess("run study.toml --out old --allow-command");
    let table = sandbox.read("old/evaluations.csv").replacen("task,", "number,", 1);
    let mut lines: Vec<_> = table.lines().collect();
    let results = ["forward", "backward"].map(|out| {
        sandbox.write("runs.csv", &lines.join("\n"));
        lines[1..].reverse();
        sandbox.braess(&format!("tell study.toml --out {out} --runs runs.csv"));
        sandbox.braess(&format!("report {out}"));
        sandbox.json(&format!("{out}/result.json"))
    });
    assert_eq!(results[0], results[1]);
    assert!(results[0]["guidance"]["travel_time"].is_object());
    assert_eq!(results[0]["portfolios"][0]["projects"], sandbox.portfolios("old")[0]["projects"]);
}

#[test]
fn an_unguided_study_gives_the_very_same_answer_from_its_evaluations() {
    let sandbox = Sandbox::scripted("answer", "[search]\nevaluations = 9");
    let calm = sandbox.calm();
    tell(&sandbox, "--runs calm/evaluations.csv").ends_with(0);
    sandbox.braess("report out");
    assert_eq!(sandbox.portfolios("out"), calm);
}

#[test]
fn a_negative_time_is_refused_and_an_odd_cost_is_pointed_out() {
    let sandbox = by_hand("deterministic = true");
    sandbox.write("runs.csv", "projects,travel_time\n,1000\nwiden-1,-1\n");
    tell(&sandbox, "--runs runs.csv").ends_with(2).logs("line 3: a travel_time of -1 is below");
    sandbox.write("runs.csv", "projects,travel_time,cost\n,1000,0\nwiden-1,999,23000\n");
    tell(&sandbox, "--runs runs.csv").ends_with(0).logs("are listed at 23;");
    sandbox.braess("report out").logs("counts for its own portfolio alone");
    ask(&sandbox, "");
    sandbox.write("result.json", r#"{"travel_time": -5}"#);
    tell(&sandbox, "--task 3 --result result.json").ends_with(2).logs("below zero");
}

#[test]
fn a_saving_within_the_noise_and_from_one_scenario_gets_caveats() {
    let sandbox = by_hand("noise = 0.1\n[uncertainty]\ndemand_cv = 0.2");
    sandbox.write("runs.csv", "projects,scenario,travel_time\n,mean,1000\nwiden-1,mean,995\n");
    tell(&sandbox, "--runs runs.csv").ends_with(0);
    sandbox.braess("report out").logs("spans zero").logs("one scenario of demand at most");
}

#[test]
fn a_failed_run_is_met_with_advice_that_ask_and_tell_can_follow() {
    let sandbox = by_hand("");
    sandbox.edit("study.toml", "[search]", "[search]\nevaluations = 2\nconfirm = 0");
    carry_out(&sandbox, &ask(&sandbox, "--count 2")[0]);
    tell(&sandbox, "--task 2 --failed crashed").ends_with(0);
    sandbox.braess("ask study.toml --out out").logs("--withdraw opens one").logs("1 sample;");
}
