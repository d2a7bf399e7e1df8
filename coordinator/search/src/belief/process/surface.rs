//! A quadratic response surface, fitted to guesses as its gradients.
//!
//! As observations, guesses cost the cube of their number, and with hundreds of projects a belief
//! could hold those of one sample. The surface takes in those of many at a cost that is linear in the
//! projects, and the Gaussian process models only what it misses.

use braess_model::{Portfolio, ProjectId, ScenarioId};
use nalgebra::{DMatrix, DVector};

use super::{cholesky::dot, features::DemandPoint, prior, transform::OutcomeTransform};
use crate::problem::{Problem, Run};

/// The most samples whose guesses are used: the baseline's, and the latest.
pub(super) const MOST_SCREENED: usize = 96;

/// Directions in which the samples spread less than this share of the ridge say too little to keep.
const LEAST_SPREAD: f64 = 0.02;

/// Equation 13 of `docs/method.md`: `h(x) = c (a x + x'Bx / 2)` on the latent scale, with a `c` and
/// an `a` for each scenario. `B = UV' + VU'` has no higher rank than twice the samples.
#[derive(Clone)]
pub(super) struct ResponseSurface {
    /// `c` and `a`.
    scenarios: Vec<(f64, DVector<f64>)>,
    /// A column for each project: its row of `U`, and then its row of `V`.
    factors: DMatrix<f64>,
}

/// The samples of one scenario: a column of built projects and one of guesses for each.
struct Group {
    scenario: ScenarioId,
    built: DMatrix<f64>,
    /// What each project adds to the latent value when it is built, over `strength`.
    effects: DMatrix<f64>,
    /// `c`: how large the effects are here, over the projects' sizes.
    strength: f64,
}

impl Group {
    fn new(problem: &Problem, transform: &OutcomeTransform, runs: &[&Run]) -> Self {
        let projects = problem.projects();
        let is_built = |i, j: usize| f64::from(runs[j].task.portfolio.contains(ProjectId::new(i)));
        let mut effects = DMatrix::repeat(projects, runs.len(), f64::NAN);
        for (column, &&run) in runs.iter().enumerate() {
            for guess in transform.guesses(problem, run) {
                let sign = if guess.out { -1.0 } else { 1.0 };
                effects[(guess.project.index(), column)] = sign * guess.step;
            }
        }
        // A guess that is missing is taken to be like the project's others.
        let incomplete =
            effects.row_iter_mut().filter(|row| row.iter().any(|effect| effect.is_nan()));
        for mut row in incomplete {
            let known: Vec<_> = row.iter().filter(|effect| !effect.is_nan()).collect();
            let mean = known.iter().copied().sum::<f64>() / known.len().max(1) as f64;
            row.iter_mut().filter(|effect| effect.is_nan()).for_each(|effect| *effect = mean);
        }
        let size = dot(&transform.sizes, &transform.sizes).sqrt();
        let strength = (effects.column_mean().norm() / size).max(1e-12);
        let built = DMatrix::from_fn(projects, runs.len(), is_built);
        Self { scenario: runs[0].task.scenario, built, effects: effects / strength, strength }
    }

    /// `a`: what the guesses leave once the interactions `UV' + VU'` are taken out. Those at adding a
    /// project all err alike, and so do those at removing it, so each kind counts by its mean.
    fn own_effects(&self, u: &DMatrix<f64>, v: &DMatrix<f64>) -> DVector<f64> {
        let pairs = u * (v.transpose() * &self.built) + v * (u.transpose() * &self.built);
        let residuals = &self.effects - pairs;
        DVector::from_fn(u.nrows(), |project, _| {
            // A flip differs from the gradient by half of `Bᵢᵢ`.
            let half_diagonal = u.row(project).dot(&v.row(project));
            let (row, built) = (residuals.row(project), self.built.row(project));
            let (removals, of_removals) = (built.sum(), row.dot(&built));
            let additions = built.len() as f64 - removals;
            let added = (row.sum() - of_removals) / additions - half_diagonal;
            let removed = of_removals / removals + half_diagonal;
            match (additions, removals) {
                (0.0, _) => removed,
                (_, 0.0) => added,
                _ => added + prior::SURFACE_REMOVAL_WEIGHT * (removed - added),
            }
        })
    }
}

impl ResponseSurface {
    /// `None` if none of `runs` has guesses.
    pub(super) fn fit(
        problem: &Problem,
        transform: &OutcomeTransform,
        runs: &[Run],
    ) -> Option<Self> {
        let screened = runs.iter().rev().filter(|run| !run.sample.guesses.is_empty());
        let (baselines, others): (Vec<&Run>, Vec<_>) =
            screened.partition(|run| run.task.portfolio.is_empty());
        let baselines = baselines.into_iter().take(MOST_SCREENED / 2);
        let mut used: Vec<_> = baselines.chain(others).take(MOST_SCREENED).collect();
        used.sort_by_key(|run| run.task.scenario);
        let groups = used.chunk_by(|a, b| a.task.scenario == b.task.scenario);
        let groups: Vec<_> = groups.map(|runs| Group::new(problem, transform, runs)).collect();
        if groups.is_empty() {
            return None;
        }
        let (u, v) = interactions(&groups, &transform.sizes);
        let groups: Vec<_> =
            groups.iter().map(|group| (group, group.own_effects(&u, &v))).collect();
        let demand = |id: ScenarioId| {
            let scenario = &problem.scenarios[id.index()];
            DemandPoint::new(problem, scenario.forecast, scenario.demand_scale)
        };
        // A scenario without guesses takes those of the nearest demand, in its forecast if it can.
        let nearest = |id: ScenarioId| {
            let distance = |group: &Group| demand(id).distance(demand(group.scenario));
            let (group, own) =
                groups.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
            Some((group.strength, own.clone()))
        };
        let scenarios = problem.scenario_ids().filter_map(nearest).collect();
        let rank = u.ncols();
        let entry = |k, project| if k < rank { u[(project, k)] } else { v[(project, k - rank)] };
        Some(Self { scenarios, factors: DMatrix::from_fn(2 * rank, u.nrows(), entry) })
    }

    fn factors_of(&self, project: usize) -> &[f64] {
        let height = self.factors.nrows();
        &self.factors.as_slice()[project * height..][..height]
    }

    /// `U'x`, and then `V'x`.
    fn projections(&self, portfolio: &Portfolio) -> Vec<f64> {
        let mut sums = vec![0.0; self.factors.nrows()];
        let built: Vec<_> =
            portfolio.iter().map(|project| self.factors_of(project.index())).collect();
        // Four at a time, since storing the sums takes longer than adding to them.
        let (fours, rest) = built.as_chunks();
        for &[a, b, c, d] in fours {
            for ((((sum, a), b), c), d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                *sum = *sum + a + b + c + d;
            }
        }
        for &factors in rest {
            sums.iter_mut().zip(factors).for_each(|(sum, factor)| *sum += factor);
        }
        sums
    }

    /// What `portfolio` adds to the baseline's latent value in each scenario.
    pub(super) fn effects(&self, portfolio: &Portfolio) -> impl Iterator<Item = f64> {
        let pairs = product_of_halves(&self.projections(portfolio));
        self.scenarios.iter().map(move |(strength, own)| {
            strength * (pairs + portfolio.iter().map(|project| own[project.index()]).sum::<f64>())
        })
    }

    /// The sum over scenarios with these `weights`.
    pub(super) fn weighted(&self, weights: &[(usize, f64)]) -> WeightedSurface<'_> {
        let (mut strength, mut own) = (0.0, DVector::zeros(self.factors.ncols()));
        for &(scenario, weight) in weights {
            let (its_strength, its_own) = &self.scenarios[scenario];
            strength += weight * its_strength;
            own.axpy(weight * its_strength, its_own, 1.0);
        }
        let half_diagonal = (0..own.len()).map(|i| product_of_halves(self.factors_of(i))).collect();
        WeightedSurface { surface: self, strength, own, half_diagonal }
    }
}

fn product_of_halves(values: &[f64]) -> f64 {
    let (first, second) = values.split_at(values.len() / 2);
    dot(first, second)
}

/// A weighted sum of a surface's scenarios.
pub(super) struct WeightedSurface<'a> {
    surface: &'a ResponseSurface,
    strength: f64,
    own: DVector<f64>,
    /// `Bᵢᵢ / 2`.
    half_diagonal: Vec<f64>,
}

impl WeightedSurface<'_> {
    pub(super) fn at(&self, portfolio: &Portfolio) -> f64 {
        let own: f64 = portfolio.iter().map(|project| self.own[project.index()]).sum();
        own + self.strength * product_of_halves(&self.surface.projections(portfolio))
    }

    /// What flipping each project alone adds to it.
    pub(super) fn flip_steps(&self, portfolio: &Portfolio) -> Vec<f64> {
        let mut swapped = self.surface.projections(portfolio);
        swapped.rotate_left(self.surface.factors.nrows() / 2);
        let step = |project: usize| {
            let sign = if portfolio.contains(ProjectId::new(project)) { -1.0 } else { 1.0 };
            let pairs = sign * dot(self.surface.factors_of(project), &swapped);
            sign * self.own[project] + self.strength * (pairs + self.half_diagonal[project])
        };
        (0..self.own.len()).map(step).collect()
    }
}

/// `U` and `V`, from how guesses differ within each scenario as portfolios do.
///
/// With both centred and scaled by the projects' `sizes`, as `G` and `D`, the ridge estimate of a
/// symmetric `B` in `G = BD` solves `BDD' + DD'B + λB = GD' + DG'`. That Lyapunov equation is
/// diagonal in the singular vectors of `D`.
fn interactions(groups: &[Group], sizes: &[f64]) -> (DMatrix<f64>, DMatrix<f64>) {
    let count: usize = groups.iter().map(|group| group.built.ncols()).sum();
    let usual =
        groups.iter().map(|g| g.strength * g.built.ncols() as f64).sum::<f64>() / count as f64;
    let (sizes, mut column) = (DVector::from_column_slice(sizes), 0);
    let shares = sizes.normalize();
    let [mut built, mut effects] = [(); 2].map(|()| DMatrix::zeros(sizes.len(), count));
    for group in groups {
        // Where there is little congestion, guesses are mostly error.
        let weight = (group.strength / usual).min(1.0);
        let (centre, mean) = (group.built.column_mean(), group.effects.column_mean());
        for (x, g) in group.built.column_iter().zip(group.effects.column_iter()) {
            built.set_column(column, &((x - &centre).component_mul(&shares) * weight));
            effects.set_column(column, &((g - &mean).component_div(&sizes) * weight));
            column += 1;
        }
    }
    let ridge = prior::SURFACE_RIDGE;
    let Some(eigen) = (built.transpose() * &built).try_symmetric_eigen(1e-12, 10_000) else {
        return (DMatrix::zeros(sizes.len(), 0), DMatrix::zeros(sizes.len(), 0));
    };
    let kept: Vec<_> =
        (0..count).filter(|&k| eigen.eigenvalues[k] > LEAST_SPREAD * ridge).collect();
    let spread = |k: usize| eigen.eigenvalues[kept[k]];
    let vectors = |power: f64| {
        let entry = |s, k: usize| eigen.eigenvectors[(s, kept[k])] * spread(k).powf(power);
        DMatrix::from_fn(count, kept.len(), entry)
    };
    let (mut u, mut v) = (built * vectors(-0.5), effects * vectors(0.5));
    let within = u.transpose() * &v;
    // Across the span of the samples, and then within it.
    v.column_iter_mut().enumerate().for_each(|(k, mut column)| column /= spread(k) + ridge);
    let correction = |k, l| {
        (within[(k, l)] + within[(l, k)]) / (2.0 * (spread(k) + spread(l) + ridge))
            - within[(k, l)] / (spread(l) + ridge)
    };
    v += &u * DMatrix::from_fn(kept.len(), kept.len(), correction);
    u.column_iter_mut().for_each(|mut column| column.component_mul_assign(&shares));
    v.column_iter_mut().for_each(|mut column| column.component_mul_assign(&sizes));
    (u, v)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same ridge regression, with an unknown for each entry of `B` on or below its diagonal.
    #[test]
    fn the_interactions_agree_with_a_direct_least_squares_fit() {
        let (projects, samples) = (7, 4);
        let sizes: Vec<_> = (0..projects).map(|i| 1.0 + i as f64 / 4.0).collect();
        let built = DMatrix::from_fn(projects, samples, |i, s| f64::from((i + 1) >> s & 1 == 1));
        let effects = DMatrix::from_fn(projects, samples, |i, s| ((3 * i + s * s) as f64).sin());
        let group = Group { scenario: ScenarioId(0), built, effects, strength: 1.0 };
        let (u, v) = interactions(std::slice::from_ref(&group), &sizes);

        let norm = dot(&sizes, &sizes).sqrt();
        let d = |i: usize, s| (group.built[(i, s)] - group.built.row(i).mean()) * sizes[i] / norm;
        let g = |i: usize, s| (group.effects[(i, s)] - group.effects.row(i).mean()) / sizes[i];
        let entries: Vec<_> = (0..projects).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let design = DMatrix::from_fn(projects * samples, entries.len(), |row, entry| {
            let ((i, j), project, sample) = (entries[entry], row % projects, row / projects);
            match (project == i, project == j) {
                (true, _) => d(j, sample),
                (_, true) => d(i, sample),
                _ => 0.0,
            }
        });
        let observed = DVector::from_fn(design.nrows(), |row, _| g(row % projects, row / projects));
        let ridges =
            entries.iter().map(|(i, j)| prior::SURFACE_RIDGE * if i == j { 0.5 } else { 1.0 });
        let normal =
            design.tr_mul(&design) + DMatrix::from_diagonal(&Vec::from_iter(ridges).into());
        let direct = normal.lu().solve(&design.tr_mul(&observed)).unwrap();
        let found = &u * v.transpose() + &v * u.transpose();
        for (&(i, j), scaled) in entries.iter().zip(&direct) {
            assert!((found[(i, j)] - scaled * sizes[i] * sizes[j] / norm).abs() < 1e-9, "{i} {j}");
        }
    }
}
