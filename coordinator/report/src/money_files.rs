//! The files that only an appraisal gives: yearly streams, and benefits by zone and by group.

use std::io;

use braess_model::Year;
use serde_json::{Value, json};

use crate::{
    appraisal::Appraised,
    geojson::{collection, feature},
    results::Results,
    tables::csv,
};

/// Each file's name, and its content if there is any. None at all without an appraisal.
pub fn appraisal_files(results: &Results) -> io::Result<Vec<(&'static str, Option<String>)>> {
    let Some(appraisal) = &results.appraisal else { return Ok(Vec::new()) };
    let appraised = results.appraised.as_ref();
    let zones = appraised.and_then(|own| Some((own, own.zones.as_ref()?)));
    let names = results.model.network.zones.iter().map(|zone| &zone.name);
    let by_zone = zones.map(|(own, zones)| benefits_csv(own, "zone", names.zip(&zones.zones)));
    let names = appraisal.groups.iter().map(|group| &group.name);
    let groups = zones.filter(|_| !appraisal.groups.is_empty());
    let by_group = groups.map(|(own, zones)| benefits_csv(own, "group", names.zip(&zones.groups)));
    Ok(vec![
        ("streams.csv", appraised.map(streams_csv).transpose()?),
        ("zone_benefits.csv", by_zone.transpose()?),
        (
            "zone_benefits.geojson",
            zones.and_then(|(own, zones)| zones_geojson(results, own, &zones.zones)),
        ),
        ("group_benefits.csv", by_group.transpose()?),
    ])
}

fn source_columns(appraised: &Appraised) -> impl Iterator<Item = String> {
    appraised.sources.iter().map(|source| format!("benefits_{}", source.name))
}

/// A row for each year of the recommended programme.
fn streams_csv(appraised: &Appraised) -> io::Result<String> {
    let rest =
        ["benefits", "residual", "upkeep", "capital", "net", "discount_factor", "present_value"];
    let header = ["year".to_owned()]
        .into_iter()
        .chain(source_columns(appraised))
        .chain(rest.map(String::from));
    let row = |year: &Year| {
        let (outlay, factor) = (year.outlay, year.discount_factor);
        let rest = [
            year.benefits.iter().sum(),
            outlay.residual,
            outlay.upkeep,
            outlay.capital,
            year.net(),
            factor,
            factor * year.net(),
        ];
        let numbers = year.benefits.iter().chain(&rest).map(|number| (number + 0.0).to_string());
        [year.year.to_string()].into_iter().chain(numbers).collect()
    };
    csv(header.collect(), appraised.years.iter().map(row))
}

fn benefits_csv<'a>(
    appraised: &Appraised,
    key: &str,
    rows: impl Iterator<Item = (&'a String, &'a Vec<f64>)>,
) -> io::Result<String> {
    let header = [key, "benefits"].map(String::from).into_iter().chain(source_columns(appraised));
    let row = |(name, parts): (&String, &Vec<f64>)| {
        let numbers = [parts.iter().sum::<f64>()].into_iter().chain(parts.iter().copied());
        [name.clone()].into_iter().chain(numbers.map(|number| number.to_string())).collect()
    };
    csv(header.collect(), rows.map(row))
}

/// A point for each zone that has a position. `None` without coordinates.
fn zones_geojson(results: &Results, appraised: &Appraised, zones: &[Vec<f64>]) -> Option<String> {
    let network = &results.model.network;
    let features = network.zones.iter().zip(zones).filter_map(|(zone, parts)| {
        let mut properties = json!({"zone": zone.name, "benefits": parts.iter().sum::<f64>()});
        source_columns(appraised)
            .zip(parts)
            .for_each(|(name, part)| properties[name] = Value::from(*part));
        Some(feature("Point", &json!(network.nodes[zone.node.index()].position?), &properties))
    });
    collection(
        Some(results.model.names(appraised.recommended().programme.last())),
        features.collect(),
    )
}
