//! A costly model: its guide, its replications, its standard deviations and its confirmation.

use std::collections::BTreeSet;

use braess_model::{Outcome, Portfolio, ProjectId, ScenarioId, Settings, Task};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::driver::{ALL, TIME, policies, settings};
use crate::{
    Fidelity, Job, Problem, Search,
    problem::{stream, toy::Toy},
};

/// Two toys, of which `model` is the costly one.
struct Pair {
    model: Toy,
    guide: Toy,
    /// The standard deviation of the noise that a replication shares.
    shared: f64,
}

impl Pair {
    /// The guide is up to 40% off in every project.
    fn new(projects: usize, demand_cv: f64, noise: f64) -> Self {
        let (guide, mut model) = (Toy::new(projects, demand_cv), Toy::new(projects, demand_cv));
        let shares = model.shares[0].iter_mut().zip(0..);
        shares.for_each(|(share, index)| *share *= 1.0 + 0.4 * f64::sin(2.0 * f64::from(index)));
        (model.problem.external, model.problem.noisy, model.noise) = (true, noise > 0.0, noise);
        Self { model, guide, shared: 0.0 }
    }

    fn problem(&self, measures: [Option<usize>; 2]) -> Problem {
        self.model.problem.clone().with_guide(self.guide.problem.clone(), measures.into())
    }

    fn guided(&self, settings: &Settings) -> Search {
        Search::new(self.problem([Some(0), Some(1)]), settings).unwrap()
    }

    fn unguided(&self) -> Search {
        Search::new(self.model.problem.clone().costly(), &settings(TIME)).unwrap()
    }

    fn solve(&self, job: &Job) -> Outcome {
        if job.fidelity == Fidelity::Guide {
            return self.guide.solve(&job.task);
        }
        let Outcome::Solved(mut sample) = self.model.solve(&job.task) else { unreachable!() };
        let z: f64 = stream(job.common_seed.unwrap_or(0), "shared", 0).sample(StandardNormal);
        sample.values.iter_mut().for_each(|value| *value *= 1.0 + self.shared * z);
        Outcome::Solved(sample)
    }

    /// Takes `runs` more runs in batches, and returns all that the search was told.
    fn drive(&self, search: &mut Search, runs: usize, batch: usize) -> Vec<(Job, Outcome)> {
        drive(search, runs, batch, |job| self.solve(job))
    }

    fn regret(&self, search: &mut Search) -> f64 {
        self.model.regret(&search.answer().portfolios[0].portfolio)
    }
}

fn runs_in(told: &[(Job, Outcome)]) -> Vec<&Job> {
    told.iter().map(|(job, _)| job).filter(|job| job.fidelity == Fidelity::Model).collect()
}

fn drive(
    search: &mut Search,
    runs: usize,
    batch: usize,
    solve: impl Fn(&Job) -> Outcome,
) -> Vec<(Job, Outcome)> {
    let mut told = Vec::new();
    loop {
        let jobs = search.ask_jobs(batch.min(runs - runs_in(&told).len()), &[]);
        if jobs.is_empty() {
            return told;
        }
        assert!(jobs.iter().all(|job| job.fidelity == jobs[0].fidelity));
        for job in jobs {
            let outcome = solve(&job);
            search.tell_job(&job, &outcome);
            told.push((job, outcome));
        }
    }
}

fn run_of(projects: &[u32], seed: u64, common_seed: Option<u64>) -> Job {
    let portfolio = projects.iter().copied().map(ProjectId).collect();
    let task = Task { portfolio, scenario: ScenarioId(0), demand_scale: 1.0, seed, screen: false };
    Job::run(task, common_seed)
}

#[test]
fn a_guide_finds_in_six_runs_what_no_search_could_without_it() {
    let pair = Pair::new(14, 0.0, 0.002);
    let (mut guided, mut unguided) = (pair.guided(&settings(TIME)), pair.unguided());
    pair.drive(&mut guided, 6, 1);
    pair.drive(&mut unguided, 6, 1);
    assert!(pair.regret(&mut guided) < 0.05 && pair.regret(&mut unguided) > 0.05);
    let guidance = guided.guidance(0).unwrap();
    assert!((guidance.slope.mean - 1.0).abs() < 0.3, "{:?}", guidance.slope);
    assert_eq!((guidance.runs.len(), guidance.projects.len()), (6, 14));
    assert!(unguided.guidance(0).is_none());
}

#[test]
fn a_misleading_guide_is_found_out() {
    let mut pair = Pair::new(12, 0.0, 0.002);
    pair.model.shares[0].rotate_left(5);
    pair.model.shares[0][3] = -0.05;
    pair.guide.shares[0][3] = 0.1;
    let mut search = pair.guided(&settings(TIME));
    pair.drive(&mut search, 32, 2);
    assert!(pair.regret(&mut search) < 0.03, "{}", pair.regret(&mut search));
    let guidance = search.guidance(0).unwrap();
    let effect = guidance.projects[3];
    assert!(guidance.slope.mean < 0.6, "{:?}", guidance.slope);
    assert!(effect.disagree && effect.guide > 0.0 && effect.model.mean < 0.0, "{effect:?}");
}

#[test]
fn it_learns_whether_a_model_uses_the_common_seed() {
    let mut pair = Pair::new(8, 0.0, 0.002);
    pair.shared = 0.05;
    let mut search = pair.unguided();
    let told = pair.drive(&mut search, 36, 1);
    assert!(pair.regret(&mut search) < 0.02 && search.noise(0).unwrap().shared > 0.9);
    let runs = runs_in(&told);
    let distinct: BTreeSet<_> =
        runs.iter().map(|job| (&job.task.portfolio, job.common_seed)).collect();
    assert_eq!(distinct.len(), runs.len(), "no task is repeated within a replication");
    let best = search.answer().portfolios.remove(0);
    let terms = [(Portfolio::baseline(), 1.0), (best.portfolio, -1.0)];
    let saving = search.posterior().unwrap().contrast(&terms, 0);
    assert!(3.0 * saving.sd < best.values[0].sd, "a saving is surer than a total");

    (pair.shared, pair.model.noise) = (0.0, 0.05);
    let mut search = pair.unguided();
    pair.drive(&mut search, 36, 1);
    let noise = search.noise(0).unwrap();
    assert!((0.03..0.08).contains(&noise.sd) && noise.shared < 0.4, "{noise:?}");
}

#[test]
fn one_noisy_run_settles_nothing() {
    let pair = Pair::new(4, 0.0, 0.15);
    let share = |problem: Problem| {
        let mut search = Search::new(problem, &settings(TIME)).unwrap();
        for job in [run_of(&[], 1, Some(1)), run_of(&[0], 2, Some(1))] {
            search.tell_job(&job, &pair.solve(&job));
            let portfolio = &job.task.portfolio;
            assert!(search.runs_behind(portfolio) == 1 && !search.is_confirmed(portfolio));
        }
        let baseline = search.answer().baseline[0];
        baseline.sd / baseline.mean
    };
    assert!(share(pair.model.problem.clone().costly()) > 0.07);
    assert!((0.1..0.2).contains(&share(pair.model.problem.clone().with_noise_sd(0.15))));
}

#[test]
fn every_policy_resumes_bit_for_bit_whenever_its_answer_was_read() {
    let pair = Pair::new(6, 0.1, 0.01);
    for policy in policies() {
        let new =
            || Search::with_policy(pair.problem([Some(0), None]), &settings(ALL), policy).unwrap();
        let (mut first, mut second) = (new(), new());
        let told = pair.drive(&mut first, 6, 3);
        for (index, (job, outcome)) in told.iter().enumerate() {
            second.tell_job(job, outcome);
            if index == told.len() - 5 {
                second.answer();
            }
        }
        assert_eq!(first.ask_jobs(3, &[]), second.ask_jobs(3, &[]), "{policy}");
        assert_eq!(first.answer(), second.answer(), "{policy}");
        assert!(first.guidance(0).is_some() && first.guidance(1).is_none(), "{policy}");
    }
}

#[test]
fn no_run_is_picked_while_the_guide_is_being_solved() {
    let pair = Pair::new(8, 0.0, 0.01);
    let (mut search, mut pending, mut runs) = (pair.guided(&settings(TIME)), Vec::<Job>::new(), 0);
    while runs < 8 {
        let jobs = search.ask_jobs(3_usize.saturating_sub(pending.len()), &pending);
        let waiting = pending.iter().any(|job| job.fidelity == Fidelity::Guide);
        assert!(!waiting || jobs.iter().all(|job| job.fidelity == Fidelity::Guide));
        pending.extend(jobs);
        let job = pending.remove(0);
        runs += usize::from(job.fidelity == Fidelity::Model);
        search.tell_job(&job, &pair.solve(&job));
    }
    pair.drive(&mut search, 0, 1);
    assert_eq!(search.guidance(0).unwrap().runs.len(), 8);
}

#[test]
fn a_guide_that_fails_or_says_nothing_leaves_the_search_as_it_is_without_one() {
    let mut pair = Pair::new(8, 0.0, 0.01);
    let alone = pair.drive(&mut pair.unguided(), 8, 2);
    let mut search = pair.guided(&settings(TIME));
    let told = drive(&mut search, 8, 2, |job| match job.fidelity {
        Fidelity::Guide => Outcome::Infeasible("no route".into()),
        Fidelity::Model => pair.solve(job),
    });
    assert_eq!((runs_in(&told), search.guide_failure()), (runs_in(&alone), Some("no route")));
    assert!(told.len() <= 8 + 4 && search.guidance(0).is_none());

    pair.guide.shares[0].fill(0.0);
    let told = pair.drive(&mut pair.guided(&settings(TIME)), 8, 2);
    let portfolios =
        |told| runs_in(told).iter().map(|job| job.task.portfolio.clone()).collect::<Vec<_>>();
    assert_eq!(portfolios(&told)[..4], portfolios(&alone)[..4]);
}

#[test]
fn runs_from_outside_get_their_guide_solves_and_count() {
    let pair = Pair::new(8, 0.0, 0.002);
    let mut search = pair.guided(&settings(TIME));
    let outside =
        [run_of(&[0, 1, 2, 3, 4, 5, 6, 7], 1, None), run_of(&[2], 2, None), run_of(&[2], 3, None)];
    outside.iter().for_each(|job| search.tell_job(job, &pair.solve(job)));
    assert!(runs_in(&pair.drive(&mut search, 0, 1)).is_empty());
    assert_eq!(search.guidance(0).unwrap().runs.len(), 3);
    assert!(search.is_confirmed(&outside[1].task.portfolio));
    assert!(pair.regret(&mut search) < 0.1);
}

#[test]
fn confirmation_keeps_to_its_runs_and_measures_the_saving_afresh() {
    for (noise, demand_cv) in [(0.01, 0.0), (0.01, 0.1), (0.0, 0.1)] {
        let pair = Pair::new(8, demand_cv, noise);
        let mut search = pair.guided(&Settings { confirm: 3, ..settings(TIME) });
        let searched = pair.drive(&mut search, 8, 4);
        let (leader, mut told) = (search.answer().portfolios.remove(0).portfolio, Vec::new());
        loop {
            let done = runs_in(&told).len();
            let jobs = search.confirmation_jobs(done, 4 - done);
            if jobs.is_empty() {
                break;
            }
            for job in jobs {
                told.push((job.clone(), pair.solve(&job)));
                search.tell_job(&job, &pair.solve(&job));
            }
        }
        let runs = runs_in(&told);
        assert!((2..=4).contains(&runs.len()) && runs[0].task.portfolio == leader);
        assert!(runs[1].task.portfolio.is_empty() && runs[1].common_seed == runs[0].common_seed);
        let fresh = runs_in(&searched).iter().all(|job| job.common_seed != runs[0].common_seed);
        assert_eq!(fresh, noise > 0.0);
    }
}

#[test]
fn a_guide_of_another_shape_is_refused() {
    let pair = Pair::new(6, 0.0, 0.0);
    let with =
        |guide: Toy, measures| pair.model.problem.clone().with_guide(guide.problem, measures);
    let problems = [
        with(Toy::new(5, 0.0), vec![Some(0), None]),
        with(Toy::new(6, 0.1), vec![Some(0), None]),
        with(Toy::new(6, 0.0), vec![Some(2), None]),
        with(Toy::new(6, 0.0), vec![Some(0)]),
        pair.model.problem.clone().with_noise_sd(f64::NAN),
    ];
    assert!(problems.into_iter().all(|problem| Search::new(problem, &settings(TIME)).is_err()));
}

#[test]
fn few_projects_and_totals_that_are_zero_or_negative_still_get_an_answer() {
    for (projects, shift) in [(0, 0.0), (1, 0.0), (3, 1900.0), (3, f64::INFINITY)] {
        let pair = Pair::new(projects, 0.0, 0.01);
        let mut search = pair.guided(&settings(ALL));
        drive(&mut search, 6, 2, |job| match (pair.solve(job), job.fidelity) {
            (Outcome::Solved(mut sample), Fidelity::Model) => {
                sample.values[0] = if shift.is_finite() { sample.values[0] - shift } else { 0.0 };
                Outcome::Solved(sample)
            }
            (outcome, _) => outcome,
        });
        let answer = search.answer();
        let values = answer.portfolios.iter().flat_map(|choice| &choice.values);
        assert!(
            !answer.portfolios.is_empty() && values.clone().all(|v| (v.mean + v.sd).is_finite())
        );
    }
}
