//! The parameters of the dissertation's policies: the `[tuning]` table.

use serde::{Deserialize, Serialize};

/// The defaults are the dissertation's own, where it gives one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    /// The standard deviation of a saving in `kgcb`'s prior, as a share of the baseline's total.
    pub prior_sd: f64,
    /// The correlation of any two portfolios in `kgcb`'s prior.
    pub prior_correlation: f64,
    /// How often each portfolio that sets a prior is sampled, where samples vary.
    pub replications: usize,
    /// How many samples a prior variance counts for.
    pub v0: f64,
    /// The samples that a portfolio needs before its variance is learned.
    pub n_min: usize,
    /// The degree of `surrogate-kg`'s neighbourhood.
    pub d: usize,
    /// The most portfolios in one of `mokg`'s batches.
    pub s_max: usize,
    /// `mokg` is exact for up to this many portfolios, and searches its beliefs beyond.
    pub exact_limit: usize,
    /// The population of `ga`; zero means the number of projects.
    pub ga_population: usize,
    /// The population of `nsga2`.
    pub nsga2_population: usize,
    /// The samples that `nsga2` averages for each portfolio, where samples vary.
    pub nsga2_samples: usize,
    /// The steps that annealing takes on `surrogate-kg`'s belief.
    pub surrogate_steps: usize,
    /// The population of NSGA-II on `mokg`'s beliefs.
    pub surrogate_population: usize,
    /// The generations that it runs for.
    pub surrogate_generations: usize,
    /// The chance that two parents are crossed.
    pub crossover: f64,
    /// The chance that a child's project is flipped.
    pub mutation: f64,
    /// Where annealing starts, in the objective's unit.
    pub temperature: f64,
    /// The share of the temperature that each step takes off.
    pub cooling: f64,
    /// The most projects that a step of annealing flips.
    pub flips: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            prior_sd: 0.1,
            prior_correlation: 0.5,
            replications: 5,
            v0: 3.0,
            n_min: 3,
            d: 2,
            s_max: 10,
            exact_limit: 1024,
            ga_population: 0,
            nsga2_population: 20,
            nsga2_samples: 2,
            surrogate_steps: 1000,
            surrogate_population: 50,
            surrogate_generations: 50,
            crossover: 0.9,
            mutation: 0.02,
            temperature: 100.0,
            cooling: 0.05,
            flips: 3,
        }
    }
}
