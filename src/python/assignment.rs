//! `assign` for Python. Numbers cross as the bytes of native doubles, since the stable ABI of Python
//! 3.10 has no buffers.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use braess_shared::{Faults, MemoryColumn, MemoryFiles, Study};
use clap::Parser;
use pyo3::{prelude::*, pybacked::PyBackedBytes, types::PyByteArray};

use super::background;
use crate::{
    assign::{assignment::Assignment, flows::Flows, request::Request, skims},
    log, policies,
    usage::Usage,
};

/// What messages call the study that the keyword arguments make.
const ARGUMENTS: &str = "<arguments>";

/// The `Inputs` of `python/braess/_inputs.py`.
#[derive(FromPyObject)]
pub(super) struct Inputs {
    /// The text of a study, unless it has a `file`.
    text: String,
    file: Option<PathBuf>,
    /// What takes the place of that file's trips.
    demand: Option<String>,
    tables: HashMap<String, Vec<(String, Column)>>,
    matrices: HashMap<String, Matrix>,
}

#[derive(FromPyObject)]
pub(super) enum Column {
    Numbers(PyBackedBytes),
    Texts(Vec<String>),
}

/// The shape, the cells and the zone ids.
type Matrix = (Vec<usize>, PyBackedBytes, Option<Vec<String>>);

/// Solves a study with the `flags` of `braess assign`.
#[pyfunction]
pub(super) fn assign(
    py: Python<'_>,
    inputs: Inputs,
    flags: Vec<String>,
    start: Option<PyRef<'_, Solved>>,
) -> PyResult<Solved> {
    let start = start.map(|start| Arc::clone(&start.0));
    background::run(py, move |stop| {
        let request = Request::try_parse_from([String::new()].into_iter().chain(flags));
        let request = request.map_err(|error| refusal(&error))?;
        let study = inputs.load()?;
        log::remarks(&study);
        Ok(Solved(Arc::new(Assignment::solve(study, &request, start.as_deref(), stop)?)))
    })
}

/// What is wrong with a flag, without the advice on the command's usage.
fn refusal(error: &clap::Error) -> Usage {
    let text = error.to_string();
    Usage(text.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned())
}

impl Inputs {
    fn load(self) -> Result<Study, Faults> {
        let Self { text, file, demand, tables, matrices } = self;
        let mut memory = MemoryFiles::default();
        for (name, columns) in tables {
            let column = |(name, cells)| match cells {
                Column::Numbers(bytes) => (name, MemoryColumn::Numbers(doubles(&bytes))),
                Column::Texts(texts) => (name, MemoryColumn::Texts(texts)),
            };
            memory.add_table(&name, columns.into_iter().map(column).collect());
        }
        for (name, (shape, bytes, ids)) in matrices {
            memory.add_matrix(&name, shape, doubles(&bytes), ids);
        }
        let reader = policies::study_reader();
        match (file, demand) {
            (Some(file), Some(demand)) => reader.load_with_demand(&file, &demand, memory),
            (Some(file), None) => reader.load_for_assignment(&file),
            (None, _) => reader.load_text(ARGUMENTS, &text, memory),
        }
    }
}

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

/// Bytes that numpy can take as they are, and write to.
fn array<'py, T: Copy, const SIZE: usize>(
    py: Python<'py>,
    values: &[T],
    to_bytes: impl Fn(T) -> [u8; SIZE],
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, SIZE * values.len(), |bytes| {
        let cells = bytes.as_chunks_mut().0.iter_mut();
        cells.zip(values).for_each(|(cell, &value)| *cell = to_bytes(value));
        Ok(())
    })
}

/// A column for pandas: its numpy type with its bytes, or its texts.
#[derive(IntoPyObject)]
enum Values<'py> {
    Array(&'static str, Bound<'py, PyByteArray>),
    Texts(Vec<String>),
}

impl<'py> Values<'py> {
    /// Whole numbers if all are, so that they join with the user's own tables.
    fn of_ids(py: Python<'py>, ids: &[&str]) -> PyResult<Self> {
        let is_padded = |id: &str| id.starts_with(['0', '+']) && id != "0" || id.starts_with("-0");
        let whole = |id: &&str| id.parse().ok().filter(|_| !is_padded(id));
        Ok(match ids.iter().map(whole).collect::<Option<Vec<_>>>() {
            Some(numbers) => Self::Array("int64", array(py, &numbers, i64::to_ne_bytes)?),
            None => Self::Texts(ids.iter().copied().map(String::from).collect()),
        })
    }
}

/// The equilibrium of each period, with its routes.
#[pyclass(frozen, module = "_braess._native")]
pub(super) struct Solved(Arc<Assignment>);

#[pymethods]
impl Solved {
    /// What `braess assign --json` prints.
    fn totals(&self) -> String {
        serde_json::json!(self.0.totals).to_string()
    }

    /// Says so if the gap was not reached.
    fn shortfall(&self) -> Option<String> {
        self.0.check_gap().err().map(|error| error.to_string())
    }

    /// The zones' ids, in the order of the skims.
    fn zones<'py>(&self, py: Python<'py>) -> PyResult<Values<'py>> {
        let zones = self.0.model().network.zones.iter();
        Values::of_ids(py, &zones.map(|zone| zone.name.as_str()).collect::<Vec<_>>())
    }

    /// The columns that `braess assign --flows` writes.
    fn flows<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Values<'py>)>> {
        let Flows { ends: [from, to], values, open, ids } = Flows::of(&self.0);
        let mut columns = vec![
            ("from".into(), Values::of_ids(py, &from)?),
            ("to".into(), Values::of_ids(py, &to)?),
        ];
        for (name, values) in values {
            columns.push((name, Values::Array("float64", array(py, &values, f64::to_ne_bytes)?)));
        }
        columns.push(("open".into(), Values::Array("bool", array(py, &open, |is| [is.into()])?)));
        if let Some(ids) = ids {
            columns.push(("link".into(), Values::of_ids(py, &ids)?));
        }
        Ok(columns)
    }

    /// The matrices that `braess assign --skims` writes.
    fn skims<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyByteArray>)>> {
        let solved = Arc::clone(&self.0);
        let matrices = background::run(py, move |_| {
            skims::check_size(false, solved.model())?;
            skims::matrices(&solved)
        })?;
        let copy = |(name, cells): (_, Vec<_>)| Ok((name, array(py, &cells, f64::to_ne_bytes)?));
        matrices.into_iter().map(copy).collect()
    }
}
