//! The table of flows: a row for each directed link.

use std::path::Path;

use braess_shared::{LinkId, Model, spreadsheet_safe};

use super::{assignment::Assignment, period::SolvedPeriod};

/// The table, column by column.
pub(crate) struct Flows<'a> {
    /// The ids of the nodes that each link runs from and to.
    pub(crate) ends: [Vec<&'a str>; 2],
    /// `flow` is the vehicles of the weighted day, and `time` their mean. Several periods or
    /// classes get columns of their own as well.
    pub(crate) values: Vec<(String, Vec<f64>)>,
    pub(crate) open: Vec<bool>,
    /// The links' ids, if they have any.
    pub(crate) ids: Option<Vec<&'a str>>,
}

impl<'a> Flows<'a> {
    pub(crate) fn of(solved: &'a Assignment) -> Self {
        let (network, day) = (&solved.model().network, &solved.day);
        let is_open = |index: usize| day.iter().any(|at| at.equilibrium.links()[index].link().open);
        let is_listed = |&index: &usize| {
            !network.is_virtual(LinkId::new(index))
                && (index < network.links_in_file || is_open(index))
        };
        let rows: Vec<_> = (0..network.links.len()).filter(is_listed).collect();
        let end = |index: usize, end: usize| {
            let link = &network.links[index];
            network.nodes[[link.from, link.to][end].index()].name.as_str()
        };
        let id = |&index: &usize| network.link_names.get(index).map_or("", String::as_str);
        let mut values = columns(solved.model(), day);
        values.extend(solved.selection.iter().map(|own| ("selected".into(), own.flows.clone())));
        for (_, column) in &mut values {
            *column = rows.iter().map(|&index| column[index]).collect();
        }
        Self {
            ends: [0, 1].map(|which| rows.iter().map(|&index| end(index, which)).collect()),
            values,
            open: rows.iter().copied().map(is_open).collect(),
            ids: (!network.link_names.is_empty()).then(|| rows.iter().map(id).collect()),
        }
    }
}

pub(super) fn write(path: &Path, solved: &Assignment) -> anyhow::Result<()> {
    let Flows { ends, values, open, ids } = Flows::of(solved);
    let mut file = csv::Writer::from_path(path)?;
    let header = ["from", "to"].into_iter().chain(values.iter().map(|(name, _)| name.as_str()));
    file.write_record(header.chain(["open"]).chain(ids.as_ref().map(|_| "link")))?;
    for (row, is_open) in open.into_iter().enumerate() {
        for nodes in &ends {
            file.write_field(&*spreadsheet_safe(nodes[row]))?;
        }
        for (_, column) in &values {
            file.write_field(column[row].to_string())?;
        }
        file.write_field(if is_open { "yes" } else { "no" })?;
        file.write_record(ids.as_ref().map(|ids| spreadsheet_safe(ids[row])).as_deref())?;
    }
    Ok(file.flush()?)
}

fn columns(model: &Model, day: &[SolvedPeriod]) -> Vec<(String, Vec<f64>)> {
    let [flows, times] = whole_day(day);
    let mut columns = vec![("flow".to_owned(), flows), ("time".to_owned(), times)];
    for solved in day {
        let equilibrium = &solved.equilibrium;
        if day.len() > 1 {
            columns.push((format!("flow_{}", solved.period.name), equilibrium.flows()));
            columns.push((format!("time_{}", solved.period.name), equilibrium.times()));
        }
        for class in (0..model.classes.len()).filter(|_| model.classes.len() > 1) {
            columns.push((solved.label("flow", model, class), equilibrium.class_flows(class)));
        }
    }
    columns
}

/// Each link's flow and mean time.
fn whole_day(day: &[SolvedPeriod]) -> [Vec<f64>; 2] {
    let mut times = day[0].equilibrium.times();
    let mut flows = vec![0.0; times.len()];
    for SolvedPeriod { period, equilibrium } in day {
        for (link, (flow, time)) in
            equilibrium.flows().into_iter().zip(equilibrium.times()).enumerate()
        {
            flows[link] += period.weight * flow;
            if flows[link] > 0.0 {
                times[link] += (time - times[link]) * period.weight * flow / flows[link];
            }
        }
    }
    [flows, times]
}
