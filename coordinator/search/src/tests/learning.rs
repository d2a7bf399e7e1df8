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
fn a_tolerance_that_has_no_estimate_to_go_by_stops_nothing_and_is_warned_of() {
    let (few, many) = (Toy::new(10, 0.0), Toy::new(41, 0.0));
    let loose = Settings { tolerance: 1.0, ..settings(TIME) };
    let (search, told) = many.run("kg", &loose, 90, 10);
    assert_eq!((told.len(), search.left_to_gain()), (90, None));
    assert!(search.tolerance_warning().unwrap().contains("over 40 projects"));
    assert!(few.search("ga", &loose).tolerance_warning().unwrap().contains("only the policy kg"));
    let problem = few.problem.clone().with_guide(few.problem.clone(), vec![Some(0), Some(1)]);
    let guided = Toy { problem, ..few.clone() }.search("kg", &loose);
    assert!(guided.tolerance_warning().unwrap().contains("guides an external one"));
    assert_eq!(few.search("kg", &loose).tolerance_warning(), None);
    assert_eq!(many.search("kg", &settings(TIME)).tolerance_warning(), None);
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

/// The toy's projects undercut only their neighbours in the list, so that its best saving for each
/// whole number of cost units follows by dynamic programming.
fn best_savings(toy: &Toy) -> Vec<f64> {
    let (shares, rules) = (&toy.shares[0], &toy.problem.rules);
    let units = rules.budget.unwrap() as usize;
    // With the last project left out, and with it built.
    let mut best = vec![[0.0, f64::NEG_INFINITY]; units + 1];
    for (index, &cost) in rules.costs.iter().enumerate() {
        let overlap =
            index.checked_sub(1).map_or(0.0, |last| 0.4 * shares[last].min(shares[index]));
        let step = |spent: usize| {
            let before =
                spent.checked_sub(cost as usize).map_or([f64::NEG_INFINITY; 2], |s| best[s]);
            [
                f64::max(best[spent][0], best[spent][1]),
                shares[index] + before[0].max(before[1] - overlap),
            ]
        };
        best = (0..=units).map(step).collect();
    }
    best.iter().map(|either| 1000.0 * (1.0 - (-either[0].max(either[1])).exp())).collect()
}

fn regional_toy() -> Toy {
    let mut toy = Toy::new(200, 0.0);
    toy.problem.rules.costs.iter_mut().for_each(|cost| *cost = cost.round());
    toy.problem.rules.budget = Some(120.0);
    toy
}

/// The toy's guesses are up to a third off, and always the same way, which few samples cannot undo.
#[test]
fn among_hundreds_of_projects_it_comes_near_the_best_for_every_budget() {
    let toy = regional_toy();
    let (best, baseline) = (best_savings(&toy), toy.expected(&Portfolio::baseline()));
    let (mut search, _) = toy.run("kg", &settings(ALL), 40, 4);
    let front = search.answer().portfolios;
    for budget in (20..=120).step_by(10) {
        let affordable = front.iter().filter(|choice| choice.cost <= budget as f64);
        let saving = affordable.map(|c| baseline - toy.expected(&c.portfolio)).fold(0.0, f64::max);
        assert!((0.93..1.0 + 1e-9).contains(&(saving / best[budget])), "{budget}: {saving}");
    }
    assert_eq!(search.left_to_gain(), None);
}

/// Each project saves its number, but the first three save nothing until all are built, and then 300.
/// Twenty of the fifty can be paid for, so the best are those three and the last seventeen.
#[test]
fn among_many_projects_it_finds_some_that_help_only_together() {
    let mut toy = Toy::new(50, 0.0);
    (toy.problem.rules.costs, toy.problem.rules.budget) = (vec![1.0; 50], Some(20.0));
    let total = |portfolio: &Portfolio| {
        let (pieces, others): (Vec<_>, Vec<_>) =
            portfolio.iter().map(|p| p.0).partition(|&p| p < 3);
        1e5 - f64::from(others.iter().sum::<u32>()) - if pieces.len() == 3 { 300.0 } else { 0.0 }
    };
    let mut search = toy.search("kg", &settings(TIME));
    drive(&mut search, 14, 1, |task| {
        let Outcome::Solved(mut sample) = toy.solve(task) else { unreachable!() };
        let here = total(&task.portfolio);
        let saving = |project| here - total(&task.portfolio.flipped(project));
        sample.values[0] = here;
        sample
            .guesses
            .iter_mut()
            .for_each(|g| *g = toy.problem.rules.projects().map(saving).collect());
        Outcome::Solved(sample)
    });
    let best: Portfolio = (0..3).chain(33..50).map(ProjectId).collect();
    assert_eq!(search.answer().portfolios[0].portfolio, best);
}

#[test]
fn among_many_projects_good_portfolios_are_solved_in_the_outer_scenarios_too() {
    let toy = Toy::new(50, 0.2);
    let (mut search, _) = toy.run("kg", &settings(TIME), 24, 1);
    let best = search.answer().portfolios.remove(0);
    let truth = toy.expected(&best.portfolio);
    let saving = toy.expected(&Portfolio::baseline()) - truth;
    assert!((best.values[0].mean - truth).abs() < 0.02 * saving);
}

#[test]
fn among_hundreds_of_projects_it_resumes_bit_for_bit_on_any_number_of_threads() {
    let toy = Toy::new(130, 0.1);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let (mut whole, told) = on(1).install(|| toy.run("kg", &settings(ALL), 42, 3));
    let mut resumed = toy.search("kg", &settings(ALL));
    told.iter().for_each(|(task, outcome)| resumed.tell(task, outcome));
    assert_eq!(on(3).install(|| resumed.ask(40, &[])), on(1).install(|| whole.ask(40, &[])));
}

#[test]
fn a_confirmed_answer_is_led_by_a_portfolio_that_was_solved() {
    let toy = regional_toy();
    for objectives in [TIME, ALL] {
        let (mut search, _) = toy.run("kg", &settings(objectives), 2, 2);
        let [believed, confirmed] =
            [search.answer(), search.answer_with_programmes(true).0].map(|answer| {
                let by_time =
                    answer.portfolios.into_iter().map(|c| (c.values[0].mean, c.portfolio));
                by_time.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
            });
        assert_eq!([believed, confirmed].map(|best| search.runs_behind(&best)), [0, 1]);
    }
}

#[test]
fn what_is_left_to_gain_is_not_stated_before_every_project_could_be_tried() {
    let toy = Toy::new(10, 0.1);
    let left = |samples| toy.run("kg", &settings(TIME), samples, 4).0.left_to_gain();
    assert!(left(12).is_none() && left(20).is_some());
}
