//! Makes a whole store from the sound rows of a damaged one.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use braess_model::{Record, TaskId};
use braess_shared::Study;
use rusqlite::{Connection, Row};

use super::{
    database::{Store, format_of},
    header::{Header, Phase},
    rows::{self, Delivery, IMPORTED},
    table::{self, OUTCOMES, STUDY, TASKS, Table},
    update::{OpenRound, Update},
};
use crate::{
    error::Error,
    folder::{Folder, STORE},
};

/// Tasks are looked up by number until this many in a row are missing: some hundred pages' worth.
const LONGEST_GAP: u64 = 10_000;

/// What was saved from a damaged store.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Salvage {
    /// How many samples the new store holds.
    pub samples: usize,
    /// How many of its tasks have no outcome, and will be solved when the study resumes.
    pub open: usize,
    /// Whether the old store's own record of the study was sound. If not, nothing shows that the
    /// study given is the one that its samples belong to.
    pub study_confirmed: bool,
    /// Where the damaged file now is.
    pub damaged: PathBuf,
}

/// Replaces the damaged store in `out` by one with its sound rows, and keeps the damaged file beside
/// it. `None` if the store is whole. `study` stands in for the store's own record if that is lost.
pub fn salvage(study: &Study, out: &Path) -> Result<Option<Salvage>, Error> {
    let folder = Folder::new(out);
    let path = folder.file(STORE);
    let _lock = path.is_file().then(|| folder.lock()).transpose()?;
    match Store::open(&path).and_then(|store| store.study()) {
        Ok(_) => return Ok(None),
        Err(error) if !path.is_file() => return Err(error),
        Err(_) => {}
    }
    let workspace = tempfile::tempdir_in(out).map_err(Error::file("write in", out))?;
    let [padded, fresh] = ["padded.db", STORE].map(|name| workspace.path().join(name));
    pad(&path, &padded).map_err(Error::file("copy", &path))?;
    let old = Connection::open(&padded).map_err(|error| Error::Failed(error.to_string()))?;
    let old = Damaged { format: format_of(&old, &path).map_err(|_| unreadable(&path))?, db: old };

    let stored = old.sound_row(&STUDY, "", rows::header);
    let study_confirmed = stored.is_some();
    // Lost tasks' numbers will be given out again, so no worker of the old study may join.
    let given = Header::new(study);
    let mut header =
        Header { id: given.id.clone(), phase: Phase::Searching, ..stored.unwrap_or(given) };
    let (mut records, mut deliveries) = (Vec::new(), Vec::new());
    old.sound_tasks(&header, TaskId(0), &mut records, &mut deliveries);
    header
        .run_plan
        .take_if(|_| !study_confirmed && (old.format < 2 || began_in_format_1(&records)));
    old.sound_tasks(&header, TaskId::GUIDE_BASE, &mut records, &mut deliveries);
    let starts = rows::starts(&old.db).unwrap_or_default().into_iter();
    let starts: Vec<_> =
        starts.flat_map(|(task, count)| std::iter::repeat_n(task, count)).collect();
    let mut store = Store::create(&fresh)?;
    store.begin(&header)?;
    let open_round = Some(OpenRound::read(&old.db).unwrap_or_default());
    let saved = Update { tasks: records, phase: None, open_round, deliveries, starts };
    store.update(&saved)?;
    drop(store);

    let names = (1..).map(|copy| folder.file(&format!("{STORE}.damaged-{copy}")));
    let damaged = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
    let keep = || fs::copy(&path, &damaged).and_then(|_| File::open(&damaged)?.sync_all());
    keep().map_err(Error::file("write", &damaged))?;
    fs::rename(&fresh, &path).map_err(Error::file("replace", &path))?;
    let runs = saved.tasks.iter().filter(|run| !run.id.is_guide());
    Ok(Some(Salvage {
        samples: runs.filter_map(Record::sample).count(),
        open: saved.tasks.len() - saved.deliveries.len(),
        study_confirmed,
        damaged,
    }))
}

/// Such a study has no plan for its runs, and so gives none of them a common seed, even once its
/// store is migrated. Runs that were brought in may have one or not.
fn began_in_format_1(runs: &[Record]) -> bool {
    let is_imported = |run: &Record| run.completion.as_ref().is_some_and(|c| c.worker == IMPORTED);
    let mut picked = runs.iter().filter(|run| !is_imported(run)).peekable();
    picked.peek().is_some() && picked.all(|run| run.common_seed.is_none())
}

fn unreadable(path: &Path) -> Error {
    Error::Refused(format!(
        "nothing can be saved from {}: its first page is not that of a store that this braess \
         reads. Restore a copy, or bring an evaluations.csv into a new --out with braess tell --runs",
        path.display()
    ))
}

/// Copies a database at the length that its header states, without which SQLite reads none of it.
/// The offsets are those of <https://sqlite.org/fileformat.html#the_database_header>.
fn pad(from: &Path, to: &Path) -> io::Result<()> {
    let (mut header, mut copy) = ([0; 32], File::create(to)?);
    let length = io::copy(&mut File::open(from)?, &mut copy)?;
    if File::open(from)?.read_exact(&mut header).is_err() {
        return Ok(());
    }
    let page_size = u16::from_be_bytes([header[16], header[17]]);
    let pages = u32::from_be_bytes([header[28], header[29], header[30], header[31]]);
    copy.set_len(length.max(u64::from(pages) * u64::from(page_size)))
}

struct Damaged {
    db: Connection,
    format: i32,
}

impl Damaged {
    /// Adds the tasks numbered from just above `base`. Each is looked up by itself, since a scan
    /// ends at the first bad page.
    fn sound_tasks(
        &self,
        header: &Header,
        base: TaskId,
        records: &mut Vec<Record>,
        deliveries: &mut Vec<(TaskId, Delivery)>,
    ) {
        for id in base.0 + 1.. {
            if id > records.last().map_or(base, |last| last.id.max(base)).0 + LONGEST_GAP {
                break;
            }
            let filter = format!("WHERE rowid = {id}");
            let task = self.sound_row(&TASKS, &filter, rows::task);
            let task = task.or_else(|| self.sound_row(&OUTCOMES, &filter, rows::copied_task));
            let Some(open) = task.filter(|task| rows::fits(task, header)) else { continue };
            let delivery = self.sound_row(&OUTCOMES, &filter, delivery);
            let mut settled = open.clone();
            settled.completion = delivery.as_ref().map(|delivery| delivery.completion.clone());
            if rows::fits(&settled, header) {
                deliveries.extend(delivery.map(|delivery| (settled.id, delivery)));
                records.push(settled);
            } else {
                records.push(open);
            }
        }
    }

    fn sound_row<T>(
        &self,
        table: &Table,
        filter: &str,
        read: fn(&Row) -> rusqlite::Result<T>,
    ) -> Option<T> {
        let query = format!("{} {filter}", table.select(self.format));
        let sound =
            |row: &Row| (table::is_intact(row)? != Some(false)).then(|| read(row)).transpose();
        self.db.query_row(&query, [], sound).ok()?
    }
}

/// Without a checksum, zeros in a sample's JSON still show, but zeros among its flows do not.
fn delivery(row: &Row) -> rusqlite::Result<Delivery> {
    let flows = if table::is_intact(row)?.is_some() { rows::flows(row)? } else { Vec::new() };
    Ok(Delivery { completion: rows::completion(row)?, flows })
}
