//! Counts the portfolios that keep the budget and the rules.

use braess_model::{Portfolio, ProjectId, Rules};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

/// Feasible portfolios are counted one by one for up to this many steps, which is under a second.
const STEPS: usize = 1 << 23;
/// Beyond that, the estimate draws about this many projects in all.
const DRAWS: usize = 10_000_000;

#[derive(Debug, PartialEq)]
pub(super) enum Count {
    Exactly(f64),
    /// The logarithm to base ten, since the count may be beyond any number type.
    About(f64),
    Unknown,
}

pub(super) fn count(rules: &Rules) -> Count {
    let least = rules.completed([]);
    let mut open: Vec<_> = rules.projects().filter(|&project| !least.contains(project)).collect();
    let unbound =
        rules.requires.is_empty() && rules.exclusive.is_empty() && rules.lifelines.is_empty();
    if unbound && rules.affords(rules.costs.iter().sum()) && open.len() < 1000 {
        return Count::Exactly(2f64.powi(open.len() as i32));
    }
    open.sort_by(|a, b| rules.costs[a.index()].total_cmp(&rules.costs[b.index()]));
    let mut steps = STEPS;
    match list(rules, &open, &mut least.clone(), rules.cost(&least), &mut steps) {
        Some(count) => Count::Exactly(count as f64),
        None => estimate(rules, &open, &least),
    }
}

/// The feasible ways to add some of `open`, cheapest first, to `portfolio`; `None` if `steps` run out.
fn list(
    rules: &Rules,
    open: &[ProjectId],
    portfolio: &mut Portfolio,
    cost: f64,
    steps: &mut usize,
) -> Option<usize> {
    *steps = steps.checked_sub(if rules.lifelines.is_empty() { 1 } else { 16 })?;
    let mut count = usize::from(rules.is_consistent(portfolio));
    let with = |project: ProjectId| cost + rules.costs[project.index()];
    let open = &open[..open.partition_point(|&project| rules.affords(with(project)))];
    for (index, &project) in open.iter().enumerate().rev() {
        portfolio.flip(project);
        count += list(rules, &open[index + 1..], portfolio, with(project), steps)?;
        portfolio.flip(project);
    }
    Some(count)
}

/// Importance sampling: each project is drawn with odds e^(-tilt × cost), the tilt being such that
/// the mean cost is the budget, and each feasible draw counts as one over its probability.
fn estimate(rules: &Rules, open: &[ProjectId], least: &Portfolio) -> Count {
    let cost = |project: &ProjectId| rules.costs[project.index()];
    let chance = |tilt: f64, project| 1.0 / (1.0 + (tilt * cost(project)).exp());
    let spare = rules.budget.map_or(f64::INFINITY, |budget| budget - rules.cost(least));
    let mean_cost =
        |tilt| open.iter().map(|project| chance(tilt, project) * cost(project)).sum::<f64>();
    let mut tilt = 0.0;
    while mean_cost(tilt) > spare.max(f64::MIN_POSITIVE) {
        tilt = (tilt * 1.05).max(0.01 / open.iter().map(cost).sum::<f64>());
    }
    let chances: Vec<_> = open.iter().map(|project| chance(tilt, project)).collect();
    let (mut random, mut logs, draws) =
        (ChaCha8Rng::seed_from_u64(0), Vec::new(), DRAWS / open.len());
    for _ in 0..draws {
        let (mut portfolio, mut log) = (least.clone(), 0.0);
        for (&project, &chance) in open.iter().zip(&chances) {
            let shut_out = |list: &Vec<ProjectId>| {
                list.contains(&project) && list.iter().any(|&p| portfolio.contains(p))
            };
            if rules.exclusive.iter().any(shut_out) {
                continue;
            }
            let built = random.random_bool(chance);
            log -= if built { chance } else { 1.0 - chance }.log10();
            if built {
                portfolio.flip(project);
            }
        }
        logs.extend(rules.allows(&portfolio).then_some(log));
    }
    let Some(largest) = logs.iter().copied().reduce(f64::max) else { return Count::Unknown };
    let sum: f64 = logs.iter().map(|log| 10f64.powf(log - largest)).sum();
    Count::About(largest + (sum / draws as f64).log10())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Wang (2014), table 2.1.
    const COSTS: [f64; 10] =
        [1800.0, 1500.0, 1000.0, 1950.0, 1650.0, 2100.0, 1200.0, 625.0, 650.0, 850.0];

    #[test]
    fn the_dissertations_budgets_allow_398_and_950_portfolios_besides_the_baseline() {
        let within = |budget| {
            count(&Rules { costs: COSTS.into(), budget: Some(budget), ..Rules::default() })
        };
        assert_eq!(
            [within(6000.0), within(10_000.0)],
            [Count::Exactly(399.0), Count::Exactly(951.0)]
        );
    }

    #[test]
    fn rules_multiply_the_choices_that_they_leave() {
        let [a, b, c, d, e, f] = [0, 1, 2, 3, 4, 5].map(ProjectId);
        let rules = Rules {
            costs: COSTS.into(),
            committed: vec![a],
            requires: vec![(b, c)],
            exclusive: vec![vec![d, e, f]],
            ..Rules::default()
        };
        assert_eq!(count(&rules), Count::Exactly(3.0 * 4.0 * 16.0));
    }

    #[test]
    fn the_estimate_is_near_a_binomial_sum() {
        let rules = Rules { costs: vec![1.0; 100], budget: Some(10.0), ..Rules::default() };
        let ways = (1..=10).scan(1.0, |ways, k| {
            *ways *= f64::from(101 - k) / f64::from(k);
            Some(*ways)
        });
        let Count::About(log) = count(&rules) else { panic!("this many cannot be listed") };
        assert!((10f64.powf(log) / (1.0 + ways.sum::<f64>()) - 1.0).abs() < 0.03, "{log}");
    }
}
