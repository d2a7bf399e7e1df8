//! `report.html` and the files for spreadsheets and GIS.

use crate::harness::{Process, Sandbox, source};

const MARKUP: &str = "</script><b id=injected>";

/// The example town with markup and a formula for names.
fn awkward_town() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.braess("init .");
    let projects = sandbox.csv("projects.csv");
    let first = projects[0]["project"].as_str().unwrap();
    let last = projects.last().unwrap()["project"].as_str().unwrap();
    for file in ["projects.csv", "study.toml"] {
        sandbox.write(file, &sandbox.read(file).replace(first, "=1+1").replace(last, MARKUP));
    }
    sandbox.edit("study.toml", "a river town", MARKUP);
    sandbox.edit("study.toml", "$ million", MARKUP);
    sandbox.braess("run study.toml --out out --evaluations 40");
    sandbox
}

#[test]
fn names_stay_text_and_the_layers_are_geojson() {
    let sandbox = awkward_town();
    assert!(!sandbox.read("out/report.html").contains(MARKUP));
    let rows = [sandbox.csv("out/evaluations.csv"), sandbox.csv("out/portfolios.csv")].concat();
    let cells: Vec<_> = rows.iter().map(|row| row["projects"].as_str().unwrap()).collect();
    assert!(
        cells.iter().any(|cell| cell.starts_with("'=1+1"))
            && !cells.iter().any(|cell| cell.starts_with('='))
    );

    let projects = sandbox.json("out/projects.geojson");
    assert_eq!(projects["features"][0]["properties"]["project"], "=1+1");
    let flows = sandbox.json("out/flows.geojson");
    assert_eq!(flows["projects"], projects["projects"], "the recommendation was solved");
    let changes = flows["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|link| link["properties"]["change"].as_f64().unwrap());
    assert!(
        changes.clone().any(|change| change > 10.0) && changes.clone().any(|change| change < -10.0)
    );
}

#[test]
fn without_coordinates_the_report_says_so() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out");
    assert!(sandbox.read("out/report.html").contains("no coordinates"));
    assert!(!sandbox.path("out/flows.geojson").exists());
}

#[test]
fn a_finished_study_may_get_a_title_and_a_cost_unit() {
    let sandbox = Sandbox::grid(3, 3, "");
    sandbox.braess("run study.toml --out out");
    sandbox.edit(
        "study.toml",
        "[network]",
        "report = { title = 'Ring road', cost_unit = '€m' }\n[network]",
    );
    sandbox.braess("run study.toml --out out");
    let report = sandbox.read("out/report.html");
    assert!(report.contains("<title>Ring road") && report.contains("Costs are in €m."));
}

/// Searches this short end with a solved portfolio that the ranking is believed to beat.
#[test]
fn the_best_for_a_budget_is_never_below_the_ranking() {
    for (projects, search) in [
        (50, "evaluations = 3"),
        (50, "evaluations = 3\nobjectives = ['travel_time']"),
        (12, "evaluations = 20\npolicy = 'random'"),
    ] {
        let sandbox =
            Sandbox::grid(6, projects, &format!("budget_share = 0.3\n[search]\n{search}"));
        sandbox.braess("run study.toml --out out");
        let report = sandbox.read("out/report.html");
        let data = report.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
        let front = &serde_json::from_str::<serde_json::Value>(data).unwrap()["front"];
        let precision = 1e-5 * front["measures"][0]["baseline"].as_f64().unwrap();
        for level in front["levels"].as_array().unwrap() {
            let best = &front["portfolios"][level["best"].as_u64().unwrap() as usize];
            let [saving, ranked] =
                [&best["savings"][0][0], &level["ranked"]].map(|v| v.as_f64().unwrap());
            assert!(saving >= ranked - precision, "{search}: {saving} at {level}");
        }
    }
}

#[test]
fn studies_with_little_to_choose_still_get_a_report() {
    for (projects, tables) in [
        (1, ""),
        (3, "budget = 0"),
        (3, "[search]\nobjectives = [\"cost\"]"),
        (3, "[search]\nobjectives = [\"pm10\"]"),
        (3, "committed = [\"widen-1\", \"widen-2\", \"widen-3\"]"),
        (3, "[uncertainty]\ndemand_cv = 0.5\n[search]\nevaluations = 1"),
    ] {
        let sandbox = Sandbox::grid(3, projects, tables);
        sandbox.braess("run study.toml --out out");
        let report = sandbox.read("out/report.html");
        assert!(
            report.contains("recommendation is to build") && !report.contains("NaN"),
            "{tables}"
        );
    }
}

#[test]
#[ignore = "needs Chromium and Selenium"]
fn the_report_works_in_a_browser() {
    let (town, grid) = (
        awkward_town(),
        Sandbox::grid(7, 70, "budget_share = 0.2\n[search]\nobjectives = [\"travel_time\"]"),
    );
    grid.braess("run study.toml --out out --evaluations 20");
    town.edit("schedule.csv", "Meadow road", MARKUP);
    town.edit("groups.csv", "low_income", MARKUP);
    town.edit("programme.toml", "\"$\"", &format!("\"{MARKUP}\""));
    town.braess("run programme.toml --out programme --evaluations 32");
    let mut python = town.command("python3");
    Process::start(
        python
            .arg(source("tests/browser/drive_report.py"))
            .arg(town.path("out"))
            .arg(town.path("programme"))
            .arg(grid.path("out")),
    )
    .ends_with(0);
}

#[test]
fn a_name_that_holds_the_separator_is_not_taken_for_two() {
    let sandbox = Sandbox::fixture("name-with-separator");
    sandbox.braess("run study.toml --out out");
    let rows = sandbox.csv("out/evaluations.csv");
    let cells: std::collections::BTreeSet<_> =
        rows.iter().map(|row| row["projects"].as_str().unwrap()).collect();
    assert_eq!(cells.len(), 8, "{cells:?}");
    assert!(cells.contains("a; b") && cells.contains("\"a; b\""));
}
