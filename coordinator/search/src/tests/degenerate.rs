//! Studies at the edges, under every policy.

use braess_model::{Objective, Outcome, Portfolio, ProjectId, Rules, Sample};

use super::driver::{ALL, TIME, drive, policies, settings};
use crate::{
    problem::{Problem, toy::Toy},
    search::{Answer, Choice, Search},
};

/// Checks the answer of every policy, with and without uncertain demand.
fn check(
    toy: impl Fn(f64) -> Toy,
    objectives: &[Objective],
    evaluations: usize,
    holds: impl Fn(&[Choice]) -> bool,
) {
    for (policy, demand_cv) in policies().flat_map(|policy| [(policy, 0.0), (policy, 0.1)]) {
        let toy = toy(demand_cv);
        let (mut search, _) = toy.run(policy, &settings(objectives), evaluations, 2);
        search.confirmations(0).iter().for_each(|task| search.tell(task, &toy.solve(task)));
        let answer = search.answer();
        let estimates =
            answer.portfolios.iter().flat_map(|choice| &choice.values).chain(&answer.baseline);
        assert!(estimates.into_iter().all(|e| e.mean.is_finite() && e.sd.is_finite()), "{policy}");
        assert!(search.left_to_gain().is_none_or(|left| (0.0..=1.0).contains(&left)), "{policy}");
        assert!(holds(&answer.portfolios), "{policy} at a cv of {demand_cv}: {answer:?}");
    }
}

fn with(projects: usize, change: impl Fn(&mut Toy)) -> impl Fn(f64) -> Toy {
    move |demand_cv| {
        let mut toy = Toy::new(projects, demand_cv);
        change(&mut toy);
        toy
    }
}

fn is_baseline(choices: &[Choice]) -> bool {
    matches!(choices, [only] if only.portfolio.is_empty())
}

#[test]
fn one_project_is_built_if_it_helps() {
    let toy = with(1, |toy| (toy.shares[0][0], toy.problem.rules.budget) = (0.9, None));
    check(&toy, TIME, 20, |choices| choices[0].portfolio.len() == 1);
    check(&toy, ALL, 20, |choices| choices.len() == 2);
}

#[test]
fn nothing_affordable_leaves_the_baseline() {
    check(with(4, |toy| toy.problem.rules.budget = Some(0.5)), ALL, 12, is_baseline);
    check(with(0, |_| ()), TIME, 12, is_baseline);
}

#[test]
fn free_projects_fit_a_budget_of_nothing() {
    let toy = with(3, |toy| {
        (toy.problem.rules.costs, toy.problem.rules.budget) = (vec![0.0; 3], Some(0.0));
        toy.shares[0] = vec![0.6; 3];
    });
    check(toy, ALL, 40, |choices| choices.iter().all(|c| c.cost == 0.0 && !c.portfolio.is_empty()));
}

#[test]
fn projects_that_change_nothing_are_not_bought() {
    for objectives in [TIME, ALL] {
        for demand_cv in [0.0, 0.1] {
            let toy = with(5, |toy| toy.shares[0].fill(0.0))(demand_cv);
            let answer = toy.run("kg", &settings(objectives), 20, 1).0.answer();
            assert!(is_baseline(&answer.portfolios), "{answer:?}");
        }
        check(with(3, |toy| toy.shares[0].fill(0.0)), objectives, 20, |choices| {
            !choices.is_empty()
        });
    }
}

#[test]
fn identical_projects_are_bought_while_the_money_lasts() {
    let toy = with(4, |toy| {
        (toy.problem.rules.costs, toy.problem.rules.budget) = (vec![1.0; 4], Some(2.0));
        toy.shares[0].fill(0.9);
    });
    check(toy, TIME, 60, |choices| choices[0].cost == 2.0);
}

#[test]
fn nothing_is_left_to_gain_once_everything_is_solved() {
    let toy = with(3, |toy| toy.shares[0] = vec![0.2, 0.0, 0.2])(0.0);
    assert_eq!(toy.run("kg", &settings(ALL), 20, 1).0.left_to_gain(), Some(0.0));
}

#[test]
fn a_policy_says_when_its_first_tasks_are_unfinished() {
    let toy = Toy::new(4, 0.1);
    for name in ["kgcb", "surrogate-kg", "mokg", "ranking", "enumerate"] {
        let prepared =
            [3, 80].map(|count| toy.run(name, &settings(TIME), count, 1).0.is_prepared());
        assert_eq!(prepared, [false, true], "{name}");
    }
}

#[test]
fn fewer_evaluations_than_scenarios_still_give_an_answer() {
    check(with(5, |_| ()), ALL, 1, |choices| !choices.is_empty());
}

#[test]
fn cost_alone_builds_what_is_committed() {
    let toy = with(4, |toy| {
        (toy.problem.rules.committed, toy.problem.rules.budget) = (vec![ProjectId(2)], None)
    });
    check(toy, &[Objective::Cost], 10, |choices| choices[0].portfolio.iter().eq([ProjectId(2)]));
}

#[test]
fn a_model_that_always_fails_gives_no_answer_and_the_search_ends() {
    for policy in policies() {
        let mut search = Toy::new(4, 0.1).search(policy, &settings(ALL));
        let told = drive(&mut search, 100, 1, |_| Outcome::Infeasible("no route".into()));
        assert!(told.len() < 25, "{policy}");
        assert_eq!(search.answer(), Answer::default());
    }
}

#[test]
fn totals_may_be_zero_or_negative() {
    let toy = Toy::new(6, 0.1);
    let offset = toy.expected(&Portfolio::baseline());
    let mut search = toy.search("kg", &settings(ALL));
    drive(&mut search, 30, 2, |task| {
        let Outcome::Solved(mut sample) = toy.solve(task) else { unreachable!() };
        (sample.values, sample.guesses) = (vec![sample.values[0] - offset, 0.0], Vec::new());
        Outcome::Solved(sample)
    });
    let answer = search.answer();
    let best = answer.portfolios.last().unwrap();
    assert!(toy.regret(&best.portfolio) < 0.01);
    assert!((best.values[0].mean + offset - toy.expected(&best.portfolio)).abs() < 0.01 * offset);
}

#[test]
fn a_problem_that_makes_no_sense_is_refused() {
    let rules = Rules { costs: vec![1.0; 2], ..Rules::default() };
    let cases = [
        (rules.clone(), &[][..], "at least one objective"),
        (rules.clone(), ALL, "only measures that the problem has"),
        (Rules { committed: vec![ProjectId(2)], ..rules.clone() }, TIME, "has no cost"),
        (Rules { costs: vec![f64::NAN], ..rules }, TIME, "not a number"),
    ];
    for (rules, objectives, cause) in cases {
        let refusal = Search::new(Problem::from_rules(rules, 1), &settings(objectives)).err();
        assert!(refusal.unwrap().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_sample_without_its_values_counts_as_a_failure() {
    for values in [vec![f64::NAN], vec![]] {
        let rules = Rules { costs: vec![1.0; 2], ..Rules::default() };
        let problem = Problem::from_rules(rules, 1).with_noise();
        let mut search = Search::new(problem, &settings(TIME)).unwrap();
        let sample = Sample { values, cost: 0.0, guesses: Vec::new(), gap: 0.0 };
        assert_eq!(drive(&mut search, 20, 1, |_| Outcome::Solved(sample.clone())).len(), 4);
        assert_eq!(search.answer(), Answer::default());
    }
}

#[test]
fn a_failed_repeat_leaves_a_portfolio_in_the_answer_and_a_verdict_does_not() {
    let toy = Toy::new(3, 0.0);
    let (mut search, told) = toy.run("enumerate", &settings(TIME), 8, 8);
    let best = search.answer().portfolios.remove(0).portfolio;
    let (task, _) = told.iter().find(|(task, _)| task.portfolio == best).unwrap();
    search.tell(task, &Outcome::Failed("the licence server was down".into()));
    assert_eq!(search.answer().portfolios[0].portfolio, best);
    search.tell(task, &Outcome::Infeasible("it cuts a bus route".into()));
    assert_ne!(search.answer().portfolios[0].portfolio, best);
}
