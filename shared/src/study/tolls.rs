//! Whether tolls count, and whether a rebate makes a link cost less than nothing.

use braess_model::{Link, LinkChange, LinkId, Model, VehicleClass};

use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{counted, quoted, rounded},
};

/// Warns if the network has tolls, given that nothing says what they are worth.
pub(super) fn warn_if_any(model: &Model, file: &Location, diagnostics: &Diagnostics) {
    let tolled = model.network.links.iter().filter(|link| link.open && link.toll != 0.0).count();
    if tolled > 0 {
        let text = format!(
            "the toll on {} moves no traffic, since nothing says what it is worth in time; set \
             toll_factor under [network], or --toll-factor",
            counted(tolled, "link"),
        );
        diagnostics.warn(file, text);
    }
}

/// Records a fault if a link, with the worst that projects could do to it, has a cost below zero.
pub(super) fn check_rebates(model: &Model, file: &Location, diagnostics: &Diagnostics) {
    let changes = || model.projects.iter().flat_map(|project| &project.changes);
    let is_rebate = |change: &LinkChange| change.toll.is_some_and(|toll| toll < 0.0);
    if !model.network.links.iter().any(|link| link.toll < 0.0) && !changes().any(is_rebate) {
        return;
    }
    let mut cheapest = model.network.links.clone();
    for change in changes() {
        let link = &mut cheapest[change.link.index()];
        let changed = change.applied_to(*link);
        link.free_flow_time = link.free_flow_time.min(changed.free_flow_time);
        link.length = link.length.min(changed.length);
        link.toll = link.toll.min(changed.toll);
    }
    let cost = |link: &Link, class: &VehicleClass| {
        link.free_flow_time + class.toll_factor * link.toll + class.distance_factor * link.length
    };
    for (index, link) in cheapest.iter().enumerate() {
        if let Some(class) = model.classes.iter().find(|class| cost(link, class) < 0.0) {
            let who = match model.classes.len() {
                1 => String::new(),
                _ => format!(" to {}", quoted(&class.name)),
            };
            let cause = format!(
                "with a toll of {}, link {} can cost {}{who}, and no route can be found over a cost below zero",
                link.toll,
                model.network.describe(LinkId::new(index)),
                rounded(cost(link, class)),
            );
            diagnostics.fault(file, cause, "Make the rebate or the toll factor smaller");
        }
    }
}
