//! The two files through which braess and an external model speak.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use braess_shared::{Model, Outcome, Record, RoadModel, write_network, write_road_model};
use serde_json::{Map, Value, json};

use super::scratch::TASK;
use crate::builtin::sampled_cost;

/// The largest `result.json` that is read.
const RESULT_BYTES: u64 = 64 << 20;

/// Writes `task.json` into `scratch`, with the network that has the portfolio built. Returns the
/// content of `task.json`.
pub fn write_task(
    scratch: &Path,
    model: &Model,
    road_model: &RoadModel,
    record: &Record,
) -> io::Result<Value> {
    let task = &record.task;
    let network = write_network(&model.network, &model.links_with(&task.portfolio), scratch)?;
    let scenario = &model.scenarios[task.scenario.index()];
    let mut content = json!({
        "task": record.id.0,
        "projects": model.names(&task.portfolio),
        "scenario": scenario.name,
        "forecast": model.forecasts[scenario.forecast].name,
        "demand_scale": task.demand_scale,
        "seed": task.seed,
    "common_seed": record.common_seed.unwrap_or(task.seed),
        "objectives": model.measures.iter().map(|measure| &measure.name).collect::<Vec<_>>(),
        "gap": model.gap,
        "toll_factor": model.classes[0].toll_factor,
        "distance_factor": model.classes[0].distance_factor,
        "scratch": scratch.to_string_lossy(),
        "network": network.to_string_lossy(),
    });
    if let Some((year, forecast)) = road_model.stages.get(scenario.forecast) {
        (content["year"], content["forecast"]) = (json!(year), json!(forecast));
    }
    if road_model.alters_roads() {
        let study = write_road_model(model, road_model, &task.portfolio, &network, scratch)?;
        content["road_model"] = study.to_string_lossy().into();
    }
    fs::write(scratch.join(TASK), format!("{content:#}\n")).map(|()| content)
}

/// The outcome in `result.json`, or what is wrong with that file.
pub fn read_result(path: &Path, model: &Model, record: &Record) -> Result<Outcome, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(RESULT_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("the model left no result.json ({error})"))?;
    if bytes.len() as u64 > RESULT_BYTES {
        return Err(format!("result.json is over {} MiB", RESULT_BYTES >> 20));
    }
    outcome(&text(&bytes), model, record)
}

/// UTF-8, or the UTF-16 that Windows PowerShell writes, without a byte-order mark.
fn text(bytes: &[u8]) -> String {
    let Some(units) = bytes.strip_prefix(&[0xff, 0xfe]) else {
        return String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').to_owned();
    };
    let units: Vec<_> = units.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
    String::from_utf16_lossy(&units)
}

fn outcome(json: &str, model: &Model, record: &Record) -> Result<Outcome, String> {
    let result: Map<String, Value> = serde_json::from_str(json)
        .map_err(|error| format!("result.json is not a JSON object of finite numbers: {error}"))?;
    if let Some(other) = result.get("task").and_then(Value::as_u64).filter(|&id| id != record.id.0)
    {
        return Err(format!("result.json says that it is task {other}'s"));
    }
    if let Some(reason) = infeasibility(&result)? {
        return Ok(Outcome::Infeasible(reason));
    }
    let number = |name: &str| {
        let number = result.get(name).and_then(Value::as_f64);
        number.ok_or_else(|| format!("result.json has no number for \"{name}\""))
    };
    let names = model.measures.iter().map(|measure| measure.name.as_str());
    let values: Vec<_> = names.map(number).collect::<Result<_, _>>()?;
    let cost = match result.get("cost") {
        None | Some(Value::Null) => sampled_cost(model, &record.task),
        Some(_) => number("cost")?,
    };
    if cost < 0.0 {
        return Err(format!("result.json has a cost of {cost}, and a cost cannot be below zero"));
    }
    Ok(Outcome::reported(&model.measures, values, cost))
}

/// Why the model finds the portfolio impossible, if it says that it does.
fn infeasibility(result: &Map<String, Value>) -> Result<Option<String>, String> {
    match result.get("infeasible") {
        None | Some(Value::Null | Value::Bool(false)) => Ok(None),
        Some(Value::Bool(true)) => Ok(Some("the model says so, and gives no reason".to_owned())),
        Some(Value::String(reason)) if Outcome::is_reason(reason) => Ok(Some(reason.clone())),
        Some(other) => Err(format!(
            "result.json has {:.40} for \"infeasible\", which must be text that gives the reason; \
             leave it out for a portfolio that is feasible",
            other.to_string()
        )),
    }
}
