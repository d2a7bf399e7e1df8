//! One command's hold on a study.

use std::{num::NonZeroUsize, path::Path};

use braess_model::{Batch, Completion, Inputs, Outcome, Record, Sample, Task, TaskId, figure};
use braess_shared::{EarlierRun, Study};
use tracing::warn;

use super::import::{self, Import};
use crate::{
    budget, end_marks,
    error::Error,
    folder::{Folder, Lock, STORE},
    opening::{self, OpenStudy, Retry},
    scheduler::{Request, Scheduler},
    store::{Header, IMPORTED, Phase, Store},
};

/// The workers that results name for a result that was told, and for a solve of the guide.
const TOLD: &str = "told";
const ASK: &str = "ask";
/// Projects seldom change a region's total by this factor, and a slip of unit or digit does.
const SURPRISE: f64 = 2.0;

/// A study, opened for one of its steps. It uses the same store and search as a coordinator, and
/// no coordinator can run in its folder meanwhile.
pub struct ManualStudy {
    folder: Folder,
    _lock: Lock,
    study: OpenStudy,
}

impl ManualStudy {
    /// Begins `study` in the folder `out`, or resumes it there.
    pub fn open(study: &Study, out: &Path) -> Result<Self, Error> {
        let (header, folder) = (Header::new(study), Folder::new(out));
        header.search()?;
        let lock = folder.lock()?;
        Ok(Self { folder, _lock: lock, study: opening::open(out, header, Retry::Nothing)? })
    }

    /// The same for a study that must have begun.
    pub fn resume(study: &Study, out: &Path) -> Result<Self, Error> {
        if !out.join(STORE).is_file() {
            return Err(Error::Refused(format!(
                "there is no study in {}; give the --out that braess ask had",
                out.display()
            )));
        }
        Self::open(study, out)
    }

    /// What the built-in model solves as the guide of `inputs`, if the study has one.
    pub fn guide_inputs(&self, inputs: Inputs) -> Option<Inputs> {
        Some(Inputs { model: self.study.header.guide()?.model(inputs.model), ..inputs })
    }

    /// The runs to make next: those still open, and new ones up to `count`. Without a count they
    /// come in the study's batches. Empty once the study has ended.
    ///
    /// `solve_guide` gives the outcome of each of some tasks in the built-in model.
    pub fn ask(
        self,
        count: Option<NonZeroUsize>,
        solve_guide: impl Fn(&[Task]) -> Vec<Outcome>,
    ) -> Result<Vec<Record>, Error> {
        let OpenStudy { mut store, header, records } = self.study;
        budget::log(&header, 1);
        let batch = if count.is_some() { Batch::Auto } else { header.settings.batch };
        let (mut search, mut scheduler) = (header.search()?, Scheduler::new(&header, batch));
        records.into_iter().for_each(|record| scheduler.add(record));
        loop {
            solve_pending(&mut store, &mut scheduler, &solve_guide)?;
            let requests = scheduler.requests(count.map_or(1, usize::from)).into_iter();
            let Some(jobs) =
                requests.filter_map(|request| request.put_to(&mut search, drop)).next()
            else {
                break;
            };
            let before = scheduler.phase();
            let picked = scheduler.number(&jobs);
            store.add(&picked, Some(scheduler.phase()).filter(|&phase| phase != before))?;
            picked.into_iter().for_each(|record| scheduler.add(record));
        }
        let most = count.map_or(usize::MAX, usize::from);
        let most = most.min(scheduler.starts_left().unwrap_or(usize::MAX));
        let open: Vec<_> = scheduler.pending_runs().take(most).cloned().collect();
        if open.is_empty() && !scheduler.is_finished() {
            store.add(&[], Some(Phase::Closed))?;
        }
        Ok(open)
    }

    /// The task of this number, if it waits for a result.
    pub fn open_task(&self, id: TaskId) -> Result<&Record, Error> {
        let record = self.run(id)?;
        if record.completion.is_none() {
            return Ok(record);
        }
        Err(Error::Refused(format!(
            "task {id} already has a result, which stays. If it is wrong, take it back first with \
             --task {id} --withdraw"
        )))
    }

    /// Records how an open task ended.
    pub fn tell(mut self, id: TaskId, outcome: Outcome) -> Result<(), Error> {
        let task = &self.open_task(id)?.task;
        if let Outcome::Solved(sample) = &outcome {
            self.check(sample, &format!("task {id}"))?;
            self.remark_on(id, task, sample);
        }
        self.study.store.settle(&[(id, Completion::new(outcome, TOLD, 0.0).into())])
    }

    /// Takes a result back. Its task is open again, unless it was brought in from a table, and then
    /// this returns false.
    pub fn withdraw(mut self, id: TaskId) -> Result<bool, Error> {
        let Some(completion) = &self.run(id)?.completion else {
            return Err(Error::Refused(format!("task {id} has no result to withdraw")));
        };
        let is_imported = completion.worker == IMPORTED;
        self.search_again()?;
        self.study.store.withdraw(id, is_imported).map(|()| !is_imported)
    }

    /// Records runs that were made before or elsewhere: all that are new, or none. The guide is then
    /// solved for them, as in [`Self::ask`], since the results would otherwise lack it.
    pub fn import(
        mut self,
        runs: &[EarlierRun],
        solve_guide: impl Fn(&[Task]) -> Vec<Outcome>,
    ) -> Result<Import, Error> {
        for run in runs {
            if let Outcome::Solved(sample) = &run.outcome {
                self.check(sample, &run.place)?;
            }
        }
        let records = import::new_records(runs, &self.study.records, &self.study.header.model)?;
        if records.is_empty() {
            return Err(Error::Refused("every run in the table is recorded already".into()));
        }
        let mut infeasible = 0;
        for record in &records {
            let id = record.id;
            record.sample().inspect(|sample| self.remark_on(id, &record.task, sample));
            if let Some(Outcome::Infeasible(reason)) = record.outcome() {
                warn!(event = "infeasible", task = id.0, "task {id} is infeasible: {reason}");
                infeasible += 1;
            }
            self.study.records.push(record.clone());
        }
        self.search_again()?;
        self.study.store.import(&records)?;
        self.catch_up_guide(solve_guide)?;
        Ok(Import { added: records.len(), repeated: runs.len() - records.len(), infeasible })
    }

    /// Solves the guide until no solve is due before the next run.
    fn catch_up_guide(self, solve_guide: impl Fn(&[Task]) -> Vec<Outcome>) -> Result<(), Error> {
        let OpenStudy { mut store, header, records } = self.study;
        let (mut search, mut scheduler) = (header.search()?, Scheduler::new(&header, Batch::Auto));
        records.into_iter().for_each(|record| scheduler.add(record));
        loop {
            solve_pending(&mut store, &mut scheduler, &solve_guide)?;
            let question = Request::Ask { count: 0, pending: Vec::new() };
            let mut requests = scheduler.outcomes().into_iter().chain([question]);
            let jobs =
                requests.find_map(|request| request.put_to(&mut search, drop)).unwrap_or_default();
            if jobs.is_empty() {
                return Ok(());
            }
            let picked = scheduler.number(&jobs);
            store.add(&picked, None)?;
            picked.into_iter().for_each(|record| scheduler.add(record));
        }
    }

    /// Refuses what no run can have given. `source` says where it stands.
    fn check(&self, sample: &Sample, source: &str) -> Result<(), Error> {
        let mut totals = self.study.header.model.measures.iter().zip(&sample.values);
        match totals.find(|(measure, total)| measure.name == "travel_time" && **total < 0.0) {
            Some((_, total)) => Err(Error::Refused(format!(
                "{source}: a travel_time of {total} is below zero. Nothing is recorded; give the \
                 total in vehicle-hours, and not its change"
            ))),
            None => Ok(()),
        }
    }

    fn run(&self, id: TaskId) -> Result<&Record, Error> {
        let runs = self.study.records.iter().filter(|record| !record.id.is_guide());
        runs.clone().find(|record| record.id == id).ok_or_else(|| {
            let open = runs.filter(|record| record.completion.is_none());
            let open: Vec<_> = open.map(|record| record.id.to_string()).collect();
            let open = if open.is_empty() { "none".to_owned() } else { open.join(", ") };
            Error::Refused(format!("this study has no task {id}; open tasks: {open}"))
        })
    }

    /// What is known has changed, so an answer that was confirmed may no longer lead.
    fn search_again(&mut self) -> Result<(), Error> {
        end_marks::remove(&self.folder)?;
        self.study.store.add(&[], Some(Phase::Searching))
    }

    /// Warns of totals that look mistyped, or that look like another task's file.
    fn remark_on(&self, id: TaskId, task: &Task, sample: &Sample) {
        let values = &sample.values[..];
        let remedy = format!("if that is a mistake, take it back with --task {id} --withdraw");
        self.remark_on_cost(id, task, sample.cost, &remedy);
        let peers = self
            .study
            .records
            .iter()
            .filter(|record| !record.id.is_guide() && record.task.scenario == task.scenario);
        let peers: Vec<_> =
            peers.filter_map(|record| Some((record.id, record.sample()?))).collect();
        if let Some((twin, _)) = peers.iter().find(|(_, sample)| sample.values == values) {
            warn!(event = "same_totals", "task {id} has the very totals of task {twin}; {remedy}");
        }
        for (index, measure) in self.study.header.model.measures.iter().enumerate() {
            let totals = peers.iter().map(|(_, sample)| sample.values[index]);
            let least = totals.clone().fold(f64::INFINITY, f64::min);
            let most = totals.fold(f64::NEG_INFINITY, f64::max);
            let is_usual = (least / SURPRISE..=most * SURPRISE).contains(&values[index]);
            if least > 0.0 && least <= most && !is_usual {
                let [value, least, most] = [values[index], least, most].map(figure);
                warn!(
                    event = "surprising_total",
                    "task {id} has a {} of {value}, and the others have from {least} to {most}; {remedy}",
                    measure.name
                );
            }
        }
    }

    /// Warns of a cost that is neither near the listed one, nor off it as another run's is.
    fn remark_on_cost(&self, id: TaskId, task: &Task, cost: f64, remedy: &str) {
        let model = &self.study.header.model;
        let listed = model.rules.cost(&task.portfolio);
        let runs = self.study.records.iter().filter(|record| !record.id.is_guide());
        let ratios =
            runs.filter_map(|run| Some(run.sample()?.cost / model.rules.cost(&run.task.portfolio)));
        let is_near = |ratio| (cost / SURPRISE..=cost * SURPRISE).contains(&(ratio * listed));
        if listed > 0.0 && !ratios.chain([1.0]).any(is_near) {
            let [cost, listed] = [cost, listed].map(figure);
            warn!(
                event = "surprising_cost",
                "task {id} has a cost of {cost}, and its projects are listed at {listed}; {remedy}"
            );
        }
    }
}

/// Solves, stores and settles the guide's open tasks.
fn solve_pending(
    store: &mut Store,
    scheduler: &mut Scheduler,
    solve_guide: impl Fn(&[Task]) -> Vec<Outcome>,
) -> Result<(), Error> {
    let solves = scheduler.pending().filter(|record| record.id.is_guide());
    let (ids, tasks): (Vec<_>, Vec<_>) =
        solves.map(|record| (record.id, record.task.clone())).unzip();
    if tasks.is_empty() {
        return Ok(());
    }
    let outcomes = solve_guide(&tasks).into_iter();
    let deliveries = outcomes.map(|outcome| Completion::new(outcome, ASK, 0.0).into());
    let deliveries: Vec<_> = ids.into_iter().zip(deliveries).collect();
    store.settle(&deliveries)?;
    for (id, delivery) in deliveries {
        scheduler.settle(id, delivery.completion.outcome);
    }
    Ok(())
}
