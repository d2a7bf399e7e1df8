//! What an external model may return, and what is kept of its runs.

use std::{fs, path::PathBuf};

use serde_json::{Value, json};

use crate::harness::{Sandbox, until};

const RUN: &str = "run study.toml --out out --allow-command --threads 1";

/// Each portfolio of the answer, with its travel time.
fn front(sandbox: &Sandbox) -> Vec<(Value, f64)> {
    let entry =
        |best: &Value| (best["projects"].clone(), best["travel_time"]["mean"].as_f64().unwrap());
    sandbox.portfolios("out").as_array().unwrap().iter().map(entry).collect()
}

fn scratch_folders(sandbox: &Sandbox, parent: &str) -> Vec<PathBuf> {
    fs::read_dir(sandbox.path(parent)).unwrap().map(|folder| folder.unwrap().path()).collect()
}

#[test]
fn a_portfolio_that_is_infeasible_without_a_reason_is_no_answer() {
    let sandbox = Sandbox::fixture("infeasible-true");
    sandbox.braess(RUN);
    assert_eq!(front(&sandbox), [(json!([]), 100.0), (json!(["A"]), 90.0)]);
}

#[test]
fn a_penalty_enters_no_belief() {
    let sandbox = Sandbox::fixture("penalty-value");
    sandbox.braess(RUN).logs("is taken for a penalty");
    let front = front(&sandbox);
    for (projects, hours) in [(json!(["F", "G", "H"]), 790.0), (json!(["E", "F", "G", "H"]), 740.0)]
    {
        assert!(
            front.iter().any(|best| best.0 == projects && (best.1 - hours).abs() < 1.0),
            "{front:?}"
        );
    }
}

#[test]
fn a_penalty_that_could_be_a_total_gets_a_caveat() {
    for penalty in ["999999", "0"] {
        let sandbox = Sandbox::scripted(
            &format!("answer; [ $saving != 3 ] || echo '{{\"travel_time\": {penalty}}}' > \"$2\""),
            "deterministic = true\n[search]\npolicy = \"enumerate\"\nobjectives = [\"travel_time\"]",
        );
        sandbox.braess(RUN).logs("over 100 times larger or smaller");
    }
}

#[test]
fn a_result_that_breaks_the_contract_fails_its_task_with_the_reason() {
    let script = r#"
        case $task in
          2) extra='"infeasible": ""' ;;
          3) extra='"infeasible": 1' ;;
          4) extra='"cost": -5' ;;
          *) extra='"infeasible": false' ;;
        esac
        echo "{\"travel_time\": 9, \"pm10\": 9, $extra}" > "$2""#;
    let keys =
        "[search]\nevaluations = 6\nconfirm = 0\npolicy = \"random\"\n[cluster]\nattempts = 1";
    let sandbox = Sandbox::scripted(script, keys);
    sandbox.braess(RUN);
    let result = sandbox.json("out/result.json");
    assert_eq!(result["evaluations"], 3);
    for (index, reason) in ["must be text", "must be text", "below zero"].into_iter().enumerate() {
        let failure = &result["failed"][index];
        assert!(failure["reason"].as_str().unwrap().contains(reason), "{failure}");
    }
}

#[test]
fn only_the_ends_of_a_failed_runs_long_output_are_kept() {
    let script = "[ $task = 2 ] || { answer; exit; }\n\
                  echo first; head -c 5000000 /dev/zero | tr '\\0' .; echo last; exit 1";
    let sandbox = Sandbox::scripted(script, "[search]\nevaluations = 3\nconfirm = 0");
    sandbox.braess(RUN);
    let [folder] = &scratch_folders(&sandbox, "out/scratch")[..] else { panic!("not one folder") };
    let kept = fs::read_to_string(folder.join("output.log")).unwrap();
    assert!(kept.len() < 1_100_000 && kept.starts_with("first\n") && kept.ends_with("last\n"));
}

#[test]
fn a_task_that_is_tried_again_finds_its_checkpoint_and_not_its_old_result() {
    let script = r#"
        checkpoint=$(dirname "$1")/checkpoint
        echo step >> "$checkpoint"
        case $(wc -l < "$checkpoint" | tr -d ' ') in
          1) answer; exit 1 ;;
          2) kill -KILL $PPID; sleep 600 ;;
          3) ;;
          *) answer ;;
        esac"#;
    let sandbox = Sandbox::scripted(script, "[search]\nevaluations = 1\nconfirm = 0");
    sandbox.braess(RUN).logs("the model left no result.json");
    assert_eq!(sandbox.json("out/result.json")["evaluations"], 1);
    assert_eq!(scratch_folders(&sandbox, "out/scratch"), [] as [PathBuf; 0]);
}

#[test]
fn a_run_outlives_both_its_worker_and_its_coordinator() {
    let script = "echo $task >> started\nwhile [ ! -e go ]; do sleep 0.02; done\nanswer";
    let sandbox = Sandbox::scripted(script, "[search]\nevaluations = 2\nconfirm = 0\nbatch = 1");
    let hire = || sandbox.worker("--allow-command --verbose --scratch scratch");
    let (mut coordinator, mut worker) = (sandbox.coordinator(""), hire());
    until("the first run starts", || sandbox.read("started").ends_with('\n'));
    let first = sandbox.read("started");
    coordinator.kill();
    sandbox.write("go", "");
    worker.logs(&format!("task {} took", first.trim()));
    worker.kill();

    let _worker = hire();
    sandbox.coordinator("").ends_with(0);
    assert_eq!(sandbox.read("started").lines().count(), 2, "each task ran once");
    assert_eq!(sandbox.csv("out/evaluations.csv").len(), 2);
}
