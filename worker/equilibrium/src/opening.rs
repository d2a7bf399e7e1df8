//! What comes before the first round: a cold solve loads the network, and a warm one adapts a start.

use braess_model::{Link, TripTable};

use super::{
    Control, Demand, Equilibrium, NoRoute, Solver,
    pricing::{Batch, Costs, Pricer},
    program::Program,
    rounds::Rounds,
    routes::RouteSet,
    shifting::Goal,
    shortest::LANES,
};

/// While flows are far from settled, origins take turns in this many waves, each of which sees
/// the traffic of the last. Otherwise all would rush to the same empty road.
const WAVES: usize = 4;

/// Waves end at about this gap, or after this many turns each.
const WAVE_GAP: f64 = 0.03;
const WAVE_TURNS: usize = 6;

/// The share of the excess cost among stored routes that is left after a wave, and after the head
/// start of a warm solve.
const LEFT_BY_WAVE: f64 = 0.1;
const LEFT_BY_HEAD_START: f64 = 0.05;

impl<'a> Rounds<'a> {
    /// Starts with every trip on a shortest route.
    pub(super) fn cold(
        solver: &'a Solver,
        links: &[Link],
        demand: &[Demand],
        scale: f64,
        control: &'a Control<'a>,
    ) -> Result<Self, NoRoute> {
        let classes = demand.iter().map(|demand| (demand.class.clone(), demand.factor)).collect();
        let mut rounds = Self::new(solver, links, classes, scale, control);
        let tables: Vec<_> = demand.iter().map(|demand| demand.trips).collect();
        let mut batches = Vec::new();
        for (class, table) in tables.iter().enumerate() {
            let sends = |zone: &_| table.is_some_and(|table| !table.row(*zone).0.is_empty());
            let zones: Vec<_> = solver.graph.zones().filter(sends).collect();
            batches.extend(zones.chunks(LANES).map(|zones| Batch {
                class,
                origins: zones.iter().map(|&zone| RouteSet::new(zone)).collect(),
            }));
        }
        let mut waves = vec![Vec::new(); WAVES];
        batches.into_iter().enumerate().for_each(|(index, batch)| waves[index % WAVES].push(batch));
        for wave in waves.into_iter().filter(|wave| !wave.is_empty()) {
            rounds.place(wave, &tables)?;
        }
        rounds.take_turns();
        Ok(rounds)
    }

    /// Prices and shifts a wave at a time, until the flows are roughly right.
    fn take_turns(&mut self) {
        let (count, size) = (self.batches.len(), self.batches.len().div_ceil(WAVES).max(1));
        for _ in 0..WAVE_TURNS {
            let mut total = Costs::default();
            for wave in (0..count).step_by(size).map(|first| first..count.min(first + size)) {
                let (costs, choices) = self.price(wave.clone());
                self.shift(wave, choices, Goal { share: LEFT_BY_WAVE, floor: 0.0 });
                total.add(1.0, costs);
            }
            if total.gap() <= WAVE_GAP {
                break;
            }
        }
    }

    /// Starts with the routes of `start`, but for those that can no longer be used.
    pub(super) fn warm(
        solver: &'a Solver,
        start: &Equilibrium,
        links: &[Link],
        scale: f64,
        control: &'a Control<'a>,
    ) -> Result<Self, NoRoute> {
        let mut rounds = Self::new(solver, links, start.classes.clone(), scale, control);
        for (now, before) in rounds.traffic.classes.iter_mut().zip(&start.traffic.classes) {
            now.copy_trips(before);
        }
        rounds.traffic.recount();
        let shut =
            rounds.traffic.classes.iter().zip(&start.traffic.classes).any(|(now, before)| {
                now.charges
                    .iter()
                    .zip(&before.charges)
                    .any(|(a, b)| a.is_infinite() && b.is_finite())
            });
        if shut {
            rounds.rerouted = true;
            rounds.traffic.classes.iter_mut().for_each(|class| class.trips.fill(0.0));
            rounds.place(start.batches.clone(), &vec![None; start.classes.len()])?;
        } else {
            rounds.batches.clone_from(&start.batches);
        }
        Ok(rounds)
    }

    /// Gives the trips of `batches` usable routes, and adds them to the links.
    fn place(
        &mut self,
        mut batches: Vec<Batch>,
        tables: &[Option<&TripTable>],
    ) -> Result<(), NoRoute> {
        let (graph, metrics) = (&self.solver.graph, self.metrics());
        let links = graph.links();
        let work = batches.len() * LANES * links;
        let place = |pricer: &mut Pricer, batch: &mut Batch| {
            pricer.place(batch, &metrics[batch.class], tables[batch.class])?;
            let mut trips = vec![0.0; links + 1];
            batch.origins.iter().for_each(|set| set.load(&mut trips));
            Ok((batch.class, trips))
        };
        // A few batches at a time, since each returns a number for every link.
        for some in batches.chunks_mut(32) {
            for loaded in self.control.crew.map(some.iter_mut(), work, || Pricer::new(graph), place)
            {
                let (class, trips) = loaded?;
                let totals = &mut self.traffic.classes[class].trips;
                totals.iter_mut().zip(trips).for_each(|(total, trips)| *total += trips);
            }
        }
        self.traffic.recount();
        self.batches.append(&mut batches);
        Ok(())
    }

    /// Solves the program of the equilibrium that this solve began from, if its routes still stand.
    pub(super) fn head_start(&mut self, program: &'a Program) {
        self.first = Some(program);
        if !self.rerouted {
            let floor = self.control.gap * self.traffic.total_time();
            let goal = Goal { share: LEFT_BY_HEAD_START, floor };
            program.solve(&mut self.batches, &mut self.traffic, goal, self.control.crew);
        }
    }
}
