//! The dialects of GMNS, on networks of a few links.

use braess_shared::{Faults, Link, Study};

use crate::{Samples, assert_refused, assert_says, cells};

const NODES: &str = "node_id,zone_id\n1,1\n2,2\n3,\n";

/// A study of these tables, with ten trips from 1 to 2 and `keys`.
fn study(files: &[(&str, &str)], keys: &str) -> Result<Study, Faults> {
    let samples = Samples::new();
    std::fs::create_dir(samples.path("own")).unwrap();
    samples.write("own/node.csv", NODES).write("own/trips.csv", "from,to,trips\n1,2,10\n");
    for (name, text) in files {
        samples.write(&format!("own/{name}"), text);
    }
    samples
        .write("own.toml", format!("network.file = 'own'\ndemand.file = 'own/trips.csv'\n{keys}"));
    samples.load("own")
}

fn of_links(links: &str, keys: &str) -> Study {
    study(&[("link.csv", links)], keys).unwrap()
}

fn each<T>(study: &Study, value: impl Fn(&Link) -> T) -> Vec<T> {
    study.inputs.model.network.links.iter().map(value).collect()
}

fn ends(study: &Study) -> Vec<(u32, u32)> {
    each(study, |link| (link.from.0 + 1, link.to.0 + 1))
}

/// Each free-flow time, to a millionth.
fn times(study: &Study) -> Vec<f64> {
    each(study, |link| (link.free_flow_time * 1e6).round() / 1e6)
}

#[test]
fn dir_flag_is_the_direction_only_without_directed() {
    let rows = ["a,2,1,-1,1,9,60", "b,2,3,0,1,9,60", "c,3,1,1,1,9,60"];
    let header = "link_id,from_node_id,to_node_id,dir_flag,length,capacity,free_speed";
    let links = format!("{header}\n{}\n", rows.join("\n"));
    assert_eq!(ends(&of_links(&links, "")), [(1, 2), (2, 3), (3, 2), (3, 1)]);
    let drawn = format!("{header},directed\na,1,2,-1,1,9,60,1\n");
    assert_eq!(ends(&of_links(&drawn, "")), [(1, 2)]);
    let wrong = links.replace(",-1,", ",7,");
    assert_refused(study(&[("link.csv", &wrong)], ""), &["line 2: dir_flag is \"7\""]);
    assert_refused(
        study(&[("link.csv", &links)], "network.dialect = 'dtalight'"),
        &["\"dtalite\""],
    );
}

#[test]
fn rows_that_share_an_id_are_two_directions_copies_or_namesakes() {
    let links = "link_id,from_node_id,to_node_id,directed,length,capacity,free_speed,allowed_uses\n\
        a,1,2,0,1,9,60,\na,2,1,1,1,9,60,walk\nb,2,3,0,1,9,60,\nb,3,2,0,1,5,60,\n\
        c,1,3,1,1,9,60,\nc,1,3,1,1,9,60,\nc,1,2,1,1,9,60,\n";
    let study = of_links(links, "");
    assert_eq!(ends(&study), [(1, 2), (2, 3), (3, 2), (1, 3), (1, 2)]);
    assert_eq!(each(&study, |link| link.capacity), [9.0, 9.0, 5.0, 9.0, 9.0]);
    assert_says(
        &study.warnings.join("\n"),
        &["line 7: a row that repeats", "line 8: a link has the link_id"],
    );
}

#[test]
fn osm2gmns_has_metres_signed_speeds_and_railways() {
    let links = "osm_way_id,from_node_id,to_node_id,facility_type,length,free_speed,free_speed_raw,lanes,capacity,allowed_uses,toll\n\
        7,1,2,primary,1609.344,30,30 mph,2,3600,auto,no\n8,2,3,primary,1000,30,,1,1800,auto,yes\n9,1,2,tram,500,,,,,,\n";
    let study = of_links(links, "");
    assert_eq!(times(&study), [2.0, 2.0]);
    assert_eq!(each(&study, |link| link.capacity), [3600.0, 1800.0]);
    assert_says(&study.warnings.join("\n"), &["line 3: toll is yes"]);
    let level = of_links(&links.replace("3600", "1800"), "");
    assert_says(
        &level.warnings.join("\n"),
        &["does not grow with the lanes", "capacity_per = \"lane\""],
    );
}

#[test]
fn defaults_fill_blanks_by_type_and_then_for_all() {
    let links = "from_node_id,to_node_id,link_type,link_type_name,length,free_speed,lanes,capacity\n\
        1,2,1,motorway,1,,,\n2,3,3,primary,1,30,2,\n3,1,1,motorway,1,30,1,50\n";
    assert_refused(
        study(&[("link.csv", links)], ""),
        &[
            "line 2: there is no capacity for 2 links, of the types \"motorway\", \"primary\"",
            "no free_speed for 1 link",
        ],
    );
    let keys = "network.defaults = [{ capacity = 900 }, \
        { link_types = ['Motorway', 'trunck'], capacity = 2000, lanes = 3, free_speed = 60 }]";
    let study = of_links(links, keys);
    assert_eq!(each(&study, |link| link.capacity), [6000.0, 1800.0, 50.0]);
    assert_eq!(times(&study), [1.0, 2.0, 2.0]);
    assert_says(&study.warnings.join("\n"), &["no link took the defaults for \"trunck\""]);
}

#[test]
fn letters_are_modes_as_use_definition_says() {
    let links = "from_node_id,to_node_id,length,capacity,lanes,free_speed,allowed_uses\n\
        1,2,1,900,2,60,wx\n2,3,1,900,2,60,cw\n";
    let uses = "use,mode_id\ncar,x\nbicycle,c\nwalk,w\n";
    let study = study(&[("link.csv", links), ("use_definition.csv", uses)], "").unwrap();
    assert_eq!((ends(&study), each(&study, |link| link.capacity)), (vec![(1, 2)], vec![900.0]));
}

#[test]
fn rdr_has_times_and_trips_between_nodes() {
    let links = "link_id,from_node_id,to_node_id,directed,length,facility_type,capacity,free_speed,lanes,allowed_uses,toll,travel_time\n\
        1,1,3,1,3,1,20000,60,2,c,0,4.5\n";
    let trips = "orig_node,dest_node,trips\n1,3,10\n";
    let study = study(&[("link.csv", links), ("trips.csv", trips)], "").unwrap();
    assert_eq!(each(&study, |link| (link.free_flow_time, link.capacity)), [(4.5, 40_000.0)]);
    let zones: Vec<_> = study.inputs.model.network.zones.iter().map(|zone| &*zone.name).collect();
    assert_eq!((zones, study.warnings), (vec!["1", "3"], vec![]));
}

#[test]
fn settings_give_units_and_the_hours_of_the_period() {
    let links = (
        "link.csv",
        "from_node_id,to_node_id,dir_flag,length,capacity,free_speed\n1,2,1,500,9,30\n",
    );
    let yaml = "unit:\n  length_unit: meter\n  speed_unit: kmph\nmode_types:\n  - mode_type: auto\n\
        demand_periods:\n  - time_period: 0700_0930 # morning\n";
    let factor = |study: &Study| study.inputs.model.periods[0].capacity_factor;
    let read = study(&[links, ("settings.yml", yaml)], "").unwrap();
    assert_eq!((times(&read), factor(&read)), (vec![1.0], 2.5));
    let csv = ("settings.csv", "demand_period_starting_hours,demand_period_ending_hours\n14,19\n");
    let metres = "network.length_unit = 'metres'\n";
    assert_eq!(factor(&study(&[links, csv], metres).unwrap()), 5.0);
    let own = format!("{metres}periods = [{{ name = 'pm', capacity_factor = 2 }}]");
    assert_eq!(factor(&study(&[links, csv], &own).unwrap()), 2.0);
}

#[test]
fn zone_zero_is_a_zone_only_with_trips() {
    let links = (
        "link.csv",
        "from_node_id,to_node_id,length,capacity,free_speed\n1,2,1,9,60\n3,2,1,9,60\n",
    );
    let nodes = ("node.csv", "node_id,zone_id,_zone_id\n1,1,5\n2,2,5\n3,0,5\n");
    let without = study(&[links, nodes], "").unwrap();
    assert_eq!(cells(&without.inputs.trips[0]), [(1, 2, 10.0)]);
    let with = study(&[links, nodes, ("trips.csv", "from,to,trips\n0,2,4\n")], "").unwrap();
    assert_eq!(
        (with.inputs.model.network.zones.len(), cells(&with.inputs.trips[0])),
        (3, vec![(1, 3, 4.0)])
    );
}

#[test]
fn the_remedy_for_no_route_is_the_one_that_works() {
    let links = (
        "link.csv",
        "from_node_id,to_node_id,facility_type,length,capacity,free_speed\n1,2,lane,1,9,60\n",
    );
    let both_ways = ("trips.csv", "from,to,trips\n1,2,30\n2,1,10\n1,1,2\n");
    let faults = study(&[links, both_ways], "").unwrap_err().to_string();
    assert!(faults.contains("drop_unroutable") && !faults.contains("through_zones"), "{faults}");
    let dropped = study(&[links, both_ways], "demand.drop_unroutable = true").unwrap();
    assert_eq!(
        (cells(&dropped.inputs.trips[0]), dropped.inputs.trips[0].within_zones()),
        (vec![(1, 2, 30.0)], 2.0)
    );
    assert_says(&dropped.warnings.join("\n"), &["25.00% of the trips", "from 2 to 1"]);
    let barred = "classes = [{ name = 'truck', barred = 'lane' }]";
    assert_refused(study(&[links], barred), &["Bar the class from fewer"]);
}

#[test]
fn links_alone_do_with_the_last_centroid_and_defaults_keep_connectors_without_lanes() {
    let samples = Samples::new();
    std::fs::create_dir(samples.path("own")).unwrap();
    let links = "from_node_id,to_node_id,facility_type,length,lanes,capacity,free_speed\n1,9,stub,1,0,0,60\n9,2,road,1,2,50,60\n";
    samples.write("own/link.csv", links).write("one.csv", "from,to,trips\n1,2,10\n");
    let load = |keys: &str| {
        samples
            .write("own.toml", format!("demand.file = 'one.csv'\n[network]\nfile = 'own'\n{keys}"))
            .load("own")
    };
    assert_refused(load(""), &["no node.csv", "zones under [network]"]);
    assert_says(
        &load("zones = 2").unwrap_err().warnings().join("\n"),
        &["defaults that name its type"],
    );
    let study =
        load("zones = 2\ndefaults = [{ link_types = 'stub', capacity = 70, lanes = 3 }]").unwrap();
    assert_eq!(each(&study, |link| link.capacity), [210.0, 100.0]);
}

#[test]
fn one_column_in_common_does_not_make_plain_gmns_a_dialect() {
    let start = "from_node_id,to_node_id,directed,length,lanes,capacity,free_speed";
    let config = ("config.csv", "long_length,speed\nmile,mph\n");
    for (column, cell) in [("osm_way_id", "71"), ("vdf_fftt", "4"), ("vdf_length_mi", "4")] {
        let links = format!("{start},{column}\n1,2,1,4,2,900,60,{cell}\n");
        let study = study(&[("link.csv", &links), config], "").unwrap();
        assert_eq!(
            (times(&study), each(&study, |link| link.capacity)),
            (vec![4.0], vec![1800.0]),
            "{column}"
        );
    }
    let both_in_miles = of_links(&format!("{start},vdf_length_mi,dir\n1,2,1,4,2,900,60,4,0\n"), "");
    assert_eq!(times(&both_in_miles), [4.0]);
    assert_says(&both_in_miles.warnings.join("\n"), &["the answer: dir. "]);
}
