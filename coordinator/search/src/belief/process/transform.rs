//! Maps totals and guesses to the latent scale, on which they are believed Gaussian.

use braess_model::{Portfolio, ProjectId};

use super::{
    bits::bytes_of,
    features::{DemandPoint, Features},
    prior::{FIRST_SIZE, LEAST_SIZE},
};
use crate::problem::{Problem, Run};

/// Demand coordinates closer than this count as one demand when a size is estimated.
const SAME_DEMAND: f64 = 0.01;

/// Maps totals to latent values, which are near zero for the first sample.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scale {
    /// The logarithm of the total for each trip, in this unit.
    Log { unit: f64 },
    /// For a measure that is not always positive.
    Linear { unit: f64, origin: f64 },
}

impl Scale {
    /// The scale for `measure` in `samples`, of which there is at least one.
    pub(super) fn new(problem: &Problem, samples: &[Run], measure: usize) -> Self {
        let totals = samples.iter().map(|run| run.sample.values[measure]);
        let first = samples[0].sample.values[measure];
        if totals.clone().all(|total| total > 0.0) {
            Self::Log { unit: first / DemandPoint::of(problem, samples[0].task).ratio }
        } else {
            Self::Linear { unit: totals.map(f64::abs).fold(1e-100, f64::max), origin: first }
        }
    }

    pub(super) fn value(self, total: f64, demand: DemandPoint) -> f64 {
        match self {
            Self::Log { unit } => (total / (unit * demand.ratio)).ln(),
            Self::Linear { unit, origin } => (total - origin) / unit,
        }
    }

    /// The total at `value`, and its derivative.
    pub(super) fn total(self, value: f64, demand: DemandPoint) -> (f64, f64) {
        match self {
            Self::Log { unit } => {
                let total = unit * demand.ratio * value.min(100.0).exp();
                (total, total)
            }
            Self::Linear { unit, origin } => (origin + unit * value, unit),
        }
    }
}

/// A guess at what flipping `project` adds to a solved portfolio's value.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub(super) project: ProjectId,
    /// Whether the project is taken out, which is guessed in another way than putting it in.
    pub(super) out: bool,
    pub(super) step: f64,
    /// The project's size, which scales the errors that its guesses share.
    pub(super) size: f64,
}

impl Guess {
    /// Whether the two are made in the same way about the same project, and so err alike.
    pub(super) fn is_like(self, other: Self) -> bool {
        (self.project, self.out) == (other.project, other.out)
    }
}

/// How the samples of one measure are read. It is fixed at each refit.
#[derive(Clone)]
pub(super) struct OutcomeTransform {
    pub(super) measure: usize,
    pub(super) scale: Scale,
    /// About how much each project changes the value.
    pub(super) sizes: Vec<f64>,
    /// Whether guesses gave the sizes; otherwise they are all equal.
    pub(super) screened: bool,
    total_size: f64,
}

impl OutcomeTransform {
    /// One in which the projects have these `sizes`.
    pub(super) fn with_sizes(measure: usize, scale: Scale, sizes: Vec<f64>) -> Self {
        Self { measure, scale, total_size: sizes.iter().sum(), sizes, screened: false }
    }

    /// `samples` is not empty, and all have some demand.
    pub(super) fn new(problem: &Problem, samples: &[Run], measure: usize) -> Self {
        let mut transform =
            Self::with_sizes(measure, Scale::new(problem, samples, measure), Vec::new());

        let mut squares = vec![(0.0, 0.0); problem.projects()];
        for Guess { project, step, .. } in
            samples.iter().flat_map(|&run| transform.guesses(problem, run))
        {
            let (sum, count) = &mut squares[project.index()];
            (*sum, *count) = (*sum + step * step, *count + 1.0);
        }
        let guessed = squares.iter().filter(|(_, count)| *count > 0.0);
        let typical =
            guessed.clone().map(|(sum, count)| sum / count).sum::<f64>() / guessed.count() as f64;
        transform.screened = typical > 1e-16;
        transform.sizes = if transform.screened {
            let square =
                |&(sum, count): &(f64, f64)| if count > 0.0 { sum / count } else { typical };
            // Among many projects, the few largest would make all others alike in a mean square.
            let mean = squares.iter().map(|s| square(s).sqrt()).sum::<f64>() / squares.len() as f64;
            let typical = if problem.has_many_projects() { mean * mean } else { typical };
            squares.iter().map(|s| (square(s) + LEAST_SIZE.powi(2) * typical).sqrt()).collect()
        } else {
            vec![transform.common_size(problem, samples); problem.projects()]
        };
        transform.total_size = transform.sizes.iter().sum();
        transform
    }

    /// The root mean square change for each project, between samples of one replication at nearly
    /// the same demand.
    fn common_size(&self, problem: &Problem, samples: &[Run]) -> f64 {
        let read = |run: &Run| {
            let demand = DemandPoint::of(problem, run.task);
            let value = self.scale.value(run.sample.values[self.measure], demand);
            let group = (demand.forecast, run.replication.common_seed());
            (group, demand.coordinate, value, run.task.portfolio.clone())
        };
        let mut points: Vec<_> = samples.iter().map(read).collect();
        points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (mut squares, mut flips) = (0.0, 0);
        for [(group, here, value, a), (other, there, next, b)] in points.array_windows() {
            if there - here < SAME_DEMAND && group == other && a != b {
                squares += (value - next).powi(2);
                flips +=
                    problem.rules.projects().filter(|&p| a.contains(p) != b.contains(p)).count();
            }
        }
        if flips > 0 { (squares / flips as f64).sqrt().max(1e-8) } else { FIRST_SIZE }
    }

    /// The guesses of a sample that are of some use.
    pub(super) fn guesses(&self, problem: &Problem, Run { task, sample, .. }: Run) -> Vec<Guess> {
        let (demand, total) = (DemandPoint::of(problem, task), sample.values[self.measure]);
        let savings = sample.guesses.get(self.measure).into_iter().flatten();
        let value = self.scale.value(total, demand);
        let guess = |(project, saving): (ProjectId, &f64)| {
            let step = self.scale.value(total - saving, demand) - value;
            let size = self.sizes.get(project.index()).copied().unwrap_or_default();
            let out = task.portfolio.contains(project);
            // A guess that strands some trips leaves their time out.
            let connected = !out
                || problem.rules.lifelines.is_empty()
                || problem.rules.keeps_routes(&task.portfolio.flipped(project));
            (connected && !problem.rules.committed.contains(&project) && step.is_finite())
                .then_some(Guess { project, out, step, size })
        };
        problem.rules.projects().zip(savings).filter_map(guess).collect()
    }

    pub(super) fn features(&self, portfolio: &Portfolio) -> Features {
        let size = portfolio.iter().fold(0.0, |sum, project| sum + self.sizes[project.index()]);
        Features { bytes: bytes_of(portfolio, self.sizes.len()), share_built: self.share(size) }
    }

    /// `size` as a share of all projects' sizes.
    pub(super) fn share(&self, size: f64) -> f64 {
        size / self.total_size.max(f64::MIN_POSITIVE)
    }
}
