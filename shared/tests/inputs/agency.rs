//! Tables of links with their own names, projects by lanes and speeds, and counts.

use std::fs;

use braess_shared::{Faults, Study};

use crate::{Samples, assert_refused, assert_says};

/// For `tests/tables/roads.*`, which GDAL wrote: 1 to 10 and 10 to 11 both ways, and 11 to 2.
const COLUMNS: &str = "[network.columns]\nid = 'FID_'\nfrom = 'TAIL'\nto = 'HEAD'\ndirection = 'DIR'\n\
    length = 'MILES'\ncapacity = ['AB_CAP', 'BA_CAP']\nfree_speed = 'MPH'\nlink_type = 'STREET'\n";

fn samples() -> Samples {
    let samples = Samples::new();
    for file in
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tables")).unwrap().flatten()
    {
        fs::copy(file.path(), samples.0.path().join(file.file_name())).unwrap();
    }
    samples.write("one.csv", "from,to,trips\n1,2,10\n").write("costs.csv", "project,cost\nP,1\n");
    samples
}

/// A study of `network`, with more `keys` under `[network]`.
fn load(samples: &Samples, network: &str, keys: &str) -> Result<Study, Faults> {
    let start = "demand.file = 'one.csv'\nprojects.file = 'costs.csv'\n[network]\nzones = 2";
    samples.write("own.toml", format!("{start}\nfile = '{network}'\n{keys}"));
    Study::load(&samples.path("own.toml"))
}

/// Each link as "from-to capacity time".
pub(crate) fn links(
    network: &braess_shared::Network,
    links: &[braess_shared::Link],
) -> Vec<String> {
    let name = |node: braess_shared::NodeId| &network.nodes[node.index()].name;
    let open = links.iter().filter(|link| link.open);
    open.map(|l| {
        format!("{}-{} {:.0} {:.2}", name(l.from), name(l.to), l.capacity, l.free_flow_time)
    })
    .collect()
}

fn baseline(study: &Study) -> Vec<String> {
    links(&study.inputs.model.network, &study.inputs.model.network.links)
}

#[test]
fn every_kind_of_file_gives_the_same_links_and_shapes_where_it_has_them() {
    let samples = samples();
    let csv = "FID_;TAIL;HEAD;DIR;STREET;MILES;AB_CAP;BA_CAP;MPH;WKT\n7;1;10;0;Süd;1,5;900;600;30;\n\
        8;10;11;0;Ring;3;1800;1200;60;\n9;2;11;-1;;0,25;;5000;15;\n";
    samples.write("roads.csv", csv);
    for file in ["roads.csv", "roads.dbf", "roads.shp", "roads.gpkg"] {
        let study = load(&samples, file, COLUMNS).unwrap();
        let expected = [
            "1-10 900 3.00",
            "10-1 600 3.00",
            "10-11 1800 3.00",
            "11-10 1200 3.00",
            "11-2 5000 1.00",
        ];
        assert_eq!(baseline(&study), expected, "{file}");
        let network = &study.inputs.model.network;
        assert_eq!(
            (&*network.link_types[0], network.link_names.join(" ")),
            ("Süd", "7 7 8 8 9".into())
        );
        assert_eq!(
            network.nodes.iter().map(|node| node.through).collect::<Vec<_>>(),
            [false, false, true, true]
        );
        if matches!(file, "roads.shp" | "roads.gpkg") {
            assert_eq!(network.nodes[1].position, Some([6.0, 0.0]));
            assert_eq!(
                study.labels.bends[2..4],
                [[[3.0, -1.0], [4.0, -2.0]], [[4.0, -2.0], [3.0, -1.0]]]
            );
        }
    }
    let placed =
        load(&samples, "roads.gpkg", &format!("coordinates = 'roads.gpkg'\n{COLUMNS}")).unwrap();
    assert_eq!(placed.inputs.model.network.nodes[0].position, Some([0.0, 0.5]));
}

#[test]
fn what_is_not_named_or_not_there_is_asked_for() {
    let samples = samples();
    assert_refused(load(&samples, "roads.dbf", ""), &["not among FID_, TAIL", "[network.columns]"]);
    assert_refused(
        load(&samples, "roads.dbf", &COLUMNS.replace("MPH", "MPHH")),
        &["no column \"MPHH\"", "mean \"MPH\""],
    );
    assert_refused(
        load(&samples, "roads.dbf", &format!("{COLUMNS}lanes = 'DIR'")),
        &["capacity_per"],
    );
    assert_refused(
        load(&samples, "roads.gpkg", &format!("layer = 'road'\n{COLUMNS}")),
        &["mean \"roads\""],
    );
    let one_way =
        COLUMNS.replace("direction = 'DIR'\n", "").replace("['AB_CAP', 'BA_CAP']", "'MPH'");
    let faults = load(&samples, "roads.dbf", &one_way).unwrap_err();
    assert_says(&faults.warnings().join("\n"), &["the answer: DIR, AB_CAP, BA_CAP"]);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let samples = samples();
    for (name, step) in [("roads.shp", 4), ("roads.dbf", 13), ("roads.gpkg", 1531)] {
        let whole = fs::read(samples.path(name)).unwrap();
        // A DBF's last byte only marks its end.
        for length in (0..whole.len() - 1).step_by(step) {
            samples.write(name, &whole[..length]);
            assert!(
                load(&samples, &name.replace("dbf", "shp"), COLUMNS).is_err(),
                "{name} at {length}"
            );
        }
        samples.write(name, whole);
    }
}

#[test]
fn a_lookup_gives_values_by_class_and_fills_zeros() {
    let samples = samples();
    samples.write(
        "links.csv",
        "A,B,FT,AT,DISTANCE,AB_LN,BA_LN,SPD\n1,10,1,u,2,2,0,0\n10,2,2,u,2,1,3,40\n",
    );
    samples.write("classes.csv", "AT;FT;CAP;SPD\nU;1.0;950,5;60\nU;2;700;30\n");
    let keys = "capacity_per = 'lane'\nlookup = { file = 'classes.csv', by = ['FT', 'AT'] }\n\
        columns = { lanes = ['AB_LN', 'BA_LN'], capacity = 'CAP', free_speed = 'SPD' }";
    let study = load(&samples, "links.csv", keys).unwrap();
    assert_eq!(
        (baseline(&study), study.warnings),
        (["1-10 1901 2.00", "10-2 700 3.00", "2-10 2100 3.00"].map(String::from).into(), vec![])
    );
    samples.edit("classes.csv", "U;2", "R;2");
    let faults = load(&samples, "links.csv", keys).unwrap_err();
    assert_says(&faults.warnings().join("\n"), &["no row for FT 2 with AT u"]);
    assert_says(&faults.to_string(), &["line 3: there is no capacity"]);
}

#[test]
fn a_project_has_lanes_speeds_and_junctions_of_its_own() {
    let samples = samples();
    samples.write("links.csv", "from,to,link_type,length,lanes,capacity,free_speed\n1,10,street,2,2,1400,30\n10,2,street,2,1,700,30\n");
    let projects = "project,cost,action,from,to,link_type,lanes,lane_capacity,speed,length,node\n\
        Widen,1,change,1,10,,3,,40,,\nBypass,2,add,10,20,street,2,,,1,\nBypass,,add,20,2,new,2,1000,60,3,\n\
        Bypass,,add_node,,,,,,,,20\n";
    let study =
        load(samples.write("costs.csv", projects), "links.csv", "capacity_per = 'link'").unwrap();
    let model = &study.inputs.model;
    let built = links(&model.network, &model.links_with(&model.rules.projects().collect()));
    assert_eq!(built, ["1-10 2100 3.00", "10-2 700 4.00", "10-20 1400 2.00", "20-2 2000 3.00"]);
    samples.edit("costs.csv", ",20\n", ",10\n");
    assert_refused(
        load(&samples, "links.csv", "capacity_per = 'link'"),
        &["line 5: there already is a node \"10\"", "line 3: node \"20\" is unknown"],
    );
}

#[test]
fn a_count_is_for_the_links_of_an_id_or_between_two_nodes() {
    let samples = samples();
    let table = "link_id,from,to,two_way,count,screenline\n7,,,,1200,river\n,11,10,,300,0\n9,,,,0,\n44,,,,5,\n";
    let keys = format!("{COLUMNS}[counts]\nfile = 'counts.csv'");
    let study = load(samples.write("counts.csv", table), "roads.shp", &keys).unwrap();
    let stations = &study.labels.counts.as_ref().unwrap().stations;
    let found: Vec<_> = stations
        .iter()
        .map(|s| {
            (
                s.links.iter().map(|link| link.0).collect::<Vec<_>>(),
                s.count,
                s.screenline.as_deref(),
            )
        })
        .collect();
    assert_eq!(found, [(vec![0, 1], Some(1200.0), Some("river")), (vec![3], Some(300.0), None)]);
    assert_says(&study.warnings.join("\n"), &["line 5: a row is left out"]);
    assert!(study.files.iter().all(|file| file.path != "counts.csv"), "counts decide no sample");
    samples.edit("counts.csv", "44,,,", ",10,11,yes");
    assert_refused(
        load(&samples, "roads.shp", &keys),
        &["line 5: link 11 to 10 is in a row above"],
    );
}

#[test]
fn usual_names_are_read_and_b_is_a_curve_beside_other_ends() {
    let samples = samples();
    let table = "a_node,b_node,ONEWAY,length,capacity,free_speed,b,MODES,TOLLCLASS,BACAP\n\
        1,10,,1,9,60,2,wc,0,4\n10,2,Y,1,9,60,2,c,3,4\n1,2,,1,9,60,2,w,0,4\n";
    samples.write("links.csv", table);
    assert_refused(load(&samples, "links.csv", "columns.access = 'MODES'"), &["car_mode"]);
    let study = load(&samples, "links.csv", "columns.access = 'MODES'\ncar_mode = 'c'").unwrap();
    assert_eq!(baseline(&study), ["1-10 9 1.00", "10-1 9 1.00", "10-2 9 1.00"]);
    assert_eq!(study.inputs.model.network.links[0].b, 2.0);
    assert_says(&study.warnings.join("\n"), &["the answer: TOLLCLASS, BACAP"]);
}
