//! Trips accounted for, and the classes, periods and scenarios that load them.

use braess_model::{Load, Model, figure};

use super::block::Block;
use crate::study::Study;

pub(super) fn trips(study: &Study) -> Vec<Block> {
    let inputs = &study.inputs;
    let rows = inputs.trips.iter().zip(&study.trip_sources).map(|(table, source)| {
        let (within, between) = (table.within_zones(), table.between_zones());
        let figures = [within + between, within, between, table.pairs() as f64].map(figure);
        figures.into_iter().chain([source.clone()]).collect()
    });
    let header = ["read", "within a zone", "assigned", "pairs", "from"];
    let mut blocks = vec![
        Block::table(&header, rows),
        Block::Lines(vec!["Every pair with trips has a route.".into()]),
    ];
    let rows = loads(study);
    if rows.len() > 1
        || inputs.model.forecasts[0].scale != 1.0
        || inputs.model.classes[0].name != "all"
    {
        let header = ["vehicle trips", "scale", "for", "from"];
        blocks.push(Block::table(&header, rows));
    }
    blocks
}

/// A row for each scenario, period and class that has trips.
fn loads(study: &Study) -> Vec<Vec<String>> {
    let (model, mut rows) = (&study.inputs.model, Vec::new());
    for forecast in &model.forecasts {
        for (period, loads) in model.periods.iter().zip(&forecast.loads) {
            for (class, load) in model.classes.iter().zip(loads) {
                let Some(Load { table, factor }) = *load else { continue };
                let mut names = vec![&*forecast.name, &period.name, &class.name];
                names.retain(|name| !matches!(*name, "" | "all"));
                let who = if names.is_empty() { "all".to_owned() } else { names.join(", ") };
                let scale = factor * forecast.scale;
                let trips = scale * study.inputs.trips[table].between_zones();
                rows.push(vec![
                    figure(trips),
                    figure(scale),
                    who,
                    study.trip_sources[table].clone(),
                ]);
            }
        }
    }
    rows
}

/// Nothing, if there is one class that counts only time.
pub(super) fn classes(model: &Model) -> Vec<Block> {
    if let [class] = &model.classes[..]
        && (class.pce, class.toll_factor, class.distance_factor) == (1.0, 0.0, 0.0)
        && class.barred.is_empty()
    {
        return Vec::new();
    }
    let rows = model.classes.iter().map(|class| {
        let barred: Vec<_> =
            class.barred.iter().map(|kind| &*model.network.link_types[kind.index()]).collect();
        let [pce, toll, distance] =
            [class.pce, class.toll_factor, class.distance_factor].map(|value| value.to_string());
        vec![class.name.clone(), pce, toll, distance, barred.join(", ")]
    });
    vec![Block::table(&["class", "pce", "toll factor", "distance factor", "barred from"], rows)]
}

/// Nothing, if there is one period that changes nothing.
pub(super) fn periods(model: &Model) -> Vec<Block> {
    if matches!(&model.periods[..], [period] if (period.capacity_factor, period.weight) == (1.0, 1.0))
    {
        return Vec::new();
    }
    let rows = model
        .periods
        .iter()
        .map(|p| vec![p.name.clone(), figure(p.capacity_factor), figure(p.weight)]);
    vec![Block::table(&["period", "capacity factor", "weight"], rows)]
}

pub(super) fn scenarios(model: &Model) -> Vec<Block> {
    if model.scenarios.len() == 1 {
        return vec![Block::Lines(vec!["Demand is certain.".into()])];
    }
    let rows = model.scenarios.iter().map(|scenario| {
        vec![
            format!("{:.1}%", 100.0 * scenario.weight),
            format!("{:.3}", scenario.demand_scale),
            scenario.name.clone(),
        ]
    });
    vec![Block::table(&["weight", "demand scale", "scenario"], rows)]
}
