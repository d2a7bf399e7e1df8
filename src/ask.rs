//! `braess ask`.

use std::{
    fs,
    num::NonZeroUsize,
    path::{self, Path},
    sync::Arc,
    thread,
};

use anyhow::{Context, bail};
use braess_coordinator::{Findings, ManualStudy};
use braess_shared::{Inputs, Model, Outcome, Record, RoadModel, Task, printable};
use braess_worker::{builtin::Evaluator, contract};
use serde_json::Value;

use crate::{answer, output, study_args::StudyArgs, usage::Usage, worker};

/// Give the next tasks of a model that people run, and write their files
#[derive(clap::Args)]
#[command(after_help = "\
Tasks that are still open are given again before new ones. When none is left, the results are written.

Example:
  braess ask study.toml --count 2
  braess tell study.toml --task 1 --result result.json")]
pub(crate) struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// How many tasks to give [default: the study's batch]
    #[arg(long, value_name = "N", value_parser = worker::count)]
    count: Option<NonZeroUsize>,
    /// Print a JSON list of the tasks, which is empty once the study has ended
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let (study, out) = (args.study.load()?, &args.study.out);
    let model = study.inputs.model.clone();
    if model.external.is_none() {
        bail!(Usage(
            "this study has no external model; use braess run, or set manual = true under [model]"
                .into()
        ));
    }
    let manual = ManualStudy::open(&study, out)?;
    let solve_guide = guide_solver(&manual, study.inputs, &study.road_model);
    let runs = manual.ask(args.count, solve_guide)?;
    if runs.is_empty() {
        let findings = Findings::read(out)?;
        findings.write()?;
        let table =
            answer::conclude(&findings, out, "braess tell --task N --withdraw opens one again");
        return Ok(output::print(if args.json { "[]" } else { &table })?);
    }
    let tasks = runs.iter().map(|run| write_task(out, &model, &study.road_model, run));
    let tasks = tasks.collect::<anyhow::Result<Vec<_>>>()?;
    let text =
        if args.json { format!("{:#}", Value::from(tasks)) } else { list(out, &model, &runs) };
    Ok(output::print(&text)?)
}

/// Solves tasks of the study's guide in this process.
pub(crate) fn guide_solver(
    manual: &ManualStudy,
    inputs: Inputs,
    road_model: &RoadModel,
) -> impl Fn(&[Task]) -> Vec<Outcome> + use<> {
    let (guide, threads) = (manual.guide_inputs(inputs), worker::cores());
    let guide =
        guide.map(|inputs| Evaluator::with_road_model(Arc::new(inputs), road_model, threads));
    move |tasks| guide.as_ref().map(|guide| solve(guide, tasks, threads)).unwrap_or_default()
}

fn solve(guide: &Evaluator, tasks: &[Task], threads: NonZeroUsize) -> Vec<Outcome> {
    let together = |tasks: &[Task]| {
        thread::scope(|scope| {
            let start = |task| scope.spawn(move || guide.evaluate(task).outcome);
            let solving: Vec<_> = tasks.iter().map(start).collect();
            let crashed = |_| Outcome::Failed("the solver crashed".into());
            solving
                .into_iter()
                .map(|solve| solve.join().unwrap_or_else(crashed))
                .collect::<Vec<_>>()
        })
    };
    tasks.chunks(threads.get()).flat_map(together).collect()
}

fn folder(out: &Path, run: &Record) -> path::PathBuf {
    out.join("tasks").join(run.id.to_string())
}

fn write_task(
    out: &Path,
    model: &Model,
    road_model: &RoadModel,
    run: &Record,
) -> anyhow::Result<Value> {
    let folder = path::absolute(folder(out, run))?;
    fs::create_dir_all(&folder)
        .and_then(|()| contract::write_task(&folder, model, road_model, run))
        .with_context(|| format!("cannot write in {}", folder.display()))
}

fn list(out: &Path, model: &Model, runs: &[Record]) -> String {
    let row = |run: &Record| {
        let names = model.names(&run.task.portfolio);
        vec![
            run.id.to_string(),
            folder(out, run).join("task.json").display().to_string(),
            model.scenarios[run.task.scenario.index()].name.clone(),
            if names.is_empty() { "(nothing)".to_owned() } else { names.join(", ") },
        ]
    };
    let rows: Vec<_> = runs.iter().map(row).collect();
    format!(
        "{}\nRun the model on each, then: braess tell STUDY --out {} --task N --result FILE",
        output::table(&["task", "file", "scenario", "projects"], &rows),
        printable(&out.display().to_string())
    )
}
