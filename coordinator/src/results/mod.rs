//! What a study has found, read from its store and written as files.

mod geojson;
mod json;
mod tables;

use std::{fs, path::Path};

use braess_shared::{MeasureKind, Model, Objective, Outcome, Portfolio, Settings, Task};

use crate::{
    Error, Progress,
    folder::{Folder, PROGRESS, STORE},
    search::{Answer, Choice, Problem, Search},
    store::{Header, Phase, Record, Store},
};

/// A study's answer, as far as its store goes. The study may be unfinished, or still running.
pub struct Findings {
    folder: Folder,
    store: Store,
    pub(crate) header: Header,
    pub(crate) records: Vec<Record>,
    answer: Answer,
    /// Has been told every outcome. All that the results say of the belief comes from its one fit.
    pub(crate) search: Search,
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

    pub(crate) fn read_from(folder: Folder) -> Result<Self, Error> {
        let store = Store::open(&folder.file(STORE))?;
        let (header, records) = (store.study()?, store.records()?);
        let mut search =
            Search::with_policy(Problem::new(&header.model), &header.settings, &header.policy)?;
        history(&records).for_each(|(task, outcome)| search.tell(task, outcome));
        let answer = search.answer();
        Ok(Self { folder, store, header, records, answer, search })
    }

    /// Writes the result files into the output folder.
    pub fn write(&self) -> Result<(), Error> {
        self.folder.write("result.json", format!("{:#}\n", json::result(self)).as_bytes())?;
        self.folder.write("portfolios.csv", &tables::portfolios(self)?)?;
        self.folder.write("evaluations.csv", &tables::evaluations(self)?)?;
        for (name, layer) in [
            ("flows.geojson", geojson::flows(self)?),
            ("projects.geojson", geojson::projects(self)),
        ] {
            layer.map_or(Ok(()), |layer| self.folder.write(name, layer.as_bytes()))?;
        }
        self.folder.write("report.html", crate::report::render(self)?.as_bytes())
    }

    /// The study's roads, projects and measures.
    pub fn model(&self) -> &Model {
        &self.header.model
    }

    /// How it was last run.
    pub fn settings(&self) -> &Settings {
        &self.header.settings
    }

    /// The believed front, or the one best portfolio.
    pub fn answer(&self) -> &Answer {
        &self.answer
    }

    /// The measures that a summary shows: the objectives, and the built-in travel time and PM10.
    pub fn headline_measures(&self) -> impl Iterator<Item = usize> {
        let measures = &self.model().measures;
        (0..measures.len()).filter(|&index| {
            let built_in = index < 2 && measures[index].kind != MeasureKind::External;
            built_in || self.settings().objectives.contains(&Objective::Measure(index))
        })
    }

    /// How many samples the store holds, confirmations included.
    pub fn samples(&self) -> usize {
        self.records.iter().filter_map(Record::sample).count()
    }

    /// How many tasks were set aside.
    pub fn failed(&self) -> usize {
        history(&self.records).filter(|(_, outcome)| matches!(outcome, Outcome::Failed(_))).count()
    }

    /// Sentences on what makes the answer weaker than it looks.
    pub fn caveats(&self) -> impl Iterator<Item = &'static str> {
        let is_baseline =
            |record: &Record| record.task.portfolio.is_empty() && record.sample().is_some();
        let caveats = [
            (!self.search.is_prepared()).then_some(
                "The search has not finished the solves that its policy needs, so good portfolios may be missing.",
            ),
            (!self.records.iter().any(is_baseline)).then_some(
                "The model gave no result with nothing built, so every saving rests on a prediction of that.",
            ),
        ];
        caveats.into_iter().flatten()
    }

    /// Whether the study is running, stopped or finished.
    pub fn state(&self) -> State {
        if self.is_finished() {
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

    /// What `braess status --json` prints.
    pub fn status_json(&self) -> String {
        format!("{:#}", json::status(self))
    }

    /// How much of a choice's value was solved for, and how much is believed.
    pub fn evidence(&self, choice: &Choice) -> Evidence {
        let model = self.model();
        let own = |record: &&Record| {
            record.task.portfolio == choice.portfolio && record.sample().is_some()
        };
        let tasks: Vec<_> = self.records.iter().filter(own).map(|record| &record.task).collect();
        let covers = |(index, scenario): (usize, &braess_shared::Scenario)| {
            tasks.iter().any(|task| {
                task.scenario.index() == index && task.demand_scale == scenario.demand_scale
            })
        };
        if model.scenarios.iter().enumerate().all(covers) {
            Evidence::Confirmed
        } else if tasks.is_empty() {
            Evidence::Predicted
        } else {
            Evidence::Solved
        }
    }

    /// The vehicles on each link with `portfolio` built, if it was solved in the main scenario.
    pub(crate) fn flows(&self, portfolio: &Portfolio) -> Result<Option<Vec<f32>>, Error> {
        let own = self.records.iter().filter(|record| record.task.portfolio == *portfolio);
        let flows =
            own.filter_map(|record| self.store.flows(record.id).transpose()).next().transpose()?;
        Ok(flows.filter(|flows| flows.len() == self.model().network.links.len()))
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.header.phase == Phase::Closed
            && self.samples() > 0
            && self.records.iter().all(|record| record.completion.is_some())
    }
}

/// What stands behind a portfolio's figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// It was solved in every scenario.
    Confirmed,
    /// It was solved in some.
    Solved,
    /// Its figures are inferred from other portfolios.
    Predicted,
}

impl Evidence {
    /// The word that results use for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Solved => "solved",
            Self::Predicted => "predicted",
        }
    }
}

pub(crate) fn objective_names(header: &Header) -> Vec<&str> {
    let name = |objective: &Objective| match objective {
        Objective::Measure(measure) => header.model.measures[*measure].name.as_str(),
        Objective::Cost => "cost",
    };
    header.settings.objectives.iter().map(name).collect()
}

/// The settled tasks, in the order picked.
pub(crate) fn history(records: &[Record]) -> impl Iterator<Item = (&Task, &Outcome)> {
    records.iter().filter_map(|record| Some((&record.task, record.outcome()?)))
}
