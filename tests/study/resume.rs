//! Running again with the same `--out`.

use std::fs;

use crate::harness::Sandbox;

#[test]
fn a_finished_study_is_not_solved_again_and_a_larger_budget_carries_it_on() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out");
    let (samples, result) = (sandbox.read("out/evaluations.csv"), sandbox.read("out/result.json"));

    sandbox.braess("run study.toml --out out").logs("resuming");
    assert_eq!(
        (&samples, &result),
        (&sandbox.read("out/evaluations.csv"), &sandbox.read("out/result.json"))
    );
    fs::remove_file(sandbox.path("out/result.json")).unwrap();
    sandbox.braess("report out");
    assert_eq!(result, sandbox.read("out/result.json"));

    sandbox.braess("run study.toml --out out --evaluations 32");
    assert!(sandbox.read("out/evaluations.csv").starts_with(&samples));
    assert_eq!(sandbox.json("out/result.json")["evaluations"], 32);
    let rows = sandbox.csv("out/evaluations.csv");
    let tasks: std::collections::BTreeSet<_> =
        rows.iter().map(|row| format!("{}{}", row["projects"], row["scenario"])).collect();
    assert_eq!(tasks.len(), rows.len(), "a task was solved twice");
}

/// A kill between two picks leaves a store like this. No timing could bring that about every time.
#[test]
fn a_round_that_was_partly_picked_and_solved_goes_on_to_the_same_tasks() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out calm --batch 8");
    let tasks = |out: &str| {
        let rows = sandbox.csv(&format!("{out}/evaluations.csv")).into_iter();
        rows.map(|row| ["projects", "scenario", "travel_time"].map(|key| row[key].clone()))
    };
    for (first, last, unsolved) in [(1, 3, 0), (9, 9, 9), (9, 13, 10), (17, 23, 0)] {
        let out = format!("from-{first}-to-{last}");
        sandbox.edit("study.toml", "[search]", "[search]\nconfirm = 0");
        sandbox
            .braess(&format!("run study.toml --out {out} --batch 8 --evaluations {}", first + 7));
        let store = rusqlite::Connection::open(sandbox.path(&out).join("study.db")).unwrap();
        let cut = format!(
            "DELETE FROM outcomes WHERE task > {last} OR task = {unsolved};
             DELETE FROM tasks WHERE id > {last};
             INSERT INTO open_round VALUES ({first}, 8)"
        );
        store.execute_batch(&cut).unwrap();
        sandbox.edit("study.toml", "confirm = 0", "");
        sandbox.braess(&format!("run study.toml --out {out} --batch 8 --threads 3"));
        assert!(tasks(&out).eq(tasks("calm")), "{out}");
        assert_eq!(sandbox.portfolios(&out), sandbox.portfolios("calm"));
    }
}

#[test]
fn changed_inputs_are_refused_with_what_changed() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out --evaluations 8");
    let stored = sandbox.stored("out");
    for (file, old, new, expected) in [
        ("projects.csv", "yes,1.5", "yes,1.6", "projects.csv has changed"),
        (
            "study.toml",
            "demand_cv = 0.1",
            "demand_cv = 0.2",
            "uncertainty.demand_cv was 0.1 and is now 0.2",
        ),
    ] {
        sandbox.edit(file, old, new);
        sandbox.start("run study.toml --out out").ends_with(2).logs(expected);
        sandbox.edit(file, new, old);
    }
    sandbox
        .start("run study.toml --out out --seed 5")
        .ends_with(2)
        .logs("search.seed was 0 and is now 5");
    assert_eq!(sandbox.stored("out"), stored);
}

#[test]
fn a_file_that_is_not_our_store_is_left_alone() {
    let sandbox = Sandbox::small();
    sandbox.start("status out").ends_with(2).logs("there is no study");
    sandbox.braess("run study.toml --out out --evaluations 8");
    let store = rusqlite::Connection::open(sandbox.path("out/study.db")).unwrap();
    store.pragma_update(None, "user_version", 99).unwrap();
    sandbox.start("report out").ends_with(2).logs("format 99");

    sandbox.write("out/study.db", &"somebody's notes\n".repeat(100));
    sandbox.start("run study.toml --out out").ends_with(2).logs("is not a braess study");
    assert!(sandbox.read("out/study.db").starts_with("somebody's notes"));
}

#[test]
fn a_store_of_each_format_opens_whole_and_carries_on() {
    ["format-1", "format-2", "format-3"].into_iter().for_each(opens_whole_and_carries_on);
}

/// The fixture is a study of Braess's own network, whose totals are known by hand: six trips take
/// 83 minutes each without the shortcut and 92 with it.
fn opens_whole_and_carries_on(fixture: &str) {
    let sandbox = Sandbox::fixture(fixture);
    let before = fs::read(sandbox.path("study.db")).unwrap();
    sandbox.braess("report .");
    assert_eq!(fs::read(sandbox.path("study.db")).unwrap(), before, "reading does not migrate");
    let rows = sandbox.csv("evaluations.csv");
    for (projects, minutes) in [("", 83.0), ("shortcut", 92.0)] {
        let row = rows
            .iter()
            .find(|row| row["projects"] == projects && row["scenario"] == "mean")
            .unwrap();
        let hours: f64 = row["travel_time"].as_str().unwrap().parse().unwrap();
        assert!((hours - 6.0 * minutes / 60.0).abs() < 1e-6, "{row}");
    }
    assert_eq!(rows.len(), sandbox.stored(".").len());
    sandbox.braess("run study.toml --out . --evaluations 100");
    assert!(
        sandbox.csv("evaluations.csv").starts_with(&rows) && sandbox.stored(".").len() > rows.len()
    );
}

/// Edits the record of the study in a store of format 1, which has no checksums.
fn as_another_reader_left_it(column: &str, expression: &str) -> Sandbox {
    let sandbox = Sandbox::fixture("format-1");
    let store = rusqlite::Connection::open(sandbox.path("study.db")).unwrap();
    store.execute(&format!("UPDATE study SET {column} = {expression}"), []).unwrap();
    sandbox
}

#[test]
fn files_that_are_now_read_differently_do_not_resume() {
    let capacity = "json_set(model, '$.network.links[1].capacity', 7.5)";
    for (column, expression, difference) in [
        ("model", capacity, "network links #2 capacity was 7.5 and is now"),
        ("trips_sha256", "'other'", "the trips differ"),
    ] {
        let sandbox = as_another_reader_left_it(column, expression);
        let before = fs::read(sandbox.path("study.db")).unwrap();
        let refused = sandbox.start("run study.toml --out . --evaluations 100").ends_with(2);
        refused.logs("now read differently").logs(difference);
        assert_eq!(fs::read(sandbox.path("study.db")).unwrap(), before);
        sandbox.braess("report .");
    }
}

#[test]
fn a_file_that_is_newly_read_and_changes_nothing_lets_the_study_resume() {
    let sandbox = as_another_reader_left_it("files", "json_remove(files, '$[0]')");
    sandbox.braess("run study.toml --out . --evaluations 100").logs("resuming");
}
