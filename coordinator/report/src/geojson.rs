//! `flows.geojson` and `projects.geojson`, in the coordinates of the input.

use std::io;

use braess_model::Portfolio;
use serde_json::{Value, json};

use crate::{flows::Flows, headline::leading_measure, results::Results};

/// Each link with its traffic in the main scenario, before and after the best of the answers that
/// were solved in it. `None` without coordinates.
pub fn flows_geojson(results: &Results, flows: Flows) -> io::Result<Option<String>> {
    let network = &results.model.network;
    let before = results.flows(&Portfolio::baseline(), flows)?;
    let (built, after) = best_with_flows(results, flows)?.unzip();
    let features = network.links.iter().enumerate().filter_map(|(index, link)| {
        let flow = |flows: &Option<Vec<f32>>| flows.as_ref().map(|flows| (f64::from(flows[index]) * 100.0).round() / 100.0);
        let (before, after) = (flow(&before), flow(&after));
        let properties = json!({
            "link": network.link_names.get(index),
            "from": network.nodes[link.from.index()].name,
            "to": network.nodes[link.to.index()].name,
            "in_baseline": link.open,
            "baseline_flow": before,
            "flow": after,
            "change": before.zip(after).map(|(before, after)| ((after - before) * 100.0).round() / 100.0),
        });
        Some(feature("LineString", &json!(results.line(index)?), &properties))
    });
    let projects = built.map(|portfolio| results.model.names(portfolio));
    Ok(collection(projects, features.collect()))
}

fn best_with_flows<'a>(
    results: &'a Results,
    flows: Flows,
) -> io::Result<Option<(&'a Portfolio, Vec<f32>)>> {
    if let Some(appraised) = results.appraised.as_ref().filter(|_| results.has_programmes()) {
        let stage = results.model.main_scenario().index() / appraised.futures.npvs.len();
        let portfolio = &appraised.recommended().programme.portfolios()[stage];
        return Ok(results.flows(portfolio, flows)?.map(|flows| (portfolio, flows)));
    }
    let (answer, leading) = (&results.answer, leading_measure(&results.settings));
    let mut choices: Vec<_> = answer.portfolios.iter().chain(&answer.alternatives).collect();
    choices.sort_by(|a, b| a.values[leading].mean.total_cmp(&b.values[leading].mean));
    for choice in choices {
        if let Some(flows) = results.flows(&choice.portfolio, flows)? {
            return Ok(Some((&choice.portfolio, flows)));
        }
    }
    Ok(None)
}

/// Each project with the links that it changes. `None` without coordinates.
pub fn projects_geojson(results: &Results) -> Option<String> {
    let (model, best) = (&results.model, results.recommended());
    let features = model.rules.projects().zip(&model.projects).filter_map(|(id, project)| {
        let lines: Vec<_> =
            project.changes.iter().filter_map(|change| results.line(change.link.index())).collect();
        let mut properties = json!({
            "project": project.name,
            "cost": model.rules.costs[id.index()],
            "recommended": best.is_some_and(|best| best.portfolio.contains(id)),
        });
        if let Some((appraisal, appraised)) =
            results.appraisal.as_ref().zip(results.appraised.as_ref())
        {
            let stage = appraised.recommended().programme.stage_of(id);
            properties["year"] = json!(stage.map(|stage| appraisal.stages[stage].year));
        }
        (!lines.is_empty()).then(|| feature("MultiLineString", &json!(lines), &properties))
    });
    collection(best.map(|best| model.names(&best.portfolio)), features.collect())
}

/// As text at once: a region's features would take far more memory as values.
pub(crate) fn feature(kind: &str, coordinates: &Value, properties: &Value) -> String {
    json!({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}).to_string()
}

/// `projects` are those of the portfolio that the layer is about.
pub(crate) fn collection(projects: Option<Vec<&str>>, features: Vec<String>) -> Option<String> {
    let projects = json!(projects);
    (!features.is_empty()).then(|| {
        format!(
            "{{\"type\":\"FeatureCollection\",\"projects\":{projects},\"features\":[\n{}\n]}}\n",
            features.join(",\n")
        )
    })
}
