//! What screening reads of an equilibrium.

use braess_equilibrium::LinkCost;
use braess_shared::Model;

use crate::{
    assignment::Supply,
    builtin::{measures::Rate, solved::SolvedPeriod},
};

/// One period's equilibrium, link by link.
pub(super) struct LinkValues<'a> {
    pub(super) model: &'a Model,
    pub(super) links: &'a [LinkCost],
    pub(super) times: Vec<f64>,
    /// Passenger-car equivalents.
    pub(super) cars: Vec<f64>,
    /// `vehicles[class][link]`.
    pub(super) vehicles: Vec<Vec<f64>>,
    /// `costs[class][link]`: infinite where the link is closed or barred.
    pub(super) costs: Vec<Vec<f64>>,
    /// `rates[measure][class]`.
    pub(super) rates: Vec<Vec<Rate<'a>>>,
}

/// A link's position, and the link as it is once a project is flipped.
pub(super) type ChangedLink = (usize, LinkCost);

impl<'a> LinkValues<'a> {
    pub(super) fn new(supply: &'a Supply, solved: &'a SolvedPeriod) -> Self {
        let model = supply.model();
        let (classes, equilibrium) = (0..model.classes.len(), &solved.equilibrium);
        let rates =
            |measure| classes.clone().map(|class| Rate::new(supply, measure, class)).collect();
        Self {
            model,
            links: equilibrium.links(),
            times: equilibrium.times(),
            cars: equilibrium.car_flows(),
            vehicles: classes.clone().map(|class| equilibrium.class_flows(class)).collect(),
            costs: classes.clone().map(|class| equilibrium.costs(class)).collect(),
            rates: (0..model.measures.len()).map(rates).collect(),
        }
    }
}
