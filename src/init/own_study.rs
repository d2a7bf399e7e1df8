//! A first study for the user's own network and trips, with examples of projects on its links.

use std::{collections::HashMap, path::Path, sync::atomic::AtomicBool};

use braess_shared::{LinkId, Study, StudyReader, printable, spreadsheet_safe};
use clap::Parser;

use super::files::{self, shown};
use crate::{
    assign::{assignment::Assignment, request::Request},
    log, output, policies,
};

/// Enough for a search to have choices, and few enough to overwrite by hand.
const EXAMPLES: usize = 6;
/// The links with the most delay are plain long before flows have settled.
const ROUGH_SOLVE: [&str; 3] = ["", "--gap=1e-3", "--max-iterations=10"];

const PROJECT_COLUMNS: &str =
    "project,cost,action,from,to,two_way,capacity,capacity_factor,length,free_flow_time,note\n";
const REST_OF_STUDY: &str = r#"# scale = 1.0   # multiplies all trips

# Trips and capacities must be for the same length of time. For three hours of trips on hourly
# capacities:
# [[periods]]
# name = "am"
# capacity_factor = 3

[projects]
file = "projects.csv"   # a row for each link that a project adds, changes or removes
budget_share = 0.5   # of the sum of all costs; or a budget, in their unit
"#;

pub(super) fn write(folder: &Path, network: &Path, demand: &Path) -> anyhow::Result<()> {
    let (study, projects) = (folder.join("study.toml"), folder.join("projects.csv"));
    files::check_free([&study, &projects].into_iter())?;
    StudyReader::check_presence(network, demand)?;
    files::make_folder(&study)?;
    let draft = policies::study_reader().draft(&study, network, demand);
    files::create(&study, (draft.text + REST_OF_STUDY).as_bytes())?;
    let rows = draft.study.map_err(anyhow::Error::from).and_then(examples);
    let table = [PROJECT_COLUMNS.as_bytes(), rows.as_deref().unwrap_or_default()].concat();
    files::create(&projects, &table)?;

    let (study, projects) = (shown(&study), shown(&projects));
    let mut lines = vec![format!("The study is {study}.")];
    if !draft.guesses.is_empty() {
        lines.push("Check what had to be guessed:".into());
        lines.extend(draft.guesses.iter().map(|guess| format!("  {}", printable(guess))));
    }
    lines.push(match rows {
        Ok(_) => format!(
            "{projects} has made-up projects that widen the links with the most delay: put your \
             own in their place. Next:\n  braess check {study}\n  braess run {study}"
        ),
        Err(_) => format!(
            "Mend the faults that follow, list your projects in {projects}, and then:\n  braess \
             check {study}"
        ),
    });
    output::print(&lines.join("\n"))?;
    rows.map(drop)
}

/// Rows that widen the links with the most delay, of those that their nodes' ids name plainly.
fn examples(study: Study) -> anyhow::Result<Vec<u8>> {
    log::input_warnings(&study.warnings);
    let request = Request::try_parse_from(ROUGH_SOLVE)?;
    let solved = Assignment::solve(study, &request, None, &AtomicBool::new(false))?;
    let (network, delays) = (&solved.model().network, solved.delays());
    let mut between = HashMap::new();
    network.links.iter().for_each(|link| *between.entry((link.from, link.to)).or_insert(0) += 1);
    let mut links: Vec<_> = network.links.iter().zip(delays).enumerate().collect();
    links.sort_by(|(_, (_, a)), (_, (_, b))| b.total_cmp(a));
    let named = links.into_iter().filter_map(|(index, (link, _))| {
        let ends = [link.from, link.to].map(|node| network.nodes[node.index()].name.as_str());
        let is_plain = between[&(link.from, link.to)] == 1
            && ends.iter().all(|&id| spreadsheet_safe(id) == id);
        (is_plain && link.open && !network.is_virtual(LinkId::new(index))).then_some(ends)
    });
    let mut rows = csv::Writer::from_writer(Vec::new());
    for [from, to] in named.take(EXAMPLES) {
        let (name, note) = (format!("Widen {from} to {to}"), "An example with a made-up cost");
        rows.write_record([&name, "1", "change", from, to, "no", "", "1.5", "", "", note])?;
    }
    Ok(rows.into_inner()?)
}
