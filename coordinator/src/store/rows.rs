//! Between the store's rows and our types.

use std::collections::BTreeMap;

use braess_model::{Completion, Record, Task, TaskId};
use rusqlite::{
    Connection, Row,
    types::{FromSqlError, Type, Value, ValueRef},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    header::{Header, StoredSettings},
    table::{FORMAT, OUTCOMES, STUDY, TASKS},
};

/// The worker that results name for a run that was brought in.
pub(crate) const IMPORTED: &str = "imported";

/// A completion with the link flows that came with it, if any.
pub(crate) struct Delivery {
    pub(crate) completion: Completion,
    pub(crate) flows: Vec<f32>,
}

impl From<Completion> for Delivery {
    fn from(completion: Completion) -> Self {
        Self { completion, flows: Vec::new() }
    }
}

#[derive(Serialize, Deserialize)]
struct TaskCopy {
    confirmation: bool,
    task: Task,
    common_seed: Option<u64>,
}

pub(super) fn replace_header(db: &Connection, header: &Header) -> rusqlite::Result<()> {
    db.execute("DELETE FROM study", [])?;
    let values = vec![
        header.id.clone().into(),
        header.version.clone().into(),
        header.text.clone().into(),
        to_json(&StoredSettings(
            header.settings.clone(),
            header.policy.clone(),
            header.appraisal.clone(),
        ))?,
        to_json(&header.labels)?,
        to_json(&header.model)?,
        to_json(&header.files)?,
        header.trips_sha256.clone().into(),
        to_json(&header.phase)?,
        header.run_plan.as_ref().map(to_json).transpose()?.unwrap_or(Value::Null),
    ];
    STUDY.insert(db, values)
}

pub(super) fn header(row: &Row) -> rusqlite::Result<Header> {
    let StoredSettings(settings, policy, appraisal) = from_json(row, 3)?;
    Ok(Header {
        id: row.get(0)?,
        version: row.get(1)?,
        text: row.get(2)?,
        settings,
        policy,
        appraisal,
        labels: from_json(row, 4)?,
        model: from_json(row, 5)?,
        files: from_json(row, 6)?,
        trips_sha256: row.get(7)?,
        phase: from_json(row, 8)?,
        run_plan: (row.get_ref(9)? != ValueRef::Null).then(|| from_json(row, 9)).transpose()?,
    })
}

pub(super) fn insert_task(db: &Connection, record: &Record) -> rusqlite::Result<()> {
    let values = vec![
        record.id.0.cast_signed().into(),
        record.confirmation.into(),
        to_json(&record.task)?,
        record.common_seed.map(u64::cast_signed).into(),
    ];
    TASKS.insert(db, values)
}

/// A row of the tasks, as an open one.
pub(super) fn task(row: &Row) -> rusqlite::Result<Record> {
    let mut record = Record::new(id(row)?, from_json(row, 2)?, row.get(1)?);
    record.common_seed = row.get::<_, Option<i64>>(3)?.map(i64::cast_unsigned);
    Ok(record)
}

pub(super) fn insert_outcome(
    db: &Connection,
    id: TaskId,
    Delivery { completion, flows }: &Delivery,
) -> rusqlite::Result<()> {
    let own = format!("{} WHERE id = ?", TASKS.select(FORMAT));
    let Record { task, confirmation, common_seed, .. } =
        db.query_row(&own, [id.0.cast_signed()], task)?;
    let flows: Vec<u8> = flows.iter().flat_map(|flow| flow.to_le_bytes()).collect();
    let values = vec![
        id.0.cast_signed().into(),
        to_json(&completion.outcome)?,
        completion.worker.clone().into(),
        completion.seconds.into(),
        (!flows.is_empty()).then_some(flows).into(),
        to_json(&TaskCopy { confirmation, task, common_seed })?,
    ];
    OUTCOMES.insert(db, values)
}

/// The open task that a row of the outcomes has a copy of.
pub(super) fn copied_task(row: &Row) -> rusqlite::Result<Record> {
    let TaskCopy { confirmation, task, common_seed } = from_json(row, 5)?;
    let mut record = Record::new(id(row)?, task, confirmation);
    record.common_seed = common_seed;
    Ok(record)
}

/// From a row of the outcomes.
pub(super) fn completion(row: &Row) -> rusqlite::Result<Completion> {
    Ok(Completion::new(from_json(row, 1)?, &row.get::<_, String>(2)?, row.get(3)?))
}

/// From a row of the outcomes; empty if it has none.
pub(super) fn flows(row: &Row) -> rusqlite::Result<Vec<f32>> {
    let bytes = row.get::<_, Option<Vec<u8>>>(4)?.unwrap_or_default();
    Ok(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
}

/// How often the external model was started on each task.
pub(super) fn starts(db: &Connection) -> rusqlite::Result<BTreeMap<TaskId, usize>> {
    let mut query = db.prepare("SELECT task, count(*) FROM starts GROUP BY task")?;
    query.query_map([], |row| Ok((id(row)?, row.get::<_, u32>(1)? as usize)))?.collect()
}

/// The task that a row of the tasks or of the outcomes is about.
pub(super) fn id(row: &Row) -> rusqlite::Result<TaskId> {
    Ok(TaskId(row.get::<_, i64>(0)?.cast_unsigned()))
}

/// Whether `record` has the shape of one of this study's.
pub(super) fn fits(record: &Record, header: &Header) -> bool {
    let model = &header.model;
    record.task.portfolio.iter().all(|project| project.index() < model.projects.len())
        && record.task.scenario.index() < model.scenarios.len()
        && record.sample().is_none_or(|sample| {
            sample.values.len() == header.measures_of(record.id).len()
                && sample.guesses.iter().all(|guesses| guesses.len() == model.projects.len())
        })
}

fn to_json(value: &impl Serialize) -> rusqlite::Result<Value> {
    let text = serde_json::to_string(value);
    text.map(Value::Text).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

fn from_json<T: DeserializeOwned>(row: &Row, column: usize) -> rusqlite::Result<T> {
    let parse = |text| serde_json::from_str(text).map_err(FromSqlError::other);
    row.get_ref(column)?.as_str().and_then(parse).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(column, Type::Text, error.into())
    })
}
