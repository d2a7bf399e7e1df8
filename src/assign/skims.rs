//! The skims: what the cheapest route between every two zones takes.

use std::{fmt::Write, path::Path};

use braess_equilibrium::{Skims, ThreadBudget};
use braess_shared::{Model, Zone, figure, spreadsheet_safe, write_omx};

use super::{assignment::Assignment, memory};
use crate::usage::Usage;

const QUANTITIES: [&str; 4] = ["time", "distance", "toll", "cost"];

/// The OMX writer holds a copy of the matrices and the compressed file, besides the matrices.
const OMX_COPIES: f64 = 3.0;

/// Refuses skims that would not fit in memory.
pub(crate) fn check_size(as_omx: bool, model: &Model) -> Result<(), Usage> {
    let zones = model.network.zones.len();
    let matrices = QUANTITIES.len() * model.periods.len() * model.classes.len();
    let size = (size_of::<f64>() * matrices) as f64 * (zones as f64).powi(2);
    let needed = if as_omx { OMX_COPIES * size } else { size };
    let Some((limit, source)) = memory::limit().filter(|limit| needed > limit.0 as f64) else {
        return Ok(());
    };
    let [size, needed, limit] = [size, needed, limit as f64].map(|bytes| figure(bytes / 1e9));
    let writing = if as_omx { format!(", and {needed} GB to write as OMX") } else { String::new() };
    Err(Usage(format!(
        "--skims: {matrices} matrices of {zones} zones take {size} GB of memory{writing}, but the \
         limit of {source} is {limit} GB. Give it more memory, or skim fewer zones, periods or classes"
    )))
}

pub(super) fn is_omx(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("omx"))
}

/// A matrix for each quantity, period and class, named as `time`, `time_am` or `time_am_truck`.
pub(crate) fn matrices(assignment: &Assignment) -> anyhow::Result<Vec<(String, Vec<f64>)>> {
    let (model, threads) = (assignment.model(), &ThreadBudget::new(assignment.threads));
    let mut skims = Vec::new();
    for solved in &assignment.day {
        for class in 0..model.classes.len() {
            let Skims { time, distance, toll, cost, .. } =
                solved.equilibrium.skims(class, threads)?;
            let names = QUANTITIES.map(|name| solved.label(name, model, class));
            skims.extend(names.into_iter().zip([time, distance, toll, cost]));
        }
    }
    Ok(skims)
}

pub(super) fn write(path: &Path, solved: &Assignment) -> anyhow::Result<()> {
    let (model, skims) = (solved.model(), matrices(solved)?);
    let skims: Vec<_> = skims.iter().map(|(name, matrix)| (name.as_str(), &matrix[..])).collect();
    if is_omx(path) {
        Ok(write_omx(path, &model.network.zones, &skims)?)
    } else {
        write_csv(path, &model.network.zones, &skims)
    }
}

/// A row for each pair, with empty cells where there is no route.
fn write_csv(path: &Path, zones: &[Zone], skims: &[(&str, &[f64])]) -> anyhow::Result<()> {
    let mut file = csv::Writer::from_path(path)?;
    file.write_record(
        ["origin", "destination"].into_iter().chain(skims.iter().map(|skim| skim.0)),
    )?;
    let names: Vec<_> = zones.iter().map(|zone| spreadsheet_safe(&zone.name)).collect();
    let mut cell = String::new();
    for pair in 0..zones.len() * zones.len() {
        file.write_field(&*names[pair / zones.len()])?;
        file.write_field(&*names[pair % zones.len()])?;
        for (_, matrix) in skims {
            cell.clear();
            if matrix[pair].is_finite() {
                write!(cell, "{}", matrix[pair])?;
            }
            file.write_field(&cell)?;
        }
        file.write_record(None::<&str>)?;
    }
    Ok(file.flush()?)
}
