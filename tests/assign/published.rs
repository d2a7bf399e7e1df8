//! The best known equilibria of Transportation Networks for Research.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{Folder, assert_near, number};

const SIOUX_FALLS: f64 = 4_231_335.287_107_44;

fn data(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(file)
}

fn study(network: &str, trips: &str, keys: &str) -> Folder {
    let (network, trips) = (data(network), data(trips));
    let text = format!("network.file = {network:?}\ndemand.file = {trips:?}\n{keys}");
    Folder::with(&[("study.toml", &text)])
}

fn tntp(stem: &str, keys: &str) -> Folder {
    study(&format!("tntp/{stem}_net.tntp"), &format!("tntp/{stem}_trips.tntp"), keys)
}

fn sioux_falls_flows() -> Vec<f64> {
    let text = fs::read_to_string(data("tntp/SiouxFalls/SiouxFalls_flow.tntp")).unwrap();
    text.lines().filter_map(|line| line.split_whitespace().nth(2)?.parse().ok()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn the_beckmann_objectives_are_met() {
    for (stem, options, beckmann) in [
        ("SiouxFalls/SiouxFalls", "", SIOUX_FALLS),
        ("Anaheim/Anaheim", "", 1_286_032.171_096_02),
        ("Barcelona/Barcelona", "", 1_265_654.922_031_76),
        ("Winnipeg/Winnipeg", "", 827_911.494_629_963),
        (
            "Chicago-Sketch/ChicagoSketch",
            "--toll-factor 0.02 --distance-factor 0.04",
            17_313_018.738_747_7,
        ),
    ] {
        for gap in [1e-10, 1e-12] {
            let totals = tntp(stem, "").assign(&format!("--gap {gap} {options}"));
            assert!(number(&totals, "relative_gap") <= gap, "{stem}");
            assert_near(&[number(&totals, "beckmann")], &[beckmann], 1e-9 * beckmann);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_braess_example_shows_its_paradox() {
    let folder = tntp("Braess-Example/Braess", "projects.file = 'projects.csv'");
    let projects = "project,cost,action,from,to\nclose,0,remove,3,4\n";
    fs::write(folder.path().join("projects.csv"), projects).unwrap();
    let totals = ["", "--build close"].map(|build| folder.assign(&format!("--gap 1e-12 {build}")));
    let times = totals.map(|totals| number(&totals, "total_travel_time"));
    assert_near(&times, &[6.0 * 92.0, 6.0 * 83.0], 1e-6);
}

/// The two files split the trips of Sioux Falls, which has no tolls for them to weigh differently.
#[test]
#[ignore = "needs ../shared"]
fn the_sioux_falls_classes_add_up_to_its_published_flows() {
    let folder = study(
        "tntp/SiouxFalls/SiouxFalls_net.tntp",
        "tntp/SiouxFalls/SiouxFalls_{class}.txt",
        "classes = [{ name = 'class1' }, { name = 'class2' }]",
    );
    let totals = folder.assign("--gap 1e-12");
    assert_near(&[number(&totals, "beckmann")], &[SIOUX_FALLS], 1e-9 * SIOUX_FALLS);
    let [first, second] = ["flow_class1", "flow_class2"].map(|c| folder.column("flows.csv", c));
    let both: Vec<_> = first.iter().zip(&second).map(|(a, b)| a + b).collect();
    assert_near(&both, &sioux_falls_flows(), 1e-3);
}

#[test]
#[ignore = "needs ../shared"]
fn threads_do_not_change_a_digit() {
    let folder = tntp("Chicago-Sketch/ChicagoSketch", "");
    let [one, two, five] = [1, 2, 5].map(|threads| {
        folder.assign(&format!("--threads {threads}"));
        folder.column("flows.csv", "flow")
    });
    assert!(one == two && one == five);
}

/// The network design instances, at 1.9 times the demand that their papers use.
#[test]
#[ignore = "needs ../shared"]
fn overloaded_networks_reach_the_gap() {
    for (city, file, scale) in [
        ("SiouxFalls", "SF", 1.9),
        ("EasternMassachusetts", "EM", 7.6),
        ("BerlinMitteCenter", "BMC", 3.8),
        ("Anaheim", "A", 7.6),
    ] {
        let network = format!("dndp/{city}/{file}_DNDP_10_1.txt");
        let folder = study(&network, &format!("dndp/{city}/trips.txt"), "");
        let totals = folder.assign(&format!("--gap 1e-9 --demand-scale {scale}"));
        assert!(number(&totals, "relative_gap") <= 1e-9, "{city}");
    }
}

/// Against a separate solver, with an elasticity of −0.5: travel time, user benefit and trips.
#[test]
#[ignore = "needs ../shared"]
fn elastic_demand_meets_its_reference_values() {
    for (city, file, scale, projects, expected) in [
        ("SiouxFalls", "SF", 1, 1, [7_467_830.0, 24_855.0, 361_635.0]),
        ("SiouxFalls", "SF", 1, 10, [6_547_109.0, 1_983_309.0, 419_716.0]),
        ("BerlinMitteCenter", "BMC", 2, 10, [2_964_024.0, 732_375.0, 25_246.0]),
    ] {
        let network = format!("dndp/{city}/{file}_DNDP_10_1.txt");
        let text = fs::read_to_string(data(&network)).unwrap();
        let rows = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let candidates =
            rows.filter(|row| row.get(10).and_then(|cost| cost.parse().ok()) > Some(0.0));
        let names: Vec<_> = candidates.take(projects).map(|row| row[..2].join("-")).collect();
        let folder = study(&network, &format!("dndp/{city}/trips.txt"), "demand.elasticity = -0.5");
        let totals = folder
            .assign(&format!("--gap 1e-9 --demand-scale {scale} --build {}", names.join(",")));
        let found = ["total_travel_time", "user_benefit", "trips"].map(|key| number(&totals, key));
        assert_near(&[0, 1, 2].map(|index| found[index] / expected[index]), &[1.0; 3], 1e-4);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn chicago_sketch_reaches_its_gap_with_every_curve() {
    for keys in [
        "'bpr2'",
        "'conical'\nalpha = 4",
        "'akcelik'\nalpha = 0.25\ntau = 0.8",
        "'akcelik'\nalpha = 15\ntau = 0.8\nlength = 1",
        "'inrets'\nalpha = 0.9",
        "'table'\npoints = [[0, 1], [0.8, 1.1], [2, 4]]",
        "'table'\npoints = [[0.5, 1], [0.9, 1.5], [1.1, 1.5], [1.2, 3], [2, 4]]",
    ] {
        let folder = tntp("Chicago-Sketch/ChicagoSketch", &format!("[[delay]]\nfunction = {keys}"));
        assert!(number(&folder.assign("--gap 1e-6"), "relative_gap") <= 1e-6, "{keys}");
    }
}
