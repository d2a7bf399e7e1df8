//! `braess bench`, through the binary.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking, as tests do")]

use std::{fs, path::Path, process::Command};

const NETWORK: &str = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<FIRST THRU NODE> 1\n\
    <NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 10 1 10 1 1 0 0 1 ;\n";

/// Sixty trips take 10 + 60 minutes each. The projects cut the delay to a half and to a third.
const TRUTH: &str = "projects,travel_time\n,4200\ndouble,2400\ntriple,1800\ndouble triple,1200\n";

fn two_projects() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("net.tntp", NETWORK),
        ("trips.tntp", "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 60;\n"),
        (
            "projects.csv",
            "project,cost,action,from,to,capacity_factor\ndouble,1,change,1,2,2\ntriple,3,change,1,2,3\n",
        ),
        (
            "study.toml",
            "[network]\nfile = 'net.tntp'\n[demand]\nfile = 'trips.tntp'\n[projects]\nfile = 'projects.csv'\n\
             budget = 3\n[search]\nobjectives = ['travel_time', 'cost']\nbatch = 1\n",
        ),
        ("truth.csv", TRUTH),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The exit status of `braess bench study.toml` with `args`, and all that it wrote.
fn bench(folder: &Path, args: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_braess"));
    let output =
        command.current_dir(folder).args(["bench", "study.toml"]).args(args).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

/// The mean in the row of bench.csv that starts with `key`.
fn mean(folder: &Path, key: &str) -> f64 {
    let text = fs::read_to_string(folder.join("bench/bench.csv")).unwrap();
    let row = text.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    row.split(',').nth(1).unwrap().parse().unwrap()
}

#[test]
fn scores_are_those_worked_out_by_hand_from_a_table_or_by_enumeration() {
    let folder = two_projects();
    let folder = folder.path();
    for truth in [&[][..], &["--truth", "truth.csv"]] {
        let (status, text) = bench(
            folder,
            &[&["--policies", "kg,ranking", "--seeds", "2", "--at", "1,9"], truth].concat(),
        );
        assert_eq!(status, 0, "{text}");
        assert!(text.contains("hypervolume gap"), "{text}");
        // After one solve ranking knows only the baseline, and kg has its guesses.
        assert_eq!(mean(folder, "ranking,1,opportunity_cost"), 1.0);
        assert!(mean(folder, "kg,1,opportunity_cost") < 1e-9);
        assert!(mean(folder, "kg,9,hypervolume_gap") < 1e-9);
        assert!((mean(folder, "kg,9,best_total") - 30.0).abs() < 1e-9);
    }
    let plot = fs::read_to_string(folder.join("bench/bench.svg")).unwrap();
    assert!(plot.contains(">ranking</text>") && !plot.contains("NaN"));
    let files = fs::read_dir(folder.join("bench")).unwrap().count();
    assert_eq!(files, 4, "both runs share one file of solves");
}

#[test]
fn a_wrong_table_is_refused_with_its_cause() {
    let folder = two_projects();
    let cases = [
        (TRUTH.replace("triple,1800", "treble,1800"), "line 4: the study has no project `treble`"),
        (TRUTH.replace("2400", "n/a"), "line 3: `n/a` is not a number"),
        (TRUTH.replace("4200", "70"), "are not those that this study gives"),
        (TRUTH.replace("projects", "built"), "no column `projects`"),
    ];
    for (table, cause) in cases {
        fs::write(folder.path().join("truth.csv"), table).unwrap();
        let (status, text) = bench(folder.path(), &["--truth", "truth.csv"]);
        assert!(status == 2 && text.contains(cause), "{text}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn kg_finds_the_sioux_falls_fronts() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    for instance in (1..=5).map(|number| format!("SF_DNDP_10_{number}")) {
        let (folder, files) = (tempfile::tempdir().unwrap(), data.join("dndp/SiouxFalls"));
        let (network, trips) = (files.join(format!("{instance}.txt")), files.join("trips.txt"));
        let study = format!(
            "[network]\nfile = {network:?}\n[demand]\nfile = {trips:?}\n[uncertainty]\ndemand_cv = 0.3\n"
        );
        fs::write(folder.path().join("study.toml"), study).unwrap();
        let truth = data.join(format!("truth/{instance}.csv"));
        let args =
            ["--policies", "kg", "--seeds", "1", "--at", "160", "--truth", truth.to_str().unwrap()];
        let (status, text) = bench(folder.path(), &args);
        assert_eq!(status, 0, "{text}");
        assert!(mean(folder.path(), "kg,160,hypervolume_gap") <= 0.01, "{instance}\n{text}");
        assert!(mean(folder.path(), "kg,160,relative_error") <= 0.02, "{instance}\n{text}");
    }
}

/// However the road is disturbed, tripling it is best, and six noisy runs show that.
#[test]
fn a_stand_in_is_searched_with_its_guide_against_it_and_without_it() {
    let folder = two_projects();
    let (folder, usual) = (folder.path(), ["--policies", "kg", "--seeds", "2", "--at", "1,6"]);
    for (flags, at_first) in
        [(&[][..], 0.0), (&["--shared-noise", "0.03"], 0.0), (&["--unguided"], 1.0)]
    {
        let (status, text) = bench(folder, &[&usual, &["--stand-in", "1"][..], flags].concat());
        assert_eq!(status, 0, "{text}");
        assert_eq!(mean(folder, "kg,1,opportunity_cost"), at_first, "{flags:?}");
        assert_eq!(mean(folder, "kg,6,opportunity_cost"), 0.0, "{flags:?}");
    }
    assert_eq!(bench(folder, &[&usual[..], &["--stand-in", "1", "--shuffled"]].concat()).0, 0);
    // The guide's choice now only doubles the road.
    assert!(mean(folder, "kg,1,opportunity_cost") > 0.1);
    assert_eq!(mean(folder, "kg,6,opportunity_cost"), 0.0);
    for wrong in [&["--shuffled"][..], &["--stand-in", "1", "--noise", "2"]] {
        assert_eq!(bench(folder, wrong).0, 2);
    }
}
