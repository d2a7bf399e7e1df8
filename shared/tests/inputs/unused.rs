//! What is present and not used is named, and rows that mean different things are told apart.

use braess_shared::{MeasureKind, Source, Study};

use crate::{Samples, assert_refused, assert_says, cells};

fn warnings(study: Result<Study, braess_shared::Faults>) -> String {
    study.unwrap().warnings.join("\n")
}

#[test]
fn a_column_of_links_is_named_unless_it_describes_or_is_neutral() {
    let samples = Samples::new();
    let links = "from_node_id,to_node_id,length,capacity,free_speed,street_name,VDF_PHF1,vdf_preload,VDF_toll_truck,signal_delay\n\
        Nord,Süd 2,3,900,60,High Street,1,0,2.5,0.4\n";
    samples.write("gmns/link.csv", links).write("trips", "from,to,trips\n1,2,5\n");
    assert_says(
        &warnings(samples.pair("gmns", "trips")),
        &["the answer: VDF_toll_truck, signal_delay. "],
    );
    samples.edit("gmns/link.csv", ",1,0,", ",0.9,40,");
    assert_says(&warnings(samples.pair("gmns", "trips")), &["the answer: VDF_PHF1, vdf_preload, "]);
}

#[test]
fn an_unknown_tag_is_named() {
    let samples = Samples::new();
    samples.edit("net.tntp", "<END OF", "<CAPACITY MULTIPLIER> 2\n<END OF");
    assert_says(
        &warnings(samples.pair("net.tntp", "long.csv")),
        &["the answer: <CAPACITY MULTIPLIER>"],
    );
}

#[test]
fn other_columns_of_trips_and_weights_are_named_and_blanks_are_no_trips() {
    let samples = Samples::new();
    samples.write("trips", "o_zone_id,d_zone_id,dist_km,volume,trucks\n1,2,7,5,3\n2,1,7,NaN,3\n");
    let study = samples.pair("net.tntp", "trips").unwrap();
    assert_eq!(cells(&study.inputs.trips[0]), [(1, 2, 5.0)]);
    assert_says(&study.warnings.join("\n"), &["the answer: trucks. ", "line 3: a blank or NaN"]);
    samples.write("trips", "origin,destination,trip_mode,sample_rate,trip_weight\n1,2,SOV,1,12\n");
    assert_says(&warnings(samples.pair("net.tntp", "trips")), &["the answer: trip_weight. "]);
}

#[test]
fn an_unknown_header_is_not_called_a_cut_file() {
    let samples = Samples::new();
    samples.write("trips", "Quelle,Ziel,Fahrten\n1,2,1000\n2,1,500\n3,1,5\n1,3,7\n");
    assert_refused(samples.pair("net.tntp", "trips"), &["under the header Quelle, Ziel, Fahrten"]);
}

#[test]
fn a_party_in_the_list_multiplies_its_row() {
    let samples = Samples::new();
    let list = "origin,destination,trip_mode,sample_rate,number_of_participants\n\
        1,2,SHARED2FREE,0.5,2\n1,2,SHARED2FREE,0.5,\n";
    let study = samples.write("trips", list).pair("net.tntp", "trips").unwrap();
    assert_eq!(cells(&study.inputs.trips[0]), [(1, 2, 2.0 + 1.0)]);
}

#[test]
fn processes_per_mile_add_up_at_any_speeds_and_others_are_left_out() {
    let samples = Samples::new();
    let load = |rates: &str, choice: &str| {
        let keys = "network.file = 'net.tntp'\ndemand.file = 'long.csv'\n\
            [[emissions.rates]]\npollutant = 'dust'\nfile = 'own.csv'\n";
        samples.write("own.csv", rates).write("own.toml", format!("{keys}{choice}")).load("own")
    };
    let curve = |study: Study| match &study.inputs.model.measures[3].kind {
        MeasureKind::Pollutant(sources) => match &sources[0] {
            Source::Rates { curves } => curves[0][0].clone(),
            other => panic!("{other:?}"),
        },
        other => panic!("{other:?}"),
    };
    let emfac = "process,speed_time,emission_rate\nRUNEX,10,8\nRUNEX,30,4\nPMBW,20,1\nPMTW,,0.5\n\
        STREX,720,90\nIDLEX,,70\n";
    assert_eq!(curve(load(emfac, "").unwrap()), [(10.0, 9.5), (20.0, 7.5), (30.0, 5.5)]);
    assert_refused(load(emfac, "where.process = 'STREX'"), &["\"STREX\" is not in grams a mile"]);
    let mixed = "vehicle_class,speed,rate\ncar,5,1\ntruck,10,9\n";
    assert_refused(load(mixed, ""), &["the rows differ in vehicle_class"]);
    assert_refused(load("Units: tons/day\nSpeed,dust_RUNEX\n5,1\n", ""), &["an inventory"]);
    let wear = "pollutantID,speed,rate\n100,5,1\n106,5,2\n";
    assert_eq!(curve(load(wear, "where.pollutantID = [100, 106]").unwrap()), [(5.0, 3.0)]);
    let moves = "processID,avgSpeedBinID,ratePerDistance\n1,3,2\n9,3,1\n2,3,50\n1,0,60\n";
    assert_eq!(curve(load(moves, "").unwrap()), [(10.0, 3.0)]);
}
