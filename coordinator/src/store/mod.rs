//! `study.db`: what the study is, every task picked, and every outcome.

mod header;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use braess_model::{Completion, Record, TaskId};
use rusqlite::{
    Connection, ErrorCode, OpenFlags, OptionalExtension, Row, Transaction, params,
    types::{FromSqlError, Type},
};
use serde::{Serialize, de::DeserializeOwned};

use header::StoredSettings;
pub(crate) use header::{Header, Phase};

use crate::error::Error;

/// The version of `schema.sql`, kept in SQLite's `user_version`.
const FORMAT: i32 = 1;
/// "brae", kept in SQLite's `application_id`.
const APPLICATION: i32 = 0x6272_6165;

/// A completion with the link flows that came with it, if any.
pub(crate) struct Delivery {
    pub(crate) completion: Completion,
    pub(crate) flows: Vec<f32>,
}

pub(crate) struct Store {
    connection: Connection,
    path: PathBuf,
}

impl Store {
    /// Opens the store, or makes an empty one.
    pub(crate) fn create(path: &Path) -> Result<Self, Error> {
        Self::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)
    }

    /// Opens a store that exists. Writing is allowed where the file allows it, since the first
    /// reader after a crash has to roll the journal back.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        if !path.is_file() {
            return Err(no_study(path));
        }
        Self::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)
    }

    fn connect(path: &Path, flags: OpenFlags) -> Result<Self, Error> {
        let connect = || {
            let connection = Connection::open_with_flags(path, flags)?;
            connection.busy_timeout(Duration::from_secs(600))?;
            // The default rollback journal stays: a write-ahead log needs shared memory, which a
            // network file system does not give. EXTRA also syncs the journal's removal, which
            // is the commit.
            connection.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA foreign_keys = ON")?;
            Ok(connection)
        };
        let connection = connect().map_err(|error| explain(path, &error))?;
        Ok(Self { connection, path: path.to_owned() })
    }

    /// What the study is; `None` in a new store.
    pub(crate) fn header(&self) -> Result<Option<Header>, Error> {
        let marks = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                     FROM pragma_application_id, pragma_user_version";
        let marks: (i32, i32, i32) =
            self.read(|db| db.query_row(marks, [], |row| row.try_into()))?;
        let path = self.path.display();
        match marks {
            (0, 0, 0) => return Ok(None),
            (APPLICATION, FORMAT, _) => {}
            (APPLICATION, format, _) => {
                return Err(Error::Refused(format!(
                    "{path} has format {format}, and this braess reads up to {FORMAT}; upgrade it"
                )));
            }
            _ => {
                return Err(Error::Refused(format!(
                    "{path} is not a braess study; choose another folder"
                )));
            }
        }
        let query = "SELECT id, version, text, settings, labels, model, files, trips_sha256, phase
                     FROM study";
        self.read(|db| {
            db.query_row(query, [], |row| {
                let StoredSettings(settings, policy) = from_json(row, 3)?;
                Ok(Some(Header {
                    id: row.get(0)?,
                    version: row.get(1)?,
                    text: row.get(2)?,
                    settings,
                    policy,
                    labels: from_json(row, 4)?,
                    model: from_json(row, 5)?,
                    files: from_json(row, 6)?,
                    trips_sha256: row.get(7)?,
                    phase: from_json(row, 8)?,
                }))
            })
        })
    }

    /// The header of a store that must hold a study.
    pub(crate) fn study(&self) -> Result<Header, Error> {
        self.header()?.ok_or_else(|| no_study(&self.path))
    }

    /// Writes the header, and the schema if the store is new.
    pub(crate) fn begin(&mut self, header: &Header) -> Result<(), Error> {
        self.write(|db| {
            if !db.table_exists(None, "study")? {
                db.execute_batch(include_str!("schema.sql"))?;
                db.pragma_update(None, "application_id", APPLICATION)?;
                db.pragma_update(None, "user_version", FORMAT)?;
            }
            db.execute("DELETE FROM study", [])?;
            db.execute(
                "INSERT INTO study VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                params![
                    header.id,
                    header.version,
                    header.text,
                    to_json(&StoredSettings(header.settings.clone(), header.policy.clone()))?,
                    to_json(&header.labels)?,
                    to_json(&header.model)?,
                    to_json(&header.files)?,
                    header.trips_sha256,
                    to_json(&header.phase)?,
                ],
            )
            .map(drop)
        })
    }

    /// Opens every task again, in a study that has no sample. The tasks stay, since a worker may
    /// still be solving one under its number.
    pub(crate) fn forget_outcomes(&mut self) -> Result<(), Error> {
        self.write(|db| db.execute_batch("DELETE FROM outcomes"))
    }

    /// Opens the tasks that were set aside again.
    pub(crate) fn forget_failures(&mut self) -> Result<(), Error> {
        let delete = "DELETE FROM outcomes WHERE outcome ->> 'Failed' IS NOT NULL";
        self.write(|db| db.execute_batch(delete))
    }

    /// Stores newly picked tasks, with the phase that the study enters by them, if any.
    pub(crate) fn add(&mut self, records: &[Record], phase: Option<Phase>) -> Result<(), Error> {
        self.write(|db| {
            let mut insert = db.prepare("INSERT INTO tasks VALUES (?, ?, ?)")?;
            for Record { id, task, confirmation, .. } in records {
                insert.execute(params![id.0.cast_signed(), confirmation, to_json(task)?])?;
            }
            if let Some(phase) = phase {
                db.execute("UPDATE study SET phase = ?", [to_json(&phase)?])?;
            }
            Ok(())
        })
    }

    /// Stores outcomes. They are on disk when this returns.
    pub(crate) fn settle(&mut self, deliveries: &[(TaskId, Delivery)]) -> Result<(), Error> {
        self.write(|db| {
            let mut insert = db.prepare("INSERT INTO outcomes VALUES (?, ?, ?, ?, ?)")?;
            for (id, Delivery { completion, flows }) in deliveries {
                let flows: Vec<u8> = flows.iter().flat_map(|flow| flow.to_le_bytes()).collect();
                insert.execute(params![
                    id.0.cast_signed(),
                    to_json(&completion.outcome)?,
                    completion.worker,
                    completion.seconds,
                    (!flows.is_empty()).then_some(flows),
                ])?;
            }
            Ok(())
        })
    }

    /// Every task, in the order picked.
    pub(crate) fn records(&self) -> Result<Vec<Record>, Error> {
        let query = "SELECT id, tasks.task, confirmation, outcome, worker, seconds
                     FROM tasks LEFT JOIN outcomes ON outcomes.task = id ORDER BY id";
        let record = |row: &Row| {
            let id = TaskId(row.get::<_, i64>(0)?.cast_unsigned());
            let mut record = Record::new(id, from_json(row, 1)?, row.get(2)?);
            if let Some(worker) = row.get::<_, Option<String>>(4)? {
                record.completion = Some(Completion::new(from_json(row, 3)?, &worker, row.get(5)?));
            }
            Ok(record)
        };
        self.read(|db| db.prepare(query)?.query_map([], record)?.collect())
    }

    /// The link flows that came with a task's sample.
    pub(crate) fn flows(&self, task: TaskId) -> Result<Option<Vec<f32>>, Error> {
        let query = "SELECT flows FROM outcomes WHERE task = ? AND flows IS NOT NULL";
        let bytes: Option<Vec<u8>> = self
            .read(|db| db.query_row(query, [task.0.cast_signed()], |row| row.get(0)).optional())?;
        Ok(bytes.map(|bytes| bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()))
    }

    fn read<T>(&self, read: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        read(&self.connection).map_err(|error| explain(&self.path, &error))
    }

    fn write(
        &mut self,
        write: impl FnOnce(&Transaction) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        let behaviour = rusqlite::TransactionBehavior::Immediate;
        self.connection
            .transaction_with_behavior(behaviour)
            .and_then(|transaction| write(&transaction).and_then(|()| transaction.commit()))
            .map_err(|error| explain(&self.path, &error))
    }
}

fn no_study(path: &Path) -> Error {
    Error::Refused(format!(
        "there is no study in {}; give the folder that was --out",
        path.display()
    ))
}

fn explain(path: &Path, error: &rusqlite::Error) -> Error {
    let path = path.display();
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Error::Failed(format!(
            "cannot write {path}: {error}. Every acknowledged sample is kept; \
             make room on the disk and run the same command again to resume"
        )),
        Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt) => Error::Refused(format!(
            "{path} is damaged or is not a braess study: {error}; restore a copy, or choose another folder"
        )),
        _ => Error::Failed(format!("{path}: {error}")),
    }
}

fn to_json(value: &impl Serialize) -> rusqlite::Result<String> {
    serde_json::to_string(value)
        .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

fn from_json<T: DeserializeOwned>(row: &Row, column: usize) -> rusqlite::Result<T> {
    let parse = |text| serde_json::from_str(text).map_err(FromSqlError::other);
    row.get_ref(column)?.as_str().and_then(parse).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(column, Type::Text, error.into())
    })
}
