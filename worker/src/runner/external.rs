//! Runs an external model: a program that turns a `task.json` into a `result.json`.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    os::unix::process::ExitStatusExt,
    path::{self, Path, PathBuf},
    process::Stdio,
    sync::Arc,
    time::Duration,
};

use braess_shared::{ExternalModel, Inputs, Outcome, Task};
use tempfile::TempDir;
use tokio::{process::Command, sync::OwnedSemaphorePermit, task::block_in_place, time};

use super::interface::{JoinedStudy, Order, Runner, Running};
use crate::{
    external::{contract, group::Group},
    options::Options,
};

const TERM: i32 = rustix::process::Signal::TERM.as_raw();
const TASK: &str = "task.json";
const RESULT: &str = "result.json";
const OUTPUT: &str = "output.log";
/// How much of a failed model's output is quoted in the coordinator's log.
const QUOTED_BYTES: u64 = 600;

struct Program {
    inputs: Arc<Inputs>,
    model: ExternalModel,
    /// Where the program starts.
    folder: PathBuf,
    /// Where each task gets a folder of its own.
    scratch: PathBuf,
    /// This program. The system forgets its path once the file is replaced, so it is asked early.
    braess: PathBuf,
}

pub(super) fn offer(study: &JoinedStudy, options: &Options) -> Option<Arc<dyn Runner>> {
    Some(Arc::new(Program {
        model: study.inputs.model.external.clone()?,
        inputs: Arc::clone(&study.inputs),
        folder: study.folder.clone(),
        scratch: options.scratch.clone(),
        braess: std::env::current_exe().unwrap_or_else(|_| "braess".into()),
    }))
}

impl Runner for Program {
    fn run(self: Arc<Self>, order: Order, thread: OwnedSemaphorePermit) -> Running {
        Box::pin(async move {
            let _thread = thread;
            self.attempt(order.number, &order.task).await.into()
        })
    }
}

impl Program {
    /// Runs the program once. Dropping the future ends it, with all its children.
    async fn attempt(&self, number: u64, task: &Task) -> Outcome {
        let scratch = match block_in_place(|| self.prepare(number, task)) {
            Ok(scratch) => scratch,
            Err(error) => {
                return Outcome::Failed(format!(
                    "cannot write its files in {}: {error}",
                    self.scratch.display()
                ));
            }
        };
        let result = scratch.path().join(RESULT);
        let ran = self.execute(scratch.path()).await;
        ran.and_then(|()| contract::read_result(&result, &self.inputs.model, task)).unwrap_or_else(
            |reason| {
                let kept = scratch.keep();
                let output = match tail(&kept.join(OUTPUT)).unwrap_or_default().trim() {
                    "" => String::new(),
                    output => format!("; its output ends: {output}"),
                };
                Outcome::Failed(format!(
                    "{reason}; its files are kept in {}{output}",
                    kept.display()
                ))
            },
        )
    }

    fn prepare(&self, number: u64, task: &Task) -> io::Result<TempDir> {
        fs::create_dir_all(&self.scratch)?;
        let scratch =
            TempDir::with_prefix_in(format!("task-{number}-"), path::absolute(&self.scratch)?)?;
        contract::write_task(
            &scratch.path().join(TASK),
            scratch.path(),
            &self.inputs.model,
            number,
            task,
        )?;
        Ok(scratch)
    }

    async fn execute(&self, scratch: &Path) -> Result<(), String> {
        let [program, arguments @ ..] = self.model.command.as_slice() else {
            return Err("the command is empty".to_owned());
        };
        let start = || {
            let output = File::create(scratch.join(OUTPUT))?;
            let group = Group::new(&self.braess)?;
            let folder = path::absolute(&self.folder)?;
            // A bare name is looked up in PATH; any other is relative to the study's folder.
            let child = Command::new(if program.contains('/') {
                folder.join(program)
            } else {
                program.into()
            })
            .args(arguments)
            .args([scratch.join(TASK), scratch.join(RESULT)])
            .current_dir(folder)
            .env("BRAESS", &self.braess)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output)
            .process_group(group.id())
            .spawn()?;
            io::Result::Ok((group, child))
        };
        let (_group, mut child) =
            start().map_err(|error| format!("cannot start {program}: {error}"))?;
        let limit =
            self.model.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limit = limit.unwrap_or(Duration::MAX);
        match time::timeout(limit, child.wait()).await {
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

fn tail(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(QUOTED_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(QUOTED_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
