//! A stand-in for an agency's model: the study's own, disturbed at random and made noisy.

use braess_search::{Job, Problem};
use braess_shared::{
    ExternalModel, Inputs, Measure, MeasureKind, Model, Objective, Outcome, RoadModel, Study,
    TripTable, ZoneId,
};
use rand::{Rng, RngExt, SeedableRng, rngs::ChaCha8Rng, seq::SliceRandom};
use rand_distr::StandardNormal;

/// The standard deviations of the logarithms of the factors on each capacity, each free-flow time,
/// and each zone's departures and arrivals.
const CAPACITY_SD: f64 = 0.12;
const FREE_FLOW_TIME_SD: f64 = 0.1;
const ZONE_SD: f64 = 0.15;

/// How its trips respond to their cost, unless the study has an elasticity of its own.
const ELASTICITY: f64 = -0.5;

/// The power of its BPR curves.
const POWER: f64 = 5.0;

/// The costly model that searches are run on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StandIn {
    /// Decides how it is disturbed.
    pub seed: u64,
    /// The standard deviation of a run's own noise, as a share of its totals.
    pub noise: f64,
    /// That of the noise which all runs with one common seed share.
    pub shared_noise: f64,
    /// Whether it takes every project for another one, so that the guide misleads.
    pub shuffled: bool,
    /// Whether the search does without the study's own model as its guide.
    pub unguided: bool,
}

/// A log-normal factor with a median of one.
fn factor(sd: f64, rng: &mut impl Rng) -> f64 {
    (sd * rng.sample::<f64, _>(StandardNormal)).exp()
}

impl StandIn {
    fn rng(&self, stream: u64) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(stream);
        rng
    }

    /// Its roads and trips, from the study's. If only its own demand responds, the last is the
    /// position of the user benefit that it measures besides.
    pub(crate) fn model(&self, study: &Study) -> (Inputs, RoadModel, Option<usize>) {
        let (mut inputs, mut road_model) = (self.disturb(&study.inputs), study.road_model.clone());
        let measures = &mut inputs.model.measures;
        let benefit = road_model.elasticity.is_none().then_some(measures.len());
        if benefit.is_some() {
            road_model.elasticity = Some(ELASTICITY);
            measures
                .push(Measure { name: Measure::USER_BENEFIT.into(), kind: MeasureKind::External });
        }
        (inputs, road_model, benefit)
    }

    fn disturb(&self, study: &Inputs) -> Inputs {
        let (mut model, mut rng) = (study.model.clone(), self.rng(0));
        let mut factors = Vec::new();
        for link in &mut model.network.links {
            let (capacity, time) =
                (factor(CAPACITY_SD, &mut rng), factor(FREE_FLOW_TIME_SD, &mut rng));
            link.capacity *= capacity;
            link.free_flow_time *= time;
            link.power = POWER;
            factors.push((capacity, time));
        }
        for change in model.projects.iter_mut().flat_map(|project| &mut project.changes) {
            let (capacity, time) = factors[change.link.index()];
            change.capacity = change.capacity.map(|value| value * capacity);
            change.free_flow_time = change.free_flow_time.map(|value| value * time);
            change.power = None;
        }
        let ends = model.network.zones.iter().map(|_| [(); 2].map(|()| factor(ZONE_SD, &mut rng)));
        let ends: Vec<_> = ends.collect();
        if self.shuffled {
            let mut order = Vec::from_iter(0..model.projects.len());
            order.shuffle(&mut rng);
            // Swaps along a random order make one cycle, which leaves no project in its place.
            order.array_windows().for_each(|&[a, b]| model.projects.swap(a, b));
            let names = study.model.projects.iter().map(|project| project.name.clone());
            model.projects.iter_mut().zip(names).for_each(|(project, name)| project.name = name);
        }
        Inputs { model, trips: study.trips.iter().map(|table| disturbed(table, &ends)).collect() }
    }

    /// What a search for `objectives` knows of it, where `guide` is the study's own model.
    pub(crate) fn problem(&self, guide: &Model, objectives: &[Objective]) -> Problem {
        let deterministic = self.noise == 0.0 && self.shared_noise == 0.0;
        let external = ExternalModel { command: Vec::new(), time_limit: None, deterministic };
        let mut model = Model { external: Some(external), ..guide.clone() };
        let last =
            (0..model.measures.len()).rfind(|&m| objectives.contains(&Objective::Measure(m)));
        model.measures.truncate(last.unwrap_or(0) + 1);
        let (problem, same) = (Problem::new(&model).costly(), (0..model.measures.len()).map(Some));
        if self.unguided {
            problem
        } else {
            problem.with_guide(Problem::new(guide), same.collect())
        }
    }

    /// `outcome` with the noise of `job`, whose mean is nothing.
    pub(crate) fn with_noise(&self, job: &Job, mut outcome: Outcome) -> Outcome {
        let Outcome::Solved(sample) = &mut outcome else { return outcome };
        let common_seed = job.common_seed.unwrap_or(job.task.seed);
        for (sd, stream) in
            [(self.noise, 2 * job.task.seed + 1), (self.shared_noise, 2 * common_seed + 2)]
        {
            let mut rng = self.rng(stream);
            let bias = (sd * sd / 2.0).exp();
            sample.values.iter_mut().for_each(|value| *value *= factor(sd, &mut rng) / bias);
        }
        outcome
    }
}

/// `table` with each zone's departures and arrivals times its two factors, and the same total.
fn disturbed(table: &TripTable, ends: &[[f64; 2]]) -> TripTable {
    let mut cells = Vec::new();
    for origin in (0..table.zones()).map(ZoneId::new) {
        let (destinations, trips) = table.row(origin);
        for (&to, trips) in destinations.iter().zip(trips) {
            cells.push((origin, to, trips * ends[origin.index()][0] * ends[to.index()][1]));
        }
    }
    let scale = table.between_zones() / cells.iter().map(|cell| cell.2).sum::<f64>();
    cells.iter_mut().for_each(|cell| cell.2 *= scale);
    TripTable::from_cells(table.zones(), cells)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disturbed_trips_keep_their_total() {
        let [a, b] = [0, 1].map(ZoneId);
        let table = TripTable::from_cells(2, vec![(a, b, 10.0), (b, a, 20.0)]);
        // 10 × 2 × 3 and 20 × 1 × 1, scaled from 80 back to 30.
        let table = disturbed(&table, &[[2.0, 1.0], [1.0, 3.0]]);
        assert_eq!((table.row(a).1, table.row(b).1), (&[22.5][..], &[7.5][..]));
    }
}
