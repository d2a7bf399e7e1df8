//! Whether a store is whole. SQLite reads a file that was cut short as if it ended in zeros.

use std::{fs, path::Path};

use rusqlite::Connection;

use super::table::{self, OUTCOMES, STUDY, TASKS};

/// What is wrong with the store, if anything. `db` must be in a transaction, so that no writer
/// changes the file meanwhile.
pub(super) fn damage(
    db: &Connection,
    path: &Path,
    format: i32,
) -> rusqlite::Result<Option<String>> {
    let size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
    let whole = db.query_row(size, [], |row| row.get::<_, i64>(0))?.cast_unsigned();
    let missing = fs::metadata(path).map_or(0, |file| whole.saturating_sub(file.len()));
    if missing > 0 {
        return Ok(Some(format!("its last {missing} bytes are missing")));
    }
    let finding: String = db.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    if finding != "ok" {
        return Ok(finding.lines().last().map(|line| format!("SQLite finds \"{line}\"")));
    }
    if db.prepare("PRAGMA foreign_key_check")?.exists([])? {
        return Ok(Some("a task is missing".to_owned()));
    }
    for table in [STUDY, TASKS, OUTCOMES] {
        let mut query = db.prepare(&table.select(format))?;
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            if table::is_intact(row)? == Some(false) {
                let number = row.get::<_, i64>(0).unwrap_or(1);
                return Ok(Some(format!("row {number} of {} fails its checksum", table.name)));
            }
        }
    }
    Ok(None)
}
