//! What `kg` finds out, and how soon.

use braess_model::{Outcome, Portfolio, ProjectId, ScenarioId, Settings};

use super::driver::{ALL, TIME, drive, settings};
use crate::problem::toy::Toy;

#[test]
fn it_searches_what_it_cannot_list_with_or_without_guesses() {
    let toy = Toy::new(14, 0.1);
    for (screening, evaluations) in [(true, 20), (false, 50)] {
        let answer =
            toy.run("kg", &Settings { screening, ..settings(TIME) }, evaluations, 1).0.answer();
        assert!(toy.regret(&answer.portfolios[0].portfolio) < 0.01, "screening: {screening}");
    }
}

#[test]
fn at_a_hundred_projects_it_beats_ranking_in_a_third_of_the_solves() {
    let toy = Toy::new(100, 0.0);
    let total = |policy, evaluations| {
        let answer = toy.run(policy, &settings(TIME), evaluations, 4).0.answer();
        assert!(toy.problem.rules.allows(&answer.portfolios[0].portfolio));
        toy.expected(&answer.portfolios[0].portfolio)
    };
    assert!(total("kg", 34) < total("ranking", 102));
}

#[test]
fn it_gives_up_on_a_project_that_always_fails() {
    for (projects, screening) in [(8, false), (14, true)] {
        let mut toy = Toy::new(projects, 0.0);
        let broken = ProjectId(3);
        toy.shares[0][broken.index()] = 0.3;
        let mut search = toy.search("kg", &Settings { screening, ..settings(TIME) });
        let told = drive(&mut search, 50, 1, |task| match task.portfolio.contains(broken) {
            true => Outcome::Failed("crashed".into()),
            false => toy.solve(task),
        });
        assert!(told.iter().filter(|(task, _)| task.portfolio.contains(broken)).count() <= 5);
        toy.problem.rules.costs[broken.index()] = 1e9;
        assert!(toy.regret(&search.answer().portfolios[0].portfolio).abs() < 0.02);
    }
}

#[test]
fn it_stops_once_little_is_left_to_gain() {
    let toy = Toy::new(10, 0.1);
    let (mut search, told) = toy.run("kg", &Settings { tolerance: 1e-3, ..settings(TIME) }, 200, 1);
    assert!(told.len() < 60);
    assert!(search.left_to_gain().unwrap() < 1e-3);
    assert!(toy.regret(&search.answer().portfolios[0].portfolio) < 5e-3);
}

#[test]
fn it_learns_a_models_noise_and_averages_it_out() {
    let mut toy = Toy::new(5, 0.0);
    (toy.problem.external, toy.problem.noisy, toy.noise) = (true, true, 0.02);
    let (mut search, told) = toy.run("kg", &settings(TIME), 130, 4);
    assert_eq!(told.len(), 130);
    let learned = search.knowledge.belief(0).unwrap().noise().sqrt();
    assert!((0.015..0.025).contains(&learned), "{learned}");
    let best = search.answer().portfolios.remove(0);
    let (truth, estimate) = (toy.expected(&best.portfolio), best.values[0]);
    assert!((estimate.mean - truth).abs() < 3.0 * estimate.sd && estimate.sd < 0.01 * truth);
}

/// A portfolio is solved under one forecast, and the belief is asked about it under the other.
#[test]
fn it_learns_how_alike_two_forecasts_are() {
    let sd = |alike: bool| {
        let mut toy = Toy::with_forecasts(8, 0.0, &[1.0, 1.0]);
        if !alike {
            toy.shares[1].reverse();
        }
        let (mut search, told) = toy.run("enumerate", &settings(TIME), 50, 50);
        let (mut task, _) = told[0].clone();
        task.portfolio = toy.problem.rules.projects().collect();
        search.tell(&task, &toy.solve(&task));
        search.posterior().unwrap().in_scenario(&task.portfolio, ScenarioId(1), 0).sd
    };
    assert!(4.0 * sd(true) < sd(false));
}

#[test]
fn reported_costs_replace_the_listed_ones() {
    let mut toy = Toy::new(6, 0.0);
    toy.problem.external = true;
    let mut search = toy.search("kg", &settings(ALL));
    drive(&mut search, 15, 1, |task| {
        let Outcome::Solved(mut sample) = toy.solve(task) else { unreachable!() };
        sample.cost *= 1.5;
        Outcome::Solved(sample)
    });
    let (rules, answer) = (&toy.problem.rules, search.answer());
    assert!(answer.portfolios.len() > 2);
    for choice in answer.portfolios {
        assert!((choice.cost - 1.5 * rules.cost(&choice.portfolio)).abs() < 0.05);
        assert!(rules.affords(choice.cost));
    }
}

#[test]
fn a_difference_is_surer_than_its_parts() {
    let toy = Toy::new(8, 0.2);
    let (search, _) = toy.run("kg", &settings(TIME), 8, 1);
    let posterior = search.posterior().unwrap();
    let without: Portfolio = [1, 4].into_iter().map(ProjectId).collect();
    let with = without.flipped(ProjectId(6));
    let worth = posterior.contrast(&[(without.clone(), 1.0), (with.clone(), -1.0)], 0);
    let [a, b] = [&without, &with].map(|portfolio| posterior.expected(portfolio, 0));
    assert!((worth.mean - (a.mean - b.mean)).abs() < 1e-9 && worth.sd < a.sd.min(b.sd));
    assert!((worth.mean - (toy.expected(&without) - toy.expected(&with))).abs() < 3.0 * worth.sd);
}

#[test]
fn a_belief_holds_a_bounded_number_of_samples() {
    let toy = Toy::new(20, 0.0);
    let (mut search, _) = toy.run("random", &settings(TIME), 2500, 500);
    assert!(search.knowledge.belief(0).unwrap().observations() < 1100);
    let best = search.answer().portfolios.remove(0);
    assert_eq!(best.values[0].mean, toy.expected(&best.portfolio));
}
