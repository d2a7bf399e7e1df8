//! TNTP and GMNS networks, read and written, and their coordinates.

use braess_shared::{Link, LinkTypeId, NodeId, write_network};

use crate::{Samples, assert_refused, assert_says};

fn tntp(metadata: &str, rows: &str) -> String {
    format!(
        "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n{metadata}<END OF METADATA> ~ and a remark\n{rows}"
    )
}

fn read(network: &str) -> Result<braess_shared::Study, braess_shared::Faults> {
    let samples = Samples::new();
    samples.write("net", network).write("trips", "from,to,trips\n1,2,5\n").pair("net", "trips")
}

#[test]
fn tntp_and_gmns_give_the_same_roads() {
    let samples = Samples::new();
    let [tntp, gmns] = ["net.tntp", "gmns"]
        .map(|file| samples.pair(file, "long.csv").unwrap().inputs.model.network);
    let expected = Link {
        from: NodeId(4),
        to: NodeId(3),
        capacity: 1800.5,
        length: 2.5,
        free_flow_time: 3.0,
        b: 0.15,
        power: 4.0,
        toll: 0.0,
        link_type: LinkTypeId(1),
        open: true,
    };
    assert_eq!(tntp.links[7], expected);
    assert_eq!(tntp.links, gmns.links);
    assert_eq!(tntp.zones, gmns.zones);
    for network in [&tntp, &gmns] {
        assert!(
            network
                .nodes
                .iter()
                .map(|node| node.through)
                .eq([false, false, false, true, true, true])
        );
    }
    assert_eq!((&*gmns.nodes[1].name, &*gmns.nodes[5].name), ("Süd 2", "90000000006"));
}

#[test]
fn odd_but_valid_tntp_rows_are_read() {
    let rows = "1 2 1 0 0 0 0 0 0 1;\n1 2 1.0e+003 1 2 2.5E-19 4.734 0 7 1\n";
    let model = read(&tntp("<TOLL FACTOR> 0.02\n", rows)).unwrap().inputs.model;
    let [free, tolled] = model.network.links[..] else { panic!() };
    assert_eq!(
        (free.free_flow_time, free.power, tolled.capacity, tolled.toll),
        (0.0, 0.0, 1000.0, 7.0)
    );
    assert_eq!(model.classes[0].toll_factor, 0.02);
}

#[test]
fn a_tntp_header_can_say_that_capacity_is_per_lane_and_there_are_no_tolls() {
    let rows = "~ from to capacity length fftt alpha beta speed critical_speed lanes\n1 2 900 1 1 0.2 4 55 42.9 2\n";
    let link = read(&tntp("<ORIGINAL HEADER> capacity (per lane)\n", rows))
        .unwrap()
        .inputs
        .model
        .network
        .links[0];
    assert_eq!((link.capacity, link.toll), (1800.0, 0.0));
}

#[test]
fn a_row_with_a_cost_is_a_project_and_not_in_the_baseline() {
    let rows = "1 2 9 1 1 0.15 4 0 0 1 0\n2 1 9 1 1 0.15 4 0 0 1 750\n";
    let model =
        read(&tntp("<NUMBER OF LINKS> 1\n<NUMBER OF NEW LINKS> 1\n", rows)).unwrap().inputs.model;
    assert_eq!((&*model.projects[0].name, &model.rules.costs[..]), ("2-1", &[750.0][..]));
    assert!(!model.network.links[1].open);
    assert!(model.links_with(&model.rules.projects().collect())[1].open);
}

#[test]
fn broken_tntp_networks_get_their_cause() {
    for (old, new, cause) in [
        ("ZONES> 3", "ZONES> 4000000000", "line 1: 4000000000 zones are more than the limit"),
        ("LINKS> 12", "LINKS> 13", "there are 12 links, but the metadata says 13"),
        ("\t4\t6\t", "\t4\t9\t", "line 18: node 9 is unknown"),
        ("1000", "0", "line 18: the capacity is zero"),
        ("1000\t3", "1000\tinf", "line 18: the length is \"inf\", which is not finite"),
        ("1000\t3", "1000", "line 18: the row has 9 values where 10 are needed"),
        ("<END OF METADATA>", "", "no <END OF METADATA>"),
        (
            "THRU NODE> 4",
            "THRU NODE> 6",
            "no route for 4 pairs of zones, with 2032.5 trips: from 1 to 2,",
        ),
    ] {
        assert_refused(
            Samples::new().edit("net.tntp", old, new).pair("net.tntp", "long.csv"),
            &[cause],
        );
    }
}

#[test]
fn gmns_delay_columns_overrule_lanes_and_speeds() {
    let samples = Samples::new();
    let links = "from_node_id,to_node_id,directed,dir_flag,length,lanes,capacity,free_speed,VDF_cap1,VDF_fftt1,VDF_alpha1,VDF_beta1\n\
        Nord,Süd 2,,-1,3,2,900,60,1500,7,0.25,3\nNord,Süd 2,true,0,3,2,900,60,,NaN,,\n";
    samples.write("gmns/link.csv", links).write("trips", "from,to,trips\n1,2,5\n");
    samples.write("gmns/config.csv", "long_length,speed\nkm,kph\n");
    let links = samples.pair("gmns", "trips").unwrap().inputs.model.network.links;
    let curves: Vec<_> =
        links.iter().map(|l| (l.from.0, l.capacity, l.free_flow_time, l.b, l.power)).collect();
    assert_eq!(curves, [(0, 1500.0, 7.0, 0.25, 3.0), (0, 1800.0, 3.0, 0.15, 4.0)]);
}

#[test]
fn coordinates_give_a_wrong_length_unit_away() {
    let samples = Samples::new();
    samples.write("gmns/node.csv", "node_id,x_coord,y_coord,zone_id\n1,8.0,0,1\n2,8.01,0,2\n");
    samples.write(
        "gmns/link.csv",
        "from_node_id,to_node_id,length,capacity,free_speed\n1,2,3696,900,42\n",
    );
    samples.write("trips", "from,to,trips\n1,2,5\n");
    assert_refused(
        samples.pair("gmns", "trips"),
        &["config.csv says that lengths are in miles", "length_unit = \"feet\""],
    );
    samples.write(
        "feet.toml",
        "network = { file = 'gmns', length_unit = 'feet' }\ndemand.file = 'trips'",
    );
    let study = samples.load("feet").unwrap();
    // 3,696 feet are 0.7 miles.
    assert!((study.inputs.model.network.links[0].free_flow_time - 1.0).abs() < 1e-12);
    assert_eq!(study.warnings, [""; 0]);
}

#[test]
fn a_zone_on_several_nodes_is_at_its_centroid_or_else_at_all() {
    let samples = Samples::new();
    samples.edit("gmns/node.csv", "4,200,100,,", "4,200,100,1,");
    assert_eq!(
        samples.pair("gmns", "long.csv").unwrap().inputs.model.network.zones[0].node,
        NodeId(0)
    );
    samples.edit("gmns/node.csv", "1,centroid", "1,");
    let network = samples.pair("gmns", "long.csv").unwrap().inputs.model.network;
    let leaving = network.links.iter().filter(|link| link.from == network.zones[0].node);
    let ends: Vec<_> =
        leaving.map(|link| (&*network.nodes[link.to.index()].name, link.free_flow_time)).collect();
    assert_eq!(ends, [("Nord", 0.0), ("4", 0.0)]);
    samples.edit("gmns/node.csv", "4,200,100,1,", "4,200,100,2,centroid");
    assert_refused(
        samples.pair("gmns", "long.csv"),
        &["unknown zone: \"2\"", "Several centroids carry"],
    );
}

#[test]
fn coordinates_come_from_each_format() {
    let samples = Samples::new();
    let position = |study| samples.load(study).unwrap().inputs.model.network.nodes[5].position;
    assert_eq!(
        [position("tntp"), position("gmns")],
        [Some([202.25, 102.0]), Some([0.0326, 0.029])]
    );
    samples.write("nodes.tntp", "Lat;Lon;ID\n48,5;9,25;6\n");
    assert_eq!(position("tntp"), Some([9.25, 48.5]));
    assert_says(&samples.load("tntp").unwrap().warnings.join("\n"), &["no point for 5 nodes"]);
}

#[test]
fn a_written_network_reads_back_with_its_ids() {
    let samples = Samples::new();
    for (study, format) in [("tntp", "network.tntp"), ("gmns", "network")] {
        let model = samples.load(study).unwrap().inputs.model;
        let mut links = model.links_with(&model.rules.projects().take(3).collect());
        assert_eq!(
            write_network(&model.network, &links, &samples.path("")).unwrap(),
            samples.path(format)
        );
        let back = samples.pair(format, "long.csv").unwrap().inputs.model.network;
        links.retain(|link| link.open);
        assert_eq!((&back.links, &back.zones), (&links, &model.network.zones));
        let same = |(a, b): (&braess_shared::Node, &braess_shared::Node)| {
            (&a.name, a.through) == (&b.name, b.through)
        };
        assert!(back.nodes.iter().zip(&model.network.nodes).all(same));
    }
}
