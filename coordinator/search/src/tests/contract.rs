//! What every policy promises.

use std::collections::BTreeSet;

use braess_model::{Outcome, Portfolio, ProjectId, Task};

use super::driver::{ALL, TIME, drive, policies, settings};
use crate::{problem::toy::Toy, search::Search};

fn ruled(projects: usize, demand_cv: f64) -> Toy {
    let mut toy = Toy::new(projects, demand_cv);
    let rules = &mut toy.problem.rules;
    rules.committed = vec![ProjectId(0)];
    rules.requires = vec![(ProjectId(1), ProjectId(2))];
    rules.exclusive = vec![vec![ProjectId(2), ProjectId(3), ProjectId(4)]];
    toy
}

/// Two projects that cannot be solved together.
fn fails(portfolio: &Portfolio) -> bool {
    portfolio.contains(ProjectId(3)) && portfolio.contains(ProjectId(5))
}

fn solve_or_fail(toy: &Toy, task: &Task) -> Outcome {
    if fails(&task.portfolio) { Outcome::Failed("it broke".into()) } else { toy.solve(task) }
}

/// The live search is looked at all the time, and its tasks come back out of order.
#[test]
fn a_replayed_search_goes_on_bit_for_bit() {
    let studies = [(ruled(6, 0.2), ALL), (ruled(7, 0.0), TIME), (ruled(16, 0.0), ALL)];
    for (policy, (toy, objectives)) in policies().flat_map(|p| studies.iter().map(move |s| (p, s)))
    {
        let settings = settings(objectives);
        let Ok(mut live) = Search::with_policy(toy.problem.clone(), &settings, policy) else {
            continue;
        };
        let (mut told, mut pending) = (Vec::<(Task, Outcome)>::new(), Vec::new());
        for step in 0..32 {
            let (answer, left) = (live.answer(), live.left_to_gain());
            let asked = live.ask(4 - pending.len(), &pending);
            if step % 5 == 1 {
                let mut resumed = toy.search(policy, &settings);
                told.iter().for_each(|(task, outcome)| resumed.tell(task, outcome));
                assert_eq!(resumed.ask(4 - pending.len(), &pending), asked, "{policy} at {step}");
                assert_eq!((resumed.answer(), resumed.left_to_gain()), (answer, left), "{policy}");
                assert_eq!(resumed.confirmations(0), live.confirmations(0), "{policy}");
            }
            pending.extend(asked);
            if !pending.is_empty() {
                let task = pending.remove(step * step % pending.len());
                told.push((task.clone(), solve_or_fail(toy, &task)));
                live.tell(&task, &told[told.len() - 1].1);
            }
        }
    }
}

#[test]
fn rules_are_kept_and_nothing_is_solved_twice_or_after_it_failed() {
    for (policy, demand_cv, objectives) in policies().flat_map(|p| [(p, 0.0, TIME), (p, 0.2, ALL)])
    {
        let toy = ruled(8, demand_cv);
        let (rules, mut search) = (&toy.problem.rules, toy.search(policy, &settings(objectives)));
        let told = drive(&mut search, 45, 1, |task| solve_or_fail(&toy, task));
        let (mut tasks, mut seeds, mut failed) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for (Task { portfolio, scenario, demand_scale, seed, .. }, _) in &told {
            assert!(portfolio.is_empty() || rules.is_consistent(portfolio), "{policy}");
            assert!(tasks.insert((portfolio, scenario, demand_scale.to_bits())), "{policy}");
            assert!(seeds.insert(u32::try_from(*seed).unwrap()), "{policy}");
            assert!(!fails(portfolio) || failed.insert(portfolio), "{policy}");
        }
        let answer = search.answer();
        assert!(!answer.portfolios.is_empty(), "{policy}");
        for choice in answer.portfolios.iter().chain(&answer.alternatives) {
            assert!(
                rules.allows(&choice.portfolio) && !failed.contains(&choice.portfolio),
                "{policy}"
            );
        }
    }
}

#[test]
fn confirmed_answers_are_exact_and_the_search_can_carry_on() {
    let toy = Toy::new(6, 0.2);
    for (policy, objectives) in policies().flat_map(|policy| [(policy, TIME), (policy, ALL)]) {
        let (mut search, _) = toy.run(policy, &settings(objectives), 6, 3);
        let before = search.answer();
        let best =
            before.portfolios.iter().min_by(|a, b| a.values[0].mean.total_cmp(&b.values[0].mean));
        let confirmations = search.confirmations(0);
        assert!(confirmations.len() <= 2 * 5, "{policy}");
        confirmations.iter().for_each(|task| search.tell(task, &toy.solve(task)));

        let (best, answer) = (&best.unwrap().portfolio, search.answer());
        assert!(search.knowledge.is_solved_everywhere(best), "{policy}");
        assert_eq!(answer.baseline[0].mean, toy.expected(&Portfolio::baseline()), "{policy}");
        for choice in answer.portfolios.iter().filter(|choice| choice.portfolio == *best) {
            assert_eq!(choice.values[0].mean, toy.expected(best), "{policy}");
        }
        assert!(!search.ask(2, &[]).is_empty(), "{policy}");
    }
}

#[test]
fn every_policy_finds_the_best_of_a_small_certain_study() {
    let toy = Toy::new(6, 0.0);
    for policy in policies() {
        let answer = toy.run(policy, &settings(TIME), 64, 4).0.answer();
        // Ranking cannot see that neighbours undercut each other.
        let allowed = if policy == "ranking" { 0.2 } else { 0.0 };
        assert!(toy.regret(&answer.portfolios[0].portfolio) <= allowed, "{policy}");
        assert_eq!(answer.portfolios.len(), 1);
        assert!(answer.alternatives.is_sorted_by_key(|choice| choice.values[0].mean));
    }
}

#[test]
fn kg_fills_a_large_batch_before_and_after_the_baseline_is_in() {
    let toy = Toy::new(20, 0.1);
    let mut search = toy.search("kg", &settings(ALL));
    let mut pending = search.ask(64, &[]);
    assert_eq!(pending.len(), 64);
    pending.drain(..10).for_each(|task| search.tell(&task, &toy.solve(&task)));
    pending.extend(search.ask(70, &pending));
    let distinct: BTreeSet<_> =
        pending.iter().map(|task| (&task.portfolio, task.scenario)).collect();
    assert_eq!(distinct.len(), 124);
}

#[test]
fn policies_refuse_what_they_cannot_hold() {
    let problem = Toy::new(120, 0.0).problem;
    for policy in ["kgcb", "surrogate-kg", "enumerate"] {
        let refusal = Search::with_policy(problem.clone(), &settings(TIME), policy).err().unwrap();
        assert!(refusal.to_string().contains("the policy kg"), "{refusal}");
    }
}

#[test]
fn the_answer_for_other_objectives_is_that_of_a_search_for_them() {
    let toy = Toy::new(6, 0.2);
    for policy in policies() {
        let (search, told) = toy.run(policy, &settings(ALL), 12, 3);
        let mut other = toy.search(policy, &settings(TIME));
        told.iter().for_each(|(task, outcome)| other.tell(task, outcome));
        assert_eq!(search.answer_for(TIME).unwrap(), other.answer(), "{policy}");
    }
}

#[test]
fn an_unknown_policy_is_refused_with_the_known_ones() {
    let refusal = Search::with_policy(Toy::new(2, 0.0).problem, &settings(TIME), "tabu").err();
    assert!(
        refusal.unwrap().to_string().starts_with("there is no policy \"tabu\". Use one of kg, ")
    );
}
