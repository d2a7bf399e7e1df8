//! What a worker is told when it starts.

use std::{num::NonZeroUsize, path::PathBuf, time::Duration};

/// How a worker finds its coordinator, and what it may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The coordinator's `access.json`, which need not exist yet.
    pub access: PathBuf,
    /// What logs and results call this worker.
    pub name: String,
    /// How many tasks it solves at once.
    pub threads: NonZeroUsize,
    /// Whether it may start the study's external model.
    pub allow_command: bool,
    /// The one kind of task that it takes, if not both.
    pub only: Option<Only>,
    /// Where the external model starts, if not in the folder that the coordinator names.
    pub model_dir: Option<PathBuf>,
    /// Where that model's tasks get their folders.
    pub scratch: PathBuf,
    /// Where inputs are kept for the next worker on this machine.
    pub cache: Option<PathBuf>,
    /// It gives up after this long without a coordinator.
    pub wait: Duration,
    /// It leaves after this long without a task.
    pub idle_limit: Option<Duration>,
    /// The `braess` command, if this process's own executable is another, such as Python.
    pub executable: Option<PathBuf>,
}

impl Options {
    /// A worker named after its host and process, with no cache and no external model.
    pub fn new(access: PathBuf, threads: NonZeroUsize) -> Self {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        Self {
            access,
            name: format!("{host}:{}", std::process::id()),
            threads,
            allow_command: false,
            only: None,
            model_dir: None,
            scratch: std::env::temp_dir(),
            cache: None,
            wait: Duration::from_secs(3600),
            idle_limit: None,
            executable: None,
        }
    }
}

/// A kind of task in a guided study.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Only {
    /// Runs of the study's own model.
    Model,
    /// Solves of the built-in model that guides it.
    Guide,
}
