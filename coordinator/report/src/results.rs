//! A study and its answer, as plain values.

use std::{collections::BTreeSet, io};

use braess_model::{
    Appraisal, Labels, MeasureKind, Model, Objective, Outcome, Portfolio, Programme, Record,
    RunPlan, Scenario, ScenarioId, Settings, Task,
};
use braess_search::{Answer, Choice, Estimate, Guidance, Noise, Posterior, Worth};

use crate::{
    appraisal::{Appraised, Basis, Valued},
    flows::Flows,
    headline::{leading_measure, recommended},
};

/// A user benefit is off by up to about this many times the relative gap, as a share not of itself
/// but of the costs that it is the difference of.
const SOLVER_ERROR: f64 = 10.0;

/// Nine in ten of a normal distribution lie within this many standard deviations.
pub(crate) const Z90: f64 = 1.645;

/// What the result files are made of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// The study's roads, projects and measures.
    pub model: Model,
    /// How it was last run.
    pub settings: Settings,
    /// The name of its policy.
    pub policy: String,
    /// Every task of its own model, in the order picked.
    pub records: Vec<Record>,
    /// How the runs of its external model are spent.
    pub run_plan: Option<RunPlan>,
    /// Every task of that model's guide.
    pub guide_solves: Vec<Record>,
    /// Why the guide was given up, if it was.
    pub guide_failure: Option<String>,
    /// For each measure, how the model compares with its guide.
    pub guidance: Vec<Option<Guidance>>,
    /// For each measure, how much one run varies.
    pub noise: Vec<Option<Noise>>,
    /// The believed front, or the one best portfolio.
    pub answer: Answer,
    /// Whether the study has ended.
    pub finished: bool,
    /// Whether the policy has had the samples that it needs before it can choose.
    pub prepared: bool,
    /// Whether some reported cost is so unlike the others that it counts for its portfolio alone.
    pub has_odd_cost: bool,
    /// What the page calls things.
    pub labels: Labels,
    /// What is needed to repeat the study.
    pub provenance: Provenance,
    /// The prices, years and stages that the answer is valued by.
    pub appraisal: Option<Appraisal>,
    /// Those that the search was made for, if they are others.
    pub searched_appraisal: Option<Appraisal>,
    /// The answer in money.
    pub(crate) appraised: Option<Appraised>,
    /// What the recommended portfolio saves in the leading measure, unless it builds nothing.
    pub(crate) saving: Option<Estimate>,
}

/// Where a study came from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Provenance {
    /// The study's id.
    pub id: String,
    /// The release of braess that began it.
    pub version: String,
    /// The study file.
    pub text: String,
    /// The path and the SHA-256 of each input file.
    pub files: Vec<(String, String)>,
}

impl Results {
    /// Those of an unfinished study that has no answer yet.
    pub fn new(model: Model, settings: Settings, policy: String, records: Vec<Record>) -> Self {
        let (answer, labels, provenance) = Default::default();
        Self {
            model,
            settings,
            policy,
            records,
            run_plan: None,
            guide_solves: Vec::new(),
            guide_failure: None,
            guidance: Vec::new(),
            noise: Vec::new(),
            answer,
            finished: false,
            prepared: false,
            has_odd_cost: false,
            saving: None,
            appraisal: None,
            searched_appraisal: None,
            appraised: None,
            labels,
            provenance,
        }
    }

    /// Takes `answer` for its own. A user benefit is the fall in the user cost that was searched, so
    /// that the two agree.
    pub fn set_answer(&mut self, mut answer: Answer, belief: Option<Posterior>) {
        if let Some(((cost, benefit), belief)) = self.cost_and_benefit().zip(belief) {
            let none = Estimate { mean: 0.0, sd: 0.0 };
            for choice in answer.portfolios.iter_mut().chain(&mut answer.alternatives) {
                let solver = SOLVER_ERROR * self.model.gap * answer.baseline[cost].mean;
                let terms = [(Portfolio::baseline(), 1.0), (choice.portfolio.clone(), -1.0)];
                let mean = answer.baseline[cost].mean - choice.values[cost].mean;
                let fall = Estimate { mean, sd: belief.contrast(&terms, cost).sd.hypot(solver) };
                choice.values[benefit] = if choice.portfolio.is_empty() { none } else { fall };
            }
            answer.baseline.get_mut(benefit).into_iter().for_each(|own| *own = none);
        }
        self.answer = answer;
        let best = self.recommended().filter(|best| !best.portfolio.is_empty());
        self.saving = best.zip(belief).map(|(best, belief)| {
            let terms = [(Portfolio::baseline(), 1.0), (best.portfolio.clone(), -1.0)];
            belief.contrast(&terms, leading_measure(&self.settings))
        });
    }

    /// Values the answer, once that is set, by [`Self::appraisal`].
    pub fn appraise(&mut self, basis: Basis, flows: Flows) -> io::Result<()> {
        let (Some(appraisal), Some(best)) = (&self.appraisal, self.recommended()) else {
            return Ok(());
        };
        let mut position = self.position(best).unwrap_or_default();
        // Other prices leave the answer as it was.
        let searched = self.searched_appraisal.as_ref().unwrap_or(appraisal);
        let appraiser = basis.belief.appraiser(searched);
        if searched.npv_objective.is_some() {
            let npv = |programme| {
                appraiser
                    .worth(programme, &searched.nothing(), &searched.probabilities())
                    .npv()
                    .mean
            };
            let npvs = basis.programmes[..self.answer.portfolios.len()].iter().map(npv).enumerate();
            position = npvs.min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(position, _)| position);
        }
        if let Some((cost, benefit)) = self.cost_and_benefit().filter(|_| appraisal.is_staged) {
            let choices = self.answer.portfolios.iter_mut().chain(&mut self.answer.alternatives);
            for (choice, programme) in choices.zip(&basis.programmes) {
                let sd = |stage| {
                    appraisal.share_of_years(stage) * appraiser.saving(programme, stage, cost).sd
                };
                choice.values[benefit].sd = (0..appraisal.stages.len()).map(sd).sum();
            }
        }
        let appraised =
            Appraised::new(&self.model, appraisal, basis, position, &self.records, flows)?;
        if appraisal.steers_search() {
            self.saving = Some(appraised.recommended())
                .filter(|best| !best.programme.last().is_empty())
                .map(|best| best.worth.benefits);
        }
        self.appraised = Some(appraised);
        Ok(())
    }

    /// The answer's portfolios, and then its alternatives.
    fn choices(&self) -> impl Iterator<Item = &Choice> {
        self.answer.portfolios.iter().chain(&self.answer.alternatives)
    }

    /// Where `choice` is among them. Two programmes may end in one portfolio, so a copy will not do.
    fn position(&self, choice: &Choice) -> Option<usize> {
        self.choices().position(|own| std::ptr::eq(own, choice))
    }

    pub(crate) fn valued(&self, choice: &Choice) -> Option<&Valued> {
        self.appraised.as_ref()?.choices.get(self.position(choice)?)
    }

    /// The programme of one of the answer's own choices, and its worth. `None` without an appraisal.
    pub fn programme(&self, choice: &Choice) -> Option<(&Programme, Worth)> {
        self.valued(choice).map(|valued| (&valued.programme, valued.worth))
    }

    /// Words for where the first portfolio is the best, if not by the figures shown.
    pub fn ordered_by(&self) -> Option<&'static str> {
        let cautious = self.appraisal.as_ref()?.worst_share.map(|_| "in the worst futures");
        self.searched_appraisal.as_ref().map(|_| "at the study's own prices").or(cautious)
    }

    /// Whether the search was for programmes.
    pub fn has_programmes(&self) -> bool {
        self.appraisal.as_ref().is_some_and(Appraisal::steers_search)
    }

    /// Each portfolio that stands behind `choice`, with each scenario that it stands in.
    fn tasks_behind<'a>(&'a self, choice: &'a Choice) -> Vec<(&'a Portfolio, ScenarioId)> {
        let scenarios = (0..self.model.scenarios.len()).map(ScenarioId::new);
        let portfolios = self
            .valued(choice)
            .map_or(std::slice::from_ref(&choice.portfolio), |own| own.programme.portfolios());
        let each = self.model.scenarios.len() / portfolios.len();
        scenarios.map(|scenario| (&portfolios[scenario.index() / each], scenario)).collect()
    }

    /// The samples of those.
    fn samples_behind<'a>(&'a self, choice: &'a Choice) -> impl Iterator<Item = &'a Record> {
        let tasks = self.tasks_behind(choice);
        let solved = self.records.iter().filter(|record| record.sample().is_some());
        solved.filter(move |record| *tasks[record.task.scenario.index()].0 == record.task.portfolio)
    }

    /// The positions of the user cost and the user benefit, where demand responds.
    pub(crate) fn cost_and_benefit(&self) -> Option<(usize, usize)> {
        let shown = |measure| (measure, self.model.shown_measure(measure));
        (0..self.model.measures.len()).map(shown).find(|(measure, shown)| measure != shown)
    }

    /// The settled tasks, in the order picked.
    pub fn outcomes(&self) -> impl Iterator<Item = (&Task, &Outcome)> {
        self.records.iter().filter_map(|record| Some((&record.task, record.outcome()?)))
    }

    /// The measures that a summary shows: the objectives, and the built-in travel time and PM10.
    pub fn headline_measures(&self) -> impl Iterator<Item = usize> {
        let measures = &self.model.measures;
        (0..measures.len()).filter(|&index| {
            let built_in = index < 2 && measures[index].kind != MeasureKind::External;
            built_in || self.settings.objectives.contains(&Objective::Measure(index))
        })
    }

    /// How many samples the store holds, confirmations included.
    pub fn samples(&self) -> usize {
        self.records.iter().filter_map(Record::sample).count()
    }

    /// How many tasks were set aside.
    pub fn failed(&self) -> usize {
        self.outcomes().filter(|(_, outcome)| matches!(outcome, Outcome::Failed(_))).count()
    }

    /// How often the model was started, retries included.
    pub fn runs_spent(&self) -> usize {
        self.records.iter().map(Record::runs_spent).sum()
    }

    /// Whether tasks are open that `max_runs` leaves no start for.
    pub fn is_out_of_runs(&self) -> bool {
        let max_runs = self.run_plan.as_ref().and_then(|plan| plan.max_runs);
        max_runs.is_some_and(|most| self.runs_spent() >= most)
            && self.records.iter().any(|record| record.completion.is_none())
    }

    /// Whether one task can give different samples.
    pub(crate) fn is_noisy(&self) -> bool {
        self.model.external.as_ref().is_some_and(|external| !external.deterministic)
    }

    /// How many samples have just this choice's projects, or those of their stage.
    pub fn runs(&self, choice: &Choice) -> usize {
        self.samples_behind(choice).count()
    }

    pub(crate) fn solved(&self, portfolio: &Portfolio) -> impl Iterator<Item = &Record> {
        let is_own = move |record: &&Record| record.task.portfolio == *portfolio;
        self.records.iter().filter(is_own).filter(|record| record.sample().is_some())
    }

    /// Whether no single draw of the model's random numbers stands behind all its samples.
    pub(crate) fn is_replicated(&self, choice: &Choice) -> bool {
        let draws = self.samples_behind(choice).map(|record| record.common_seed.ok_or(record.id));
        !self.is_noisy() || draws.collect::<BTreeSet<_>>().len() > 1
    }

    /// How much of a choice's value was solved for, and how much is believed.
    pub fn evidence(&self, choice: &Choice) -> Evidence {
        let model = &self.model;
        let tasks: Vec<_> = self.samples_behind(choice).map(|record| &record.task).collect();
        let covers = |(index, scenario): (usize, &Scenario)| {
            tasks.iter().any(|task| {
                task.scenario.index() == index && task.demand_scale == scenario.demand_scale
            })
        };
        if model.scenarios.iter().enumerate().all(covers) && self.is_replicated(choice) {
            Evidence::Confirmed
        } else if tasks.is_empty() {
            Evidence::Predicted
        } else {
            Evidence::Solved
        }
    }

    pub(crate) fn recommended(&self) -> Option<&Choice> {
        match &self.appraised {
            Some(appraised) => self.choices().nth(appraised.recommended),
            None => recommended(&self.answer, leading_measure(&self.settings)),
        }
    }

    /// The vehicles on each link with `portfolio` built, if it was solved in the main scenario.
    pub(crate) fn flows(
        &self,
        portfolio: &Portfolio,
        flows: Flows,
    ) -> io::Result<Option<Vec<f32>>> {
        let own = self.records.iter().filter(|record| record.task.portfolio == *portfolio);
        let by_origin = self.appraisal.is_some() && self.model.external.is_none();
        for record in own {
            let stored = flows(record.id)?.unwrap_or_default();
            if let Some((flows @ [_, ..], _)) = self.model.split_flows(&stored, by_origin) {
                return Ok(Some(flows.to_vec()));
            }
        }
        Ok(None)
    }

    /// The points of the link at position `link`, from tail to head, if its nodes have positions.
    pub(crate) fn line(&self, link: usize) -> Option<Vec<[f64; 2]>> {
        let network = &self.model.network;
        let [tail, head] = [network.links[link].from, network.links[link].to]
            .map(|node| network.nodes[node.index()].position);
        let bends = self.labels.bends.get(link).into_iter().flatten().copied();
        Some([tail?].into_iter().chain(bends).chain([head?]).collect())
    }

    pub(crate) fn objective_names(&self) -> Vec<&str> {
        let name = |objective: &Objective| match objective {
            Objective::Measure(measure) => {
                self.model.measures[self.model.shown_measure(*measure)].name.as_str()
            }
            Objective::Cost => "cost",
        };
        let mut names: Vec<_> = self.settings.objectives.iter().map(name).collect();
        if let Some(position) =
            self.appraisal.as_ref().and_then(|appraisal| appraisal.npv_objective)
        {
            names.insert(position.min(names.len()), Appraisal::NPV);
        }
        names
    }
}

/// What stands behind a portfolio's figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// It was solved in every scenario and, by a noisy model, in two replications at least.
    Confirmed,
    /// It was solved, but less often than that.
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
