//! One period of a task, solved.

use braess_equilibrium::Equilibrium;
use braess_shared::Period;

pub(super) struct SolvedPeriod<'a> {
    pub(super) period: &'a Period,
    /// Its links have the portfolio built and the period's capacity factor applied.
    pub(super) equilibrium: Equilibrium,
}
