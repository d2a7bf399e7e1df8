//! Opens the store, and reads and writes it a transaction at a time.

use std::{
    collections::BTreeMap,
    fmt::Display,
    path::{Path, PathBuf},
    time::Duration,
};

use braess_model::{Record, TaskId};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, TransactionBehavior};

use super::{
    header::{Header, Phase},
    integrity,
    rows::{self, Delivery},
    table::{APPLICATION, FORMAT, OUTCOMES, STUDY, TASKS},
    update::{OpenRound, Update},
};
use crate::error::Error;

/// How long to wait for another process's transaction.
const BUSY_TIMEOUT: Duration = Duration::from_secs(600);
/// The format of a file that has no tables yet.
const EMPTY: i32 = 0;
/// From each format to the next.
const MIGRATIONS: [&str; FORMAT as usize - 1] =
    [include_str!("migrate-1-to-2.sql"), include_str!("migrate-2-to-3.sql")];

/// A store that was found whole. One of an older format is migrated when a study resumes in it,
/// and is left as it is by readers.
pub(crate) struct Store {
    connection: Connection,
    path: PathBuf,
    format: i32,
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
            connection.busy_timeout(BUSY_TIMEOUT)?;
            // The default rollback journal stays: a write-ahead log needs shared memory, which a
            // network file system does not give. EXTRA also syncs the journal's removal, which
            // is the commit.
            connection.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA foreign_keys = ON")?;
            Ok(connection)
        };
        let connection = connect().map_err(|error| explain(path, &error))?;
        let format = format_of(&connection, path)?;
        let store = Self { connection, path: path.to_owned(), format };
        if format != EMPTY
            && let Some(damage) = store.read(|db| integrity::damage(db, path, format))?
        {
            return Err(damaged(path, damage));
        }
        Ok(store)
    }

    /// What the study is, and every task in the order picked; `None` in a new store.
    pub(crate) fn contents(&self) -> Result<Option<(Header, Vec<Record>)>, Error> {
        if self.format == EMPTY {
            return Ok(None);
        }
        let (header, records) = self.read(|db| {
            Ok((db.query_row(&STUDY.select(self.format), [], rows::header)?, self.records(db)?))
        })?;
        match records.iter().find(|record| !rows::fits(record, &header)) {
            Some(odd) => Err(damaged(&self.path, format!("task {} is not this study's", odd.id))),
            None => Ok(Some((header, records))),
        }
    }

    /// The contents of a store that must hold a study.
    pub(crate) fn study(&self) -> Result<(Header, Vec<Record>), Error> {
        self.contents()?.ok_or_else(|| no_study(&self.path))
    }

    fn records(&self, db: &Connection) -> rusqlite::Result<Vec<Record>> {
        let mut completions: BTreeMap<_, _> = db
            .prepare(&OUTCOMES.select(self.format))?
            .query_map([], |row| Ok((rows::id(row)?, rows::completion(row)?)))?
            .collect::<Result<_, _>>()?;
        let starts = if self.format < 2 { BTreeMap::new() } else { rows::starts(db)? };
        let settled = |mut record: Record| {
            record.starts = starts.get(&record.id).copied().unwrap_or(0);
            record.completion = completions.remove(&record.id);
            record
        };
        let tasks = format!("{} ORDER BY id", TASKS.select(self.format));
        let tasks: Vec<_> =
            db.prepare(&tasks)?.query_map([], rows::task)?.collect::<Result<_, _>>()?;
        Ok(tasks.into_iter().map(settled).collect())
    }

    /// The link flows that came with a task's sample.
    pub(crate) fn flows(&self, task: TaskId) -> Result<Option<Vec<f32>>, Error> {
        let query =
            format!("{} WHERE task = ? AND flows IS NOT NULL", OUTCOMES.select(self.format));
        self.read(|db| db.query_row(&query, [task.0.cast_signed()], rows::flows).optional())
    }

    /// Writes the header, after making the tables or bringing them up to date.
    pub(crate) fn begin(&mut self, header: &Header) -> Result<(), Error> {
        let scripts = match self.format {
            EMPTY => &[include_str!("schema.sql")],
            format => &MIGRATIONS[format as usize - 1..],
        };
        self.write(|db| {
            scripts.iter().try_for_each(|script| db.execute_batch(script))?;
            db.pragma_update(None, "application_id", APPLICATION)?;
            db.pragma_update(None, "user_version", FORMAT)?;
            rows::replace_header(db, header)
        })?;
        self.format = FORMAT;
        Ok(())
    }

    /// Opens tasks again. They keep their numbers, under which a worker may still be solving them.
    pub(crate) fn reopen(&mut self, tasks: &[TaskId]) -> Result<(), Error> {
        self.write(|db| {
            let mut delete = db.prepare("DELETE FROM outcomes WHERE task = ?")?;
            tasks.iter().try_for_each(|task| delete.execute([task.0.cast_signed()]).map(drop))
        })
    }

    /// The round that a coordinator was picking when it stopped, if any. The study must have begun.
    pub(crate) fn open_round(&self) -> Result<Option<OpenRound>, Error> {
        self.read(OpenRound::read)
    }

    /// Stores all of `update` or none. It is on disk when this returns.
    pub(crate) fn update(&mut self, update: &Update) -> Result<(), Error> {
        if update.is_empty() { Ok(()) } else { self.write(|db| update.write(db)) }
    }

    /// Stores a whole round of tasks, with the phase that the study enters by them, if any.
    pub(crate) fn add(&mut self, records: &[Record], phase: Option<Phase>) -> Result<(), Error> {
        let tasks = records.to_vec();
        self.update(&Update { tasks, phase, open_round: Some(None), ..Update::default() })
    }

    /// Stores outcomes. They are on disk when this returns.
    pub(crate) fn settle(&mut self, deliveries: &[(TaskId, Delivery)]) -> Result<(), Error> {
        self.write(|db| {
            deliveries.iter().try_for_each(|(id, delivery)| rows::insert_outcome(db, *id, delivery))
        })
    }

    /// Stores tasks together with their outcomes, for runs that were made elsewhere.
    pub(crate) fn import(&mut self, records: &[Record]) -> Result<(), Error> {
        self.write(|db| {
            for record in records {
                rows::insert_task(db, record)?;
                if let Some(completion) = record.completion.clone() {
                    rows::insert_outcome(db, record.id, &completion.into())?;
                }
            }
            Ok(())
        })
    }

    /// Takes an outcome back, and keeps a copy. Its task is open again, unless it goes as well.
    pub(crate) fn withdraw(&mut self, task: TaskId, with_task: bool) -> Result<(), Error> {
        let copy =
            "INSERT INTO withdrawn SELECT task, task_copy, outcome FROM outcomes WHERE task = ?";
        let steps = [copy, "DELETE FROM outcomes WHERE task = ?"].into_iter();
        let mut steps = steps.chain(with_task.then_some("DELETE FROM tasks WHERE id = ?"));
        self.write(|db| {
            steps.try_for_each(|step| db.execute(step, [task.0.cast_signed()]).map(drop))
        })
    }

    fn read<T>(&self, read: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        let transaction = self.connection.unchecked_transaction();
        transaction.and_then(|db| read(&db)).map_err(|error| explain(&self.path, &error))
    }

    fn write(
        &mut self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        self.connection
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .and_then(|transaction| write(&transaction).and_then(|()| transaction.commit()))
            .map_err(|error| explain(&self.path, &error))
    }
}

/// The format of the store at `path`, if this release reads it.
pub(super) fn format_of(db: &Connection, path: &Path) -> Result<i32, Error> {
    let marks = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                 FROM pragma_application_id, pragma_user_version";
    let marks = db.query_row(marks, [], |row| row.try_into());
    match marks.map_err(|error| explain(path, &error))? {
        (0, 0, 0) => Ok(EMPTY),
        (APPLICATION, format @ 1..=FORMAT, _) => Ok(format),
        (APPLICATION, format, _) => Err(Error::Refused(format!(
            "{} has format {format}, and this braess reads up to {FORMAT}; upgrade it",
            path.display()
        ))),
        _ => Err(Error::Refused(format!(
            "{} is not a braess study; choose another folder",
            path.display()
        ))),
    }
}

fn no_study(path: &Path) -> Error {
    Error::Refused(format!(
        "there is no study in {}; give the folder that was --out",
        path.display()
    ))
}

fn damaged(path: &Path, damage: impl Display) -> Error {
    Error::Refused(format!(
        "{} is damaged: {damage}. Restore a copy, or keep its sound samples with: \
         braess salvage STUDY --out {}",
        path.display(),
        path.parent().unwrap_or(path).display()
    ))
}

fn explain(path: &Path, error: &rusqlite::Error) -> Error {
    use rusqlite::Error::{FromSqlConversionFailure, InvalidColumnType, QueryReturnedNoRows};

    let name = path.display();
    match (error.sqlite_error_code(), error) {
        (Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure), _) => Error::Failed(format!(
            "cannot write {name}: {error}. Every acknowledged sample is kept; \
             make room on the disk and run the same command again to resume"
        )),
        (Some(ErrorCode::NotADatabase), _) => Error::Refused(format!(
            "{name} is damaged or is not a braess study: {error}; restore a copy, or choose another folder"
        )),
        (Some(ErrorCode::DatabaseCorrupt), _)
        | (_, FromSqlConversionFailure(..) | InvalidColumnType(..) | QueryReturnedNoRows) => {
            damaged(path, error)
        }
        _ => Error::Failed(format!("{name}: {error}")),
    }
}
