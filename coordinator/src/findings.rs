//! What a study has found, read from its store and written as files.

use std::{fs, io, path::Path};

use braess_model::{Appraisal, Model, Objective, Programme, Repricing, Settings};
use braess_report::{self as report, Basis, Evidence, Results};
use braess_search::{Answer, Choice, Problem, Search, Worth};
use serde_json::json;

use crate::{
    convergence,
    error::Error,
    folder::{Folder, PROGRESS, STORE},
    progress::Progress,
    scheduler::job,
    store::{Phase, Store},
};

/// A study's answer, as far as its store goes. The study may be unfinished, or still running.
pub struct Findings {
    folder: Folder,
    store: Store,
    results: Results,
    /// Has been told every outcome. All that the results say of the belief comes from its one fit.
    search: Search,
    problem: Problem,
}

/// Where a study stands.
#[derive(Clone, Debug)]
pub enum State {
    /// A coordinator is running it.
    Running(Progress),
    /// It is unfinished, and nothing is running it.
    Stopped,
    /// It has ended.
    Finished,
}

impl Findings {
    /// Reads the study in an output folder.
    pub fn read(out: &Path) -> Result<Self, Error> {
        Self::read_from(Folder::new(out))
    }

    /// The same, with its answer valued at other prices. Nothing is solved or searched again.
    pub fn read_repriced(out: &Path, repricing: &Repricing) -> Result<Self, Error> {
        Self::open(Folder::new(out), repricing)
    }

    pub(crate) fn read_from(folder: Folder) -> Result<Self, Error> {
        Self::open(folder, &Repricing::default())
    }

    fn open(folder: Folder, repricing: &Repricing) -> Result<Self, Error> {
        let store = Store::open(&folder.file(STORE))?;
        let (header, records) = store.study()?;
        let (problem, mut search) = (header.problem(), header.search()?);
        let (guide_solves, runs) = records.into_iter().partition(|record| record.id.is_guide());
        let mut results = Results::new(header.model, header.settings, header.policy, runs);
        (results.run_plan, results.guide_solves) = (header.run_plan, guide_solves);
        for record in results.guide_solves.iter().chain(&results.records) {
            record.outcome().inspect(|outcome| search.tell_job(&job(record), outcome));
        }
        let is_confirmed =
            header.phase == Phase::Closed && results.records.iter().any(|r| r.confirmation);
        let (answer, programmes) = search.answer_with_programmes(is_confirmed);
        results.set_answer(answer, search.posterior());
        results.appraisal = repriced(header.appraisal.as_ref(), &results.model, repricing)?;
        results.searched_appraisal =
            header.appraisal.filter(|own| results.appraisal.as_ref() != Some(own));
        if let Some((appraisal, belief)) = results.appraisal.as_ref().zip(search.posterior()) {
            let basis = Basis::new(belief, programmes, search.outlook(appraisal));
            let flows = |task| store.flows(task).map_err(io::Error::other);
            results.appraise(basis, &flows).map_err(Error::file("read", &folder.file(STORE)))?;
        }
        results.prepared = search.is_prepared();
        results.has_odd_cost = search.has_odd_cost();
        let foreseen = results.run_plan.as_ref().and_then(|plan| plan.guide_failure.clone());
        results.guide_failure = search.guide_failure().map(str::to_owned).or(foreseen);
        let measures = 0..results.model.measures.len();
        results.noise = measures.clone().map(|measure| search.noise(measure)).collect();
        results.guidance = measures.map(|measure| search.guidance(measure)).collect();
        results.finished = header.phase == Phase::Closed
            && results.samples() > 0
            && (results.outcomes().count() == results.records.len() || results.is_out_of_runs());
        results.labels = header.labels;
        let origin = &mut results.provenance;
        (origin.id, origin.version, origin.text) = (header.id, header.version, header.text);
        origin.files = header.files.into_iter().map(|file| (file.path, file.sha256)).collect();
        Ok(Self { folder, store, results, problem, search })
    }

    /// Writes the result files into the output folder.
    pub fn write(&self) -> Result<(), Error> {
        self.write_into(&self.folder)
    }

    /// The same into another folder, which is made if need be, and must hold no other study.
    pub fn write_to(&self, out: &Path) -> Result<(), Error> {
        let (folder, place) =
            (Folder::new(out), |folder: &Folder| folder.file(STORE).canonicalize().ok());
        if place(&folder).is_some_and(|store| Some(store) != place(&self.folder)) {
            return Err(Error::Refused(format!(
                "{} holds another study; choose another --out",
                out.display()
            )));
        }
        fs::create_dir_all(out).map_err(Error::file("make", out))?;
        self.write_into(&folder)
    }

    fn write_into(&self, folder: &Folder) -> Result<(), Error> {
        let Self { store, results, problem, search, .. } = self;
        let flows = |task| store.flows(task).map_err(io::Error::other);
        let write = |name: &str, content: io::Result<Option<String>>| {
            let content = content.map_err(Error::file("make", &folder.file(name)))?;
            content.map_or(Ok(()), |content| folder.write(name, content.as_bytes()))
        };
        write("result.json", Ok(Some(format!("{:#}\n", report::result_json(results)))))?;
        write("portfolios.csv", report::portfolios_csv(results).map(Some))?;
        write("evaluations.csv", report::evaluations_csv(results).map(Some))?;
        match report::infeasible_csv(results) {
            // `tell --runs` would read one that is out of date.
            Ok(None) => folder.remove("infeasible.csv")?,
            table => write("infeasible.csv", table)?,
        }
        write("flows.geojson", report::flows_geojson(results, &flows))?;
        write("projects.geojson", Ok(report::projects_geojson(results)))?;
        let files = report::appraisal_files(results)
            .map_err(Error::file("make", &folder.file("streams.csv")))?;
        for (name, content) in files {
            content
                .map_or_else(|| folder.remove(name), |own| folder.write(name, own.as_bytes()))?;
        }
        let earlier = convergence::replay(results, problem, search)?;
        let page = report::page(
            results,
            search.posterior(),
            &earlier,
            &self.cheaper(),
            search.left_to_gain(),
            &flows,
        );
        write("report.html", page.map(Some))
    }

    /// The best portfolio for each budget, where the answer does not hold those already.
    fn cheaper(&self) -> Vec<Choice> {
        let settings = &self.results.settings;
        let with_cost = [Objective::Measure(report::leading_measure(settings)), Objective::Cost];
        let lacks_cost =
            !settings.objectives.contains(&Objective::Cost) && !self.results.has_programmes();
        let answer = lacks_cost.then(|| self.search.answer_for(&with_cost).ok()).flatten();
        answer.unwrap_or_default().portfolios
    }

    /// The study's roads, projects and measures.
    pub fn model(&self) -> &Model {
        &self.results.model
    }

    /// How it was last run.
    pub fn settings(&self) -> &Settings {
        &self.results.settings
    }

    /// The believed front, or the one best portfolio.
    pub fn answer(&self) -> &Answer {
        &self.results.answer
    }

    /// The prices, years and stages that the answer is valued by, if there are any.
    pub fn appraisal(&self) -> Option<&Appraisal> {
        self.results.appraisal.as_ref()
    }

    /// The programme of one of the answer's own choices, and its worth. `None` without an appraisal.
    pub fn programme(&self, choice: &Choice) -> Option<(&Programme, Worth)> {
        self.results.programme(choice)
    }

    /// Words for where the first portfolio is the best, if not by the figures shown.
    pub fn ordered_by(&self) -> Option<&'static str> {
        self.results.ordered_by()
    }

    /// The measures that a summary shows: the objectives, and the built-in travel time and PM10.
    pub fn headline_measures(&self) -> impl Iterator<Item = usize> {
        self.results.headline_measures()
    }

    /// How many samples the store holds, confirmations included.
    pub fn samples(&self) -> usize {
        self.results.samples()
    }

    /// How many tasks were set aside.
    pub fn failed(&self) -> usize {
        self.results.failed()
    }

    /// Sentences on what makes the answer weaker than it looks.
    pub fn caveats(&self) -> impl Iterator<Item = &'static str> {
        self.results.caveats()
    }

    /// How much of a choice's value was solved for, and how much is believed.
    pub fn evidence(&self, choice: &Choice) -> Evidence {
        self.results.evidence(choice)
    }

    /// How many samples of the study's own model have just this choice's projects.
    pub fn runs(&self, choice: &Choice) -> usize {
        self.results.runs(choice)
    }

    /// Whether the study is running, stopped or finished.
    pub fn state(&self) -> State {
        if self.results.finished {
            State::Finished
        } else if self.folder.is_locked() {
            let posted = fs::read(self.folder.file(PROGRESS)).ok();
            State::Running(
                posted.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default(),
            )
        } else {
            State::Stopped
        }
    }

    /// What `braess status --json` prints. Here `evaluations` counts every stored sample.
    pub fn status_json(&self) -> String {
        let results = &self.results;
        let mut status = report::result_json(results);
        let (state, progress) = match self.state() {
            State::Running(progress) => ("running", progress),
            State::Stopped => ("stopped", Progress::default()),
            State::Finished => ("finished", Progress::default()),
        };
        status["state"] = json!(state);
        status["evaluations"] = json!(results.samples());
        status["evaluations_planned"] = json!(results.settings.evaluations);
        status["pending"] = json!(results.records.len() - results.outcomes().count());
        status["seconds_left"] = json!(progress.seconds_left);
        status["left_to_gain"] = json!(progress.summary.left_to_gain);
        status["workers"] = json!(progress.workers);
        format!("{status:#}")
    }
}

fn repriced(
    own: Option<&Appraisal>,
    model: &Model,
    repricing: &Repricing,
) -> Result<Option<Appraisal>, Error> {
    if own.is_none() && *repricing != Repricing::default() {
        let cause = "this study has no prices to change. Add [appraisal] to it, and run it with another --out";
        return Err(Error::Refused(cause.into()));
    }
    own.map(|own| repricing.apply(own, model)).transpose().map_err(Error::Refused)
}
