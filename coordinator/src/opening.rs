//! Begins a study in a store, or resumes it there.

use std::path::Path;

use braess_model::{Completion, Outcome, Record, counted};
use tracing::{info, warn};

use crate::{
    error::Error,
    folder::STORE,
    store::{Header, Phase, Store, check_same_study},
};

/// Which settled tasks are opened again.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Retry {
    Nothing,
    /// Every run of a study that has no sample: its model was broken, and may be mended now.
    IfNoSample,
    /// Also all that were set aside.
    Failures,
}

pub(crate) struct OpenStudy {
    pub(crate) store: Store,
    pub(crate) header: Header,
    pub(crate) records: Vec<Record>,
}

/// The folder `out` must be locked.
pub(crate) fn open(out: &Path, header: Header, retry: Retry) -> Result<OpenStudy, Error> {
    if let Some(warning) = header.search()?.tolerance_warning() {
        warn!(event = "input_warning", "{warning}");
    }
    let path = out.join(STORE);
    // To SQLite, a file that was cut to nothing is a new one.
    if path.metadata().is_ok_and(|file| file.len() == 0) && out.join("result.json").exists() {
        return Err(Error::Refused(format!(
            "{} is damaged: it is empty, though results were written from it. Restore a copy, \
             choose another --out, or delete it to start again",
            path.display()
        )));
    }
    let mut store = Store::create(&path)?;
    let Some((stored, mut records)) = store.contents()? else {
        store.begin(&header)?;
        return Ok(OpenStudy { store, header, records: Vec::new() });
    };
    check_same_study(&header, &stored, out)?;
    if stored.run_plan.is_none() && header.run_plan.is_some() {
        info!(event = "unguided", "this study was begun without guidance, and goes on as it began");
    }
    let mut header = header.resume(stored);
    let runs = records.iter().filter(|record| !record.id.is_guide());
    let samples = runs.filter_map(Record::sample).count();
    let starts_over = samples == 0 && retry != Retry::Nothing;
    let mut reopened = Vec::new();
    for record in &mut records {
        let is_retried = |completion: &mut Completion| {
            starts_over && !record.id.is_guide()
                || retry == Retry::Failures && matches!(completion.outcome, Outcome::Failed(_))
        };
        reopened.extend(record.completion.take_if(is_retried).map(|_| record.id));
    }
    if starts_over {
        header.phase = Phase::Searching;
    }
    store.begin(&header)?;
    store.reopen(&reopened)?;
    info!(event = "resumed", samples, "resuming with {}", counted(samples, "stored sample"));
    Ok(OpenStudy { store, header, records })
}
