//! The two files through which braess and an external model speak.

use std::{fs, io, path::Path};

use braess_shared::{Model, Outcome, Sample, Task, write_network};
use serde_json::{Map, Value, json};

use crate::builtin::sampled_cost;

/// Writes `task.json`, and the network with the portfolio built.
pub(crate) fn write_task(
    path: &Path,
    scratch: &Path,
    model: &Model,
    number: u64,
    task: &Task,
) -> io::Result<()> {
    let network = write_network(&model.network, &model.links_with(&task.portfolio), scratch)?;
    let scenario = &model.scenarios[task.scenario.index()];
    let content = json!({
        "task": number,
        "projects": model.names(&task.portfolio),
        "scenario": scenario.name,
        "forecast": model.forecasts[scenario.forecast].name,
        "demand_scale": task.demand_scale,
        "seed": task.seed,
        "objectives": model.measures.iter().map(|measure| &measure.name).collect::<Vec<_>>(),
        "gap": model.gap,
        "toll_factor": model.classes[0].toll_factor,
        "distance_factor": model.classes[0].distance_factor,
        "scratch": scratch.to_string_lossy(),
        "network": network.to_string_lossy(),
    });
    fs::write(path, format!("{content:#}\n"))
}

/// The outcome in `result.json`, or what is wrong with that file.
pub(crate) fn read_result(path: &Path, model: &Model, task: &Task) -> Result<Outcome, String> {
    let bytes =
        fs::read(path).map_err(|error| format!("the model left no result.json ({error})"))?;
    let result: Map<String, Value> =
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
            .map_err(|error| {
                format!("result.json is not a JSON object of finite numbers: {error}")
            })?;
    if let Some(reason) = result.get("infeasible").and_then(Value::as_str) {
        return Ok(Outcome::Infeasible(reason.to_owned()));
    }
    let number = |name: &str| {
        result
            .get(name)
            .and_then(Value::as_f64)
            .ok_or_else(|| format!("result.json has no number for \"{name}\""))
    };
    let values =
        model.measures.iter().map(|measure| number(&measure.name)).collect::<Result<_, _>>()?;
    let cost = match result.get("cost") {
        None | Some(Value::Null) => sampled_cost(model, task),
        Some(_) => number("cost")?,
    };
    Ok(Outcome::Solved(Sample { values, cost, guesses: Vec::new(), gap: 0.0 }))
}
