//! Searches for programmes, against the best of all by dynamic programming over every subset.

use braess_model::{
    Appraisal, Outcome, Portfolio, Programme, ProjectId, ProjectTerms, ScenarioId, Stage, Task,
};

use super::driver::{drive, settings};
use crate::{
    problem::{Staging, toy::Toy},
    search::Search,
};

/// Three stages of one year, with no discounting: the NPV is the hours saved less the cost.
fn staged(projects: usize) -> Toy {
    let mut toy = Toy::with_forecasts(projects, 0.0, &[0.8, 1.0, 1.2]);
    let rules = &mut toy.problem.rules;
    let mut appraisal = Appraisal::default();
    (appraisal.value_of_time, appraisal.time_measure, appraisal.npv_objective) =
        (1.0, Some(0), Some(0));
    (appraisal.annual_factor, appraisal.cost_multiplier, appraisal.last_year) = (1.0, 10.0, 2);
    appraisal.is_staged = true;
    for year in 0..3 {
        let stage = appraisal.stages.push_mut(Stage::default());
        (stage.year, stage.budget) = (year, rules.budget.map(|budget| budget / 3.0));
    }
    appraisal.projects = vec![ProjectTerms::default(); projects];
    (appraisal.projects[1].earliest, appraisal.projects[3].latest) = (Some(1), Some(0));
    rules.requires.push((ProjectId(0), ProjectId(2)));
    appraisal.futures = Toy::new(projects, 0.0).problem.scenarios;
    toy.problem.staging = Some(Box::new(Staging::new(appraisal, toy.problem.rules.clone())));
    toy
}

fn hours(toy: &Toy, portfolio: Portfolio, stage: usize) -> f64 {
    let demand_scale = toy.problem.scenarios[stage].demand_scale;
    let task =
        Task { portfolio, scenario: ScenarioId::new(stage), demand_scale, seed: 0, screen: false };
    let Outcome::Solved(sample) = toy.solve(&task) else { panic!("the toy always solves") };
    sample.values[0]
}

/// What `portfolio` adds to the NPV by standing in `stage`; minus infinity if it may not.
fn value(toy: &Toy, portfolio: &Portfolio, stage: usize) -> f64 {
    let (rules, has) = (&toy.problem.rules, |project| portfolio.contains(ProjectId(project)));
    let (cost, funds) = (rules.cost(portfolio), rules.budget.unwrap() * (stage + 1) as f64 / 3.0);
    if cost > funds || has(0) && !has(2) || has(1) && stage == 0 {
        return f64::NEG_INFINITY;
    }
    let saved = hours(toy, Portfolio::baseline(), stage) - hours(toy, portfolio.clone(), stage);
    saved - if stage == 2 { 10.0 * cost } else { 0.0 }
}

fn best_npv(toy: &Toy) -> f64 {
    let projects = toy.problem.projects();
    let portfolio =
        |bits: usize| (0..projects).filter(|p| bits >> p & 1 == 1).map(ProjectId::new).collect();
    let mut best = vec![0.0; 1 << projects];
    for stage in 0..3 {
        best.iter_mut()
            .enumerate()
            .for_each(|(bits, best)| *best += value(toy, &portfolio(bits), stage));
        // The best of each set's subsets, but the project that can open only first stays as it is.
        for project in (0..projects).filter(|&project| project != 3) {
            for bits in (0..best.len()).filter(|bits| bits >> project & 1 == 1) {
                best[bits] = best[bits].max(best[bits ^ 1 << project]);
            }
        }
    }
    best.into_iter().fold(0.0, f64::max)
}

fn npv(toy: &Toy, programme: &Programme) -> f64 {
    assert!(matches!(programme.stage_of(ProjectId(3)), None | Some(0)));
    programme.portfolios().iter().enumerate().map(|(stage, built)| value(toy, built, stage)).sum()
}

#[test]
fn fifty_solves_find_the_best_programme_whether_portfolios_are_listed_or_searched() {
    for (projects, is_listed) in [(9, true), (14, false)] {
        let toy = staged(projects);
        assert_eq!(toy.problem.staging.as_ref().unwrap().listed.is_some(), is_listed);
        let (mut search, _) = toy.run("kg", &settings(&[]), 50, 4);
        let found = npv(&toy, &search.answer_with_programmes(false).1[0]);
        assert!(found >= 0.995 * best_npv(&toy), "{projects} projects: {found}");
    }
}

#[test]
fn enumeration_finds_it_exactly() {
    let toy = staged(7);
    let (mut search, _) = toy.run("enumerate", &settings(&[]), 1000, 100);
    assert!(search.is_prepared());
    assert!((npv(&toy, &search.answer_with_programmes(true).1[0]) - best_npv(&toy)).abs() < 1e-9);
}

#[test]
fn a_search_that_is_told_the_same_asks_the_same() {
    let toy = staged(14);
    let (mut search, told) = toy.run("kg", &settings(&[]), 16, 4);
    let mut again = Search::new(toy.problem.clone(), &settings(&[])).unwrap();
    told.iter().for_each(|(task, outcome)| again.tell(task, outcome));
    search.answer();
    assert_eq!(
        drive(&mut search, 4, 4, |task| toy.solve(task)),
        drive(&mut again, 4, 4, |task| toy.solve(task))
    );
}
