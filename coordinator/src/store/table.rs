//! The store's tables, whose rows each carry a checksum. SQLite itself notices damage to its
//! structure, but not to a digit of a sample.

use rusqlite::{
    Connection, Row, params_from_iter,
    types::{Value, ValueRef},
};
use sha2::{Digest, Sha256};

/// The version of `schema.sql`, kept in SQLite's `user_version`.
pub(super) const FORMAT: i32 = 3;
/// "brae", kept in SQLite's `application_id`.
pub(super) const APPLICATION: i32 = 0x6272_6165;

pub(super) struct Table {
    pub(super) name: &'static str,
    /// Those that format 1 had.
    first_columns: &'static str,
    /// Those that format 2 added, which end with `checksum`. They are null in older rows.
    later_columns: &'static [&'static str],
}

pub(super) const STUDY: Table = Table {
    name: "study",
    first_columns: "id, version, text, settings, labels, model, files, trips_sha256, phase",
    later_columns: &["run_plan", "checksum"],
};

pub(super) const TASKS: Table = Table {
    name: "tasks",
    first_columns: "id, confirmation, task",
    later_columns: &["common_seed", "checksum"],
};

pub(super) const OUTCOMES: Table = Table {
    name: "outcomes",
    first_columns: "task, outcome, worker, seconds, flows",
    later_columns: &["task_copy", "checksum"],
};

impl Table {
    /// A query for every column, which gives the same ones in a store of any `format`.
    pub(super) fn select(&self, format: i32) -> String {
        let later = self.later_columns.iter().map(|&name| if format < 2 { "NULL" } else { name });
        let later = later.collect::<Vec<_>>().join(", ");
        format!("SELECT {}, {later} FROM {}", self.first_columns, self.name)
    }

    /// Adds a row from the values of every column but the checksum.
    pub(super) fn insert(&self, db: &Connection, mut values: Vec<Value>) -> rusqlite::Result<()> {
        values.push(checksum(values.iter().map(ValueRef::from)).into());
        let places = vec!["?"; values.len()].join(", ");
        let insert = format!("INSERT INTO {} VALUES ({places})", self.name);
        db.prepare(&insert)?.execute(params_from_iter(values)).map(drop)
    }
}

/// Whether a row of [`Table::select`] is as it was written. `None` if it has no checksum.
pub(super) fn is_intact(row: &Row) -> rusqlite::Result<Option<bool>> {
    let last = row.as_ref().column_count() - 1;
    let values = (0..last).map(|column| row.get_ref(column)).collect::<Result<Vec<_>, _>>()?;
    Ok(row.get::<_, Option<i64>>(last)?.map(|stored| stored == checksum(values.into_iter())))
}

/// The first eight bytes of the SHA-256 of each value's length and bytes.
fn checksum<'a>(values: impl Iterator<Item = ValueRef<'a>>) -> i64 {
    let mut hash = Sha256::new();
    let mut add = |bytes: &[u8]| {
        hash.update((bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    };
    for value in values {
        match value {
            ValueRef::Null => add(&[]),
            ValueRef::Integer(number) => add(&number.to_le_bytes()),
            // SQLite drops the sign of a zero, and so does this sum.
            ValueRef::Real(number) => add(&(number + 0.0).to_le_bytes()),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => add(bytes),
        }
    }
    let digest = hash.finalize();
    i64::from_le_bytes(std::array::from_fn(|index| digest[index]))
}
