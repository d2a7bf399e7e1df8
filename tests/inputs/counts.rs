//! From a shapefile to a baseline that is set against counts, in `assign` and in the report.

use std::fs;

use serde_json::{Value, json};

use crate::{assert_outcome, assign, braess};

/// With no delay, each trip takes its quickest route, so the flows follow from the trip table.
const STUDY: &str = "
demand.file = 'trips.csv'
projects.file = 'projects.csv'
counts = { file = 'own.csv', modelled = 'theirs' }
search.evaluations = 4
[network]
file = 'links.shp'
zones = 4
length_unit = 'kilometres'
columns = { from = 'NODE_I', to = 'NODE_J', direction = 'DIR', length = 'KM', free_flow_time = 'KM', capacity = 'FTYPE', b = 'DIR' }
";

#[test]
fn flows_are_compared_with_counts_and_shapes_reach_the_map() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    assert_outcome(braess(folder.path(), &["init", ".", "--walkthrough"]), 0, &[]);
    fs::write(path("study.toml"), STUDY).unwrap();
    fs::write(path("projects.csv"), "project,cost,link,two_way,free_flow_time\nFaster,1,1,yes,3\n")
        .unwrap();
    // The bridge carries all 3,150 trips to and from zone 4, and the south road all 1,170 of zone 3.
    fs::write(path("own.csv"), "ID,count,theirs,screenline\n6,3450,3150,<b>\n4,1570,1170,<b>\n")
        .unwrap();

    let totals =
        assign(folder.path(), &["study.toml", "--validation", "v.csv", "--validation", "v.svg"]);
    let [counts, theirs] = [0, 1].map(|index| &totals["validation"][index]);
    let rmse = 100.0 * 300f64.hypot(400.0) / 2510.0;
    assert!((counts["percent_rmse"].as_f64().unwrap() - rmse).abs() < 1e-9, "{counts}");
    assert_eq!(
        (&counts["screenlines"][0]["volume"], &counts["share_geh_below_5"]),
        (&json!(4320.0), &json!(0.0))
    );
    assert_eq!(
        (&theirs["against"], &theirs["percent_rmse"]),
        (&json!("agency model"), &json!(0.0))
    );
    assert!(
        fs::read_to_string(path("v.csv"))
            .unwrap()
            .contains("\n6,105,106,yes,<b>,3150.0,3450.0,5.22")
    );
    assert_eq!(fs::read_to_string(path("v.svg")).unwrap().matches("h0").count(), 3 * 2);

    assert_outcome(braess(folder.path(), &["run", "study.toml", "--threads", "1"]), 0, &[]);
    let page = fs::read_to_string(path("results/report.html")).unwrap();
    assert!(
        page.contains("braess against counts")
            && page.contains(">19.9<")
            && !page.contains("screenline <b>")
    );
    let layer: Value =
        serde_json::from_slice(&fs::read(path("results/flows.geojson")).unwrap()).unwrap();
    assert_eq!(layer["features"][0]["geometry"]["coordinates"][1], json!([457_200.0, 5_429_500.0]));

    fs::write(path("own.csv"), "ID,count,theirs\n6,3150,1\n4,1170,1\n").unwrap();
    assert_outcome(braess(folder.path(), &["run", "study.toml", "--threads", "1"]), 0, &[]);
    assert!(!fs::read_to_string(path("results/report.html")).unwrap().contains(">19.9<"));
}
