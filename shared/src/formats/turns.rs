//! Turn penalties and bans: a table of `from,via,to,penalty`, or a GMNS `movement.csv`.

use std::{
    collections::{BTreeMap, HashSet},
    path::Path,
};

use braess_model::{LinkId, Model, Network, NodeId, ProjectId, Turn};
use serde::Deserialize;

use super::{
    link_index::LinkIndex,
    names::{self, folded},
    number::Range,
    row_count::RowCount,
    table::{self, Column, Table},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{choose, quoted},
};

const COLUMNS: [&str; 8] =
    ["from", "via", "to", "node_id", "ib_link_id", "ob_link_id", "penalty", "project"];

/// Words in the names of columns that restrict a turn, or limit its flow.
const BEARING_ON_TRAFFIC: [&str; 9] =
    ["uses", "capacity", "class", "mode", "modes", "period", "delay", "banned", "prohibited"];

/// What holds for a turn that is not listed, at a junction where some are.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Unlisted {
    Allowed,
    Banned,
}

struct Reader<'a> {
    table: Table<'a>,
    columns: [Column; 8],
    model: &'a Model,
    index: LinkIndex<'a>,
    /// Whether it names links, as GMNS does, and not nodes.
    is_movements: bool,
    /// The ids of the links that cars cannot use.
    left_out: &'a HashSet<String>,
    /// Each turn, with the line that gives its penalty in the baseline, if one does.
    turns: BTreeMap<(LinkId, LinkId), (Turn, Option<usize>)>,
}

/// The turns that are not free or that a project changes, each with the row that says so.
pub(crate) fn read(
    path: &Path,
    unlisted: Option<Unlisted>,
    model: &Model,
    left_out: &HashSet<String>,
    diagnostics: &Diagnostics,
) -> Option<Vec<(Turn, Location)>> {
    let table = Table::open(path, &COLUMNS, diagnostics)?;
    let is_movements = !table.has(&["via"]) && table.has(&["ib_link_id", "ob_link_id"]);
    let needed: &[_] =
        if is_movements { &COLUMNS[3..6] } else { &["from", "via", "to", "penalty"] };
    needed.iter().try_for_each(|name| table.require(&[name]).map(drop))?;
    if is_movements && unlisted.is_none() {
        let remedy = "Set unlisted_turns = \"allowed\" or \"banned\" under [network]";
        table.fault_in_header(
            "GMNS does not say whether a turn that is not listed is allowed",
            remedy,
        );
    }
    let (columns, index) =
        (COLUMNS.map(|name| table.column(&[name])), LinkIndex::new(&model.network));
    let turns = BTreeMap::new();
    let mut reader = Reader { table, columns, model, index, is_movements, left_out, turns };
    let mut at_centroids = RowCount::default();
    while reader.table.advance() {
        let (links, penalty, project) = (reader.links(), reader.penalty(), reader.project());
        let (Some([into, out]), Some(penalty), Some(project)) = (links, penalty, project) else {
            continue;
        };
        if model.network.nodes[junction(&model.network, into[0]).index()].through {
            let pairs = into.iter().flat_map(|&from| out.iter().map(move |&to| (from, to)));
            pairs.for_each(|pair| reader.add(pair, penalty, project));
        } else if penalty > 0.0 {
            at_centroids.add(reader.table.line());
        }
    }
    let file = reader.table.file.clone();
    at_centroids.warn(
        &file,
        "no route passes through a centroid, so none turns there",
        "row",
        diagnostics,
    );
    reader.table.account(|name, _| table::mentions(name, &BEARING_ON_TRAFFIC));
    if unlisted == Some(Unlisted::Banned) {
        reader.ban_unlisted();
    }
    let turns =
        reader.turns.into_values().filter(|(t, _)| t.penalty > 0.0 || !t.changes.is_empty());
    Some(
        turns
            .map(|(turn, line)| (turn, line.map_or(file.clone(), |line| file.line(line))))
            .collect(),
    )
}

fn junction(network: &Network, entering: LinkId) -> NodeId {
    network.links[entering.index()].to
}

impl Reader<'_> {
    /// The links that the row turns from, and those that it turns into. Parallel links that it
    /// does not tell apart all count.
    fn links(&self) -> Option<[Vec<LinkId>; 2]> {
        let (Self { table, index, .. }, [from, via, to, node, inbound, outbound, ..]) =
            (self, self.columns);
        if !self.is_movements {
            let into = index.between(table, [from, via], inbound);
            return Some([into?, index.between(table, [via, to], outbound)?]);
        }
        if [inbound, outbound].iter().any(|&id| self.left_out.contains(names::bare(table.text(id))))
        {
            return None;
        }
        let at = index.node(table, node)?.index();
        let named = |links: &[LinkId], id, verb| {
            let found: Vec<_> =
                links.iter().copied().filter(|&l| index.has_id(l, table.text(id))).collect();
            if found.is_empty() {
                let (id, node) = (quoted(table.text(id)), table.text(node));
                let cause = format!("the links do not meet: no link {id} {verb} node {node}");
                table.fault(cause, "Correct the row, or delete it");
            }
            Some(found).filter(|found| !found.is_empty())
        };
        let into = named(&index.entering[at], inbound, "enters");
        Some([into?, named(&index.leaving[at], outbound, "leaves")?])
    }

    /// In the network's time unit.
    fn penalty(&self) -> Option<f64> {
        let (table, [.., penalty, _]) = (&self.table, self.columns);
        let text = table.text(penalty);
        if text.eq_ignore_ascii_case("banned") {
            Some(f64::INFINITY)
        } else if self.is_movements {
            let seconds = if table.is_blank(penalty) {
                0.0
            } else {
                table.number(penalty, Range::FromZero)?
            };
            Some(seconds / (3600.0 * self.model.network.units.time.hours()))
        } else if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            table.number(penalty, Range::FromZero)
        } else {
            let remedy = "Write a time from 0 up, or the word banned";
            table.diagnostics.stop(
                &table.location(),
                format!("the penalty is {}", quoted(text)),
                remedy,
            )
        }
    }

    /// The project that the row is for, if any; `None` if it is unknown.
    fn project(&self) -> Option<Option<ProjectId>> {
        let (table, [.., column]) = (&self.table, self.columns);
        let (name, known) =
            (table.text(column), self.model.projects.iter().map(|p| p.name.as_str()));
        match known.clone().position(|known| folded(known) == folded(name)) {
            Some(project) => Some(Some(ProjectId::new(project))),
            None if table.is_blank(column) => Some(None),
            None => {
                let cause = format!("there is no project {}", quoted(name));
                table.diagnostics.stop(&table.location(), cause, choose(name, known))
            }
        }
    }

    fn add(&mut self, (from, to): (LinkId, LinkId), penalty: f64, project: Option<ProjectId>) {
        let Self { table, model, turns, .. } = self;
        let (turn, line) = turns.entry((from, to)).or_insert((Turn::new(from, to, 0.0), None));
        let Some(project) = project else {
            if let Some(line) = line.filter(|_| turn.penalty != penalty) {
                table.fault(format!("line {line} gives this turn another penalty"), "Keep one row");
            }
            (turn.penalty, *line) = (penalty, line.or(Some(table.line())));
            return;
        };
        for &(other, _) in turn.changes.iter().filter(|change| change.1 != penalty) {
            let [a, b] = [other, project].map(|p| quoted(&model.projects[p.index()].name));
            if other == project {
                table.fault(format!("{a} sets this turn twice, differently"), "Keep one row");
            } else if model.rules.is_consistent(&model.rules.completed([other, project])) {
                let remedy = format!("Add [{a}, {b}] to exclusive under [projects]");
                table.fault(format!("{a} and {b} set this turn differently"), remedy);
            }
        }
        turn.changes.push((project, penalty));
    }

    /// Bans the other turns between existing roads at each junction that has a row for the baseline.
    fn ban_unlisted(&mut self) {
        let network = &self.model.network;
        let mut junctions = BTreeMap::new();
        for (turn, line) in self.turns.values().filter_map(|(turn, line)| Some((turn, (*line)?))) {
            let first = junctions.entry(junction(network, turn.from).index()).or_insert(line);
            *first = line.min(*first);
        }
        let exists =
            |link: &&LinkId| network.links[link.index()].open && !network.is_virtual(**link);
        for (node, first) in junctions {
            for &from in self.index.entering[node].iter().filter(exists) {
                for &to in self.index.leaving[node].iter().filter(exists) {
                    let entry = self.turns.entry((from, to));
                    if let (turn, line @ None) = entry.or_insert((Turn::new(from, to, 0.0), None)) {
                        (turn.penalty, *line) = (f64::INFINITY, Some(first));
                    }
                }
            }
        }
    }
}
