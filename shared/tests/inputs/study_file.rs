//! The study file's keys, their defaults and their faults.

use braess_shared::{Batch, Inputs, MeasureKind, Objective, PolicyName, Source, Study};

use crate::{Samples, assert_refused, assert_says};

const LEAST: &str = "[network]\nfile = 'net.tntp'\n[demand]\nfile = 'trips.tntp'\n[projects]\nfile = 'projects.csv'\n";

fn with(extra: &str) -> Result<Study, braess_shared::Faults> {
    Study::load(&Samples::new().write("study.toml", format!("{LEAST}{extra}")).path("study.toml"))
}

#[test]
fn what_is_left_out_has_its_documented_default() {
    let study = with("").unwrap();
    let (model, settings) = (&study.inputs.model, &study.settings);
    assert_eq!(
        settings.objectives,
        [Objective::Measure(0), Objective::Measure(1), Objective::Cost]
    );
    assert_eq!((settings.policy, settings.evaluations, settings.confirm), (PolicyName::Kg, 160, 3));
    assert_eq!((settings.batch.to_string(), settings.seed, model.gap), ("4".into(), 0, 1e-6));
    assert_eq!((model.scenarios.len(), model.rules.budget), (1, None));
    assert_says(&study.notes.join("\n"), &["minutes", "miles", "freeway"]);
    assert_eq!(
        study.files.iter().map(|file| &*file.path).collect::<Vec<_>>(),
        ["net.tntp", "trips.tntp", "projects.csv"]
    );
}

#[test]
fn scenarios_and_emissions_mean_what_they_say() {
    let study = Samples::new().load("tntp").unwrap();
    let model = &study.inputs.model;
    let bank: Vec<_> =
        model.scenarios.iter().map(|s| (&*s.name, s.weight, s.demand_scale)).collect();
    assert_eq!(bank, [("listed", 0.5, 1.0), ("long", 0.25, 1.5), ("square", 0.25, 1.0)]);
    assert_eq!(study.settings.objectives, [Objective::Measure(3), Objective::Cost]);
    assert_eq!(study.settings.batch, Batch::Auto);
    let dust =
        Source::RoadDust { silt_loading: vec![0.2, 0.03, 0.09, 0.09], vehicle_weight: vec![8.0] };
    assert_eq!(model.measures[1].kind, MeasureKind::Pollutant(vec![dust]));
    // MOVES's bins 1 and 13 are 2.5 and 60 miles an hour, and its processes add up.
    let curves = vec![vec![vec![], vec![(2.5, 1.0), (60.0, 0.5)], vec![], vec![]]];
    assert_eq!(model.measures[3].kind, MeasureKind::Pollutant(vec![Source::Rates { curves }]));
}

#[test]
fn emission_rates_are_converted_and_never_mixed() {
    let samples = Samples::new();
    samples.edit("tntp.toml", ", roadTypeID = 4", "");
    assert_refused(samples.load("tntp"), &["rates.csv", "the rows differ in roadTypeID"]);
    samples.edit(
        "tntp.toml",
        "where = { pollutantID = 3 }",
        "speed_unit = 'kph'\nlength_unit = 'kilometres'",
    );
    samples.write("rates.csv", "Source: EMFAC\nRegion: Statewide\n\nRegion,Speed,NOx_RUNEX,CO2_RUNEX\nAll,160.9344,1,300\n");
    let MeasureKind::Pollutant(sources) =
        &samples.load("tntp").unwrap().inputs.model.measures[3].kind
    else {
        panic!()
    };
    let [Source::Rates { curves }] = &sources[..] else { panic!() };
    let (speed, rate) = curves[0][1][0];
    assert!((speed - 100.0).abs() < 1e-9 && (rate - 1.609_344).abs() < 1e-9);
}

#[test]
fn every_fault_is_listed_with_its_line() {
    let extra = "budjet = 5\nseed = 1\n[search]\nevaluations = -1\npolicy = 'best'\ngap = '1e-6'\n\
        objectives = ['travel-time']\n[uncertanty]\n[cluster]\nattempts = 0\n";
    assert_refused(
        with(extra),
        &[
            "line 7: the key \"budjet\" is unknown under [projects]. Perhaps you mean \"budget\"",
            "line 8: the key \"seed\" is unknown under [projects]. It belongs under [search]",
            "line 10: evaluations cannot be -1",
            "line 11: policy cannot be 'best'. Use one of kg,",
            "line 12: gap cannot be '1e-6'",
            "line 13: the objective \"travel-time\" is unknown. Perhaps you mean \"travel_time\"",
            "line 14: the key \"uncertanty\" is unknown. Perhaps you mean \"uncertainty\"",
            "line 16: attempts cannot be 0",
        ],
    );
    assert_refused(with("budget = \n"), &["line 7: this is not TOML"]);
    assert_refused(
        with("[tuning]\nno_such_key = 1"),
        &["line 8: the key \"no_such_key\" is unknown"],
    );
}

#[test]
fn faults_in_several_files_are_found_in_one_go() {
    let samples = Samples::new();
    samples.edit("tntp.toml", "toll_factor", "tol_factor").edit("net.tntp", "1200", "12OO");
    samples.edit("long.csv", "400", "-400").edit("projects.csv", "add,1,6", "add,1,66");
    std::fs::remove_file(samples.path("square.csv")).unwrap();
    assert_refused(
        samples.load("tntp"),
        &[
            "tntp.toml, line 4",
            "net.tntp, line 16: the capacity is \"12OO\", which is not a number",
            "long.csv, line 5: trips is \"-400\", which is negative",
            "tntp.toml, line 22: ",
            "square.csv: there is no such file",
            "projects.csv, line 4: node \"66\" is unknown",
        ],
    );
}

#[test]
fn an_external_model_names_its_own_measures() {
    let model = "[model]\ncommand = ['model']\ntime_limit = 60\n[search]\nobjectives = ";
    let study = with(&format!("{model}['cost', 'crashes', 'pm10']")).unwrap();
    let measures: Vec<_> =
        study.inputs.model.measures.iter().map(|m| (&*m.name, &m.kind)).collect();
    assert_eq!(measures, [("crashes", &MeasureKind::External), ("pm10", &MeasureKind::External)]);
    assert_eq!(
        study.settings.objectives,
        [Objective::Cost, Objective::Measure(0), Objective::Measure(1)]
    );
    assert_refused(with(&format!("{model}['worker']")), &["a measure cannot be named \"worker\""]);
    assert_refused(with("[model]\ncommand = 'python3 model.py'"), &["as a list"]);
}

#[test]
fn two_classes_cannot_both_take_a_whole_table() {
    let classes = "[[classes]]\nname = 'car'\n[[classes]]\nname = 'truck'\n";
    assert_refused(with(classes), &["\"car\" and \"truck\" both load all of the same trips"]);
    let study = with(&format!("{classes}scale = 0.1\n")).unwrap();
    assert_eq!(study.inputs.trips.len(), 1);
    assert_eq!(study.inputs.model.forecasts[0].loads[0][1].unwrap().factor, 0.1);
}

#[test]
fn inputs_are_the_same_bytes_each_time_and_survive_the_wire() {
    for study in ["tntp", "gmns"] {
        let [first, second] = [(); 2].map(|()| Samples::new().load(study).unwrap().inputs);
        let bytes = postcard::to_stdvec(&first).unwrap();
        assert_eq!(bytes, postcard::to_stdvec(&second).unwrap());
        assert_eq!(postcard::from_bytes::<Inputs>(&bytes).unwrap(), first);
    }
}

#[test]
fn a_later_policy_is_read_only_for_a_program_that_knows_it() {
    let samples = Samples::new();
    samples.write("study.toml", format!("{LEAST}[search]\npolicy = 'tabu'\n"));
    let read =
        |known| braess_shared::StudyReader::with_policies(known).load(&samples.path("study.toml"));
    assert_refused(read(vec!["kg", "ga"]), &["line 8: policy cannot be 'tabu'. Use one of kg, ga"]);
    assert_refused(Study::load(&samples.path("study.toml")), &["policy cannot be 'tabu'"]);
    let mut study = read(vec!["kg", "tabu"]).unwrap();
    assert_eq!(study.policy(), "tabu");
    study.set_policy("ga");
    assert_eq!((study.policy().as_str(), study.settings.policy), ("ga", PolicyName::Ga));
}
