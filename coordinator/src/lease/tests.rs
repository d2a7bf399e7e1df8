//! One test for each rule, on a virtual clock.

use super::*;

const TERM: u64 = 10;

struct Fixture {
    leases: Leases<&'static str>,
    now: Instant,
}

fn ticket(task: u64, attempt: u32) -> Ticket {
    Ticket { task: TaskId(task), attempt }
}

fn assign(worker: u64, task: u64, attempt: u32) -> Action<&'static str> {
    Action::Assign { worker: WorkerId(worker), ticket: ticket(task, attempt) }
}

fn cancel(worker: u64, task: u64, attempt: u32) -> Action<&'static str> {
    Action::Cancel { worker: WorkerId(worker), ticket: ticket(task, attempt) }
}

fn acknowledge(worker: u64, task: u64, attempt: u32) -> Action<&'static str> {
    Action::Acknowledge { worker: WorkerId(worker), ticket: ticket(task, attempt) }
}

impl Fixture {
    fn with_tasks(tasks: u64) -> Self {
        let now = Instant::now();
        let mut leases = Leases::new(Duration::from_secs(TERM), 3, now);
        (1..=tasks).for_each(|task| leases.handle(now, Event::Added(TaskId(task))));
        Self { leases, now }
    }

    fn tell(&mut self, event: Event<&'static str>) -> Vec<Action<&'static str>> {
        self.leases.handle(self.now, event);
        self.leases.poll(self.now)
    }

    fn join(&mut self, worker: u64, slots: usize) -> Vec<Action<&'static str>> {
        self.tell(Event::Joined { worker: WorkerId(worker), slots, only: None, claims: Vec::new() })
    }

    fn rejoin(&mut self, worker: u64, ticket: Ticket, seconds: u64) -> Vec<Action<&'static str>> {
        let claims = vec![Claim { ticket, worked: Duration::from_secs(seconds) }];
        self.tell(Event::Joined { worker: WorkerId(worker), slots: 1, only: None, claims })
    }

    fn leave(&mut self, worker: u64, departure: Departure) -> Vec<Action<&'static str>> {
        self.tell(Event::Left { worker: WorkerId(worker), departure })
    }

    fn report(&mut self, worker: u64, ticket: Ticket, ok: bool) -> Vec<Action<&'static str>> {
        let result = if ok { Ok("sample") } else { Err("broken".to_owned()) };
        self.tell(Event::Reported { worker: WorkerId(worker), ticket, result })
    }

    /// Lets seconds pass, in each of which `worker` says that it holds `holding`.
    fn wait(&mut self, seconds: u64, worker: u64, holding: &[Ticket]) -> Vec<Action<&'static str>> {
        let mut actions = Vec::new();
        for _ in 0..seconds {
            self.now += Duration::from_secs(1);
            let holding = holding.to_vec();
            actions.extend(self.tell(Event::Heartbeat { worker: WorkerId(worker), holding }));
            actions.extend(self.tell(Event::Tick));
        }
        actions
    }
}

#[test]
fn a_slow_solve_that_heartbeats_is_left_alone() {
    let mut fixture = Fixture::with_tasks(1);
    assert_eq!(fixture.join(1, 1), [assign(1, 1, 1)]);
    assert_eq!(fixture.wait(100 * TERM, 1, &[ticket(1, 1)]), []);
}

#[test]
fn a_frozen_workers_task_moves_and_its_late_reply_counts_once() {
    let mut fixture = Fixture::with_tasks(1);
    fixture.join(1, 1);
    fixture.join(2, 1);
    let dismiss = Action::Dismiss { worker: WorkerId(1), departure: Departure::Silent, tasks: 1 };
    assert_eq!(fixture.wait(TERM + 1, 2, &[]), [dismiss, assign(2, 1, 2)]);

    let settle = Action::Settle { task: TaskId(1), result: Ok("sample") };
    assert_eq!(
        fixture.report(1, ticket(1, 1), true),
        [cancel(2, 1, 2), settle, acknowledge(1, 1, 1)]
    );
    assert_eq!(fixture.report(2, ticket(1, 2), true), [acknowledge(2, 1, 2)]);
}

#[test]
fn an_assignment_that_never_arrived_is_made_again() {
    let mut fixture = Fixture::with_tasks(1);
    fixture.join(1, 1);
    assert_eq!(fixture.wait(TERM + 1, 1, &[]), [cancel(1, 1, 1), assign(1, 1, 2)]);
}

#[test]
fn a_coordinator_that_stood_still_blames_nobody() {
    let mut fixture = Fixture::with_tasks(1);
    fixture.join(1, 1);
    fixture.now += Duration::from_secs(5 * TERM);
    assert_eq!(fixture.tell(Event::Tick), []);
}

#[test]
fn the_worker_further_along_keeps_a_task() {
    let mut fixture = Fixture::with_tasks(1);
    fixture.join(1, 1);
    fixture.wait(5, 1, &[ticket(1, 1)]);
    assert_eq!(fixture.rejoin(2, ticket(1, 7), 4), [cancel(2, 1, 7)]);
    assert_eq!(fixture.rejoin(3, ticket(1, 8), 3600), [cancel(1, 1, 1)]);
    assert_eq!(fixture.leases.load(WorkerId(3)), 1);
}

#[test]
fn a_failing_task_tries_another_worker_and_is_then_set_aside() {
    let mut fixture = Fixture::with_tasks(1);
    fixture.join(1, 8);
    fixture.join(2, 1);
    assert!(fixture.report(1, ticket(1, 1), false).contains(&assign(2, 1, 2)));
    assert_eq!(
        fixture.report(1, ticket(1, 1), false),
        [acknowledge(1, 1, 1)],
        "a repeat counts once"
    );
    assert!(fixture.report(2, ticket(1, 2), false).contains(&assign(1, 1, 3)));
    let set_aside = Action::Settle { task: TaskId(1), result: Err("broken".to_owned()) };
    assert_eq!(fixture.report(1, ticket(1, 3), false), [set_aside, acknowledge(1, 1, 3)]);
}

#[test]
fn a_task_that_kills_workers_is_set_aside_and_its_neighbour_is_not() {
    let mut fixture = Fixture::with_tasks(2);
    for worker in 1..=2 {
        assert_eq!(fixture.join(worker, 2).len(), 2);
        fixture.leave(worker, Departure::Disconnected);
    }
    let mut last = Vec::new();
    for worker in 3..=5 {
        assert_eq!(fixture.join(worker, 2), [assign(worker, 1, worker as u32)], "it runs alone");
        last = fixture.leave(worker, Departure::Disconnected);
    }
    let reason = "5 workers were lost while solving it".to_owned();
    assert!(last.contains(&Action::Settle { task: TaskId(1), result: Err(reason) }));
    assert_eq!(fixture.join(6, 2), [assign(6, 2, 3)]);
}

#[test]
fn tasks_given_back_or_brought_back_are_never_blamed() {
    let mut fixture = Fixture::with_tasks(1);
    for worker in 1..=20 {
        assert_eq!(fixture.join(worker, 1), [assign(worker, 1, worker as u32)]);
        fixture.leave(worker, Departure::Goodbye);
    }
    for worker in 21..=40 {
        assert_eq!(fixture.rejoin(worker, ticket(1, 20), worker), []);
        assert_eq!(fixture.leave(worker, Departure::Disconnected).len(), 1);
    }
}

#[test]
fn a_worker_of_one_kind_gets_no_task_of_the_other() {
    let mut fixture = Fixture::with_tasks(1);
    let solve = TaskId::GUIDE_BASE.0 + 1;
    fixture.tell(Event::Added(TaskId(solve)));
    for (worker, kind, task) in [(1, Fidelity::Guide, solve), (2, Fidelity::Model, 1)] {
        assert!(fixture.leases.lacks_worker_for(kind));
        let joined =
            Event::Joined { worker: WorkerId(worker), slots: 8, only: Some(kind), claims: vec![] };
        assert_eq!(fixture.tell(joined), [assign(worker, task, 1)]);
    }
    assert!(fixture.report(2, ticket(1, 1), false).contains(&assign(2, 1, 2)), "it has no peer");
}

#[test]
fn limited_starts_wait_for_a_lost_run_and_are_never_exceeded() {
    let mut fixture = Fixture::with_tasks(2);
    fixture.leases.limit_starts(fixture.now, 2, false);
    assert_eq!(fixture.join(1, 1), [assign(1, 1, 1)]);
    fixture.leave(1, Departure::Disconnected);
    assert_eq!(fixture.join(2, 2), []);
    assert_eq!(fixture.wait(RECONNECT_GRACE.as_secs(), 2, &[]), [assign(2, 1, 2)]);
    assert!(!fixture.leases.is_out_of_starts(fixture.now));
    let set_aside = Action::Settle { task: TaskId(1), result: Err("broken".to_owned()) };
    assert_eq!(fixture.report(2, ticket(1, 2), false), [set_aside, acknowledge(2, 1, 2)]);
    assert!(fixture.leases.is_out_of_starts(fixture.now));
}
