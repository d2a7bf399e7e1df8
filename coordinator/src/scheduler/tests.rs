use braess_model::{ScenarioId, Task};

use super::*;

fn scheduler(batch: &str, evaluations: usize) -> Scheduler {
    Scheduler::unlimited(batch.parse().unwrap(), evaluations, Phase::Searching)
}

fn task(seed: u64) -> Job {
    let portfolio = Portfolio::baseline();
    Job::run(
        Task { portfolio, scenario: ScenarioId(0), demand_scale: 1.0, seed, screen: false },
        None,
    )
}

fn outcome() -> Outcome {
    Outcome::Failed(String::new())
}

fn jobs(seeds: &[u64]) -> Vec<Job> {
    seeds.iter().copied().map(task).collect()
}

fn pick_first(scheduler: &mut Scheduler, seeds: &[u64]) {
    for record in scheduler.number_first(&jobs(seeds)) {
        scheduler.add(record);
    }
}

fn open_seeds(scheduler: &Scheduler) -> Vec<(u64, u64)> {
    scheduler.pending().map(|record| (record.id.0, record.task.seed)).collect()
}

/// Task 1 was a round of its own. Of the next four, 2 and 3 were stored and 2 was solved.
fn interrupted(batch: &str) -> Scheduler {
    let mut scheduler = scheduler(batch, 100);
    (1..=3).for_each(|id| scheduler.add(Record::new(TaskId(id), task(id).task, false)));
    (1..=2).for_each(|id| scheduler.settle(TaskId(id), outcome()));
    scheduler.resume(OpenRound { first: TaskId(2), size: 4 });
    scheduler
}

fn pick(scheduler: &mut Scheduler, seeds: &[u64]) {
    for record in scheduler.number(&jobs(seeds)) {
        scheduler.add(record);
    }
}

fn ask(count: usize, pending: &[u64]) -> Request {
    Request::Ask { count, pending: jobs(pending) }
}

fn tell(seed: u64) -> Request {
    Request::Tell(task(seed), outcome())
}

#[test]
fn a_fixed_batch_is_told_in_the_order_picked_before_the_next_is_asked_for() {
    let mut scheduler = scheduler("3", 4);
    assert_eq!(scheduler.requests(100), [ask(3, &[])]);
    pick(&mut scheduler, &[1, 2, 3]);
    for id in [3, 2] {
        scheduler.settle(TaskId(id), outcome());
        assert_eq!(scheduler.requests(100), []);
    }
    scheduler.settle(TaskId(1), outcome());
    assert_eq!(scheduler.requests(100), [tell(1), tell(2), tell(3), ask(1, &[])]);
    pick(&mut scheduler, &[4]);
    scheduler.settle(TaskId(4), outcome());
    assert_eq!(scheduler.requests(100), [tell(4), Request::Confirm { done: 0, runs: 0 }]);
    pick(&mut scheduler, &[5]);
    assert_eq!((scheduler.requests(100), scheduler.phase()), (vec![], Phase::Confirming));
    scheduler.settle(TaskId(5), outcome());
    assert_eq!(scheduler.requests(100), [tell(5), Request::Confirm { done: 0, runs: 0 }]);
    pick(&mut scheduler, &[]);
    assert!(scheduler.is_finished());
}

#[test]
fn the_first_tasks_of_a_round_go_out_and_end_while_the_rest_are_picked() {
    let mut scheduler = scheduler("3", 100);
    assert_eq!((scheduler.requests(1), scheduler.open_round()), (vec![ask(3, &[])], None));
    pick_first(&mut scheduler, &[1]);
    assert_eq!(scheduler.open_round(), Some(OpenRound { first: TaskId(1), size: 3 }));
    scheduler.settle(TaskId(1), outcome());
    assert_eq!(scheduler.requests(1), [tell(1)]);
    pick_first(&mut scheduler, &[1, 2]);
    pick(&mut scheduler, &[1, 2, 3]);
    assert_eq!((open_seeds(&scheduler), scheduler.open_round()), (vec![(2, 2), (3, 3)], None));
    scheduler.settle(TaskId(2), outcome());
    assert_eq!(scheduler.requests(1), [tell(2), Request::Prepare { awaited: 1 }]);
}

#[test]
fn an_interrupted_round_is_asked_for_as_it_first_was_whatever_the_batch_is_now() {
    let mut scheduler = interrupted("7");
    assert_eq!(scheduler.requests(1), [tell(1), ask(4, &[])]);
    assert_eq!(scheduler.requests(1), [tell(2)]);
    pick_first(&mut scheduler, &[2]);
    assert_eq!(scheduler.open_round(), Some(OpenRound { first: TaskId(2), size: 4 }));
    pick(&mut scheduler, &[2, 3, 4, 5]);
    assert_eq!(open_seeds(&scheduler), [(3, 3), (4, 4), (5, 5)]);
}

#[test]
fn an_interrupted_round_that_now_begins_otherwise_stays_short() {
    let mut scheduler = interrupted("4");
    scheduler.requests(1);
    pick(&mut scheduler, &[2, 9, 3, 5]);
    assert_eq!((open_seeds(&scheduler), scheduler.open_round()), (vec![(3, 3)], None));
    scheduler.settle(TaskId(3), outcome());
    assert_eq!(scheduler.requests(1), [tell(2), tell(3), ask(4, &[])]);
    assert_eq!(interrupted("auto").requests(2), [tell(1), tell(2), ask(1, &[3])]);
}

#[test]
fn auto_refills_at_once_and_stops_only_when_an_informed_search_offers_nothing() {
    let mut scheduler = scheduler("auto", 100);
    assert_eq!(scheduler.requests(2), [ask(2, &[])]);
    pick(&mut scheduler, &[1, 2]);
    scheduler.settle(TaskId(2), outcome());
    assert_eq!(scheduler.requests(2), [tell(2), ask(1, &[1])]);
    scheduler.settle(TaskId(1), outcome());
    pick(&mut scheduler, &[]);
    assert_eq!(scheduler.requests(2), [tell(1), ask(2, &[])]);
    pick(&mut scheduler, &[]);
    assert_eq!(scheduler.requests(2), [Request::Confirm { done: 0, runs: 0 }]);
}

#[test]
fn retries_shorten_the_search_and_solves_of_the_guide_do_not() {
    let mut scheduler =
        Scheduler { max_runs: Some(6), confirmation_runs: Some(1), ..scheduler("3", 100) };
    assert_eq!(scheduler.requests(1), [ask(3, &[])]);
    let guide = Job::guide(task(9).task);
    let solve = scheduler.number(std::slice::from_ref(&guide)).remove(0);
    let id = solve.id;
    scheduler.add(solve);
    scheduler.settle(id, outcome());
    assert_eq!(scheduler.requests(1), [Request::Tell(guide, outcome()), ask(3, &[])]);
    pick(&mut scheduler, &[1, 2, 3]);
    [1, 2, 3, 3].into_iter().for_each(|id| scheduler.start(TaskId(id)));
    (1..=3).for_each(|id| scheduler.settle(TaskId(id), outcome()));
    assert_eq!(scheduler.requests(1).pop(), Some(ask(1, &[])));
    pick(&mut scheduler, &[4]);
    scheduler.settle(TaskId(4), outcome());
    assert_eq!(scheduler.requests(1).pop(), Some(Request::Confirm { done: 0, runs: 1 }));
}
