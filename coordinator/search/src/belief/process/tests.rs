//! The posterior against a direct solve, and its quick forms against the plain ones.

use braess_model::{Portfolio, ProjectId, ScenarioId, Task};
use nalgebra::{DMatrix, DVector};

use super::{
    data::Observation,
    joint::JointPosterior,
    kernel::covariance,
    mean::PosteriorMean,
    posterior::{GaussianProcess, Guide},
};
use crate::problem::{History, toy::Toy};

fn set(bits: u32) -> Portfolio {
    (0..32).filter(|bit| bits >> bit & 1 == 1).map(ProjectId).collect()
}

impl GaussianProcess {
    pub(crate) fn observations(&self) -> usize {
        self.data.observations.len()
    }
}

#[test]
fn the_posterior_agrees_with_a_direct_solve() {
    let toy = Toy::new(10, 0.2);
    let belief =
        GaussianProcess::after(None, &toy.problem, &toy.scattered_samples(26), 0, None).unwrap();
    let (kernel, data) = (&belief.kernel, &belief.data);
    let targets: Vec<_> =
        (0..8).map(|index| (set(113 * index + 5), ScenarioId(index % 5))).collect();
    let target = |(portfolio, scenario): &(Portfolio, ScenarioId)| {
        (belief.transform.features(portfolio), belief.scenarios[scenario.index()].0)
    };
    let observed = data.observations.iter().map(|o| (o.features.clone(), data.demands[o.demand]));
    let points: Vec<_> = observed.chain(targets.iter().map(target)).collect();
    let prior = DMatrix::from_fn(points.len(), points.len(), |i, j| {
        covariance(
            &kernel.portfolio_factors(&points[i].0, &points[j].0),
            &kernel.demand_factors(points[i].1, points[j].1),
        )
    });
    let (count, of) =
        (data.observations.len(), |index: usize| -> &Observation { &data.observations[index] });
    let errors =
        DMatrix::from_fn(count, count, |i, j| kernel.error_covariance(of(i), of(j), i == j));
    let solver = (prior.view_range(..count, ..count) + errors).lu();
    let cross = prior.view_range(count.., ..count);
    let means = cross * solver.solve(&DVector::from(data.values(&kernel.hyper))).unwrap();
    let direct =
        prior.view_range(count.., count..) - cross * solver.solve(&cross.transpose()).unwrap();

    for ((portfolio, scenario), mean) in targets.iter().zip(&means) {
        let total = belief.transform.scale.total(*mean, belief.scenarios[scenario.index()].0).0;
        assert!((belief.in_scenario(portfolio, *scenario).0 / total - 1.0).abs() < 1e-6);
    }
    let mut joint = JointPosterior::new(
        &belief,
        targets.iter().map(|(p, s)| belief.sample(p, *s, None)).collect(),
    );
    let (all, tolerance) = (Vec::from_iter(0..8), 1e-5 * direct.amax());
    assert!((joint.covariances(0..8, &all) - &direct).amax() < tolerance);

    // Conditioning on the first three leaves the Schur complement.
    joint.condition_on_pending(&[0, 1]);
    joint.condition_on_pending(&[2]);
    let pending = direct.view_range(..3, ..3) + DMatrix::identity(3, 3) * belief.noise();
    let left = &direct - direct.columns(0, 3) * pending.try_inverse().unwrap() * direct.rows(0, 3);
    assert!((DVector::from(joint.variances()) - left.diagonal()).amax() < tolerance);
}

#[test]
fn the_quick_mean_is_the_mean_and_its_flip_effects_are_its_differences() {
    let toy = Toy::new(10, 0.0);
    let belief =
        GaussianProcess::after(None, &toy.problem, &toy.scattered_samples(20), 0, None).unwrap();
    let many = Toy::new(70, 0.0);
    let surfaced =
        GaussianProcess::after(None, &many.problem, &many.scattered_samples(20), 0, None).unwrap();
    for belief in [belief, guided(), surfaced] {
        let (mean, here) = (PosteriorMean::new(&belief, &set(3)), set(0b10_0110_1001));
        assert!((mean.at(&here) - belief.expected(&here).0).abs() < 1e-6);
        for (project, effect) in toy.problem.rules.projects().zip(mean.flip_effects(&here)) {
            assert!((mean.at(&here.flipped(project)) - mean.at(&here) - effect).abs() < 1e-6);
        }
    }
}

/// A noisy model in which every third project does more than in its guide.
fn guided() -> GaussianProcess {
    let (cheap, mut costly) = (Toy::new(10, 0.0), Toy::new(10, 0.0));
    let history = cheap.scattered_samples(30);
    let belief = GaussianProcess::after(None, &cheap.problem, &history, 0, None).unwrap();
    let guide = Guide::new(belief.into(), &cheap.problem, &history);
    costly.shares[0].iter_mut().step_by(3).for_each(|share| *share *= 1.6);
    costly.problem = costly.problem.with_noise().costly();
    let mut runs = History::default();
    for run in costly.scattered_samples(9).runs() {
        let outcome = costly.solve(&Task { screen: false, ..run.task.clone() });
        runs.record(run.task, run.replication.common_seed(), &outcome);
    }
    GaussianProcess::after(None, &costly.problem, &runs, 0, guide).unwrap()
}

/// A sample's residual, times the move that a pick expects of it, is what a refit with the same
/// hyperparameters would bring. So the picks' covariances are those of the posterior.
#[test]
fn a_guided_posterior_moves_as_its_covariances_say() {
    let all = guided();
    let mut fewer = all.with_unknowns(all.unknowns.clone());
    let last = fewer.data.observations.pop().unwrap();
    let fewer = fewer.with_unknowns(all.unknowns.clone());
    // Training data end with the third sample.
    let (sampled, target, main) = (set(2 * 397), set(0b11_0101), ScenarioId(0));
    let functionals = vec![
        fewer.sample(&target, main, None),
        fewer.sample(&sampled, main, last.covariates.replication),
    ];
    let mut joint = JointPosterior::new(&fewer, functionals);
    let before = joint.variances();
    let update = joint.condition_on_pending(&[1])[0];
    let after = all.variance_of_sum(&[(all.sample(&target, main, None), 1.0)]);
    assert!((joint.variances()[0] / after - 1.0).abs() < 1e-6);
    // The last entry of `K⁻¹ y` is that sample's residual over its variance.
    let residual = all.alpha[8] * (before[1] + all.noise()).sqrt();
    let moved = (all.expected(&target).0 / fewer.expected(&target).0).ln();
    assert!((moved - update * residual).abs() < 1e-9, "{moved}");
}
