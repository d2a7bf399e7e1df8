//! `portfolios.csv`, `evaluations.csv` and `infeasible.csv`.

use std::io;

use braess_model::{Model, Outcome, Portfolio, Record, spreadsheet_safe};
use braess_search::Estimate;

use crate::results::Results;

/// A row for each portfolio of the answer.
pub fn portfolios_csv(results: &Results) -> io::Result<String> {
    let (model, answer) = (&results.model, &results.answer);
    let mut header = vec!["projects".to_owned(), "cost".to_owned()];
    header.extend(model.measures.iter().flat_map(|m| [m.name.clone(), format!("{}_sd", m.name)]));
    let stages = results.appraisal.iter().filter(|own| own.is_staged).flat_map(|own| &own.stages);
    if results.appraisal.is_some() {
        header.extend(
            ["benefits", "npv", "bcr"]
                .into_iter()
                .flat_map(|name| [name.to_owned(), format!("{name}_sd")]),
        );
        header.extend(stages.clone().map(|stage| format!("opens_{}", stage.year)));
    }
    header.push("evidence".to_owned());
    let has_runs = has_extra_column(model, "runs");
    header.extend(has_runs.then(|| "runs".to_owned()));
    let rows = answer.portfolios.iter().map(|choice| {
        let mut row = vec![projects(model, &choice.portfolio), choice.cost.to_string()];
        row.extend(
            choice.values.iter().flat_map(|value| [value.mean.to_string(), value.sd.to_string()]),
        );
        if let Some((programme, worth)) = results.programme(choice) {
            let cells = |value: Option<Estimate>| {
                value.map(|own| [own.mean, own.sd].map(|x| x.to_string())).unwrap_or_default()
            };
            row.extend(
                [Some(worth.benefits), Some(worth.npv()), worth.bcr()].into_iter().flat_map(cells),
            );
            row.extend(
                (0..stages.clone().count())
                    .map(|stage| projects(model, &programme.opening_in(stage))),
            );
        }
        row.push(results.evidence(choice).name().to_owned());
        row.extend(has_runs.then(|| results.runs(choice).to_string()));
        row
    });
    csv(header, rows)
}

/// A row for each sample.
pub fn evaluations_csv(results: &Results) -> io::Result<String> {
    let model = &results.model;
    let measures = model.measures.iter().map(|measure| measure.name.as_str());
    let header = ["task", "projects", "scenario", "demand_scale"].into_iter().chain(measures);
    let header = header.chain(["cost", "gap", "seed", "confirmation", "worker", "seconds"]);
    let has_common_seed = has_extra_column(model, "common_seed");
    let header = header.chain(has_common_seed.then_some("common_seed"));
    let row = |record: &Record| {
        let (task, completion, sample) =
            (&record.task, record.completion.as_ref()?, record.sample()?);
        let mut row = vec![
            record.id.to_string(),
            projects(model, &task.portfolio),
            model.scenarios[task.scenario.index()].name.clone(),
            task.demand_scale.to_string(),
        ];
        row.extend(sample.values.iter().map(f64::to_string));
        row.extend([
            sample.cost.to_string(),
            format!("{:.2e}", sample.gap),
            task.seed.to_string(),
            (if record.confirmation { "yes" } else { "no" }).to_owned(),
            completion.worker.clone(),
            format!("{:.6}", completion.seconds),
        ]);
        let common_seed = record.common_seed.map(|seed| seed.to_string());
        row.extend(has_common_seed.then(|| common_seed.unwrap_or_default()));
        Some(row)
    };
    csv(header.map(str::to_owned).collect(), results.records.iter().filter_map(row))
}

/// A row for each task that was found infeasible, as a table of runs. `None` if there is none.
pub fn infeasible_csv(results: &Results) -> io::Result<Option<String>> {
    let model = &results.model;
    let header = ["task", "projects", "scenario", "demand_scale", "seed", "infeasible"];
    let header = header.into_iter().chain(model.measures.iter().map(|m| m.name.as_str()));
    let row = |record: &Record| {
        let (task, Outcome::Infeasible(reason)) = (&record.task, record.outcome()?) else {
            return None;
        };
        let mut row = vec![
            record.id.to_string(),
            projects(model, &task.portfolio),
            model.scenarios[task.scenario.index()].name.clone(),
            task.demand_scale.to_string(),
            task.seed.to_string(),
            reason.clone(),
        ];
        row.extend(model.measures.iter().map(|_| String::new()));
        Some(row)
    };
    let mut rows = results.records.iter().filter_map(row).peekable();
    let header = header.map(str::to_owned).collect();
    rows.peek().is_some().then(|| csv(header, rows)).transpose()
}

/// Only an external model's tables have these, and a measure of the same name keeps it.
fn has_extra_column(model: &Model, name: &str) -> bool {
    model.external.is_some() && model.measures.iter().all(|measure| measure.name != name)
}

/// Names between spaces, or between semicolons in a study where a name holds a space. There, a
/// name that could be taken for several stands in quotes, as in CSV.
fn projects(model: &Model, portfolio: &Portfolio) -> String {
    let spaced = model.projects.iter().any(|project| project.name.contains(char::is_whitespace));
    let written = |name: &str| {
        // A spreadsheet that splits at semicolons would start a cell at each name.
        let name = spreadsheet_safe(name);
        if spaced && (name.contains(';') || name.starts_with('"')) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name.into_owned()
        }
    };
    let names: Vec<_> = model.names(portfolio).into_iter().map(written).collect();
    names.join(if spaced { "; " } else { " " })
}

pub(crate) fn csv(
    header: Vec<String>,
    rows: impl Iterator<Item = Vec<String>>,
) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in std::iter::once(header).chain(rows) {
        let cells = row.iter().map(|cell| spreadsheet_safe(cell).into_owned());
        writer.write_record(cells)?;
    }
    String::from_utf8(writer.into_inner().map_err(io::Error::other)?).map_err(io::Error::other)
}
