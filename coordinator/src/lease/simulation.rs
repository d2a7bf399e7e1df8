//! Thousands of seeded schedules in which messages are lost, delayed and repeated, workers freeze
//! and die, and the coordinator is killed. Every task must be counted once.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

use super::*;

const TASKS: u64 = 12;
/// In steps of one second.
const TERM: u64 = 10;
/// After this many steps the network heals, and the study must end.
const FAULTY_STEPS: u64 = 150;
/// The one task that fails wherever it runs.
const ALWAYS_FAILS: TaskId = TaskId(5);

#[derive(Clone)]
enum Message {
    /// A result is the task's own number, to catch one filed under another task.
    Up(Event<u64>),
    Assign(WorkerId, Ticket),
    Cancel(WorkerId, Ticket),
    Acknowledge(WorkerId, Ticket),
    Closed(WorkerId),
}

#[derive(Default)]
struct Process {
    session: Option<WorkerId>,
    /// The steps at which each job started and will finish.
    jobs: BTreeMap<Ticket, (u64, u64)>,
    frozen_until: u64,
}

struct World {
    random: ChaCha8Rng,
    loss: f64,
    start: Instant,
    step: u64,
    leases: Leases<u64>,
    store: BTreeMap<TaskId, Result<u64, String>>,
    processes: Vec<Process>,
    sessions: u64,
    in_flight: Vec<(u64, Message)>,
}

impl World {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let start = Instant::now();
        let mut world = Self {
            loss: random.random_range(0.0..0.4),
            processes: (0..random.random_range(1..5)).map(|_| Process::default()).collect(),
            random,
            start,
            step: 0,
            leases: Leases::new(Duration::ZERO, 0, start),
            store: BTreeMap::new(),
            sessions: 0,
            in_flight: Vec::new(),
        };
        world.restart_coordinator();
        world
    }

    fn now(&self) -> Instant {
        self.start + Duration::from_secs(self.step)
    }

    fn fault(&mut self, chance: f64) -> bool {
        self.step < FAULTY_STEPS && self.random.random_bool(chance)
    }

    fn send(&mut self, message: Message) {
        let copies = if self.fault(self.loss) { 0 } else { 1 + u32::from(self.fault(0.1)) };
        for _ in 0..copies {
            let delay = if self.fault(0.2) { self.random.random_range(2..3 * TERM) } else { 1 };
            self.in_flight.push((self.step + delay, message.clone()));
        }
    }

    /// Only the store survives.
    fn restart_coordinator(&mut self) {
        self.leases = Leases::new(Duration::from_secs(TERM), 3, self.now());
        for task in (1..=TASKS).map(TaskId).filter(|task| !self.store.contains_key(task)) {
            self.leases.handle(self.now(), Event::Added(task));
        }
        self.processes.iter_mut().for_each(|process| process.session = None);
    }

    fn deliver(&mut self, message: Message) {
        let (step, now) = (self.step, self.now());
        let session = match message {
            Message::Up(event) => return self.leases.handle(now, event),
            Message::Assign(session, _)
            | Message::Cancel(session, _)
            | Message::Acknowledge(session, _)
            | Message::Closed(session) => session,
        };
        let Some(process) = self.processes.iter_mut().find(|p| p.session == Some(session)) else {
            return;
        };
        match message {
            Message::Assign(_, ticket) => {
                let finish = step + self.random.random_range(1..4 * TERM);
                process.jobs.entry(ticket).or_insert((step, finish));
            }
            Message::Cancel(_, ticket) => {
                process.jobs.retain(|t, job| *t != ticket || job.1 <= step)
            }
            Message::Acknowledge(_, ticket) => {
                process.jobs.retain(|t, job| *t != ticket || job.1 > step);
            }
            _ => process.session = None,
        }
    }

    fn coordinate(&mut self) {
        self.leases.handle(self.now(), Event::Tick);
        for action in self.leases.poll(self.now()) {
            match action {
                Action::Assign { worker, ticket } => {
                    assert!(!self.store.contains_key(&ticket.task), "a settled task was assigned");
                    self.send(Message::Assign(worker, ticket));
                }
                Action::Cancel { worker, ticket } => self.send(Message::Cancel(worker, ticket)),
                Action::Acknowledge { worker, ticket } => {
                    let kept = self.store.contains_key(&ticket.task);
                    assert!(
                        kept || ticket.task == ALWAYS_FAILS,
                        "acknowledged before it was stored"
                    );
                    self.send(Message::Acknowledge(worker, ticket));
                }
                Action::Settle { task, result } => {
                    assert!(self.store.insert(task, result).is_none(), "counted twice");
                }
                Action::Dismiss { worker, .. } => self.send(Message::Closed(worker)),
                Action::Retry { .. } => {}
            }
        }
    }

    fn work(&mut self, index: usize) {
        let step = self.step;
        let mut process = std::mem::take(&mut self.processes[index]);
        if self.fault(0.005) {
            process.frozen_until = step + self.random.random_range(1..4 * TERM);
        }
        let (dies, cut_off) = (self.fault(0.005), self.fault(0.01));
        // Stands for the transport's keep-alive, which notices a session that is gone.
        let forgotten = process.session.is_some_and(|id| !self.leases.workers.contains_key(&id));
        if (dies || cut_off || forgotten && step.is_multiple_of(TERM))
            && let Some(worker) = process.session.take()
        {
            self.send(Message::Up(Event::Left { worker, departure: Departure::Disconnected }));
        }
        if dies {
            process.jobs.clear();
        }
        if step >= process.frozen_until {
            self.speak(&mut process, 1 + index % 3);
        }
        self.processes[index] = process;
    }

    fn speak(&mut self, process: &mut Process, slots: usize) {
        let step = self.step;
        let Some(worker) = process.session else {
            self.sessions += 1;
            let worker = *process.session.insert(WorkerId(self.sessions));
            let claim = |(&ticket, job): (&Ticket, &(u64, u64))| Claim {
                ticket,
                worked: Duration::from_secs(step - job.0),
            };
            let claims = process.jobs.iter().map(claim).collect();
            return self.send(Message::Up(Event::Joined { worker, slots, only: None, claims }));
        };
        let holding = process.jobs.keys().copied().collect();
        self.send(Message::Up(Event::Heartbeat { worker, holding }));
        for (&ticket, _) in process.jobs.iter().filter(|(_, job)| job.1 <= step) {
            let result =
                if ticket.task == ALWAYS_FAILS { Err("doomed".into()) } else { Ok(ticket.task.0) };
            self.send(Message::Up(Event::Reported { worker, ticket, result }));
        }
    }

    fn advance(&mut self) {
        self.step += 1;
        if self.fault(0.005) {
            self.restart_coordinator();
        }
        let step = self.step;
        let due: Vec<_> = self.in_flight.extract_if(.., |(arrival, _)| *arrival <= step).collect();
        due.into_iter().for_each(|(_, message)| self.deliver(message));
        self.coordinate();
        (0..self.processes.len()).for_each(|index| self.work(index));
    }
}

#[test]
fn every_task_is_counted_once_under_any_schedule() {
    let (schedules, mut unlucky) = (3000, 0);
    for seed in 0..schedules {
        let mut world = World::new(seed);
        while world.store.len() < TASKS as usize {
            world.advance();
            assert!(world.step < 20 * FAULTY_STEPS, "seed {seed}: the study is stuck");
        }
        assert!(world.leases.tasks.is_empty() && world.leases.queue.is_empty(), "seed {seed}");
        for (task, result) in world.store {
            match result {
                Ok(number) => assert_eq!(number, task.0, "seed {seed}"),
                Err(_) if task == ALWAYS_FAILS => {}
                Err(reason) => {
                    assert!(reason.contains("workers were lost"), "seed {seed}: {reason}");
                    unlucky += 1;
                }
            }
        }
    }
    // Even under such faults, hardly any sound task loses five workers in a row.
    assert!(unlucky * 100 < schedules * TASKS, "{unlucky} sound tasks were set aside");
}
