//! Ask and tell: tasks go out, outcomes come in, and an answer can be read at any time.

mod answer;
mod confirmation;
mod outlook;
mod programmes;

use braess_model::{Appraisal, Objective, Outcome, Portfolio, Programme, Settings, Task};

use self::programmes::Programmes;
pub use self::{
    answer::{Answer, Choice},
    confirmation::RunBudget,
    outlook::Outlook,
};
use crate::{
    belief::{GaussianProcess, Guidance, Knowledge, Noise, Posterior},
    policy::{self, GuidePolicy, Policy, Refusal, Round},
    problem::{Fidelity, Job, Objectives, Problem, Staging},
};

/// One study's search.
pub struct Search {
    pub(crate) knowledge: Knowledge,
    policy: Box<dyn Policy>,
    policy_name: String,
    guide_policy: Option<GuidePolicy>,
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
            guide_policy: GuidePolicy::new(&problem, settings),
            knowledge: Knowledge::new(problem),
            objectives: Objectives::new(settings),
            settings: settings.clone(),
        })
    }

    /// At most `count` tasks to solve beside those `pending`. None at all means that the pending
    /// ones must come in first or, if there are none, that nothing more is worth solving.
    ///
    /// A [costly](Problem::costly) problem needs [`Self::ask_jobs`] for its guide and its seeds.
    pub fn ask(&mut self, count: usize, pending: &[Task]) -> Vec<Task> {
        let pending: Vec<_> = pending.iter().map(|task| Job::run(task.clone(), None)).collect();
        tasks(self.ask_runs(count, &Vec::from_iter(&pending), &drop))
    }

    /// The same with what a costly problem adds: either the solves of the guide that are due, which
    /// do not count among the `runs`, or at most that many runs. No run is picked while the guide
    /// is being solved.
    pub fn ask_jobs(&mut self, runs: usize, pending: &[Job]) -> Vec<Job> {
        self.ask_jobs_with(runs, pending, drop)
    }

    /// The same, and `on_run` gets each of the runs as soon as it is picked, so that it can be solved
    /// while the others are.
    pub fn ask_jobs_with(
        &mut self,
        runs: usize,
        pending: &[Job],
        on_run: impl Fn(Job) + Sync,
    ) -> Vec<Job> {
        let (of_guide, own): (Vec<_>, Vec<_>) =
            pending.iter().partition(|job| job.fidelity == Fidelity::Guide);
        let solves = self.ask_guide(runs, &of_guide);
        if solves.is_empty() && of_guide.is_empty() {
            self.ask_runs(runs, &own, &on_run)
        } else {
            solves
        }
    }

    /// Does now the part of the next pick that the `awaited` outcomes, which will be told before it,
    /// cannot change. That changes no result.
    pub fn prepare(&self, awaited: usize) {
        if GaussianProcess::fit_outlasts(&self.knowledge.problem, &self.knowledge.history, awaited)
        {
            self.policy.prepare(&self.knowledge);
        }
    }

    fn ask_guide(&mut self, runs: usize, pending: &[&Job]) -> Vec<Job> {
        let policy = self.guide_policy.as_mut();
        policy.map(|policy| policy.ask(&self.knowledge, runs, pending)).unwrap_or_default()
    }

    fn ask_runs(
        &mut self,
        count: usize,
        pending: &[&Job],
        on_run: &(dyn Fn(Job) + Sync),
    ) -> Vec<Job> {
        let mut round =
            Round::new(&self.knowledge, self.settings.seed, count, pending).heard_by(on_run);
        if count > 0 {
            self.policy.ask(&mut round);
        }
        round.finish()
    }

    /// Records how `task` ended, whoever asked for it. A portfolio that gave no sample is not
    /// asked for again. It is no answer either, unless it only failed and has another sample. A
    /// sample that lacks a finite value for some measure counts as a failure.
    pub fn tell(&mut self, task: &Task, outcome: &Outcome) {
        self.tell_job(&Job::run(task.clone(), None), outcome);
    }

    /// The same for either model. What the guide cannot solve is still open to the other.
    pub fn tell_job(&mut self, job: &Job, outcome: &Outcome) {
        self.knowledge.record(job, outcome);
    }

    /// The next jobs that confirm the answer, once none is pending. Call it until it gives none.
    ///
    /// A costly problem gets the guide's solves that are due, or else at most `runs` more runs after
    /// the `done` that it has had. Any other gets its [`Self::confirmations`].
    pub fn confirmation_jobs(&mut self, done: usize, runs: usize) -> Vec<Job> {
        if !self.knowledge.problem.costly {
            return self.confirmations(done).into_iter().map(|task| Job::run(task, None)).collect();
        }
        let solves = self.ask_guide(runs, &[]);
        if !solves.is_empty() || runs == 0 {
            return solves;
        }
        if let Some(jobs) = self.confirm_programmes(runs) {
            return jobs;
        }
        let answer = self.answer();
        let wanted = answer::to_confirm(&answer, &self.objectives, self.settings.confirm);
        // The last run waits for the others, whose results may put a new portfolio in the lead.
        let room = if runs > 2 { runs - 1 } else { runs };
        let mut round = Round::new(&self.knowledge, self.settings.seed, room, &[]);
        if !wanted.is_empty() {
            confirmation::pick(&mut round, &wanted, done == 0);
        }
        round.finish()
    }

    /// The next tasks that confirm the answer, after `done` of the portfolios that the settings
    /// allow for: those portfolios, and the baseline, in the scenarios that they lack.
    ///
    /// The last portfolio waits for the others, whose results may put a new one in the lead.
    pub fn confirmations(&mut self, done: usize) -> Vec<Task> {
        // A programme has a portfolio for each stage.
        let stages = self.knowledge.problem.programmes().map_or(1, |s| s.appraisal.stages.len());
        if self.settings.confirm.saturating_mul(stages) <= done {
            return Vec::new();
        }
        if let Some(jobs) = self.confirm_programmes(usize::MAX) {
            return tasks(jobs);
        }
        let answer = self.answer();
        let mut wanted = answer::to_confirm(&answer, &self.objectives, self.settings.confirm);
        let knowledge = &self.knowledge;
        wanted.retain(|p| !knowledge.is_solved_everywhere(p) && knowledge.may_solve(p));
        wanted.truncate((self.settings.confirm - done - 1).max(1));
        let mut round = Round::new(&self.knowledge, self.settings.seed, usize::MAX, &[]);
        for portfolio in wanted.into_iter().chain([&Portfolio::baseline()]) {
            for scenario in self.knowledge.problem.scenario_ids() {
                round.pick_once(portfolio, scenario);
            }
        }
        tasks(round.finish())
    }

    /// `None` unless the search is for programmes.
    fn confirm_programmes(&self, room: usize) -> Option<Vec<Job>> {
        let (knowledge, settings) = (&self.knowledge, &self.settings);
        let appraisal = &knowledge.problem.programmes()?.appraisal;
        let mut round = Round::new(knowledge, settings.seed, room, &[]);
        Programmes::new(knowledge, appraisal, settings, false).confirm(
            &mut round,
            appraisal,
            settings.confirm,
        );
        Some(round.finish())
    }

    /// What is believed best now.
    pub fn answer(&mut self) -> Answer {
        self.answer_with_programmes(false).0
    }

    /// The same, and for a problem with an appraisal the programme of each of its portfolios and then
    /// of each alternative. Such a choice's totals are means over the years.
    ///
    /// Once confirmation is over, `is_final` puts first the best portfolio that was solved, or the best
    /// programme that was solved throughout. A portfolio that is only predicted to beat it is left out.
    pub fn answer_with_programmes(&mut self, is_final: bool) -> (Answer, Vec<Programme>) {
        let (knowledge, settings) = (&self.knowledge, &self.settings);
        if let Some(staging) = knowledge.problem.programmes() {
            let prefers_solved = is_final && settings.confirm > 0 && !knowledge.problem.costly;
            let found = Programmes::new(knowledge, &staging.appraisal, settings, prefers_solved);
            return (
                found.answer(knowledge, &staging.appraisal),
                [found.best, found.alternatives].concat(),
            );
        }
        let answer = answer::answer(knowledge, &self.objectives, self.policy.as_mut(), is_final);
        let choices = answer
            .portfolios
            .iter()
            .chain(&answer.alternatives)
            .filter(|_| knowledge.problem.staging.is_some());
        let programmes = choices.map(|choice| Programme::new([choice.portfolio.clone()])).collect();
        (answer, programmes)
    }

    /// The programmes with the highest NPV by `appraisal`, which may differ from the problem's own in
    /// its prices and its discount rate. `None` without one, or until there is a belief.
    pub fn outlook(&self, appraisal: &Appraisal) -> Option<Outlook> {
        Outlook::new(&self.knowledge, appraisal, self.settings.seed)
    }

    /// What the same policy would answer to other `objectives`, from the beliefs already fitted.
    pub fn answer_for(&self, objectives: &[Objective]) -> Result<Answer, Refusal> {
        let settings = Settings { objectives: objectives.into(), ..self.settings.clone() };
        let mut policy = policy::new(&self.policy_name, &self.knowledge.problem, &settings)?;
        if let Some(Staging { appraisal, .. }) = self.knowledge.problem.programmes() {
            return Ok(Programmes::new(&self.knowledge, appraisal, &settings, false)
                .answer(&self.knowledge, appraisal));
        }
        Ok(answer::answer(&self.knowledge, &Objectives::new(&settings), policy.as_mut(), false))
    }

    /// What is believed of any portfolio, from the same fit as the answer. `None` until there is
    /// a sample to go by.
    pub fn posterior(&self) -> Option<Posterior<'_>> {
        Posterior::new(&self.knowledge)
    }

    /// How many samples of just this portfolio the model has given, its guide's aside.
    pub fn runs_behind(&self, portfolio: &Portfolio) -> usize {
        self.knowledge.history.samples_of(portfolio).count()
    }

    /// Whether `portfolio` was solved in every scenario and, if the model is costly and noisy, in
    /// two replications at least.
    pub fn is_confirmed(&self, portfolio: &Portfolio) -> bool {
        self.knowledge.is_confirmed(portfolio)
    }

    /// The noise in `measure` of a costly model that has any, once it has been run.
    pub fn noise(&self, measure: usize) -> Option<Noise> {
        Noise::new(&self.knowledge, measure)
    }

    /// How the model compares with its guide in `measure`, around the answer that is lowest in it.
    /// `None` without a guide for that measure, or before the first run.
    pub fn guidance(&self, measure: usize) -> Option<Guidance> {
        self.knowledge.problem.guide_measure(measure)?;
        let answer = self.answer_for(&self.settings.objectives).ok()?;
        let total = |choice: &Choice| choice.values[measure].mean;
        let best = answer.portfolios.iter().min_by(|a, b| total(a).total_cmp(&total(b)))?;
        Guidance::new(&self.knowledge, &best.portfolio, measure)
    }

    /// Whether some reported cost is so unlike the others that it counts for its portfolio alone.
    pub fn has_odd_cost(&self) -> bool {
        self.knowledge.has_odd_cost()
    }

    /// Why the guide gave no baseline, if it did not. The search then goes on without it.
    pub fn guide_failure(&self) -> Option<&str> {
        self.knowledge.guide_failure()
    }

    /// Whether the policy has had the samples that it needs before it can choose.
    pub fn is_prepared(&self) -> bool {
        self.policy.is_prepared(&self.knowledge)
    }

    /// The share of the best saving, or of the front, that more solves are expected to gain.
    /// `None` from a policy that cannot say, as `kg` cannot early on, among many projects or with
    /// a guide.
    pub fn left_to_gain(&self) -> Option<f64> {
        self.policy.left_to_gain(&self.knowledge)
    }

    /// A warning for the user, if the settings have a `tolerance` that cannot stop this search.
    pub fn tolerance_warning(&self) -> Option<String> {
        let cause = self.policy.why_no_estimate(&self.knowledge.problem)?;
        (self.settings.tolerance > 0.0).then(|| {
            format!("tolerance is ignored, since {cause}. Set evaluations to limit the search")
        })
    }
}

fn tasks(jobs: Vec<Job>) -> Vec<Task> {
    jobs.into_iter().map(|job| job.task).collect()
}
