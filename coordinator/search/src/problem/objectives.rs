//! What a study minimises.

use braess_model::{Objective, Sample, Settings};

/// The objectives: some measures, and perhaps cost. A point lists them in that order.
#[derive(Clone)]
pub(crate) struct Objectives {
    measures: Vec<usize>,
    cost: bool,
}

impl Objectives {
    pub(crate) fn new(settings: &Settings) -> Self {
        let measure = |objective: &Objective| match *objective {
            Objective::Measure(measure) => Some(measure),
            Objective::Cost => None,
        };
        let measures = settings.objectives.iter().filter_map(measure).collect();
        Self { measures, cost: settings.objectives.contains(&Objective::Cost) }
    }

    pub(crate) fn measures(&self) -> impl ExactSizeIterator<Item = usize> {
        self.measures.iter().copied()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Objective> {
        self.measures().map(Objective::Measure).chain(self.cost.then_some(Objective::Cost))
    }

    pub(crate) fn include_cost(&self) -> bool {
        self.cost
    }

    pub(crate) fn is_single(&self) -> bool {
        self.measures.len() + usize::from(self.cost) == 1
    }

    pub(crate) fn point(&self, total: impl FnMut(usize) -> f64, cost: f64) -> Vec<f64> {
        self.measures().map(total).chain(self.cost.then_some(cost)).collect()
    }

    /// The first coordinate of a sample's point: what a policy for one objective minimises.
    pub(crate) fn primary(&self, sample: &Sample) -> f64 {
        self.measures.first().map_or(sample.cost, |&measure| sample.values[measure])
    }
}
