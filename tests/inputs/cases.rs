//! The small inputs in `tests/cases`, each run by its own `command`. Every value is worked by hand.

use std::{fs, path::Path};

use serde_json::Value;

use crate::{assert_outcome, braess};

/// One link of five minutes, filled to its capacity by 1,000 trips: 1,000 x 5 x 1.15.
const ONE_FULL_LINK: f64 = 5750.0;

/// A scratch copy of a case.
struct Case(tempfile::TempDir);

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}

impl Case {
    fn new(name: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name), folder.path());
        Self(folder)
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    fn write(self, file: &str, text: &str) -> Self {
        fs::write(self.0.path().join(file), text).unwrap();
        self
    }

    /// Runs its command with `flags` added.
    fn run(&self, flags: &str) -> (i32, String) {
        let line = format!("{} {flags}", self.read("command"));
        braess(self.0.path(), &line.split_whitespace().skip(1).collect::<Vec<_>>())
    }

    /// Asserts that `assign` gives `time` and says `parts`, and warns only if one is "warning".
    #[track_caller]
    fn gives(&self, flags: &str, time: f64, parts: &[&str]) -> Value {
        let (status, text) = self.run(&format!("--gap 1e-10 {flags}"));
        assert_outcome((status, text.clone()), 0, parts);
        assert_eq!(text.contains("warning"), parts.contains(&"warning"), "{text}");
        let totals: Value =
            serde_json::Deserializer::from_str(&text).into_iter().next().unwrap().unwrap();
        assert_near(&totals["total_travel_time"], time);
        totals
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!(
        (found.as_f64().unwrap() - expected).abs() <= 1e-7 * expected,
        "{found} for {expected}"
    );
}

#[test]
fn aequilibrae_mode_letters() {
    let case = Case::new("aequilibrae-mode-letters");
    case.gives("", ONE_FULL_LINK, &["the dialect is aequilibrae", "\"wb\""]);
    // Read as plain GMNS, the letters mean nothing, and the failure shows why.
    assert_outcome(
        case.run("--dialect gmns"),
        2,
        &["every link is left out", "the dialect aequilibrae reads"],
    );
}

#[test]
fn aequilibrae_two_way() {
    Case::new("aequilibrae-two-way").gives("", ONE_FULL_LINK, &["the dialect is aequilibrae"]);
}

#[test]
fn demand_orig_node_header() {
    Case::new("demand-orig-node-header").gives("", ONE_FULL_LINK, &[]);
}

#[test]
fn emfac_starts() {
    let case = Case::new("emfac-starts");
    assert_outcome(case.run(""), 0, &["not in grams a mile", "STREX"]);
    let result: Value = serde_json::from_str(&case.read("results/result.json")).unwrap();
    // 1,000 miles at 0.03 g.
    assert_near(&result["baseline"]["nox"]["mean"], 0.03);
}

#[test]
fn gmns_dir_flag_two_way() {
    let case = Case::new("gmns-dir-flag-two-way");
    let totals = case.gives("", 1000.0 * 2.0 * 1.15, &["the dialect is dtalite"]);
    assert_near(&totals["total_distance"], 2000.0);
    case.gives("--dialect gmns", 1000.0 * 20.0, &["warning", "dir_flag 0 is taken as one-way"]);
}

#[test]
fn gmns_every_node_a_centroid() {
    let case = Case::new("gmns-every-node-a-centroid");
    assert_outcome(case.run(""), 2, &["through_zones = true", "--through-zones"]);
    case.gives("--through-zones", 2.0 * ONE_FULL_LINK, &[]);
}

#[test]
fn gmns_length_in_miles_column() {
    let case = Case::new("gmns-length-in-miles-column");
    assert_near(&case.gives("", 3450.0, &["the dialect is taplite"])["total_distance"], 3000.0);
    assert_near(&case.gives("--length-unit metres", 3450.0, &[])["total_distance"], 4_828_032.0);
}

#[test]
fn gmns_peak_load_factor() {
    Case::new("gmns-peak-load-factor").gives("", 2000.0 * 10.0 * (1.0 + 0.15 * 16.0), &[]);
}

#[test]
fn gmns_unmarked_centroids() {
    let case = Case::new("gmns-unmarked-centroids");
    case.gives("", ONE_FULL_LINK, &["taken as centroids"]);
    case.gives("--dialect gmns", 0.0, &["warning", "through_zones = false"]);
    case.gives("--dialect gmns --through-zones=false", ONE_FULL_LINK, &[]);
}

#[test]
fn gmns_unread_tables() {
    let case = Case::new("gmns-unread-tables");
    let unread = "not used, though it may matter: link_tod.csv, movement.csv";
    assert_outcome(case.run(""), 0, &[unread, "No faults, and 1 warning"]);
    let ignore = "[network]\nignore = [\"movement.csv\", \"link_tod.csv\"]";
    let study = case.read("study.toml").replace("[network]", ignore);
    assert_outcome(case.write("study.toml", &study).run(""), 0, &["nothing looks wrong"]);
}

#[test]
fn gmns_zone_of_many_nodes() {
    let case = Case::new("gmns-zone-of-many-nodes");
    case.gives("--flows flows.csv", 2.0 * ONE_FULL_LINK, &["at any of those nodes"]);
    assert_eq!(case.read("flows.csv").lines().count(), 1 + 2, "only the file's links are listed");
}

#[test]
fn gmns_zone_zero() {
    let case = Case::new("gmns-zone-zero");
    case.gives("--skims skims.csv", 2.0 * ONE_FULL_LINK, &["taken as no zone"]);
    assert!(!case.read("skims.csv").contains("\n0,"));
}

#[test]
fn grouped_digits() {
    Case::new("grouped-digits").gives("", 1000.0 * (1.0 + 0.15 / 16.0), &[]);
}

#[test]
fn node_ids_with_point() {
    Case::new("node-ids-with-point").gives("", 2000.0, &[]);
}

#[test]
fn omx_nan_cells() {
    Case::new("omx-nan-cells").gives("", 2000.0 * 10.0 * 1.15, &["warning", "NaN"]);
}

#[test]
fn omx_newest_hdf5() {
    assert_outcome(Case::new("omx-newest-hdf5").run(""), 2, &["Save it in the older format"]);
}

#[test]
fn osm2gmns_blank_capacity() {
    let case = Case::new("osm2gmns-blank-capacity");
    assert_outcome(case.run(""), 2, &["\"primary\"", "[[network.defaults]]", "--default-capacity"]);
    case.gives("--default-capacity primary=1000", 10.0, &["1 link took the default capacity"]);
    case.gives("--default-capacity 10", 10.0 * 1.15, &[]);
}

#[test]
fn osm2gmns_capacity() {
    let case = Case::new("osm2gmns-capacity");
    case.gives("", 5400.0 * 1.15, &["the dialect is osm2gmns"]);
    let per_lane = 5400.0 * (1.0 + 0.15 / 81.0);
    case.gives("--capacity-per lane", per_lane, &[]);
    case.gives("--dialect gmns", per_lane, &["warning", "--capacity-per link"]);
}

#[test]
fn tntp_demand_multiplier() {
    Case::new("tntp-demand-multiplier").gives("", 1000.0 * 10.0 * 1.15, &["<DEMAND MULTIPLIER>"]);
}

#[test]
fn tntp_negative_toll() {
    let case = Case::new("tntp-negative-toll");
    case.gives("", 2000.0 * 12.0, &[]);
    assert_outcome(case.run("--toll-factor 5"), 2, &["can cost -3", "cost below zero"]);
}

#[test]
fn trip_list_joint_tours() {
    let case = Case::new("trip-list-joint-tours");
    let vehicles = (2.0 / 2.0 + 2.0 / 2.0 + 1.0) / 0.01;
    case.gives("", vehicles * 10.0, &[]);
    let list = case.read("final_trips.csv").replace("number_of_participants", "note");
    let case = case.write("final_trips.csv", &list);
    case.gives("", vehicles * 10.0, &["is from final_tours.csv"]);
    let tours = case.read("final_tours.csv");
    let case = case.write("final_tours.csv", "").write("parties.csv", &tours);
    case.gives("", 2000.0, &["warning", "--tours"]);
    case.gives("--tours parties.csv", 3000.0, &[]);
}
