//! Writes a network with its delay functions, preloads and turns, as the start of a study file.

use std::{
    collections::BTreeSet,
    fs, io,
    path::{Path, PathBuf},
};

use braess_model::{DelayRule, Link, LinkId, Model, Parameter, Portfolio, RoadModel};
use toml::{Table, Value};

use super::{gmns, tntp};

const LINKS: &str = "link_table.csv";
const TURNS: &str = "turns.csv";

const BY_PERIOD: [&str; 3] = ["closed", "capacity", "free_flow_time"];

/// A column of the link table.
type Column = (String, Vec<Option<f64>>);

/// Writes `road_model.toml` and its tables into `folder`, for the `network` that
/// [`write_network`](crate::write_network) wrote there with `portfolio` built. With a `[demand]`
/// table added, and the study's periods and classes if values differ by them, it is a study.
pub fn write_road_model(
    model: &Model,
    road_model: &RoadModel,
    portfolio: &Portfolio,
    network: &Path,
    folder: &Path,
) -> io::Result<PathBuf> {
    let (links, units) = (model.links_with(portfolio), model.network.units);
    let mut keys = Table::new();
    let mut set = |key: &str, text: String| keys.insert(key.into(), text.into());
    set("file", network.strip_prefix(folder).unwrap_or(network).to_string_lossy().into());
    set("time_unit", units.time.to_string());
    set("length_unit", units.length.to_string());

    let mut columns = Vec::new();
    // Every rule names its types, since a zone's connectors are written as ordinary links.
    let mut types = vec![BTreeSet::new(); road_model.delays.len()];
    for (position, link) in (0..).map(LinkId).zip(&links) {
        if let Some(rule) = road_model.rule_for(&model.network, position, link) {
            types[rule].insert(model.network.link_types[link.link_type.index()].as_str());
        }
    }
    let in_use = road_model.delays.iter().zip(types).filter(|(_, types)| !types.is_empty());
    let delays: Vec<_> =
        in_use.map(|(rule, types)| delay(rule, types, &links, &mut columns)).collect();
    let column = |name, preloads: &[f64]| (name, preloads.iter().copied().map(Some).collect());
    match &road_model.preloads[..] {
        [] => {}
        [first, rest @ ..] if rest.iter().all(|other| other == first) => {
            set("preload", "preload".into());
            columns.push(column("preload".into(), first));
        }
        all => {
            set("preload", "preload_{period}".into());
            let by_period = model.periods.iter().zip(all);
            columns.extend(by_period.map(|(p, own)| column(format!("preload_{}", p.name), own)));
        }
    }
    if !road_model.period_links.is_empty() {
        columns.extend(period_columns(model, road_model, &links));
        set("tolls", "toll_{period}_{class}".into());
    }
    let ids = ids(model, &links);
    if !columns.is_empty() {
        set("link_table", LINKS.into());
        write_links(model, &ids, &columns, &folder.join(LINKS))?;
    }
    if write_turns(model, road_model, portfolio, &ids, &folder.join(TURNS))? {
        set("turns", TURNS.into());
    }
    if !road_model.period_links.is_empty() {
        let names = BY_PERIOD.map(|key| (key.into(), format!("{key}_{{period}}").into()));
        keys.insert("by_period".into(), Table::from_iter(names).into());
    }
    let class = &model.classes[0];
    keys.insert("toll_factor".into(), class.toll_factor.into());
    keys.insert("distance_factor".into(), class.distance_factor.into());
    let mut study = Table::from_iter([("network".into(), keys.into())]);
    study.extend((!delays.is_empty()).then(|| ("delay".into(), delays.into())));
    let path = folder.join("road_model.toml");
    fs::write(&path, study.to_string()).map(|()| path)
}

/// What differs on `links` in each period, and for each class then.
fn period_columns(model: &Model, road_model: &RoadModel, links: &[Link]) -> Vec<Column> {
    let mut columns = Vec::new();
    for (period, own) in model.periods.iter().zip(&road_model.period_links) {
        let tolls =
            model.classes.iter().map(|class| format!("toll_{}_{}", period.name, class.name));
        let names = BY_PERIOD.map(|key| format!("{key}_{}", period.name)).into_iter().chain(tolls);
        let first = columns.len();
        columns.extend(names.map(|name| (name, vec![None; links.len()])));
        for own in own {
            let at = own.link.index();
            let (base, built) = (&model.network.links[at], &links[at]);
            let link = own.applied(base, built);
            let values = [f64::from(own.closed), link.capacity, link.free_flow_time];
            for (column, value) in
                columns[first..].iter_mut().zip(values.into_iter().chain(own.tolls(base, built)))
            {
                column.1[at] = Some(value);
            }
        }
    }
    columns
}

/// The id of each link in the network as written; `None` if it is closed, and so left out.
fn ids(model: &Model, links: &[Link]) -> Vec<Option<String>> {
    if !tntp::write::fits(&model.network) {
        return gmns::write::ids(&model.network, links);
    }
    let mut rows = 1_u64..;
    links.iter().map(|link| link.open.then(|| rows.next())?.map(|row| row.to_string())).collect()
}

/// One `[[delay]]` table. A parameter that differs by link gets one of `columns`.
fn delay(
    rule: &DelayRule,
    types: BTreeSet<&str>,
    links: &[Link],
    columns: &mut Vec<Column>,
) -> Table {
    let mut table = Table::from_iter([("function".into(), rule.function.clone().into())]);
    table.insert("link_types".into(), Vec::from_iter(types).into());
    for (name, parameter) in &rule.parameters {
        let value = if let Parameter::Number(number) = parameter {
            Value::Float(*number)
        } else {
            let values = (0..).map(LinkId).zip(links).map(|(at, link)| parameter.on(at, link));
            let column = format!("{name}_{}", columns.len() + 1);
            columns.push((column.clone(), values.collect()));
            column.into()
        };
        table.insert(name.clone(), value);
    }
    let points: Vec<_> = rule.points.iter().map(|point| point.to_vec()).collect();
    table.extend((!points.is_empty()).then(|| ("points".into(), points.into())));
    table
}

fn write_links(
    model: &Model,
    ids: &[Option<String>],
    columns: &[Column],
    path: &Path,
) -> io::Result<()> {
    let (network, mut table) = (&model.network, csv::Writer::from_path(path)?);
    table
        .write_record(["from", "to", "link"].into_iter().chain(columns.iter().map(|c| &c.0[..])))?;
    for (position, (link, id)) in network.links.iter().zip(ids).enumerate() {
        let Some(id) = id else { continue };
        let [from, to] = [link.from, link.to].map(|node| &network.nodes[node.index()].name);
        let values: Vec<_> = columns.iter().map(|column| column.1[position]).collect();
        table.serialize((from, to, id, values))?;
    }
    table.flush()
}

/// Writes the turns between open links that are not free, and says whether there are any.
fn write_turns(
    model: &Model,
    road_model: &RoadModel,
    portfolio: &Portfolio,
    ids: &[Option<String>],
    path: &Path,
) -> io::Result<bool> {
    let network = &model.network;
    let rows = road_model.turns.iter().filter_map(|turn| {
        let [into, out] = [turn.from, turn.to].map(|link| &network.links[link.index()]);
        let nodes = [into.from, into.to, out.to].map(|node| &network.nodes[node.index()].name);
        let penalty = match turn.penalty_with(|project| portfolio.contains(project)) {
            0.0 => return None,
            f64::INFINITY => "banned".into(),
            time => time.to_string(),
        };
        Some((nodes, penalty, ids[turn.from.index()].as_ref()?, ids[turn.to.index()].as_ref()?))
    });
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() {
        let mut table = csv::Writer::from_path(path)?;
        table.write_record(["from", "via", "to", "penalty", "ib_link_id", "ob_link_id"])?;
        rows.iter().try_for_each(|row| table.serialize(row))?;
        table.flush()?;
    }
    Ok(!rows.is_empty())
}
