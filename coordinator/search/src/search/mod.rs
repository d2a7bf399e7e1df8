//! Ask and tell: tasks go out, outcomes come in, and an answer can be read at any time.

mod answer;

use braess_model::{Objective, Outcome, Portfolio, Sample, Settings, Task};

pub use self::answer::{Answer, Choice};
use crate::{
    belief::{Knowledge, Posterior},
    policy::{self, Policy, Refusal, Round},
    problem::{Objectives, Problem},
};

/// One study's search.
pub struct Search {
    pub(crate) knowledge: Knowledge,
    policy: Box<dyn Policy>,
    policy_name: String,
    objectives: Objectives,
    settings: Settings,
}

impl Search {
    /// A search that knows no samples yet.
    pub fn new(problem: Problem, settings: &Settings) -> Result<Self, Refusal> {
        Self::with_policy(problem, settings, &settings.policy.to_string())
    }

    /// The same by any of the [`policies`](crate::policies), whichever one `settings` name.
    pub fn with_policy(problem: Problem, settings: &Settings, name: &str) -> Result<Self, Refusal> {
        Ok(Self {
            policy: policy::new(name, &problem, settings)?,
            policy_name: name.into(),
            knowledge: Knowledge::new(problem),
            objectives: Objectives::new(settings),
            settings: settings.clone(),
        })
    }

    /// At most `count` tasks to solve beside those `pending`. None at all means that the pending
    /// ones must come in first or, if there are none, that nothing more is worth solving.
    pub fn ask(&mut self, count: usize, pending: &[Task]) -> Vec<Task> {
        let mut round = Round::new(&self.knowledge, self.settings.seed, count, pending);
        if count > 0 {
            self.policy.ask(&mut round);
        }
        round.finish()
    }

    /// Records how `task` ended, whoever asked for it. A portfolio that gave no sample is not
    /// asked for again, and is never an answer. A sample that lacks a finite value for some measure
    /// counts as none.
    pub fn tell(&mut self, task: &Task, outcome: &Outcome) {
        let measures = self.knowledge.problem.measures;
        match outcome {
            Outcome::Solved(Sample { values, .. })
                if values.len() < measures || !values.iter().all(|value| value.is_finite()) =>
            {
                self.knowledge.record(task, &Outcome::Failed(String::new()));
            }
            _ => self.knowledge.record(task, outcome),
        }
    }

    /// The next tasks that confirm the answer, after `done` of the portfolios that the settings
    /// allow for: those portfolios, and the baseline, in the scenarios that they lack.
    ///
    /// The last portfolio waits for the others, whose results may put a new one in the lead.
    pub fn confirmations(&mut self, done: usize) -> Vec<Task> {
        if self.settings.confirm <= done {
            return Vec::new();
        }
        let answer = self.answer();
        let mut wanted = answer::to_confirm(&answer, &self.objectives, self.settings.confirm);
        wanted.retain(|portfolio| !self.knowledge.is_solved_everywhere(portfolio));
        wanted.truncate((self.settings.confirm - done - 1).max(1));
        let mut round = Round::new(&self.knowledge, self.settings.seed, usize::MAX, &[]);
        for portfolio in wanted.into_iter().chain([&Portfolio::baseline()]) {
            for scenario in self.knowledge.problem.scenario_ids() {
                round.pick_once(portfolio, scenario);
            }
        }
        round.finish()
    }

    /// What is believed best now.
    pub fn answer(&mut self) -> Answer {
        answer::answer(&self.knowledge, &self.objectives, self.policy.as_mut())
    }

    /// What the same policy would answer to other `objectives`, from the beliefs already fitted.
    pub fn answer_for(&self, objectives: &[Objective]) -> Result<Answer, Refusal> {
        let settings = Settings { objectives: objectives.into(), ..self.settings.clone() };
        let mut policy = policy::new(&self.policy_name, &self.knowledge.problem, &settings)?;
        Ok(answer::answer(&self.knowledge, &Objectives::new(&settings), policy.as_mut()))
    }

    /// What is believed of any portfolio, from the same fit as the answer. `None` until there is
    /// a sample to go by.
    pub fn posterior(&self) -> Option<Posterior<'_>> {
        Posterior::new(&self.knowledge)
    }

    /// Whether the policy has had the samples that it needs before it can choose.
    pub fn is_prepared(&self) -> bool {
        self.policy.is_prepared(&self.knowledge)
    }

    /// The share of the best saving, or of the front, that more solves are expected to gain.
    /// `None` from a policy that cannot say.
    pub fn left_to_gain(&self) -> Option<f64> {
        self.policy.left_to_gain(&self.knowledge)
    }
}
