//! Stores that were cut short or overwritten.

use std::fs;

use serde_json::Value;

use crate::harness::Sandbox;

/// What must come out the same however often a task is solved.
fn samples(sandbox: &Sandbox, out: &str) -> Vec<[Value; 4]> {
    let rows = sandbox.csv(&format!("{out}/evaluations.csv"));
    let sample =
        |row: &Value| ["task", "projects", "scenario", "travel_time"].map(|key| row[key].clone());
    rows.iter().map(sample).collect()
}

/// Checks that `damaged` is refused and left alone, and returns the samples saved from it.
fn salvaged(sandbox: &Sandbox, out: &str, damaged: &[u8], finding: &str) -> Vec<[Value; 4]> {
    let store = sandbox.path(out).join("study.db");
    fs::write(&store, damaged).unwrap();
    for command in ["run study.toml --out", "report", "status"] {
        let refused = sandbox.start(&format!("{command} {out}")).ends_with(2);
        refused.logs("study.db is damaged").logs(finding).logs("braess salvage");
    }
    assert_eq!(fs::read(&store).unwrap(), damaged);
    sandbox.braess(&format!("salvage study.toml --out {out}"));
    let kept = store.with_extension("db.damaged-1");
    assert_eq!(fs::read(&kept).unwrap(), damaged);
    fs::remove_file(kept).unwrap();
    sandbox.braess(&format!("report {out}"));
    samples(sandbox, out)
}

#[test]
fn a_store_that_was_cut_is_refused_and_resumes_to_the_same_answer_once_salvaged() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out");
    let (all, answer) = (samples(&sandbox, "out"), sandbox.portfolios("out"));
    let whole = fs::read(sandbox.path("out/study.db")).unwrap();
    assert!(sandbox.braess("salvage study.toml --out out").output().contains("is whole"));
    for (cut, finding) in [(100, "last 100 bytes"), (3000, "last 3000 bytes"), (5000, "malformed")]
    {
        let saved = salvaged(&sandbox, "out", &whole[..whole.len() - cut], finding);
        assert!(saved.len() > all.len() / 2 && saved.iter().all(|sample| all.contains(sample)));
        sandbox.braess("run study.toml --out out");
        // Damage to a second page can take both copies of a task.
        assert!(cut > 4096 || sandbox.portfolios("out") == answer, "cut by {cut}");
    }
}

#[test]
fn one_wrong_digit_costs_one_sample() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out");
    let mut all = samples(&sandbox, "out");
    let lost = all.remove(5);
    let mut bytes = fs::read(sandbox.path("out/study.db")).unwrap();
    let total = lost[3].as_str().unwrap().as_bytes();
    while let Some(start) = bytes.windows(total.len()).position(|window| window == total) {
        bytes[start + 1] ^= 1;
    }
    assert_eq!(salvaged(&sandbox, "out", &bytes, "row 6 of outcomes fails its checksum"), all);
}

#[test]
fn the_study_file_stands_in_for_a_lost_record_of_the_study() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out");
    let all = samples(&sandbox, "out");
    let mut bytes = fs::read(sandbox.path("out/study.db")).unwrap();
    // The second page is the root of the first table.
    bytes[4096..8192].fill(0);
    assert_eq!(salvaged(&sandbox, "out", &bytes, ""), all);
}

#[test]
fn a_cut_store_of_format_1_is_refused_too() {
    let sandbox = Sandbox::fixture("format-1");
    sandbox.braess("report .");
    let (all, whole) = (samples(&sandbox, "."), fs::read(sandbox.path("study.db")).unwrap());
    let saved = salvaged(&sandbox, ".", &whole[..whole.len() - 100], "last 100 bytes");
    assert!(saved.len() + 1 >= all.len() && saved.iter().all(|sample| all.contains(sample)));
}

#[test]
fn a_store_that_was_cut_to_nothing_is_not_taken_for_a_new_one() {
    let sandbox = Sandbox::fixture("format-2");
    sandbox.braess("report .");
    sandbox.write("study.db", "");
    sandbox.start("run study.toml --out .").ends_with(2).logs("it is empty");
}

#[test]
fn a_migrated_study_whose_record_is_lost_stays_without_a_guide() {
    let sandbox = Sandbox::fixture("format-1-external");
    sandbox.braess("run study.toml --out . --allow-command --evaluations 6");
    let mut bytes = fs::read(sandbox.path("study.db")).unwrap();
    bytes[4096..8192].fill(0);
    fs::write(sandbox.path("study.db"), bytes).unwrap();
    assert!(sandbox.braess("salvage study.toml --out .").output().contains("Saved 6 samples"));
    let resumed = sandbox.braess("run study.toml --out . --allow-command --evaluations 7");
    resumed.logs("without guidance");
}
