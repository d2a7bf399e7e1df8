//! A task's folder. It outlives a failed or interrupted attempt, so that the next one on the same
//! disk finds the model's checkpoints.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::MetadataExt,
    path::{self, Path, PathBuf},
};

use rustix::process::geteuid;
use tempfile::TempDir;

pub(crate) const TASK: &str = "task.json";
pub(crate) const RESULT: &str = "result.json";
pub(crate) const OUTPUT: &str = "output.log";
/// The result of a run that ended well, until the coordinator has stored it.
pub(crate) const UNDELIVERED: &str = ".undelivered.json";
const LOCK: &str = ".lock";

pub(crate) struct Scratch {
    path: PathBuf,
    /// Keeps other attempts out. `None` in a spare folder, which no other attempt looks for.
    lock: Option<File>,
}

impl Scratch {
    /// The folder called `name` in `parent`, or a spare one if another attempt is at work there.
    pub(crate) fn enter(parent: &Path, name: &str) -> io::Result<Self> {
        let parent = path::absolute(parent)?;
        fs::create_dir_all(&parent)?;
        let path = parent.join(name);
        // Whether it is there and ours shows next.
        let _ = fs::create_dir(&path);
        Self::lock(path).or_else(|_| {
            let spare = TempDir::with_prefix_in(format!("{name}-"), parent)?;
            Ok(Self { path: spare.keep(), lock: None })
        })
    }

    /// An existing folder. In a shared temporary folder, a stranger may have taken its name.
    pub(crate) fn lock(path: PathBuf) -> io::Result<Self> {
        let folder = path.symlink_metadata()?;
        if !folder.is_dir() || folder.uid() != geteuid().as_raw() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let lock = File::create(path.join(LOCK))?;
        lock.try_lock()?;
        Ok(Self { path, lock: Some(lock) })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The lock, for a process that is to hold it too.
    pub(crate) fn shared_lock(&self) -> io::Result<Option<File>> {
        self.lock.as_ref().map(File::try_clone).transpose()
    }

    /// Removes all but the result, which a later attempt returns if this worker dies with it.
    pub(crate) fn keep_only_result(self) -> io::Result<()> {
        if self.lock.is_none() {
            return self.remove();
        }
        fs::rename(self.path.join(RESULT), self.path.join(UNDELIVERED))?;
        for entry in fs::read_dir(&self.path)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                fs::remove_dir_all(entry.path())?;
            } else if entry.file_name() != UNDELIVERED && entry.file_name() != LOCK {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    pub(crate) fn remove(self) -> io::Result<()> {
        // A network file system keeps a folder that holds an open file.
        drop(self.lock);
        fs::remove_dir_all(self.path)
    }
}
