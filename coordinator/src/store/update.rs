//! What a running study stores in one transaction, since each waits several times for the disk.

use braess_model::{Record, TaskId};
use rusqlite::{Connection, OptionalExtension};

use super::{
    header::{Header, Phase},
    rows::{self, Delivery},
    table::{FORMAT, STUDY},
};

/// A round of a numeric batch of which only the first tasks are picked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OpenRound {
    pub(crate) first: TaskId,
    /// How many tasks were asked for.
    pub(crate) size: usize,
}

impl OpenRound {
    pub(super) fn read(db: &Connection) -> rusqlite::Result<Option<Self>> {
        db.query_row("SELECT first, size FROM open_round", [], |row| {
            Ok(Self { first: rows::id(row)?, size: row.get::<_, u32>(1)? as usize })
        })
        .optional()
    }
}

#[derive(Default)]
pub(crate) struct Update {
    /// Newly picked.
    pub(crate) tasks: Vec<Record>,
    /// The phase that the study enters, if any.
    pub(crate) phase: Option<Phase>,
    /// The round that is open after these tasks, or that none is; `None` leaves that as it was.
    pub(crate) open_round: Option<Option<OpenRound>>,
    pub(crate) deliveries: Vec<(TaskId, Delivery)>,
    /// The tasks that the external model is about to be started on.
    pub(crate) starts: Vec<TaskId>,
}

impl Update {
    pub(super) fn is_empty(&self) -> bool {
        let Self { tasks, phase, open_round, deliveries, starts } = self;
        tasks.is_empty()
            && phase.is_none()
            && open_round.is_none()
            && deliveries.is_empty()
            && starts.is_empty()
    }

    pub(super) fn write(&self, db: &Connection) -> rusqlite::Result<()> {
        self.tasks.iter().try_for_each(|record| rows::insert_task(db, record))?;
        if let Some(phase) = self.phase {
            let header = db.query_row(&STUDY.select(FORMAT), [], rows::header)?;
            rows::replace_header(db, &Header { phase, ..header })?;
        }
        if let Some(round) = self.open_round {
            db.execute("DELETE FROM open_round", [])?;
            if let Some(OpenRound { first, size }) = round {
                let row = (first.0.cast_signed(), u32::try_from(size).unwrap_or(u32::MAX));
                db.execute("INSERT INTO open_round VALUES (?, ?)", row)?;
            }
        }
        for (id, delivery) in &self.deliveries {
            rows::insert_outcome(db, *id, delivery)?;
        }
        for task in &self.starts {
            db.execute("INSERT INTO starts VALUES (?)", [task.0.cast_signed()])?;
        }
        Ok(())
    }
}
