//! Made-up studies whose true totals are a formula.

use braess_model::{
    Forecast, Outcome, Portfolio, ProjectId, Rules, Sample, Scenario, ScenarioId, Task,
};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::{definition::Problem, history::History, space, streams::stream};

/// Each project takes a share off both measures, and neighbours in the list undercut each other.
#[derive(Clone)]
pub(crate) struct Toy {
    pub(crate) problem: Problem,
    /// `shares[forecast][project]`.
    pub(crate) shares: Vec<Vec<f64>>,
    /// The standard deviation of a sample, as a share of it.
    pub(crate) noise: f64,
}

impl Toy {
    pub(crate) fn new(projects: usize, demand_cv: f64) -> Self {
        Self::with_forecasts(projects, demand_cv, &[1.0])
    }

    /// Equally likely forecasts with these demand scales. Half of all costs is the budget.
    pub(crate) fn with_forecasts(projects: usize, demand_cv: f64, scales: &[f64]) -> Self {
        let mut rng = stream(0, "toy", projects);
        let costs: Vec<f64> = (0..projects).map(|_| rng.random_range(1.0..5.0)).collect();
        let shares: Vec<_> =
            (0..projects).map(|_| rng.random_range(-0.1..0.8) / projects as f64).collect();
        let weight = 1.0 / scales.len() as f64;
        let forecast = |&scale| Forecast { name: String::new(), weight, scale, loads: Vec::new() };
        let scenarios = Scenario::bank(&scales.iter().map(forecast).collect::<Vec<_>>(), demand_cv);
        let problem = Problem {
            rules: Rules {
                budget: Some(costs.iter().sum::<f64>() / 2.0),
                costs,
                ..Rules::default()
            },
            main_scenario: ScenarioId::new(scenarios.iter().position(|s| s.z == 0.0).unwrap()),
            scenarios,
            forecast_scales: scales.into(),
            demand_cv,
            cost_cv: 0.0,
            measures: 2,
            gap: 1e-6,
            external: false,
            noisy: false,
            costly: false,
            is_guide: false,
            noise_sd: None,
            guide: None,
            guided_by: Vec::new(),
            staging: None,
        };
        Self { problem, shares: vec![shares; scales.len()], noise: 0.0 }
    }

    fn totals(&self, portfolio: &Portfolio, scenario: ScenarioId, scale: f64) -> [f64; 2] {
        let shares = &self.shares[self.problem.scenarios[scenario.index()].forecast];
        let built: Vec<_> = portfolio.iter().map(|project| project.index()).collect();
        let neighbours = built.array_windows().filter(|[a, b]| a + 1 == *b);
        let overlap: f64 = neighbours.map(|&[a, b]| 0.4 * shares[a].min(shares[b])).sum();
        let saving = built.iter().map(|&project| shares[project]).sum::<f64>() - overlap;
        let odd: f64 = built.iter().filter(|&project| project % 2 == 1).map(|&p| shares[p]).sum();
        [1000.0 * (scale + scale.powi(3) * (-saving).exp()), 50.0 * scale * (1.0 - 0.3 * odd)]
    }

    pub(crate) fn expected(&self, portfolio: &Portfolio) -> f64 {
        let scenarios = self.problem.scenario_ids().zip(&self.problem.scenarios);
        scenarios.map(|(id, s)| s.weight * self.totals(portfolio, id, s.demand_scale)[0]).sum()
    }

    /// The share of the best saving that `portfolio` misses.
    pub(crate) fn regret(&self, portfolio: &Portfolio) -> f64 {
        let listed = space::list(&self.problem.rules, 1 << 16).unwrap();
        let best = listed.iter().map(|p| self.expected(p)).fold(f64::INFINITY, f64::min);
        (self.expected(portfolio) - best) / (self.expected(&Portfolio::baseline()) - best)
    }

    /// Guesses are up to a third off, each project's always by the same share.
    pub(crate) fn solve(&self, task: &Task) -> Outcome {
        let totals =
            |portfolio: &Portfolio| self.totals(portfolio, task.scenario, task.demand_scale);
        let here = totals(&task.portfolio);
        let guesses = |measure: usize| {
            let worth = |project| here[measure] - totals(&task.portfolio.flipped(project))[measure];
            let guess = |p| worth(p) * (1.0 - f64::from(p.0 % 4) / 9.0);
            self.problem.rules.projects().map(guess).collect()
        };
        let z: f64 = stream(task.seed, "noise", 0).sample(StandardNormal);
        Outcome::Solved(Sample {
            values: here.map(|total| total * (1.0 + self.noise * z)).into(),
            cost: self.problem.rules.cost(&task.portfolio),
            guesses: (0..2).filter(|_| task.screen).map(guesses).collect(),
            gap: 0.0,
        })
    }

    /// Scattered portfolios of ten projects, in every scenario and three replications by turns.
    pub(crate) fn scattered_samples(&self, count: u32) -> History {
        let mut history = History::default();
        for index in 0..count {
            let scenario = ScenarioId(index % self.problem.scenarios.len() as u32);
            let demand_scale = self.problem.scenarios[scenario.index()].demand_scale;
            let task = Task {
                portfolio: (0..10)
                    .filter(|bit| (index * 397) >> bit & 1 == 1)
                    .map(ProjectId)
                    .collect(),
                scenario,
                demand_scale,
                seed: 0,
                screen: index < 9,
            };
            history.record(&task, Some(u64::from(index % 3)), &self.solve(&task));
        }
        history
    }
}
