//! Reads a table of portfolios' true values, in the network file's own units.

use std::path::Path;

use braess_shared::{MeasureKind, Model, Objective, Portfolio, ProjectId, printable};

use crate::{
    error::Error,
    solves::{Solves, Values},
};

/// How far a table may be from this study's own solves before it is taken for another study's.
const TOLERANCE: f64 = 0.02;

/// A measure that the table does not give is left not a number, unless it is an objective.
pub(crate) fn read(
    path: &Path,
    solves: &Solves,
    objectives: &[Objective],
) -> Result<Values, Error> {
    let fault = |cause: String| Error::Refused(format!("{}: {cause}", path.display()));
    let model = solves.model();
    let mut reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .from_path(path)
        .map_err(|e| fault(e.to_string()))?;
    let header = reader.headers().map_err(|error| fault(error.to_string()))?.clone();
    let find = |name: &str| header.iter().position(|column| column == name);
    let certain = model.scenarios.len() == 1;
    let column =
        |name: &str| find(&format!("{name}_at_mean")).filter(|_| certain).or_else(|| find(name));
    let projects =
        find("projects").ok_or_else(|| fault("line 1: there is no column `projects`".into()))?;
    // A pollutant without a column is taken to go with distance, which is checked below.
    let source = |measure: &braess_shared::Measure| {
        let by_distance =
            matches!(measure.kind, MeasureKind::Pollutant(_)).then(|| column("distance")).flatten();
        column(&measure.name).map(|index| (index, true)).or(by_distance.map(|index| (index, false)))
    };
    let sources: Vec<_> = model.measures.iter().map(source).collect();

    let (mut values, mut baseline_distance) = (Values::new(), None);
    for record in reader.records() {
        let record = record.map_err(|error| fault(error.to_string()))?;
        let at = |cause| {
            fault(format!("line {}: {cause}", record.position().map_or(0, csv::Position::line)))
        };
        let number = |source: &Option<(usize, bool)>| match source.map(|(index, _)| &record[index])
        {
            None => Ok(f64::NAN),
            Some(cell) => cell
                .parse()
                .ok()
                .filter(|n: &f64| n.is_finite())
                .ok_or_else(|| at(format!("`{}` is not a number", printable(cell)))),
        };
        if record[projects].is_empty() {
            baseline_distance =
                find("distance_at_mean").and_then(|index| record[index].parse::<f64>().ok());
        }
        values.insert(
            portfolio(model, &record[projects]).map_err(at)?,
            sources.iter().map(number).collect::<Result<_, _>>()?,
        );
    }

    let ends =
        [values.first_key_value(), values.iter().max_by_key(|(portfolio, _)| portfolio.len())];
    let solve = |(portfolio, listed): (&Portfolio, &Vec<f64>)| {
        Some((solves.expected(portfolio)?, listed.clone()))
    };
    let checks: Vec<_> = ends.into_iter().flatten().filter_map(solve).collect();
    let Some((solved, listed)) = checks.first() else {
        return Err(fault("it has no portfolio that can be solved".into()));
    };
    // The rate at mean demand is free of the scenario bank's error.
    let at_mean = solves.values(&Portfolio::baseline(), model.main_scenario());
    let rate = |measure: usize| Some(at_mean.as_ref()?[measure] / baseline_distance?);
    for (index, (measure, source)) in model.measures.iter().zip(sources).enumerate() {
        let factor = match source {
            Some((_, true)) => unit(model, &measure.kind),
            _ => rate(index).unwrap_or(solved[index] / listed[index]),
        };
        let fits = checks.iter().all(|(own, listed)| {
            (factor * listed[index] - own[index]).abs() <= TOLERANCE * own[index].abs()
        });
        if !fits && objectives.contains(&Objective::Measure(index)) {
            let name = printable(&measure.name);
            return Err(fault(format!(
                "its values of {name} are missing, or are not those that this study gives. Add a column `{name}`, or check the study's demand and units"
            )));
        }
        values.values_mut().for_each(|row| row[index] *= if fits { factor } else { f64::NAN });
    }
    Ok(values)
}

/// Project names with spaces or semicolons between them.
fn portfolio(model: &Model, cell: &str) -> Result<Portfolio, String> {
    let find = |name: &str| {
        model.projects.iter().position(|project| project.name == name).map(ProjectId::new)
    };
    let separator = if cell.contains(';') || find(cell).is_some() { ';' } else { ' ' };
    let names = cell.split(separator).map(str::trim).filter(|name| !name.is_empty());
    names
        .map(|name| {
            find(name).ok_or_else(|| format!("the study has no project `{}`", printable(name)))
        })
        .collect()
}

/// A sample's unit for each of the network file's.
fn unit(model: &Model, kind: &MeasureKind) -> f64 {
    let units = model.network.units;
    match kind {
        MeasureKind::TravelTime => units.time.hours(),
        MeasureKind::Distance if units.length.is_metric() => units.length.miles() * 1.609_344,
        MeasureKind::Distance => units.length.miles(),
        MeasureKind::Pollutant(_) | MeasureKind::External => 1.0,
    }
}
