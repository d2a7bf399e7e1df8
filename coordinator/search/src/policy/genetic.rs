//! Selection, crossover and mutation, as in Deb's genetic algorithms.

use braess_model::{Portfolio, Rules, Tuning};
use rand::{Rng, RngExt};

use crate::problem::space;

/// A child of two of `parents`, which are ranked best first, or a random portfolio if there are
/// none. It is repaired to keep the budget and the rules, so that no solve is spent on a penalty.
pub(super) fn child(
    rules: &Rules,
    tuning: &Tuning,
    parents: &[&Portfolio],
    rng: &mut impl Rng,
) -> Portfolio {
    if parents.is_empty() {
        return space::random(rules, rng);
    }
    let mut tournament =
        || parents[rng.random_range(0..parents.len()).min(rng.random_range(0..parents.len()))];
    let (mother, father) = (tournament(), tournament());
    let [a, b] = [(); 2].map(|()| rng.random_range(0..=rules.costs.len()));
    let crossed = if rng.random_bool(tuning.crossover) { a.min(b)..a.max(b) } else { 0..0 };
    let proposal = rules.projects().filter(|&project| {
        let parent = if crossed.contains(&project.index()) { father } else { mother };
        parent.contains(project) != rng.random_bool(tuning.mutation)
    });
    space::repaired(rules, &proposal.collect(), rng)
}
