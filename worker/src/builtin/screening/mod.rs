//! Guesses at each project's worth, from one solved portfolio.
//!
//! Building a project, or taking a built one out, changes its links under the traffic that they
//! carry, and makes some trips change routes.
//!
//! A sample of the routes in use (`sample`) shows which trips those are and where
//! they would go (`reroute`). They move until both routes cost the same, while everyone else stays
//! put (`local_equilibrium`). Everyone else's response is then added to first order (`adjoint`).
//! The work for a project is two shortest-route trees and a few dozen routes.

mod adjoint;
mod buckets;
mod link_values;
mod local_equilibrium;
mod reroute;
mod sample;
#[cfg(test)]
mod tests;
mod trees;

use braess_shared::{Link, Model, Portfolio, ProjectId};

use self::{
    link_values::{ChangedLink, LinkValues},
    local_equilibrium::LocalEquilibrium,
    reroute::Rerouter,
    sample::RouteSample,
    trees::ForwardStar,
};
use super::solved::SolvedPeriod;
use crate::assignment::Supply;

/// Up to this many projects, guesses leave out everyone else's response. Samples soon correct so few,
/// and with 10 and 30 projects the search found worse fronts with it. It helps with 60.
const FEW_PROJECTS: usize = 40;

/// `guesses[measure][project]`, as a sample holds them.
pub(super) fn guesses(
    supply: &Supply,
    portfolio: &Portfolio,
    day: &[SolvedPeriod],
) -> Vec<Vec<f64>> {
    let model = supply.model();
    let mut guesses = vec![vec![0.0; model.projects.len()]; model.measures.len()];
    let flips: Vec<_> = model.rules.projects().map(|p| (p, flipped(model, portfolio, p))).collect();
    let stars = [false, true].map(|outward| ForwardStar::new(&model.network, outward));
    for (period, solved) in day.iter().enumerate() {
        let current = LinkValues::new(supply, solved);
        let rerouter = |class| {
            let routes = RouteSample::gather(&current, &solved.equilibrium, class);
            Rerouter::new(&current, class, routes, &stars)
        };
        let mut rerouters: Vec<_> = (0..model.classes.len()).map(rerouter).collect();
        let responses = (model.projects.len() > FEW_PROJECTS)
            .then(|| adjoint::responses(&current, &solved.equilibrium));
        let mut local = LocalEquilibrium::new(&current);
        for (project, links) in &flips {
            let changed =
                |&(at, link): &(usize, Link)| Some((at, supply.link_cost(period, at, &link).ok()?));
            let changes: Vec<ChangedLink> = links.iter().filter_map(changed).collect();
            let diversions: Vec<_> =
                rerouters.iter_mut().flat_map(|r| r.diversions(&changes)).collect();
            local.solve(&changes, &diversions);
            for (measure, guesses) in guesses.iter_mut().enumerate() {
                let response = responses.as_ref().map_or(0.0, |all| local.response(&all[measure]));
                guesses[project.index()] -=
                    solved.period.weight * (local.increase(measure) + response);
            }
        }
    }
    guesses.iter_mut().flatten().filter(|guess| !guess.is_finite()).for_each(|guess| *guess = 0.0);
    guesses
}

/// The positions of `project`'s links, each with the link once it is flipped in `portfolio`.
fn flipped(model: &Model, portfolio: &Portfolio, project: ProjectId) -> Vec<(usize, Link)> {
    let changes = &model.projects[project.index()].changes;
    let mut positions: Vec<_> = changes.iter().map(|change| change.link).collect();
    positions.sort_unstable();
    positions.dedup();
    let portfolio = portfolio.flipped(project);
    positions.into_iter().map(|link| (link.index(), model.link_with(link, &portfolio))).collect()
}
