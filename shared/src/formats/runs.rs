//! A table of runs that were made before, such as an `evaluations.csv`.

use std::path::Path;

use braess_model::{Model, Outcome, Portfolio, ProjectId, ScenarioId, counted, spreadsheet_safe};

use super::{
    number::Range,
    table::{Column, Table},
};
use crate::{
    diagnostics::Diagnostics,
    wording::{choose, quoted},
};

/// A cost or a demand scale this close to the study's own is that one, rounded by a spreadsheet.
const ROUNDING: f64 = 1e-6;

/// One row of a table of runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EarlierRun {
    /// The file and line, for messages.
    pub place: String,
    /// What was built.
    pub portfolio: Portfolio,
    /// Under which demand.
    pub scenario: ScenarioId,
    /// What multiplied the trip tables.
    pub demand_scale: f64,
    /// Its sample, or why its portfolio is infeasible.
    pub outcome: Outcome,
    /// Its number in the study that made it, if the table has that.
    pub task: Option<u64>,
    /// Its own seed, if that is known.
    pub seed: Option<u64>,
    /// The seed that it shared with other runs, if any.
    pub common_seed: Option<u64>,
}

struct Columns {
    projects: Column,
    scenario: Column,
    demand_scale: Column,
    measures: Vec<Column>,
    cost: Column,
    infeasible: Column,
    task: Column,
    seed: Column,
    common_seed: Column,
}

pub(crate) fn read(
    path: &Path,
    model: &Model,
    diagnostics: &Diagnostics,
) -> Option<Vec<EarlierRun>> {
    let names = model.measures.iter().map(|measure| measure.name.as_str());
    let known: Vec<_> = names.clone().chain(["projects", "scenario", "task"]).collect();
    let mut table = Table::open(path, &known, diagnostics)?;
    let scenario = if model.scenarios.len() > 1 { Table::require } else { Table::column };
    let before = diagnostics.count();
    let columns = Columns {
        projects: table.require(&["projects"]),
        scenario: scenario(&table, &["scenario"]),
        demand_scale: table.column(&["demand_scale"]),
        measures: names.map(|name| table.require(&[name])).collect(),
        cost: table.column(&["cost"]),
        infeasible: table.column(&["infeasible"]),
        task: table.column(&["task"]),
        seed: table.column(&["seed"]),
        common_seed: table.column(&["common_seed"]),
    };
    if diagnostics.count() > before {
        return None;
    }
    let mut runs = Vec::new();
    while table.advance() {
        runs.extend(row(&table, &columns, model));
    }
    if runs.is_empty() && diagnostics.count() == before {
        return diagnostics.stop(&table.file, "the table has no runs", "Add a row for each");
    }
    let has_own_cost = |run: &&EarlierRun| {
        let listed = model.rules.cost(&run.portfolio);
        matches!(&run.outcome, Outcome::Solved(sample) if !is_near(sample.cost, listed))
    };
    let repriced = runs.iter().filter(has_own_cost).count();
    if repriced > 0 && model.cost_cv == 0.0 {
        let rows = counted(repriced, "row");
        diagnostics.warn(
            &table.file,
            format!(
                "in {rows} the cost is not the listed one, and is taken as the model's own. If the \
                 list has changed since, bring the table in without that column"
            ),
        );
    }
    Some(runs)
}

fn row(table: &Table, columns: &Columns, model: &Model) -> Option<EarlierRun> {
    let portfolio = portfolio(table, table.text(columns.projects), model);
    let listed = portfolio.as_ref().map_or(0.0, |portfolio| model.rules.cost(portfolio));
    let outcome = outcome(table, columns, model, listed);
    let scenario = scenario(table, table.text(columns.scenario), model)?;
    let usual = model.scenarios[scenario.index()].demand_scale;
    let scale = table.optional(columns.demand_scale, Range::FromZero);
    Some(EarlierRun {
        place: table.location().to_string(),
        scenario,
        demand_scale: scale.filter(|&scale| !is_near(scale, usual)).unwrap_or(usual),
        task: table.text(columns.task).parse().ok(),
        seed: seed(table, columns.seed),
        common_seed: seed(table, columns.common_seed),
        portfolio: portfolio?,
        outcome: outcome?,
    })
}

fn outcome(table: &Table, columns: &Columns, model: &Model, listed_cost: f64) -> Option<Outcome> {
    let reason = table.text(columns.infeasible);
    if Outcome::is_reason(reason) {
        return Some(Outcome::Infeasible(reason.to_owned()));
    }
    let values: Vec<_> =
        columns.measures.iter().map(|&column| table.number(column, Range::Any)).collect();
    let cost = table.optional(columns.cost, Range::FromZero).unwrap_or(listed_cost);
    Some(Outcome::reported(&model.measures, values.into_iter().collect::<Option<_>>()?, cost))
}

fn is_near(value: f64, exact: f64) -> bool {
    (value - exact).abs() <= ROUNDING * exact.abs()
}

fn seed(table: &Table, column: Column) -> Option<u64> {
    let text = table.text(column);
    let seed = text.parse().ok();
    if seed.is_none() && !table.is_blank(column) {
        table.fault(format!("{} is not a seed", quoted(text)), "Write a whole number, or nothing");
    }
    seed
}

/// Whether `written` is `name`, as it stands or as a result file guards it from a spreadsheet.
fn is_named(written: &str, name: &str) -> bool {
    written == name || written == spreadsheet_safe(name)
}

fn scenario(table: &Table, written: &str, model: &Model) -> Option<ScenarioId> {
    let mut names = model.scenarios.iter().map(|scenario| scenario.name.as_str());
    let remedy = choose(written, names.clone());
    let is_only = written.is_empty() && model.scenarios.len() == 1;
    let found = names.position(|name| is_only || is_named(written, name));
    if found.is_none() {
        table.fault(format!("the study has no scenario {}", quoted(written)), remedy);
    }
    found.map(ScenarioId::new)
}

/// Names between semicolons or between spaces. Which of the two a table uses depends on the names
/// that its study had, and projects may have been added since.
fn portfolio(table: &Table, cell: &str, model: &Model) -> Option<Portfolio> {
    let names = model.projects.iter().map(|project| project.name.as_str());
    let find = |written: &str| {
        let found = names.clone().position(|name| is_named(written, name));
        found.map(ProjectId::new).ok_or_else(|| written.to_owned())
    };
    let listed = between_semicolons(cell);
    let by_semicolons = listed.iter().map(|name| find(name)).collect::<Result<_, _>>();
    let by_spaces = cell.split_whitespace().map(find).collect::<Result<_, _>>();
    let is_spaced = names.clone().any(|name| name.contains(char::is_whitespace));
    let unknown = match (by_semicolons, by_spaces) {
        (Ok(portfolio), Ok(_)) if is_spaced => return Some(portfolio),
        (_, Ok(portfolio)) | (Ok(portfolio), _) => return Some(portfolio),
        _ if cell == "(nothing)" => return Some(Portfolio::baseline()),
        (Err(unknown), _) if is_spaced || listed.len() > 1 => unknown,
        (_, Err(unknown)) => unknown,
    };
    table.fault(format!("the study has no project {}", quoted(&unknown)), choose(&unknown, names));
    None
}

/// A name that holds a semicolon stands in double quotes, with its own quotes doubled.
fn between_semicolons(cell: &str) -> Vec<String> {
    let (mut names, mut name) = (Vec::new(), String::new());
    for part in cell.split(';') {
        name.push_str(part);
        let written = name.trim();
        if written.starts_with('"') && written.matches('"').count() % 2 == 1 {
            name.push(';');
            continue;
        }
        let inside = written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        names
            .push(inside.map_or_else(|| written.to_owned(), |inside| inside.replace("\"\"", "\"")));
        name.clear();
    }
    names.push(name);
    names.retain(|name| !name.is_empty());
    names
}
