//! Made-up studies.

use std::{fmt::Write, fs};

use super::{Sandbox, source};

/// What every external model here starts with: the task's number, and a way to answer that makes
/// each project save its own number of hours.
const PREAMBLE: &str = r#"
task=$(sed -n 's/.*"task": \([0-9]*\).*/\1/p' "$1")
saving=$(sed -n 's/.*"widen-\([0-9]*\)".*/\1/p' "$1" | awk '{sum += $1} END {print sum + 0}')
result=$2
answer() { echo "{\"travel_time\": $((1000 - saving)), \"pm10\": $((500 + saving % 7))}" > "$result"; }
"#;

/// Answers with the equilibrium of the task's network.
const ASSIGN: &str = r#"
network=$(sed -n 's/.*"network": "\(.*\)".*/\1/p' "$1")
"$BRAESS" assign --network "$network" --demand trips.tntp --demand-scale 1.1 --threads 1 --json |
  awk -F '[:,]' '/"total_travel_time"/ && !done++ {printf "{\"travel_time\": %.9f}", $2 / 60}' > "$2"
"#;

impl Sandbox {
    /// A congested grid of streets, `side` junctions each way, all of them zones. Each project
    /// widens a street. `tables` are added to the study file.
    pub(crate) fn grid(side: usize, projects: usize, tables: &str) -> Self {
        let nodes = side * side;
        let streets: Vec<_> = (1..=nodes)
            .flat_map(|node| {
                [
                    (node % side != 0).then_some((node, node + 1)),
                    (node + side <= nodes).then_some((node, node + side)),
                ]
            })
            .flatten()
            .collect();
        let mut network = format!(
            "<NUMBER OF ZONES> {nodes}\n<NUMBER OF NODES> {nodes}\n<FIRST THRU NODE> 1\n\
             <NUMBER OF LINKS> {}\n<END OF METADATA>\n",
            2 * streets.len()
        );
        for (index, &(a, b)) in streets.iter().enumerate() {
            let (capacity, time) =
                (side.pow(3) * (10 + index * 7 % 11) / 5, 1.0 + (index * 5 % 9) as f64 / 8.0);
            for (from, to) in [(a, b), (b, a)] {
                writeln!(
                    network,
                    "{from} {to} {capacity} {} {time} 0.15 4 0 0 1 ;",
                    0.5 + (index % 4) as f64 / 8.0
                )
                .unwrap();
            }
        }
        let mut trips = format!("<NUMBER OF ZONES> {nodes}\n<END OF METADATA>\n");
        for origin in 1..=nodes {
            let cells =
                (1..=nodes).map(|to| format!("{to} : {};", 5 + (origin * 31 + to * 17) % 23));
            writeln!(trips, "Origin {origin}\n{}", cells.collect::<Vec<_>>().join(" ")).unwrap();
        }
        let mut list = String::from("project,cost,action,from,to,two_way,capacity_factor\n");
        for project in 1..=projects {
            let (from, to) = streets[project * streets.len() / (projects + 1)];
            writeln!(list, "widen-{project},{},change,{from},{to},yes,1.5", 10 + project * 13 % 17)
                .unwrap();
        }
        let sandbox = Self::new();
        sandbox.write("net.tntp", &network);
        sandbox.write("trips.tntp", &trips);
        sandbox.write("projects.csv", &list);
        let files = "[network]\nfile = \"net.tntp\"\n[demand]\nfile = \"trips.tntp\"\n[projects]\nfile = \"projects.csv\"";
        sandbox.write("study.toml", &format!("{files}\n{tables}\n"));
        sandbox
    }

    /// A copy of the files in a folder of `tests/fixtures`.
    pub(crate) fn fixture(name: &str) -> Self {
        let sandbox = Self::new();
        for file in fs::read_dir(source("tests/fixtures").join(name)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), sandbox.path(file.file_name().to_str().unwrap())).unwrap();
        }
        sandbox
    }

    /// A small grid with uncertain demand, a budget and a short search.
    pub(crate) fn small() -> Self {
        Self::grid(
            4,
            8,
            "budget_share = 0.5\n[uncertainty]\ndemand_cv = 0.1\n[search]\nevaluations = 24",
        )
    }

    /// Six projects and a shell script for a model, with no guide. `keys` are added to `[model]`, and may go on
    /// with other tables.
    pub(crate) fn scripted(script: &str, keys: &str) -> Self {
        let sandbox = Self::grid(
            3,
            6,
            &format!("[model]\ncommand = [\"sh\", \"model.sh\"]\nguide = false\n{keys}"),
        );
        sandbox.write("model.sh", &format!("{PREAMBLE}{script}\n"));
        sandbox
    }

    /// Eight projects and a guided model, which is the built-in one with a tenth more trips. It lists
    /// its starts in `started`, and runs `script` before it solves.
    pub(crate) fn guided(script: &str, keys: &str, search: &str) -> Self {
        let model = format!("[model]\ncommand = [\"sh\", \"model.sh\"]\n{keys}");
        let search = format!("[search]\nobjectives = [\"travel_time\"]\n{search}");
        let sandbox = Self::grid(4, 8, &format!("budget_share = 0.4\n{model}\n{search}"));
        sandbox.write("model.sh", &format!("{PREAMBLE}echo $task >> started\n{script}\n{ASSIGN}"));
        sandbox
    }
}
