//! The main loop: price, group, shift, until the gap is reached.

use std::ops::Range;

use braess_model::{Link, VehicleClass};

use super::{
    Control, Equilibrium, Solver,
    choices::Choices,
    pricing::{Batch, Costs, Pricer},
    program::Program,
    routes::RouteSet,
    shifting::Goal,
    shortest::{LANES, Metric},
    traffic::{ClassTraffic, Traffic},
};

/// A solve gives up after this many rounds without a new lowest gap.
const PATIENCE: usize = 50;

/// The share of the excess cost among stored routes that is left after a round. Less would be
/// wasted: routes are still missing.
const LEFT_BY_ROUND: f64 = 0.015;

/// The last round shifts to this share of the gap, which leaves the rest for missing routes.
const MARGIN: f64 = 0.4;

/// A round leaves out the detours that matter less than this, where the mean is two.
const SLIGHT: f64 = 0.25;

/// How far rounding may take a gap that is the difference of two totals.
const DOUBT: f64 = 1e-12;

/// A solve in progress.
pub(super) struct Rounds<'a> {
    pub(super) solver: &'a Solver,
    pub(super) control: &'a Control<'a>,
    /// Each class, with the factor on its trip table.
    classes: Vec<(VehicleClass, f64)>,
    pub(super) batches: Vec<Batch>,
    pub(super) traffic: Traffic,
    scale: f64,
    /// Whether routes of the start had to be replaced.
    pub(super) rerouted: bool,
    /// [`SLIGHT`] until a round fails to halve the gap, and zero after.
    slight: f64,
    /// The programs of the start and of the last round, which know the links of most detours.
    pub(super) first: Option<&'a Program>,
    last: Option<Program>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        solver: &'a Solver,
        links: &[Link],
        classes: Vec<(VehicleClass, f64)>,
        scale: f64,
        control: &'a Control<'a>,
    ) -> Self {
        assert_eq!(links.len(), solver.graph.links(), "the links are of another network");
        let on_links = |(class, factor): &(_, f64)| ClassTraffic::new(links, class, factor * scale);
        let traffic = Traffic::new(links, classes.iter().map(on_links).collect());
        let (batches, slight) = (Vec::new(), SLIGHT);
        Self {
            solver,
            control,
            classes,
            batches,
            traffic,
            scale,
            rerouted: false,
            slight,
            first: None,
            last: None,
        }
    }

    pub(super) fn run(mut self) -> Equilibrium {
        let mut iterations = 0;
        let mut lowest = (f64::INFINITY, 0);
        let gap = loop {
            let (costs, choices) = self.price(0..self.batches.len());
            let gap = costs.gap();
            (self.control.progress)(iterations, gap);
            // A detour that is left out may be the one that undoes the round's work.
            if gap > 0.5 * lowest.0 {
                self.slight = 0.0;
            }
            if gap < lowest.0 {
                lowest = (gap, iterations);
            }
            let stuck = iterations >= self.control.max_iterations.min(lowest.1 + PATIENCE);
            if gap <= self.control.gap || stuck {
                break gap;
            }
            let floor = MARGIN * self.control.gap * costs.least;
            self.shift(0..self.batches.len(), choices, Goal { share: LEFT_BY_ROUND, floor });
            iterations += 1;
            // A round that was sent all the way to its floor is most often the last.
            if LEFT_BY_ROUND * costs.excess <= floor
                && let Some(gap) = self.confirm()
            {
                (self.control.progress)(iterations, gap);
                break gap;
            }
        };
        let gap = if self.traffic.jammed() { f64::INFINITY } else { gap };
        let Self { classes, scale, batches, traffic, .. } = self;
        Equilibrium { gap, iterations, classes, scale, batches, traffic }
    }

    /// The hierarchy under each class's costs. That takes one thread a class, so the others tidy
    /// the routes meanwhile.
    pub(super) fn metrics(&mut self) -> Vec<Metric<'a>> {
        enum Job<'b> {
            Customize(usize),
            Tidy(&'b mut Batch),
        }
        let (solver, traffic) = (self.solver, &self.traffic);
        let work = self.batches.len() * LANES * solver.graph.links() / 4
            + 10 * solver.hierarchy.above.items().len() * self.classes.len().saturating_sub(1);
        let mut jobs: Vec<_> = (0..self.classes.len()).map(Job::Customize).collect();
        jobs.extend(self.batches.iter_mut().map(Job::Tidy));
        let run = |_: &mut (), job| match job {
            Job::Customize(class) => Some(Metric::new(solver, &traffic.costs(class))),
            Job::Tidy(batch) => {
                batch.origins.iter_mut().for_each(RouteSet::tidy);
                None
            }
        };
        self.control.crew.map(jobs.into_iter(), work, || (), run).into_iter().flatten().collect()
    }

    /// Prices some batches, and returns the costs of their vehicles and each one's choices.
    pub(super) fn price(&mut self, wave: Range<usize>) -> (Costs, Vec<Choices>) {
        let (graph, metrics, goal) = (&self.solver.graph, self.metrics(), self.control.gap);
        let batches = &mut self.batches[wave];
        let work = batches.len() * LANES * graph.links();
        let price = |pricer: &mut Pricer, batch: &mut Batch| {
            (batch.class, pricer.price(batch, &metrics[batch.class], goal))
        };
        let priced = self.control.crew.map(batches.iter_mut(), work, || Pricer::new(graph), price);
        let (mut total, mut choices) = (Costs::default(), Vec::new());
        for (class, (costs, found)) in priced {
            total.add(self.traffic.classes[class].vehicles, costs);
            choices.push(found);
        }
        (total, choices)
    }

    /// The gap, if it is low enough. This takes a third of the time of pricing, since it adds up
    /// what vehicles pay by link and not by route.
    fn confirm(&mut self) -> Option<f64> {
        let (graph, metrics, classes) = (&self.solver.graph, self.metrics(), &self.traffic.classes);
        let work = self.batches.len() * LANES * graph.links();
        let least = |pricer: &mut Pricer, batch: &Batch| {
            classes[batch.class].vehicles * pricer.least(batch, &metrics[batch.class])
        };
        let least = self.control.crew.map(self.batches.iter(), work, || Pricer::new(graph), least);
        let least = least.into_iter().sum();
        let gap = Costs { least, excess: self.traffic.total_cost() - least }.gap();
        (gap + DOUBT <= self.control.gap).then_some(gap)
    }

    /// Equilibrates the choices of some batches.
    pub(super) fn shift(&mut self, wave: Range<usize>, choices: Vec<Choices>, goal: Goal) {
        let (batches, crew) = (&mut self.batches[wave], self.control.crew);
        let earlier: Vec<_> = self.last.iter().chain(self.first).collect();
        let program = Program::new(batches, choices, &self.traffic, self.slight, &earlier, crew);
        self.last.insert(program).solve(batches, &mut self.traffic, goal, crew);
    }
}
