//! The kernel's inputs: portfolios and demands in the form that it reads.

use braess_model::Task;

use crate::problem::{Problem, Replication};

/// One demand, as the belief sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct DemandPoint {
    pub(super) forecast: usize,
    /// The demand scale over that of the main scenario.
    pub(super) ratio: f64,
    /// `u`: how far the ratio is from one: in a straight line below, and in logarithms above.
    pub(super) coordinate: f64,
}

impl DemandPoint {
    pub(super) fn new(problem: &Problem, forecast: usize, demand_scale: f64) -> Self {
        let ratio = demand_scale / problem.scenarios[problem.main_scenario.index()].demand_scale;
        Self { forecast, ratio, coordinate: if ratio < 1.0 { ratio - 1.0 } else { ratio.ln() } }
    }

    /// Another forecast counts as far as a demand that is e times as large.
    pub(super) fn distance(self, other: Self) -> f64 {
        (self.coordinate - other.coordinate).abs() + f64::from(self.forecast != other.forecast)
    }

    pub(super) fn of(problem: &Problem, task: &Task) -> Self {
        Self::new(problem, problem.scenarios[task.scenario.index()].forecast, task.demand_scale)
    }
}

/// A portfolio in the form that the kernel reads.
#[derive(Clone)]
pub(super) struct Features {
    pub(super) bytes: Box<[u8]>,
    /// `s`: the share of all projects' sizes that it builds.
    pub(super) share_built: f64,
}

/// What the kernel of a costly model reads besides the portfolio and the demand.
#[derive(Clone, Copy, Default)]
pub(super) struct Covariates {
    /// `h`: what the guide says that the portfolio adds to the baseline's latent value.
    pub(super) guide_effect: f64,
    /// `None` for a value that is free of noise.
    pub(super) replication: Option<Replication>,
}

/// The features of many portfolios, laid out for the kernel to run through.
#[derive(Default)]
pub(super) struct FeatureMatrix {
    /// `bytes[group][portfolio]`, for each group of eight projects.
    pub(super) bytes: Vec<Vec<u8>>,
    pub(super) shares_built: Vec<f64>,
}

impl FeatureMatrix {
    pub(super) fn push(&mut self, features: &Features) {
        self.bytes.resize(features.bytes.len(), Vec::new());
        self.bytes.iter_mut().zip(&features.bytes).for_each(|(group, &byte)| group.push(byte));
        self.shares_built.push(features.share_built);
    }
}

impl<'a> FromIterator<&'a Features> for FeatureMatrix {
    fn from_iter<I: IntoIterator<Item = &'a Features>>(portfolios: I) -> Self {
        let mut all = Self::default();
        portfolios.into_iter().for_each(|features| all.push(features));
        all
    }
}
