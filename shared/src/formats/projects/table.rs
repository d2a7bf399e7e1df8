//! `projects.csv`: a row for each link that a project changes, and for each node that it adds.

use std::{collections::HashMap, path::Path};

use braess_model::{LinkChange, Project};

use super::{
    design::Design,
    links::{Links, Row},
    listed::Listed,
    terms::{self, TermColumns},
};
use crate::{
    diagnostics::Diagnostics,
    formats::{
        names::{self, intern_type},
        number::Range,
        table::{self, Column, Table},
    },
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

/// More columns, which no misspelling is taken for: they are short, and like other words.
const DESIGN: [&str; 3] = ["lanes", "lane_capacity", "speed"];
const NODE: [&str; 3] = ["node", "x", "y"];

/// Columns that people keep beside ours, and that change nothing.
const REMARKS: [&str; 7] =
    ["name", "description", "note", "notes", "comment", "comments", "source"];

/// Reads the projects at `path`, and adds their new nodes and links to the network, closed.
///
/// Without a network, only what the file shows by itself is checked.
pub(crate) fn read(
    path: &Path,
    mut links: Option<&mut Links>,
    is_appraised: bool,
    diagnostics: &Diagnostics,
) -> Option<Vec<Listed>> {
    let mut table = Table::open(path, &COLUMNS, diagnostics)?;
    refuse_misspelt_columns(&table);
    let (name, cost) = (table.require(&["project"]), table.require(&["cost"]));
    name.and(cost)?;
    let columns = COLUMNS.map(|name| table.column(&[name]));
    let design = [
        table.column(&DESIGN[..1]),
        table.column(&DESIGN[1..2]),
        table.column(&[DESIGN[2], "free_speed"]),
    ];
    let [node, x, y] = NODE.map(|name| table.column(&[name]));
    let terms = is_appraised.then(|| TermColumns::find(&table));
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
            terms.iter().for_each(|terms| terms.check_repeat(&table, name, first.terms));
        } else {
            limits::PROJECTS.admit(project + 1, &table.location(), diagnostics)?;
            let cost = table.number(cost, Range::FromZero).unwrap_or(0.0);
            let project = Project { name: name.to_owned(), changes: Vec::new() };
            let terms = terms.as_ref().map(|terms| terms.read(&table)).unwrap_or_default();
            projects.push(Listed { terms, ..Listed::new(project, cost, table.location()) });
        }
        if table::is_among(table.text(columns[2]), &["add_node"]) {
            let [x, y] = [x, y].map(|column| table.optional(column, Range::Any));
            if let Some(links) = &mut links {
                links.add_node(
                    table.text(node),
                    x.zip(y).map(Into::into),
                    &table.location(),
                    diagnostics,
                );
            }
        } else if columns[2..].iter().any(|&column| !table.is_blank(column)) {
            rows.extend(read_row(&table, columns, design, project, links.as_deref_mut()));
        } else if table::is_total(name) {
            table.fault(
                format!("{} looks like a sum, not a project", quoted(name)),
                "Delete the row",
            );
        }
    }
    table.account(|name, _| !table::is_among(name, &REMARKS));
    let links = links?;
    // New links come first, so that a project may change one that a later row adds.
    rows.sort_by_key(|(row, _)| !row.adds);
    for (mut row, ends) in rows {
        if let Some(ends) = ends {
            let [from, to] = ends.map(|name| links.node(&name, &row.location, diagnostics));
            let Some(ends) = from.zip(to) else { continue };
            row.ends = Some(ends);
        }
        let changes =
            if row.adds { links.add(&row, diagnostics) } else { links.change(&row, diagnostics) };
        projects[row.project].project.changes.extend(changes.into_iter().flatten());
    }
    Some(projects)
}

/// A column that is nearly one of ours is a fault: its values would be lost without a word.
fn refuse_misspelt_columns(table: &Table) {
    let absent = || COLUMNS.into_iter().filter(|name| !table.has(&[name]));
    for name in table.header.iter().filter(|name| {
        !table::is_among(
            name,
            &[&COLUMNS[..], &DESIGN, &NODE, terms::NAMES.as_flattened()].concat(),
        )
    }) {
        if let Some(meant) = nearest(name, absent()) {
            let remedy = format!("Perhaps you mean {meant}; if not, name it less alike");
            table.fault(format!("the column {} is unknown", quoted(name)), remedy);
        }
    }
}

/// The row, and the names of its nodes, which a later row may add.
fn read_row(
    table: &Table,
    columns: [Column; 15],
    design: [Column; 3],
    project: usize,
    links: Option<&mut Links>,
) -> Option<(Row, Option<[String; 2]>)> {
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
            let remedy = choose(other, ["add", "change", "remove", "add_node"]);
            return diagnostics.stop(
                &location,
                format!("the action {} is unknown", quoted(other)),
                remedy,
            );
        }
    };
    let design = read_design(table, design, &change);
    let network = &mut links?.roads.network;
    if !table.is_blank(link_type) {
        change.link_type = Some(intern_type(network, table.text(link_type)));
    }
    let (adds, id) = (change.open == Some(true), table.text(link).to_owned());
    let by_id_alone = !adds && !id.is_empty() && table.is_blank(from) && table.is_blank(to);
    if !by_id_alone && (table.text(from).is_empty() || table.text(to).is_empty()) {
        table.fault("the row names no link", "Give both from and to, or an existing link's id");
    }
    let ends = (!by_id_alone).then(|| [from, to].map(|column| table.text(column).to_owned()));
    let row = Row { project, location, adds, ends: None, id, two_way, change, design };
    (diagnostics.count() == faults).then_some((row, ends))
}

/// The lanes and the speed, unless the row gives outright what they would decide.
fn read_design(
    table: &Table,
    [lanes, lane_capacity, speed]: [Column; 3],
    change: &LinkChange,
) -> Design {
    let unless = |outright: Option<f64>, column: Column| match outright {
        Some(_) if !table.is_blank(column) => {
            let text = format!(
                "{} is not used in rows that give a capacity or a time outright",
                table.name(column)
            );
            table.diagnostics.warn(&table.file, text);
            None
        }
        _ => table.optional(column, Range::Positive),
    };
    let capacity = change.capacity.or(change.capacity_factor);
    Design {
        lanes: unless(capacity, lanes),
        lane_capacity: unless(capacity, lane_capacity),
        speed: unless(change.free_flow_time, speed),
    }
}
