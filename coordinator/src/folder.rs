//! A study's output folder: the names of its files, its lock, and how files get into it.

use std::{
    fs::{self, File, Permissions, TryLockError},
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use crate::error::Error;

pub(crate) const STORE: &str = "study.db";
pub(crate) const ACCESS: &str = "access.json";
pub(crate) const IDENTITY: &str = "identity.json";
pub(crate) const PROGRESS: &str = "progress.json";
const LOCK: &str = "coordinator.lock";

#[derive(Clone)]
pub(crate) struct Folder(PathBuf);

/// Held for as long as a coordinator runs. The system lets go of it when the process dies.
pub(crate) struct Lock(#[expect(dead_code, reason = "held, not read")] File);

impl Folder {
    pub(crate) fn new(path: &Path) -> Self {
        Self(path.to_owned())
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// Makes the folder if need be, and claims it for this process.
    pub(crate) fn lock(&self) -> Result<Lock, Error> {
        let (folder, path) = (self.0.display(), self.file(LOCK));
        let file =
            fs::create_dir_all(&self.0).and_then(|()| File::create(&path)).map_err(|error| {
                Error::Refused(format!("cannot write in {folder}: {error}; choose another --out"))
            })?;
        // `is_locked` holds the lock for a moment, so one refusal proves nothing.
        for _ in 0..20 {
            match file.try_lock() {
                Ok(()) => return Ok(Lock(file)),
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(25)),
                Err(TryLockError::Error(error)) => {
                    return Err(Error::Failed(format!(
                        "cannot lock {}: {error}; put --out on a file system with working locks",
                        path.display()
                    )));
                }
            }
        }
        Err(Error::Refused(format!(
            "another coordinator is already running in {folder}; stop it, or choose another --out"
        )))
    }

    /// Whether a coordinator is running here.
    pub(crate) fn is_locked(&self) -> bool {
        let held = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
        File::open(self.file(LOCK)).is_ok_and(held)
    }

    /// Replaces a file in one step, so that no reader ever sees half of it.
    pub(crate) fn write(&self, name: &str, content: &[u8]) -> Result<(), Error> {
        self.replace(name, content, 0o666, false)
    }

    /// The same for a secret: only its owner can read it, and it survives a power cut.
    pub(crate) fn write_private(&self, name: &str, content: &[u8]) -> Result<(), Error> {
        self.replace(name, content, 0o600, true)
    }

    /// Removes a file that may not be there.
    pub(crate) fn remove(&self, name: &str) -> Result<(), Error> {
        let path = self.file(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other.map_err(Error::file("remove", &path)),
        }
    }

    fn replace(&self, name: &str, content: &[u8], mode: u32, sync: bool) -> Result<(), Error> {
        let path = self.file(name);
        let write = || {
            let mut builder = tempfile::Builder::new();
            let mut file =
                builder.permissions(Permissions::from_mode(mode)).tempfile_in(&self.0)?;
            file.write_all(content)?;
            if sync {
                file.as_file().sync_all()?;
            }
            file.persist(&path).map(drop).map_err(|error| error.error)
        };
        write().map_err(Error::file("write", &path))
    }
}
