//! `projects.csv`: a row for each link change, and the projects of a network's cost column.

mod links;

use std::{collections::HashMap, path::Path};

use braess_model::{Link, LinkChange, LinkId, Network, NodeId, Project};

use self::links::{Links, Row};
use super::{
    names::{self, Names, intern_type},
    network_file::NetworkFile,
    number::Range,
    table::{self, Column, Table},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
    wording::{choose, nearest, quoted},
};

const COLUMNS: [&str; 15] = [
    "project",
    "cost",
    "action",
    "from",
    "to",
    "two_way",
    "link",
    "capacity",
    "capacity_factor",
    "length",
    "free_flow_time",
    "b",
    "power",
    "toll",
    "link_type",
];

/// Columns that people keep beside ours, and that change nothing.
const REMARKS: [&str; 7] =
    ["name", "description", "note", "notes", "comment", "comments", "source"];

/// A project as it was read.
pub(crate) struct Listed {
    pub(crate) project: Project,
    pub(crate) cost: f64,
    /// Its first row.
    pub(crate) location: Location,
}

/// The links of a network design instance that have a cost, each as a project.
pub(crate) fn from_cost_column(roads: &NetworkFile) -> Vec<Listed> {
    let mut seen = HashMap::new();
    let project = |&(link, cost): &(LinkId, f64)| {
        let Link { from, to, .. } = roads.network.links[link.index()];
        let [from, to] = [from, to].map(|node| &roads.network.nodes[node.index()].name);
        let name = match *seen.entry((from, to)).and_modify(|count| *count += 1).or_insert(1) {
            1 => format!("{from}-{to}"),
            parallel => format!("{from}-{to} ({parallel})"),
        };
        let changes = vec![LinkChange { link, open: Some(true), ..LinkChange::default() }];
        Listed { project: Project { name, changes }, cost, location: roads.file.clone() }
    };
    roads.candidates.iter().map(project).collect()
}

/// Reads the projects at `path`, and adds their new links to `network`, closed.
///
/// Without a network, only what the file shows by itself is checked.
pub(crate) fn read(
    path: &Path,
    mut network: Option<&mut Network>,
    diagnostics: &Diagnostics,
) -> Option<Vec<Listed>> {
    let mut table = Table::open(path, &COLUMNS, diagnostics)?;
    refuse_misspelt_columns(&table);
    let (name, cost) = (table.require(&["project"]), table.require(&["cost"]));
    name.and(cost)?;
    let columns = COLUMNS.map(|name| table.column(&[name]));
    let nodes: Names = network.iter().flat_map(|n| &n.nodes).map(|node| &node.name).collect();
    let (mut projects, mut positions, mut rows) =
        (Vec::<Listed>::new(), HashMap::new(), Vec::new());
    while table.advance() {
        let name = table.text(name);
        if name.is_empty() {
            table.fault("the project's name is missing", "Repeat the name on each of its rows");
            continue;
        }
        let project = *positions.entry(names::folded(name).into_owned()).or_insert(projects.len());
        if let Some(first) = projects.get(project) {
            if let Some(other) = table.optional(cost, Range::FromZero).filter(|&c| c != first.cost)
            {
                let cause =
                    format!("{} costs {other} here and {} before", quoted(name), first.cost);
                table.fault(cause, "Give a project's whole cost on its first row");
            }
        } else {
            limits::PROJECTS.admit(project + 1, &table.location(), diagnostics)?;
            let cost = table.number(cost, Range::FromZero).unwrap_or(0.0);
            let project = Project { name: name.to_owned(), changes: Vec::new() };
            projects.push(Listed { project, cost, location: table.location() });
        }
        if columns[2..].iter().any(|&column| !table.is_blank(column)) {
            rows.extend(read_row(&table, columns, project, &nodes, network.as_deref_mut()));
        } else if table::is_total(name) {
            table.fault(
                format!("{} looks like a sum, not a project", quoted(name)),
                "Delete the row",
            );
        }
    }
    table.account(|name, _| !table::is_among(name, &REMARKS));
    let mut links = Links::new(network?);
    // New links come first, so that a project may change one that a later row adds.
    rows.sort_by_key(|row| !row.adds);
    for row in &rows {
        let changes =
            if row.adds { links.add(row, diagnostics) } else { links.change(row, diagnostics) };
        projects[row.project].project.changes.extend(changes.into_iter().flatten());
    }
    Some(projects)
}

/// A column that is nearly one of ours is a fault: its values would be lost without a word.
fn refuse_misspelt_columns(table: &Table) {
    let absent = || COLUMNS.into_iter().filter(|name| !table.has(&[name]));
    for name in table.header.iter().filter(|name| !table::is_among(name, &COLUMNS)) {
        if let Some(meant) = nearest(name, absent()) {
            let remedy = format!("Perhaps you mean {meant}; if not, name it less alike");
            table.fault(format!("the column {} is unknown", quoted(name)), remedy);
        }
    }
}

fn read_row(
    table: &Table,
    columns: [Column; 15],
    project: usize,
    nodes: &Names,
    network: Option<&mut Network>,
) -> Option<Row> {
    let [
        _,
        _,
        action,
        from,
        to,
        two_way,
        link,
        capacity,
        factor,
        length,
        time,
        b,
        power,
        toll,
        link_type,
    ] = columns;
    let (diagnostics, location) = (table.diagnostics, table.location());
    let faults = diagnostics.count();
    let mut change = LinkChange {
        capacity: table.optional(capacity, Range::Positive),
        capacity_factor: table.optional(factor, Range::Positive),
        length: table.optional(length, Range::FromZero),
        free_flow_time: table.optional(time, Range::FromZero),
        b: table.optional(b, Range::FromZero),
        power: table.optional(power, Range::FromZero),
        toll: table.optional(toll, Range::Any),
        ..LinkChange::default()
    };
    let two_way = table.flag(two_way).unwrap_or(false);
    change.open = match table.text(action).to_lowercase().as_str() {
        "add" => Some(true),
        "remove" => Some(false),
        "change" | "" => None,
        other => {
            let remedy = choose(other, ["add", "change", "remove"]);
            return diagnostics.stop(
                &location,
                format!("the action {} is unknown", quoted(other)),
                remedy,
            );
        }
    };
    let network = network?;
    if !table.is_blank(link_type) {
        change.link_type = Some(intern_type(network, table.text(link_type)));
    }
    let (adds, id) = (change.open == Some(true), table.text(link).to_owned());
    let by_id_alone = !adds && !id.is_empty() && table.is_blank(from) && table.is_blank(to);
    let node = |column| match table.text(column) {
        "" => diagnostics.stop(
            &location,
            "the row names no link",
            "Give both from and to, or an existing link's id",
        ),
        name => nodes.find(name).map(NodeId::new).or_else(|| {
            diagnostics.stop(
                &location,
                format!("node {} is unknown", quoted(name)),
                "Use a node of the network",
            )
        }),
    };
    let ends = if by_id_alone { None } else { Some(node(from).zip(node(to))?) };
    (diagnostics.count() == faults).then_some(Row {
        project,
        location,
        adds,
        ends,
        id,
        two_way,
        change,
    })
}
