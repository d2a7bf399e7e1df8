//! The flows file: a row for each directed link.

use std::path::Path;

use braess_shared::{LinkId, Model, spreadsheet_safe};

use super::{period::SolvedPeriod, select_link::Selection};

/// `flow` is the vehicles of the weighted day, and `time` their mean. Several periods or classes
/// get columns of their own as well.
pub(super) fn write(
    path: &Path,
    model: &Model,
    day: &[SolvedPeriod],
    selection: Option<&Selection>,
) -> anyhow::Result<()> {
    let network = &model.network;
    let mut columns = columns(model, day);
    columns.extend(selection.map(|selection| ("selected".to_owned(), selection.flows.clone())));
    let named = !network.link_names.is_empty();
    let mut file = csv::Writer::from_path(path)?;
    let header = columns.iter().map(|(name, _)| name.as_str());
    file.write_record(
        ["from", "to"].into_iter().chain(header).chain(["open"]).chain(named.then_some("link")),
    )?;
    for (index, link) in network.links.iter().enumerate() {
        let open = day.iter().any(|solved| solved.equilibrium.links()[index].link().open);
        if network.is_virtual(LinkId::new(index)) || index >= network.links_in_file && !open {
            continue;
        }
        for node in [link.from, link.to] {
            file.write_field(&*spreadsheet_safe(&network.nodes[node.index()].name))?;
        }
        for (_, values) in &columns {
            file.write_field(values[index].to_string())?;
        }
        file.write_field(if open { "yes" } else { "no" })?;
        let name = network.link_names.get(index).map_or("", String::as_str);
        file.write_record(named.then_some(&*spreadsheet_safe(name)))?;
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
