//! `braess tell`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use braess_coordinator::{Findings, ManualStudy};
use braess_shared::{Outcome, Study, TaskId, counted, printable};
use braess_worker::contract;
use clap::ArgGroup;

use crate::{ask, log, output, study_args::StudyArgs, usage::Usage};

/// Record what a run of the external model gave, or take that back
#[derive(clap::Args)]
#[command(group = ArgGroup::new("what").required(true), after_help = "\
Examples:
  braess tell study.toml --task 3 --result result.json
  braess tell study.toml --task 3 --withdraw
  braess tell study.toml --out new --runs old/evaluations.csv")]
pub(crate) struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// The task's number, from braess ask
    #[arg(long, value_name = "N", conflicts_with = "runs")]
    task: Option<u64>,
    /// Its result.json
    #[arg(long, value_name = "FILE", group = "what", requires = "task")]
    result: Option<PathBuf>,
    /// Set it aside, because the model cannot be run on it
    #[arg(long, value_name = "REASON", group = "what", requires = "task")]
    failed: Option<String>,
    /// Take its result back
    #[arg(long, group = "what", requires = "task")]
    withdraw: bool,
    /// A table of runs that were made before, such as an evaluations.csv
    #[arg(long, value_name = "FILE", group = "what")]
    runs: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let (study, out) = (args.study.load()?, &args.study.out);
    let done = match (&args.runs, args.task.map(TaskId)) {
        (Some(table), _) => import(study, out, table)?,
        (None, Some(task)) if args.withdraw => {
            match ManualStudy::resume(&study, out)?.withdraw(task)? {
                true => {
                    format!("The result of task {task} is withdrawn, and the task is open again.")
                }
                false => format!("The run that was brought in as task {task} is withdrawn."),
            }
        }
        (None, Some(task)) => tell(args, &study, task)?,
        (None, None) => bail!(Usage("give --task or --runs".into())),
    };
    output::print(&printable(&done))?;
    // Results that were written before would now be wrong.
    if out.join("result.json").exists() {
        Findings::read(out)?.write()?;
    }
    Ok(())
}

fn tell(args: &Args, study: &Study, task: TaskId) -> anyhow::Result<String> {
    let manual = ManualStudy::resume(study, &args.study.out)?;
    let record = manual.open_task(task)?;
    let outcome = match &args.result {
        Some(file) => {
            contract::read_result(file, &study.inputs.model, record).map_err(|reason| {
                Usage(format!(
                    "{}: {reason}. Nothing is recorded, and task {task} stays open",
                    file.display()
                ))
            })?
        }
        None => Outcome::Failed(args.failed.clone().unwrap_or_default()),
    };
    let done = match &outcome {
        Outcome::Solved(sample) => {
            let totals = study.inputs.model.measures.iter().zip(&sample.values);
            let totals: Vec<_> =
                totals.map(|(measure, total)| format!("{} {total}", measure.name)).collect();
            format!("Task {task} is recorded: {}.", totals.join(", "))
        }
        Outcome::Infeasible(reason) => format!("Task {task} is recorded as infeasible: {reason}."),
        Outcome::Failed(reason) => format!("Task {task} is set aside: {reason}."),
    };
    manual.tell(task, outcome)?;
    Ok(done)
}

fn import(study: Study, out: &Path, table: &Path) -> anyhow::Result<String> {
    let (runs, warnings) = study.read_runs(table)?;
    log::input_warnings(&warnings);
    let manual = ManualStudy::open(&study, out)?;
    let solve_guide = ask::guide_solver(&manual, study.inputs, &study.road_model);
    let import = manual.import(&runs, solve_guide)?;
    let infeasible = match import.infeasible {
        0 => String::new(),
        runs => format!(" Infeasible among them: {runs}."),
    };
    let repeated = match import.repeated {
        0 => String::new(),
        rows => format!(" Left out as repeats: {}.", counted(rows, "row")),
    };
    Ok(format!(
        "Recorded {}, which evaluations and max_runs count.{infeasible}{repeated} braess report {} writes the results.",
        counted(import.added, "run"),
        out.display()
    ))
}
