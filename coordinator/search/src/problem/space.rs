//! Ways to get at the portfolios that the rules allow: listing, drawing and stepping.

use braess_model::{Portfolio, ProjectId, Rules};
use rand::{Rng, RngExt, seq::SliceRandom};

/// Up to this many portfolios are all looked at; more are searched.
pub(crate) const LISTED: usize = 1100;

/// Whether `cost` is within `budget`, but for rounding.
pub fn fits(cost: f64, budget: f64) -> bool {
    cost <= budget * (1.0 + 1e-12)
}

/// Every portfolio that `rules` allow, or `None` if there are more than `limit`.
pub fn list(rules: &Rules, limit: usize) -> Option<Vec<Portfolio>> {
    let least = rules.completed([]);
    let mut found = Vec::new();
    // A portfolio on the stack has settled every project before the number beside it.
    let mut stack = vec![(least, 0)];
    let mut visits = 0;
    while let Some((portfolio, next)) = stack.pop() {
        visits += 1;
        if !rules.affords(rules.cost(&portfolio)) || breaks_exclusion(rules, &portfolio) {
            continue;
        }
        for project in rules.projects().skip(next).filter(|&p| !portfolio.contains(p)) {
            let larger = with_requirements(rules, &portfolio, project);
            if larger.iter().all(|p| p >= project || portfolio.contains(p)) {
                stack.push((larger, project.index() + 1));
            }
        }
        if rules.is_consistent(&portfolio) {
            found.push(portfolio);
        }
        // Portfolios that cut a route are visited but not found, so they need a bound of their own.
        if found.len() > limit || visits > limit.saturating_mul(64 + rules.costs.len()) {
            return None;
        }
    }
    found.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    Some(found)
}

fn breaks_exclusion(rules: &Rules, portfolio: &Portfolio) -> bool {
    rules.exclusive.iter().any(|list| list.iter().filter(|&&p| portfolio.contains(p)).count() > 1)
}

/// `portfolio`, `project` and all that it requires.
fn with_requirements(rules: &Rules, portfolio: &Portfolio, project: ProjectId) -> Portfolio {
    if rules.requires.iter().any(|pair| pair.0 == project) {
        rules.completed(portfolio.iter().chain([project]))
    } else {
        portfolio.flipped(project)
    }
}

/// Takes `project` out, and all that require it.
fn drop_with_dependants(rules: &Rules, portfolio: &mut Portfolio, project: ProjectId) {
    if portfolio.contains(project) {
        portfolio.flip(project);
        for &(dependant, _) in rules.requires.iter().filter(|pair| pair.1 == project) {
            drop_with_dependants(rules, portfolio, dependant);
        }
    }
}

/// `portfolio` with `project` flipped and what follows from that: a project brings what it
/// requires and evicts what it excludes, or takes its dependants with it. `None` if the result
/// breaks a rule other than the budget.
pub(crate) fn toggled(
    rules: &Rules,
    portfolio: &Portfolio,
    project: ProjectId,
) -> Option<Portfolio> {
    let mut next;
    if portfolio.contains(project) {
        next = portfolio.clone();
        drop_with_dependants(rules, &mut next, project);
    } else {
        next = with_requirements(rules, portfolio, project);
        for list in &rules.exclusive {
            if list.iter().any(|&p| next.contains(p) && !portfolio.contains(p)) {
                let excluded = list.iter().filter(|&&p| portfolio.contains(p));
                excluded.for_each(|&rival| drop_with_dependants(rules, &mut next, rival));
            }
        }
    }
    rules.is_consistent(&next).then_some(next)
}

/// Goes through `order` and builds each project that the rules and the budget still allow.
pub fn filled(rules: &Rules, order: impl IntoIterator<Item = ProjectId>) -> Portfolio {
    let mut portfolio = rules.completed([]);
    if rules.requires.is_empty() && rules.exclusive.is_empty() && rules.lifelines.is_empty() {
        // Only the budget binds, and a running sum spares a pass over the portfolio for each project.
        let mut cost = rules.cost(&portfolio);
        for project in order {
            if !portfolio.contains(project) && rules.affords(cost + rules.costs[project.index()]) {
                cost += rules.costs[project.index()];
                portfolio.flip(project);
            }
        }
        return portfolio;
    }
    for project in order {
        if !portfolio.contains(project) {
            let larger = with_requirements(rules, &portfolio, project);
            // The committed projects alone may cut a route that another project restores.
            let on_the_way = !rules.keeps_routes(&portfolio)
                && rules.affords(rules.cost(&larger))
                && !breaks_exclusion(rules, &larger);
            if on_the_way || rules.allows(&larger) {
                portfolio = larger;
            }
        }
    }
    portfolio
}

/// The committed projects, and whatever else it takes for all trips to have a route.
pub(crate) fn least(rules: &Rules) -> Portfolio {
    let committed = rules.completed([]);
    if rules.keeps_routes(&committed) {
        return committed;
    }
    let mut cheapest: Vec<_> = rules.projects().collect();
    cheapest.sort_by(|a, b| rules.costs[a.index()].total_cmp(&rules.costs[b.index()]));
    let alone = cheapest.iter().map(|&project| filled(rules, [project])).find(|p| rules.allows(p));
    alone.unwrap_or_else(|| filled(rules, cheapest))
}

/// As many projects as the rules allow, whatever they cost.
pub(crate) fn fullest(rules: &Rules) -> Portfolio {
    filled(&Rules { budget: None, ..rules.clone() }, rules.projects())
}

/// Each project that can be added to the [`least`] portfolio, and what that gives.
pub(crate) fn singles(rules: &Rules) -> impl Iterator<Item = (ProjectId, Portfolio)> {
    let least = least(rules);
    let alone = move |project| Some((project, toggled(rules, &least, project)?));
    rules
        .projects()
        .filter_map(alone)
        .filter(|(project, alone)| alone.contains(*project) && rules.allows(alone))
}

/// As much of `proposal` as the rules and the budget allow, taken in random order.
pub(crate) fn repaired(rules: &Rules, proposal: &Portfolio, rng: &mut impl Rng) -> Portfolio {
    if rules.allows(proposal) {
        return proposal.clone();
    }
    let mut order: Vec<_> = proposal.iter().collect();
    order.shuffle(rng);
    filled(rules, order)
}

/// A fair coin for each project, repaired.
pub(crate) fn random(rules: &Rules, rng: &mut impl Rng) -> Portfolio {
    let proposal = rules.projects().filter(|_| rng.random()).collect();
    repaired(rules, &proposal, rng)
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn the_dissertations_budgets_allow_398_and_950_portfolios_of_up_to_6_and_8_projects() {
        let costs = [1800, 1500, 1000, 1950, 1650, 2100, 1200, 625, 650, 850].map(f64::from);
        for (budget, count, most) in [(6000.0, 398, 6), (10000.0, 950, 8)] {
            let rules = Rules { costs: costs.into(), budget: Some(budget), ..Rules::default() };
            let listed = list(&rules, 1024).unwrap();
            assert_eq!(listed.iter().filter(|portfolio| !portfolio.is_empty()).count(), count);
            assert_eq!(listed.iter().map(Portfolio::len).max(), Some(most));
            assert_eq!(list(&rules, count), None);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn listing_agrees_with_trying_every_set(
            costs in vec(0.0..4.0, 7),
            budget in 0.0..20.0,
            committed in vec(0..7_u32, 0..2),
            requires in vec((0..7_u32, 0..7_u32), 0..4),
            rival in 1..7_u32,
        ) {
            let rules = Rules {
                costs,
                budget: Some(budget),
                committed: committed.into_iter().map(ProjectId).collect(),
                requires: requires.into_iter().map(|(a, b)| (ProjectId(a), ProjectId(b))).collect(),
                exclusive: vec![vec![ProjectId(0), ProjectId(rival)]],
                ..Rules::default()
            };
            let set = |bits: u32| rules.projects().filter(|p| bits >> p.0 & 1 == 1).collect();
            let mut expected: Vec<Portfolio> = (0..128).map(set).filter(|p| rules.allows(p)).collect();
            let mut listed = list(&rules, 128).unwrap();
            expected.sort();
            listed.sort();
            prop_assert_eq!(listed, expected);
        }
    }
}
