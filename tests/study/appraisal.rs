//! Money, stages and who gains, against cases worked by hand.
//!
//! Two roads that never fill lead to zone 3. Project A saves the 100 trips from zone 1 six minutes:
//! 10 hours. B saves the 200 from zone 2 six minutes and a mile: 20 hours and 200 miles. C is of no
//! use. At 2 for an hour and 0.05 for a mile, A brings 20 and B 40 + 10.

use serde_json::{Value, json};

use crate::harness::Sandbox;

const RUN: &str = "run study.toml --out out --allow-command";

const ONE_YEAR: &str = "value_of_time = 2\nannual_factor = 1\ndiscount_rate = 0.25\nfirst_year = 2030\nlast_year = 2030";

/// The factors for 2030 to 2033 are 1, 0.8, 0.64 and 0.512. The second stage can afford B only with
/// what the first leaves, and has twice the trips.
const STAGED: &str = "[appraisal]\nvalue_of_time = 2\nprices = { distance = 0.05 }\nannual_factor = 1\n\
    discount_rate = 0.25\nfirst_year = 2030\nlast_year = 2033\ngroups = \"groups.csv\"\n\
    [[stages]]\nyear = 2030\nbudget = 35\n[[stages]]\nyear = 2032\nbudget = 35\nscale = 2\n";

fn two_roads(tables: &str) -> Sandbox {
    let sandbox = Sandbox::fixture("format-2-appraisal");
    let files = "[network]\nfile = \"net.tntp\"\n[demand]\nfile = \"trips.csv\"\n[projects]\nfile = \"projects.csv\"";
    sandbox.write("study.toml", &format!("{files}\n{tables}\n"));
    sandbox
}

fn best_npv(keys: &str, tables: &str) -> Sandbox {
    two_roads(&format!(
        "{keys}\n[search]\nobjectives = [\"npv\"]\n[appraisal]\n{ONE_YEAR}\ncost_multiplier = 0.1\n{tables}"
    ))
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .or_else(|| value.as_str()?.parse().ok())
        .or_else(|| value["mean"].as_f64())
        .unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!(
        (number(value) - expected).abs() <= 1e-5 * expected.abs().max(1.0),
        "{value} is not {expected}"
    );
}

fn sum(sandbox: &Sandbox, file: &str, column: &str) -> Value {
    json!(sandbox.csv(file).iter().map(|row| number(&row[column])).sum::<f64>())
}

/// Time: 20 × (1.8 + 2 × 1.152) + 40 × 2 × 1.152. Distance: 10 × 2 × 1.152. Capital: 30 + 40 × 0.64.
/// Upkeep: 2.952. Six of B's eight years are left: 30 × 0.512.
#[test]
fn a_programme_of_two_stages_is_worth_what_the_hand_says() {
    let sandbox = two_roads(STAGED);
    let check = sandbox.braess("check study.toml").output();
    assert!(check.contains("a benefit of 2 a year") && check.contains("Maximises npv"), "{check}");
    sandbox.braess(RUN);
    let result = sandbox.json("out/result.json");
    let (best, case) = (&result["portfolios"][0], &result["appraisal"]);
    let stages = json!([{"year": 2030, "projects": ["A"], "cost": 30.0}, {"year": 2032, "projects": ["B"], "cost": 40.0}]);
    assert_eq!(
        (&best["stages"], &best["evidence"], &result["caveats"]),
        (&stages, &json!("confirmed"), &json!([]))
    );
    assert_near(&best["benefits"]["sources"]["time"], 174.24);
    assert_near(&best["benefits"]["sources"]["distance"], 23.04);
    assert_near(&best["npv"], 197.28 + 15.36 - 2.952 - 55.6);
    assert_near(&best["bcr"], (197.28 + 15.36 - 2.952) / 55.6);
    assert_near(&sum(&sandbox, "out/streams.csv", "present_value"), 154.088);
    // Alone, B opens in 2030: 50 × 4.104 and half of its life, over 40.
    assert_near(&case["projects"][1]["bcr_alone"], (205.2 + 20.0 * 0.512) / 40.0);
    assert_near(&case["projects"][1]["incremental_bcr"], (115.2 + 15.36) / 25.6);
    assert_eq!([0, 2].map(|p| &case["projects"][p]["in_best"]), ["nearly always", "seldom"]);
    let zones = sandbox.csv("out/zone_benefits.csv");
    zones
        .iter()
        .zip([82.08, 115.2, 0.0])
        .for_each(|(zone, gain)| assert_near(&zone["benefits"], gain));
    assert_near(&case["groups"]["poor"], 41.04 + 28.8);

    // At 4 for an hour and no discounting: 40 × 6 + 80 × 4 + 10 × 4 + 30 − 4 − 70.
    sandbox
        .braess("report out --value-of-time 4 --discount-rate 0 --out again")
        .logs("search was made for");
    assert_near(&sandbox.json("again/result.json")["portfolios"][0]["npv"], 556.0);
    assert_eq!(sandbox.json("out/result.json"), result);
    sandbox.start("report out --discount-rate 7").ends_with(2).logs("0.07 for 7%");
    sandbox.start("report out --price noise=1").ends_with(2).logs("pm10, distance");
    sandbox.edit("study.toml", "value_of_time = 2", "value_of_time = 4");
    sandbox.start(RUN).ends_with(2).logs("give them to braess report");
}

#[test]
fn a_stored_programme_opens_whole_and_carries_on() {
    let sandbox = Sandbox::fixture("format-2-appraisal");
    for command in ["report .", "run study.toml --out ."] {
        sandbox.braess(command);
        assert_near(&sandbox.portfolios(".")[0]["npv"], 154.088);
        assert_near(&sandbox.csv("zone_benefits.csv")[1]["benefits"], 115.2);
    }
}

#[test]
fn years_and_rules_decide_what_opens_when() {
    for (old, new, keys, expected) in [
        ("1,4,,", "1,4,2031,", "", json!([[], ["A", "B"]])),
        (",8,,", ",8,,2031", "", json!([["A"], []])),
        ("", "", "requires = [[\"A\", \"B\"]]", json!([[], ["A", "B"]])),
        ("9,,,,,", "9,,,,2032,", "committed = [\"C\"]", json!([[], ["B", "C"]])),
    ] {
        let sandbox = two_roads(&format!("{keys}\n{STAGED}"));
        sandbox.edit("projects.csv", old, new);
        sandbox.braess(RUN);
        let stages = &sandbox.portfolios("out")[0]["stages"];
        assert_eq!(json!([stages[0]["projects"], stages[1]["projects"]]), expected, "{new} {keys}");
    }
}

/// In one year, A costs 3 + 0.1 − 2.25 and B 4 − 3.5.
#[test]
fn a_front_is_priced_and_the_best_npv_leaves_money_unspent() {
    let sandbox = best_npv("budget = 100", "");
    sandbox.braess(RUN);
    let best = &sandbox.portfolios("out")[0];
    assert_eq!((&best["projects"], best.get("stages")), (&json!(["A", "B"]), None));
    assert_near(&best["npv"], 60.0 - 0.85 - 0.5);

    sandbox.edit("study.toml", "[\"npv\"]", "[\"travel_time\", \"cost\"]");
    sandbox.braess("run study.toml --out front");
    let front = sandbox.portfolios("front");
    (0..4).zip([0.0, 19.15, 39.5, 58.65]).for_each(|(at, npv)| assert_near(&front[at]["npv"], npv));
    assert!(front[0]["bcr"]["mean"].is_null());
    assert!(sandbox.read("front/report.html").contains("What each budget buys"));
}

/// One time in five, zone 2 makes a single trip, and B loses 0.5 − 0.2.
#[test]
fn a_cautious_study_gives_up_the_mean_for_its_worst_future() {
    let futures = "[[scenarios]]\nname = \"boom\"\nweight = 0.8\n[[scenarios]]\nname = \"bust\"\nweight = 0.2\nfile = \"bust.csv\"";
    let sandbox = best_npv("budget = 40", futures);
    sandbox.write("bust.csv", "origin,destination,trips\n1,3,100\n2,3,1\n");
    sandbox.braess(RUN);
    let result = sandbox.json("out/result.json");
    let bust = &result["appraisal"]["scenarios"][1];
    assert_eq!(
        (&result["portfolios"][0]["projects"], &bust["best"][0]["projects"]),
        (&json!(["B"]), &json!(["A"]))
    );
    assert_near(&bust["npv"], -0.3);
    assert_near(&bust["regret"], 19.45);
    assert_near(&result["appraisal"]["chance_of_loss"], 0.2);
    assert_eq!(result["appraisal"]["projects"][0]["in_best"], "close call");

    sandbox.edit("study.toml", "cost_multiplier", "worst_share = 0.25\ncost_multiplier");
    sandbox.braess("run study.toml --out cautious");
    let result = sandbox.json("cautious/result.json");
    assert_eq!(result["portfolios"][0]["projects"], json!(["A"]));
    assert_near(&result["appraisal"]["ranking"]["cautious_npv"], 0.8 * -0.3 + 0.2 * 39.5);
}

#[test]
fn a_class_has_its_own_value_of_time_and_a_group_can_be_the_objective() {
    let classes = "[[classes]]\nname = \"car\"\nscale = 0.75\n[[classes]]\nname = \"truck\"\nscale = 0.25\nvalue_of_time = 10";
    let sandbox = best_npv("budget = 30", classes);
    sandbox.braess(RUN);
    assert_near(&sandbox.portfolios("out")[0]["benefits"], 7.5 * 2.0 + 2.5 * 10.0);
    assert_near(&sum(&sandbox, "out/zone_benefits.csv", "benefits"), 40.0);

    // The poor gain 9 hours by A and 5 by B.
    let sandbox = best_npv("budget = 40", "groups = \"groups.csv\"");
    sandbox.edit("groups.csv", "0.5", "0.9");
    sandbox.edit("study.toml", "\"npv\"", "\"benefit_poor\"");
    sandbox.braess(RUN);
    let result = sandbox.json("out/result.json");
    assert_eq!(result["portfolios"][0]["projects"], json!(["A"]));
    assert_near(
        &result["portfolios"][0]["travel_time_poor"],
        number(&result["baseline"]["travel_time_poor"]) - 9.0,
    );
}

/// With a toll worth two minutes, A halves the cost, and the trips grow by √2. The user benefit is
/// ½ (100 + 141.42) × 6 minutes, and the new trips' tolls of 2 × 41.42 are no loss to anyone.
#[test]
fn where_demand_responds_the_user_benefit_counts_and_tolls_do_not() {
    let sandbox = best_npv("budget = 30", "");
    sandbox.edit("net.tntp", "1 3 1000 5 10 0 4 0 0", "1 3 1000 5 10 0 4 0 2");
    sandbox.edit("study.toml", "[demand]", "toll_factor = 1\n[demand]\nelasticity = -0.5");
    sandbox.braess(RUN);
    let trips = 100.0 * 2f64.sqrt();
    let benefits = 2.0 * (3.0 * (100.0 + trips) + 2.0 * (trips - 100.0)) / 60.0;
    assert_near(&sandbox.portfolios("out")[0]["benefits"], benefits);
    assert_near(&sandbox.csv("out/zone_benefits.csv")[0]["benefits"], benefits);
}

#[test]
fn a_guided_external_model_gets_stages_and_a_price_for_its_own_measure() {
    let appraisal =
        STAGED.replace("distance = 0.05", "crashes = 1").replace("groups = \"groups.csv\"\n", "");
    let model = "[model]\ncommand = [\"sh\", \"model.sh\"]\ndeterministic = true\nmax_runs = 12";
    let sandbox = two_roads(&format!("{model}\n{appraisal}"));
    // B prevents ten crashes, which are worth what its miles were.
    let script = r#"awk '/"A"/ {a = 1} /"B"/ {b = 1} /demand_scale/ {s = $2 + 0} END {
        print "{\"travel_time\": " s * (100 - 10 * a - 20 * b) ", \"crashes\": " s * (50 - 10 * b) "}"}' "$1" > "$2""#;
    sandbox.write("model.sh", &format!("{script}\ngrep '\"year\"\\|\"forecast\"' \"$1\" >> seen"));
    sandbox.braess(RUN);
    let result = sandbox.json("out/result.json");
    assert!(number(&result["guide_solves"]) > 0.0 && number(&result["runs_spent"]) <= 12.0);
    assert_near(&result["portfolios"][0]["npv"], 154.088);
    assert_near(&result["portfolios"][0]["benefits"]["sources"]["crashes"], 23.04);
    let seen = sandbox.read("seen");
    assert!(seen.contains("\"year\": 2032") && seen.contains("\"forecast\": \"\""), "{seen}");
}

#[test]
fn slips_are_faults_with_their_remedies() {
    for (file, old, new, remedy) in [
        ("study.toml", "0.25", "7", "0.07 for 7%"),
        ("study.toml", "year = 2032", "year = 2030", "by rising year"),
        ("study.toml", "year = 2032", "year = 2040", "to last_year, 2033"),
        ("study.toml", "last_year = 2033", "last_year = 2003", "from first_year, 2030, on"),
        ("study.toml", "distance =", "distanse =", "Perhaps you mean \"distance\""),
        ("study.toml", "distance =", "travel_time =", "as value_of_time"),
        ("study.toml", "value_of_time = 2", "", "Add value_of_time"),
        ("study.toml", "[appraisal]", "committed = [\"B\"]\n[appraisal]", "a later earliest year"),
        (
            "study.toml",
            "[appraisal]",
            "[search]\npolicy = \"ga\"\n[appraisal]",
            "ga cannot do stages",
        ),
        ("projects.csv", ",8,,", ",8,2033,2031", "Put them in order"),
        ("groups.csv", "0.25", "25", "0.35 for 35%"),
        ("groups.csv", "3,0", "4,0", "no zone \"4\""),
    ] {
        let sandbox = two_roads(STAGED);
        sandbox.edit(file, old, new);
        sandbox.start("check study.toml").ends_with(2).logs(remedy);
    }
}

#[test]
fn what_weakens_the_figures_is_a_warning_and_a_caveat() {
    let sandbox = two_roads(STAGED);
    sandbox.edit("projects.csv", "1,4,,", "1,3,,");
    sandbox.edit("projects.csv", "9,,,,,", "9,,5000,,,");
    sandbox.edit("groups.csv", "2,0.25\n", "");
    let check = sandbox.braess("check study.toml").output();
    assert!(
        check.contains("an upkeep above its cost") && check.contains("without a row: 2"),
        "{check}"
    );
    sandbox.braess(RUN);
    let report = sandbox.read("out/report.html");
    assert!(report.contains("no renewal is charged") && report.contains("count for no group"));
}

/// The East bridge leads nowhere without the Meadow road, and the road without the bridge.
#[test]
fn projects_that_pay_only_together_are_found() {
    let sandbox = Sandbox::new();
    sandbox.braess("init .");
    sandbox.edit("programme.toml", "demand_cv = 0.1", "");
    for seed in 0..3 {
        sandbox.braess(&format!("run programme.toml --out {seed} --seed {seed} --evaluations 32"));
        let built = sandbox.portfolios(&seed.to_string())[0]["projects"].to_string();
        assert!(built.contains("East bridge") && built.contains("Meadow road"), "{built}");
    }
}

#[test]
fn the_example_town_has_a_programme_whose_zones_add_up() {
    let sandbox = Sandbox::new();
    sandbox.braess("init town");
    assert!(sandbox.braess("check town/programme.toml").output().contains("nothing looks wrong"));
    sandbox.braess("run town/programme.toml --out out --evaluations 24");
    let best = &sandbox.portfolios("out")[0];
    assert_near(&sum(&sandbox, "out/zone_benefits.csv", "benefits"), number(&best["benefits"]));
    assert_near(&sum(&sandbox, "out/streams.csv", "present_value"), number(&best["npv"]));
    assert_eq!(sandbox.json("out/zone_benefits.geojson")["features"].as_array().unwrap().len(), 41);
    let report = sandbox.read("out/report.html");
    assert!(report.contains("id=\"timeline\"") && !report.contains("NaN"));
}
