//! One period, solved.

use braess_equilibrium::Equilibrium;
use braess_shared::{Model, Period};

pub(super) struct SolvedPeriod {
    pub(super) period: Period,
    pub(super) equilibrium: Equilibrium,
}

impl SolvedPeriod {
    /// The name of a quantity of one class in this period, as short as the model allows.
    pub(super) fn label(&self, quantity: &str, model: &Model, class: usize) -> String {
        let period = (model.periods.len() > 1).then_some(self.period.name.as_str());
        let class = (model.classes.len() > 1).then_some(model.classes[class].name.as_str());
        [Some(quantity), period, class].into_iter().flatten().collect::<Vec<_>>().join("_")
    }
}
