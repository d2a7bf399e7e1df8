//! Runs an external model: a program that turns a `task.json` into a `result.json`.

use std::{
    fs::{self, File},
    io,
    os::unix::process::ExitStatusExt,
    path::{self, PathBuf},
    process::Stdio,
    sync::Arc,
    time::Duration,
};

use braess_shared::{ExternalModel, Model, Outcome, Record, RoadModel};
use sha2::{Digest, Sha256};
use tokio::{process::Command, sync::OwnedSemaphorePermit, task::block_in_place, time};
use tracing::{info, warn};

use super::interface::{JoinedStudy, Runner, Running};
use crate::{
    external::{
        contract,
        group::Group,
        output,
        scratch::{OUTPUT, RESULT, Scratch, TASK, UNDELIVERED},
    },
    options::Options,
};

const TERM: i32 = rustix::process::Signal::TERM.as_raw();

struct Program {
    study: String,
    model: Arc<Model>,
    road_model: Arc<RoadModel>,
    external: ExternalModel,
    /// Where the program starts.
    folder: PathBuf,
    /// Where each task gets a folder of its own.
    scratch: PathBuf,
    /// This program. The system forgets its path once the file is replaced, so it is asked early.
    braess: PathBuf,
}

pub(super) fn offer(study: &JoinedStudy, options: &Options) -> Option<Arc<dyn Runner>> {
    let executable = options.executable.clone().or_else(|| std::env::current_exe().ok());
    Some(Arc::new(Program {
        external: study.model.external.clone()?,
        study: study.id.clone(),
        model: Arc::clone(&study.model),
        road_model: Arc::clone(&study.road_model),
        folder: study.folder.clone(),
        scratch: options.scratch.clone(),
        braess: executable.unwrap_or_else(|| "braess".into()),
    }))
}

impl Runner for Program {
    fn run(self: Arc<Self>, record: Record, thread: OwnedSemaphorePermit) -> Running {
        Box::pin(async move {
            let _thread = thread;
            self.attempt(&record).await.unwrap_or_else(Outcome::Failed).into()
        })
    }

    fn acknowledged(&self, record: &Record) {
        let folder = self.scratch.join(self.folder_name(record));
        if folder.join(UNDELIVERED).exists() {
            // What stays behind is one small file.
            let _ = Scratch::lock(folder).and_then(Scratch::remove);
        }
    }
}

impl Program {
    /// Runs the program once. Dropping the future ends it, with all its children.
    async fn attempt(&self, record: &Record) -> Result<Outcome, String> {
        let (model, number) = (&self.model, record.id.0);
        let unwritable =
            |error| format!("cannot write its files in {}: {error}", self.scratch.display());
        let scratch = block_in_place(|| Scratch::enter(&self.scratch, &self.folder_name(record)))
            .map_err(unwritable)?;
        let read = |name| contract::read_result(&scratch.path().join(name), model, record);
        if let Ok(outcome) = read(UNDELIVERED) {
            info!(event = "result_found", task = number, "task {number} was solved here before");
            return Ok(outcome);
        }
        block_in_place(|| self.prepare(&scratch, record)).map_err(unwritable)?;
        match self.execute(&scratch).await.and_then(|()| read(RESULT)) {
            Ok(outcome) => {
                if let Err(error) = block_in_place(|| scratch.keep_only_result()) {
                    warn!(event = "scratch_kept", "cannot clear task {number}'s folder: {error}");
                }
                Ok(outcome)
            }
            Err(reason) => {
                let ending = output::trim(&scratch.path().join(OUTPUT)).unwrap_or_default();
                let quote = if ending.is_empty() { "" } else { "; its output ends: " };
                let kept = scratch.path().display();
                Err(format!("{reason}; its files are kept in {kept}{quote}{ending}"))
            }
        }
    }

    /// The same for every attempt. The number alone could be another task's, in another study or
    /// after a store was restored from a copy.
    fn folder_name(&self, record: &Record) -> String {
        let identity = Sha256::digest(
            serde_json::json!([self.study, record.task, record.common_seed]).to_string(),
        );
        format!("task-{}-{}", record.id, hex::encode(&identity[..6]))
    }

    fn prepare(&self, scratch: &Scratch, record: &Record) -> io::Result<()> {
        let folder = scratch.path();
        if folder.join(RESULT).exists() {
            fs::remove_file(folder.join(RESULT))?;
        }
        contract::write_task(folder, &self.model, &self.road_model, record).map(drop)
    }

    async fn execute(&self, scratch: &Scratch) -> Result<(), String> {
        let [program, arguments @ ..] = self.external.command.as_slice() else {
            return Err("the command is empty".to_owned());
        };
        let start = || {
            let output = File::create(scratch.path().join(OUTPUT))?;
            let group = Group::new(&self.braess, scratch.shared_lock()?)?;
            let folder = path::absolute(&self.folder)?;
            // A bare name is looked up in PATH; any other is relative to the study's folder.
            let child = Command::new(if program.contains('/') {
                folder.join(program)
            } else {
                program.into()
            })
            .args(arguments)
            .args([scratch.path().join(TASK), scratch.path().join(RESULT)])
            .current_dir(folder)
            .env("BRAESS", &self.braess)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output)
            .process_group(group.id())
            .spawn()?;
            io::Result::Ok((group, child))
        };
        let (group, mut child) =
            start().map_err(|error| format!("cannot start {program}: {error}"))?;
        let limit =
            self.external.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limit = limit.unwrap_or(Duration::MAX);
        let ended = time::timeout(limit, child.wait()).await;
        group.end().await;
        match ended {
            Ok(Ok(status)) if status.success() => Ok(()),
            Ok(Ok(status)) => {
                // Slurm signals a job's processes one by one. If this worker is next, the task
                // is given back during the pause, and is not blamed.
                if status.signal() == Some(TERM) || status.code() == Some(128 + TERM) {
                    time::sleep(Duration::from_secs(2)).await;
                }
                Err(format!("{program} ended with {status}"))
            }
            Ok(Err(error)) => Err(format!("cannot wait for {program}: {error}")),
            Err(_) => Err(format!("{program} passed its time limit of {} s", limit.as_secs_f64())),
        }
    }
}
