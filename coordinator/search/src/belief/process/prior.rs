//! Every number in the Gaussian process's prior. Equations are those of `docs/method.md`.
//!
//! All were set by judgement; none is derived, or taken from a publication. Those marked *tuned*
//! were then changed while `kg` was scored on twenty ten-project network design instances, nine of
//! which are in `docs/benchmarks.md`. Those of a costly model were changed while it was scored on
//! the stand-ins there. There is no record of such tuning for the rest.
//! Variances are on the latent scale, where 0.01 is a standard deviation of a tenth of a total.

use super::hyperparameters::{GuessErrors, GuessModel, Hyperparameters, TermScales};
use crate::problem::Problem;

/// A project's size is at least this share of the typical one. Tuned.
pub(super) const LEAST_SIZE: f64 = 0.4;

/// A project's size while no sample tells of any: 2% of a total.
pub(super) const FIRST_SIZE: f64 = 0.02;

/// `θᵢ` grows as this power of `σᵢ`: large projects interact more.
pub(super) const INTERACTION_EXPONENT: f64 = 1.5;

/// The standard deviation of the logarithm of a factor that all `θᵢ` share.
pub(super) const SHARED_INTERACTION_SD: f64 = 0.7;

/// The power of the smooth factor that gives the rough one.
pub(super) const ROUGH_EXPONENT: i32 = 8;

/// `c₀`, the variance of the level before any sample: a factor of e either way.
pub(super) const LEVEL_VARIANCE: f64 = 1.0;

/// `ℓ₀`, the length scale of the level's departure from a straight line in the demand coordinate.
pub(super) const LEVEL_LENGTH: f64 = 1.0;

/// `e₀`, the variance of the share by which all of one project's guesses are off. It is not fitted:
/// a large one could cancel the guesses altogether, which the likelihood would take for a good fit.
pub(super) const GUESS_BIAS_VARIANCE: f64 = 0.01;

/// `κ`: guesses share a local error that falls by a factor of e over `1 / κ` of all projects.
pub(super) const GUESS_ERROR_DECAY: f64 = 3.0;

/// The least variance of a sample: that of an error of ten times the solver's gap, within bounds
/// that keep the covariance well conditioned and the samples informative.
pub(super) fn least_noise(problem: &Problem) -> f64 {
    (10.0 * problem.gap).clamp(1e-6, 1e-2).powi(2)
}

/// How closely the three noises are held to a total that the user states: the standard deviation
/// of the logarithm of their variance, which lets the stated `sd` be about a fifth off.
pub(super) const STATED_NOISE_SD: f64 = 0.4;

/// A guide's error at a project is about this share of what it says that the project does.
const GUIDE_ERROR: f64 = 0.5;

/// Its error at a project that it takes for useless is about this share of a typical effect.
const GUIDE_ERROR_FLOOR: f64 = 0.25;

/// Those errors shrink with the slope on the guide, but no further than this: a guide with no slope
/// is useless, not exact.
pub(super) const LEAST_SLOPE: f64 = 0.3;

/// `λ` of a response surface: the variance of a guess's own error, over that of the change in a
/// project's effect between nothing built and everything. Tuned.
pub(super) const SURFACE_RIDGE: f64 = 0.05;

/// The weight in a project's own effect of its guesses at removing it, however many there are, against
/// those at adding it. The latter are the closer: their median error is a tenth as large. Tuned.
pub(super) const SURFACE_REMOVAL_WEIGHT: f64 = 0.35;

/// A surface's error at a project is about this share of its size. Tuned.
const SURFACE_ERROR: f64 = 0.15;

/// The prior of one hyperparameter: log-normal, with `sd` that of its logarithm. `growth` alone may
/// be negative, and is normal. One with no `sd` is fixed, by default at zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Prior {
    pub(super) median: f64,
    pub(super) sd: f64,
}

const fn prior(median: f64, sd: f64) -> Prior {
    Prior { median, sd }
}

/// The prior of each hyperparameter. Medians are relative to the projects' `sizes`, so no unit or
/// network is built in. `screened` says whether guesses gave those sizes, and `guide` has the
/// projects' sizes in the guide, if there is one: in this measure and in any that leads it.
pub(super) fn priors(
    problem: &Problem,
    sizes: &[f64],
    screened: bool,
    guide: Option<(&[f64], Option<&[f64]>)>,
) -> Hyperparameters<Prior> {
    let mut priors = match guide {
        Some((sizes, leading)) => guided(problem, sizes, leading),
        None if screened && problem.has_many_projects() => beyond_surface(problem, sizes),
        None => unguided(problem, sizes, screened),
    };
    if problem.is_replicated() {
        // Simulations vary by anything from a hundredth of a percent to a fifth of a total, and may
        // share all of that or none. The medians are standard deviations of 0.3, 0.14 and 0.04%.
        let stated = problem.noise_sd.map(|sd| (sd * sd / 3.0).max(least_noise(problem)));
        priors.noise = prior(stated.unwrap_or(1e-5), 4.5);
        priors.shared_noise = prior(stated.unwrap_or(2e-6), 5.5);
        priors.alike_noise = prior(stated.unwrap_or(2e-7), 4.0);
    }
    if problem.costly {
        // Without a guide, sizes come from a few runs, which may show only noise.
        priors.discrepancy.sd = if guide.is_some() { 1.0 } else { 1.5 };
    }
    priors
}

/// The priors of what a model does beyond a guide in which projects have these `sizes`, and
/// those in the `leading` measure.
fn guided(problem: &Problem, sizes: &[f64], leading: Option<&[f64]>) -> Hyperparameters<Prior> {
    let typical = sizes.iter().map(|size| size * size).sum::<f64>() / sizes.len() as f64;
    let floor = GUIDE_ERROR_FLOOR.powi(2) * typical;
    let error = |size: &f64| (GUIDE_ERROR * size).powi(2).max(1e-6 * floor);
    let errors: Vec<_> = sizes.iter().map(|size| (error(size) + floor).sqrt()).collect();
    let square_of_sum = sizes.iter().sum::<f64>().powi(2);
    // A measure may follow the leading one by about half. A trend must explain that sooner than a
    // negative slope does, which would turn all that the guide knows upside down.
    let following = leading.map_or(0.0, |sizes| (0.5 * sizes.iter().sum::<f64>()).powi(2));
    let mut usual = unguided(problem, &errors, true);
    // The guide knows which projects interact, so a fifth as much of that is left as without one.
    usual.smooth.variance.median *= 0.2;
    Hyperparameters {
        // Most of a guide's error is in a few projects.
        effects: sizes.iter().map(|size| prior(error(size), 0.8)).collect(),
        effect_floor: prior(floor, 1.5),
        // The model's effects are within a third of the guide's, or may have nothing to do with them.
        slope_variance: prior(0.1, 2.0),
        // The guide has most of the trends, of the change with demand and of forecasts' levels.
        linear_trend: prior(0.01 * square_of_sum + following, 2.0),
        quadratic_trend: prior(0.01 * square_of_sum, 1.5),
        level_variance: prior(0.1, 1.5),
        forecast_level: prior(0.0025, 0.0),
        ..usual
    }
}

/// The priors of what a response surface misses, where projects have these `sizes`.
///
/// The surface is fitted to the very samples that these are fitted to, and misses less there than
/// anywhere else. So they are held close to their medians, all of which are tuned.
fn beyond_surface(problem: &Problem, sizes: &[f64]) -> Hyperparameters<Prior> {
    let errors: Vec<_> = sizes.iter().map(|size| SURFACE_ERROR * size).collect();
    let mut priors = unguided(problem, &errors, true);
    priors.effects.iter_mut().for_each(|effect| effect.sd = 0.15);
    priors.interactions.iter_mut().for_each(|interaction| interaction.sd = 0.2);
    (priors.additive.variance.sd, priors.smooth.variance.sd) = (0.2, 0.3);
    // The surface has the pairs, so more of the rest is peculiar to a portfolio.
    priors.rough.variance.median *= 30.0;
    // True effects are within about 15% of its own, taken together.
    Hyperparameters { slope_variance: prior(0.02, 1.0), ..priors }
}

fn unguided(problem: &Problem, sizes: &[f64], screened: bool) -> Hyperparameters<Prior> {
    let sum_of_squares = sizes.iter().map(|size| size * size).sum::<f64>().max(1e-16);
    let mean_square = sum_of_squares / sizes.len().max(1) as f64;
    let square_of_sum = sizes.iter().sum::<f64>().powi(2);
    let power = |size: &f64| size.powf(INTERACTION_EXPONENT);
    let powers: f64 = sizes.iter().map(power).sum();
    // This `sd` is that of `ln σᵢ`. Sizes from guesses are trusted more than one size for all.
    let effect = |size: &f64| prior(size * size, if screened { 0.4 } else { 0.7 });
    Hyperparameters {
        effects: sizes.iter().map(effect).collect(),
        // They add up to 0.8, so nothing built and everything built correlate at 0.45. Tuned.
        interactions: sizes.iter().map(|size| prior(0.8 * power(size) / powers, 0.7)).collect(),
        // Projects tend to act in one direction, by about as much as their sizes add up to.
        linear_trend: prior(0.5 * square_of_sum, 1.0),
        // Tuned.
        quadratic_trend: prior(0.1 * square_of_sum, 1.5),
        // A total for each trip may change about in proportion to demand.
        level_variance: prior(1.0, 1.5),
        // Interactions count for nearly as much as projects' own effects, and what is peculiar to
        // one portfolio for little. The rougher a term, the sooner it changes with demand. All six
        // medians are tuned.
        additive: TermScales { variance: prior(0.7, 1.0), length: prior(0.8, 0.6) },
        smooth: TermScales { variance: prior(0.5 * sum_of_squares, 1.0), length: prior(0.5, 0.6) },
        rough: TermScales { variance: prior(0.01 * sum_of_squares, 1.5), length: prior(0.3, 0.6) },
        // Projects matter more in congestion: about as the square root of demand.
        growth: prior(0.5, 1.0),
        // Two forecasts correlate at 0.9 until samples say otherwise.
        forecast_decorrelation: prior(0.1, 1.5),
        // A forecast's trip tables, which the belief does not see, move its level by 20% either way.
        forecast_level: prior(0.04, 0.0),
        discrepancy: prior(1.0, 0.0),
        // A noisy model's error is about a third of a project's effect, but may be far from that.
        noise: match problem.noisy {
            true => prior(0.1 * mean_square, 3.0),
            false => prior(1e-5 * mean_square, 1.5),
        },
        // A guess falls a little short of what adding a project does. Its errors are tuned.
        added: GuessModel {
            scale: prior(1.1, 0.2),
            errors: GuessErrors {
                project: prior(0.01, 1.5),
                local: prior(0.01, 1.5),
                own: prior(0.002, 1.5),
                step: prior(0.006, 1.5),
            },
        },
        // It overstates what removing one does, and by a less certain share. Its errors are tuned.
        removed: GuessModel {
            scale: prior(0.8, 0.4),
            errors: GuessErrors {
                project: prior(0.005, 1.5),
                local: prior(0.005, 1.5),
                own: prior(0.001, 1.5),
                step: prior(0.015, 1.5),
            },
        },
        ..Hyperparameters::default()
    }
}
