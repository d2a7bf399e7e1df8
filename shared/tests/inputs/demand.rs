//! Trips from TNTP, CSV, OMX and trip lists.

use braess_shared::{DemandIds, FileOptions, NodeId, Study, Zone, write_omx};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::{Samples, assert_refused, assert_says, cells, damage::seeded};

const TRIPS: [(u32, u32, f64); 4] = [(1, 2, 1200.5), (1, 3, 300.0), (2, 1, 400.0), (3, 2, 132.0)];
/// The same, with the zones in the order 3, 1, 2.
const MATRIX: [f64; 9] = [0.0, 0.0, 132.0, 300.0, 10.0, 1200.5, 0.0, 400.0, 0.0];

pub(crate) fn write_matrices(samples: &Samples, ids: [&str; 3], names: &[&str]) {
    let zones = ids.map(|name| Zone { name: name.into(), node: NodeId(0) });
    let matrices: Vec<_> = names.iter().map(|&name| (name, &MATRIX[..])).collect();
    write_omx(&samples.path("trips.omx"), &zones, &matrices).unwrap();
}

#[test]
fn any_network_format_goes_with_any_demand_format() {
    let samples = Samples::new();
    write_matrices(&samples, ["3", "1", "2"], &["car"]);
    for network in ["net.tntp", "gmns", "gmns/link.csv"] {
        for demand in ["trips.tntp", "long.csv", "square.csv", "trips.omx"] {
            let study = samples.pair(network, demand).unwrap();
            assert_eq!(cells(&study.inputs.trips[0]), TRIPS, "{demand}");
            assert_eq!((study.inputs.trips[0].within_zones(), study.warnings.len()), (10.0, 0));
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn tntp_trips_are_read_to_the_last_bit_in_any_spacing(
        digits in 1..u64::MAX,
        shift in 0..63u32,
        point in 0..22usize,
        exponent in select(&["", "", "", "e+002", "E-3"][..]),
        gaps in vec(select(&["", " ", "\t", "            "][..]), 3),
        end in select(&[";", " ", " ;\t", "\n", " ~ a remark\n"][..]),
    ) {
        let mut number = format!("{}", digits >> shift | 1);
        if point < number.len() {
            number.insert(point, '.');
        }
        number += exponent;
        let entry = |zone| format!("{}{zone}{}:{}{number}{end}", gaps[0], gaps[1], gaps[2]);
        let samples = Samples::new();
        samples.write("trips", format!("<END OF METADATA>\nOrigin 1\n{}{}", entry(2), entry(3)));
        let trips: f64 = number.parse().unwrap();
        let study = samples.pair("net.tntp", "trips").unwrap();
        prop_assert_eq!(cells(&study.inputs.trips[0]), [(1, 2, trips), (1, 3, trips)]);
    }
}

#[test]
fn broken_demand_gets_its_cause() {
    for (file, old, new, cause) in [
        (
            "trips.tntp",
            "3 : 300.0",
            "7 : 300.0",
            "line 6: 300 trips start or end at 1 unknown zone: \"7\"",
        ),
        ("trips.tntp", "400.0", "NaN", "line 9: the number of trips from 2 to 1 is \"NaN\""),
        ("trips.tntp", "132.0;\n", "13", "looks cut short"),
        ("trips.tntp", " 132.0;\n", "", "line 12: \"2 :\" is not an origin's entry"),
        ("trips.tntp", "ZONES> 3", "ZONES> 4000000000", "more than the limit"),
        ("long.csv", ",132\n", "", "line 7: the row has 2 cells and the header 3"),
        ("long.csv", "1200.5", "1200,5", "line 3: the row has 4 cells and the header 3"),
        (
            "long.csv",
            "1200.5",
            "\"1,200\"",
            "line 3: \"1,200\" may have a decimal mark or a thousands",
        ),
        ("long.csv", "1,3,", "\n\n1,\"3,", "line 6: a quotation mark is never closed"),
        ("long.csv", "trips", "car,truck", "could hold the trips: car, truck"),
        ("long.csv", "origin,destination,trips\n", "", "add the header origin,destination,trips"),
        ("square.csv", "3,0,132,0\n", "", "2 rows for 3 zones"),
        ("square.csv", "3,0,132", "2,0,132", "zone \"3\" has a row or a column, but not both"),
        ("square.csv", "3,0,132,0", "3,132,0", "line 4: the row has 3 cells and the header 4"),
        ("square.csv", "132", "inf", "line 4: the cell in column \"2\" is \"inf\""),
    ] {
        assert_refused(Samples::new().edit(file, old, new).pair("net.tntp", file), &[file, cause]);
    }
}

#[test]
fn a_wrong_total_and_a_repeated_pair_are_warnings() {
    let samples = Samples::new();
    samples.edit("trips.tntp", "2042.5", "3000").edit("long.csv", "2,3,0", "2,1,5");
    assert_says(
        &samples.load("tntp").unwrap().warnings.join("\n"),
        &["add up to 2042.5", "listed again 1 time"],
    );
}

#[test]
fn rates_of_different_pollutants_are_not_added_unasked() {
    let samples = Samples::new();
    samples
        .write("rates.csv", "avgSpeedBinID,pollutantID,processID,rate\n1,3,1,1\n1,2,15,100\n")
        .edit("tntp.toml", "where = { pollutantID = 3, roadTypeID = 4 }", "");
    assert_refused(samples.load("tntp"), &["rates.csv", "differ in pollutantID"]);
}

#[test]
fn demand_may_name_nodes() {
    let samples = Samples::new();
    samples.write("long.csv", "o_zone_id,d_zone_id,volume\n5,Nord,8\n");
    assert_refused(samples.pair("gmns", "long.csv"), &["ids = \"nodes\""]);
    let options = FileOptions { ids: DemandIds::Nodes, ..FileOptions::default() };
    let inputs = Study::from_files(&samples.path("gmns"), &samples.path("long.csv"), &options)
        .unwrap()
        .inputs;
    assert!(inputs.model.network.zones.iter().map(|zone| &zone.name).eq(["Nord", "5"]));
    assert_eq!(cells(&inputs.trips[0]), [(2, 1, 8.0)]);
}

#[test]
fn omx_matrices_are_chosen_by_name_and_add_up() {
    let samples = Samples::new();
    write_matrices(&samples, ["Côte", "Nord", "Süd 2"], &["SOV_AM", "HOV_AM", "SOV_PM"]);
    let study = "network.file = 'gmns'\n[demand]\nfile = 'trips.omx'\nids = 'nodes'\n";
    assert_refused(
        samples.write("omx.toml", study).load("omx"),
        &["3 matrices: HOV_AM, SOV_AM, SOV_PM"],
    );
    samples.write(
        "omx.toml",
        format!("{study}matrix = ['SOV_{{period}}', 'HOV_{{period}}']\n[[periods]]\nname = 'AM'"),
    );
    assert_eq!(
        cells(&samples.load("omx").unwrap().inputs.trips[0]),
        TRIPS.map(|(a, b, trips)| (a, b, 2.0 * trips))
    );
    assert_refused(samples.edit("omx.toml", "'AM'", "'PM'").load("omx"), &["no matrix \"HOV_PM\""]);
    let bytes = std::fs::read(samples.path("trips.omx")).unwrap();
    assert_refused(
        samples.write("trips.omx", &bytes[..bytes.len() / 2]).load("omx"),
        &["cut short or damaged"],
    );
}

#[test]
fn a_person_trip_counts_as_one_over_its_sample_rate_and_occupancy() {
    let study = Samples::new().load("gmns").unwrap();
    let loads = study.inputs.model.forecasts[0].loads.concat();
    let tables: Vec<_> =
        loads.iter().map(|load| cells(&study.inputs.trips[load.unwrap().table])).collect();
    let morning = [vec![(1, 2, 1.0 / 0.1), (2, 3, 1.0 / 0.25)], vec![(1, 2, 1.0 / 0.1 / 2.0)]];
    let rest = [vec![(3, 1, 1.0 / 0.1)], vec![(3, 1, 1.0 / 0.25 / 4.0)]];
    assert_eq!(tables, [morning, rest].concat());
    assert_eq!(study.inputs.trips[0].within_zones(), 10.0);
    assert_says(&study.notes.join("\n"), &["not driven, so on no road (1 row): WALK_LOC"]);
}

#[test]
fn no_row_of_a_trip_list_is_lost_without_a_word() {
    let edited = |file, old, new| Samples::new().edit(file, old, new).load("gmns");
    assert_refused(
        edited("final_trips.csv", "WALK_LOC", "JETPACK"),
        &["line 5: the mode \"JETPACK\""],
    );
    assert_refused(edited("final_trips.csv", "3,72", "3,73"), &["line 4: household \"73\""]);
    assert_refused(edited("land_use.csv", "102,1,3\n", ""), &["line 3: microzone \"102\""]);
    let warnings = edited("gmns.toml", "[10, 5]", "[10, 23]").unwrap().warnings;
    assert_says(&warnings.join("\n"), &["10 vehicle trips fall in no class and period"]);
}

/// Runs `script` in Python with `path` as the OMX file.
fn python(script: &str, samples: &Samples) -> String {
    let script = format!("import sys, numpy, openmatrix\npath = sys.argv[1]\n{script}");
    let mut python = std::process::Command::new("python3");
    let output = python.args(["-c", &script]).arg(samples.path("trips.omx")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Python with openmatrix"]
fn openmatrix_reads_what_is_written() {
    let samples = Samples::new();
    write_matrices(&samples, ["30", "10", "20"], &["time", "distance"]);
    let script = "with openmatrix.open_file(path) as f:\n  at = f.mapping('zone')\n  \
        print(sorted(f.list_matrices()), [int(n) for n in f.shape()], f['time'][at[10], at[20]])";
    assert_eq!(python(script, &samples).trim(), "['distance', 'time'] [3, 3] 1200.5");
}

#[test]
#[ignore = "needs Python with openmatrix"]
fn what_openmatrix_writes_is_read_or_diagnosed() {
    let samples = Samples::new();
    let read = |body: &str| {
        let matrix = "m = numpy.array([[10, 1200.5, 300], [400, 0, 0], [0, 132, 0]])";
        python(
            &format!("{matrix}\nwith openmatrix.open_file(path, 'w') as f:\n  {body}"),
            &samples,
        );
        samples.pair("net.tntp", "trips.omx")
    };
    for body in [
        "f['m'] = m",
        "f['m'] = numpy.where(m > 0, m, -1); f['m'].attrs['NA'] = -1",
        "f['m'] = m[::-1, ::-1].astype('f4'); f.create_mapping('TAZ', [3, 2, 1])",
    ] {
        assert_eq!(cells(&read(body).unwrap().inputs.trips[0]), TRIPS);
    }
    assert_eq!(read("f['m'] = m.astype('i2')").unwrap().inputs.trips[0].between_zones(), 2032.0);
    for (body, cause) in [
        (
            "f.data.create_dataset('m', data=m, compression=32026, allow_unknown_filter=True)",
            "compressed with blosc2",
        ),
        (
            "f['m'] = m; f.create_mapping('a', [1, 2, 3]); f.create_mapping('b', [3, 2, 1])",
            "zone ids: a, b",
        ),
        ("f['m'] = -m", "from 1 to 1 of \"m\" is \"-10\", which is negative"),
        ("f['m'] = m[:2, :2]", "3 zones are not 1 to 2"),
        ("f.data.create_dataset('m', (10**9, 10**9), 'f8', chunks=(8, 8))", "more than the limit"),
    ] {
        assert_refused(read(body), &[cause]);
    }
}

/// h5py wrote each of these, with 100 trips from 1 to 2 and 7 back. The NA is a float64, 9999.9.
#[test]
fn each_number_type_of_a_matrix_is_read_or_named() {
    let samples = Samples::new();
    let read = |name: &str| {
        samples.pair("net.tntp", &format!("{}/tests/omx/{name}.omx", env!("CARGO_MANIFEST_DIR")))
    };
    for name in ["float16-big-endian", "float32-with-na"] {
        assert_eq!(cells(&read(name).unwrap().inputs.trips[0]), [(1, 2, 100.0), (2, 1, 7.0)]);
    }
    for (name, kind) in [
        ("long-double", "long doubles"),
        ("12-bit-integers", "12-bit integers"),
        ("complex", "complex numbers"),
    ] {
        assert_refused(read(name), &[&format!("holds {kind}"), "Save it as float64"]);
    }
}
