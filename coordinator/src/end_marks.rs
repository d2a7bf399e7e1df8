//! What tells a worker that a study has ended when its coordinator is gone: a file beside
//! `access.json`, and a key in it for those who have only a copy.

use std::{fs, path::Path};

use braess_proto::{FINISHED_FILE, FINISHED_KEY};
use serde_json::{Map, Value};

use crate::{
    error::Error,
    folder::{ACCESS, Folder},
};

pub(crate) fn write(folder: &Folder, study: &str) -> Result<(), Error> {
    folder.write(FINISHED_FILE, study.as_bytes())?;
    edit_access(folder, |access| access.insert(FINISHED_KEY.into(), true.into()).is_none())
}

pub(crate) fn remove(folder: &Folder) -> Result<(), Error> {
    edit_access(folder, |access| access.shift_remove(FINISHED_KEY).is_some())?;
    folder.remove(FINISHED_FILE)
}

/// `edit` says whether it changed anything.
fn edit_access(
    folder: &Folder,
    edit: impl FnOnce(&mut Map<String, Value>) -> bool,
) -> Result<(), Error> {
    let bytes = fs::read(folder.file(ACCESS)).unwrap_or_default();
    let Ok(mut access) = serde_json::from_slice(&bytes) else { return Ok(()) };
    if !edit(&mut access) {
        return Ok(());
    }
    folder.write_private(ACCESS, format!("{:#}", Value::Object(access)).as_bytes())
}

/// Keeps workers waiting at a finished study while the inputs that may carry it on are loading.
/// If it is dropped without being [confirmed](Self::confirm), the study counts as ended again.
pub struct Reopening {
    folder: Folder,
    /// The study that had ended there.
    ended: Option<String>,
}

impl Reopening {
    /// Does nothing to a folder that holds no finished study.
    pub fn begin(out: &Path) -> Self {
        let folder = Folder::new(out);
        let ended = fs::read_to_string(folder.file(FINISHED_FILE)).ok();
        // Opening the study reports a folder that cannot be written.
        let ended = ended.filter(|_| !folder.is_locked() && remove(&folder).is_ok());
        Self { folder, ended }
    }

    /// The study is open again.
    pub fn confirm(mut self) {
        self.ended = None;
    }
}

impl Drop for Reopening {
    fn drop(&mut self) {
        // Without the marks, late workers only wait longer.
        let _ = self.ended.take().map(|study| write(&self.folder, &study));
    }
}
