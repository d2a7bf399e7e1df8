//! Says which pairs have trips and no route, and why.

use std::collections::HashSet;

use braess_model::{Inputs, Network, RunPlan, TripTable, VehicleClass, ZoneId};

use super::trips::TableSource;
use crate::{
    diagnostics::{Diagnostics, Location},
    proposal::Proposal,
    wording::{counted, listed, quoted, rounded},
};

type Pair = (ZoneId, ZoneId, f64);

/// Records a fault for the pairs that have trips and no route in the baseline, and returns its
/// cause. Where an external model finds the routes (`are_routed_elsewhere`), that is only a warning.
/// The first `own_nodes` nodes are those of the network's files.
pub(super) fn check(
    inputs: &Inputs,
    sources: &[TableSource],
    own_nodes: usize,
    are_routed_elsewhere: bool,
    diagnostics: &Diagnostics,
) -> Option<String> {
    let (model, network, mut first) = (&inputs.model, &inputs.model.network, None);
    for (index, class) in model.classes.iter().enumerate() {
        for table in model.tables_of(index) {
            let trips = &inputs.trips[table];
            let pairs = network.pairs_without_route(class, trips);
            if pairs.is_empty() {
                continue;
            }
            let who = match class.barred.is_empty() {
                true => String::new(),
                false => format!(" open to {}", quoted(&class.name)),
            };
            let cause = format!("there is no route{who} for {}", describe(&pairs, network));
            let remedy = remedy(network, class, trips, own_nodes, diagnostics);
            let location = Location::file(&sources[table].file);
            if are_routed_elsewhere {
                let effect = "So the built-in model cannot guide the search";
                diagnostics.warn(&location, format!("{cause}. {effect}. {remedy}"));
            } else {
                diagnostics.fault(&location, &cause, remedy);
            }
            first.get_or_insert(cause);
        }
    }
    first
}

/// `plan` without its guide, if there is a cause for which trips are `unrouted`.
pub(super) fn unguided_if(unrouted: Option<String>, mut plan: RunPlan) -> RunPlan {
    plan.guide_failure = plan.guide.take_if(|_| unrouted.is_some()).and(unrouted);
    plan
}

/// What gives `trips` their routes, found by trying.
fn remedy(
    network: &Network,
    class: &VehicleClass,
    trips: &TripTable,
    own_nodes: usize,
    diagnostics: &Diagnostics,
) -> String {
    const MEND: &str = "Add the missing links or check their directions; or leave such trips out \
        with drop_unroutable = true under [demand], or --drop-unroutable";
    const OPEN: &str = "routes would pass through centroids. If those are junctions too, set \
        through_zones = true under [network], or --through-zones";
    let class = unbarred(class);
    let lacking = network.pairs_without_route(&class, trips).len();
    let mut opened = network.clone();
    opened.nodes[..own_nodes].iter_mut().for_each(|node| node.through = true);
    match opened.pairs_without_route(&class, trips).len() {
        _ if lacking == 0 => "Bar the class from fewer link types, or take these trips out".into(),
        0 => {
            let reason = "Some trips have no route but through the node of a zone";
            diagnostics.propose(Proposal::new("through_zones", true, reason));
            format!("Their {OPEN}. If not: {MEND}")
        }
        left if 2 * left < lacking => format!("Most of their {OPEN}. For the rest: {MEND}"),
        _ => MEND.into(),
    }
}

/// Takes out of each table, with a warning, the pairs that no class has a route for.
pub(super) fn drop_unroutable(
    inputs: &mut Inputs,
    sources: &[TableSource],
    diagnostics: &Diagnostics,
) {
    let (network, class) = (&inputs.model.network, unbarred(&inputs.model.classes[0]));
    for (table, source) in inputs.trips.iter_mut().zip(sources) {
        let pairs = network.pairs_without_route(&class, table);
        if pairs.is_empty() {
            continue;
        }
        let share = 100.0 * pairs.iter().map(|pair| pair.2).sum::<f64>() / table.between_zones();
        let text = format!(
            "{share:.2}% of the trips have no route and are left out: {}",
            describe(&pairs, network)
        );
        diagnostics.warn(&Location::file(&source.file), text);
        let lost: HashSet<_> = pairs.iter().map(|pair| (pair.0, pair.1)).collect();
        let mut cells = vec![(ZoneId(0), ZoneId(0), table.within_zones())];
        for origin in (0..table.zones()).map(ZoneId::new) {
            let (destinations, trips) = table.row(origin);
            let row = destinations.iter().zip(trips).map(|(&to, &trips)| (origin, to, trips));
            cells.extend(row.filter(|cell| !lost.contains(&(cell.0, cell.1))));
        }
        *table = TripTable::from_cells(table.zones(), cells);
    }
}

fn unbarred(class: &VehicleClass) -> VehicleClass {
    VehicleClass { barred: Vec::new(), ..class.clone() }
}

fn describe(pairs: &[Pair], network: &Network) -> String {
    let name = |zone: ZoneId| &network.zones[zone.index()].name;
    let names =
        listed(pairs.iter().map(|&(from, to, _)| format!("from {} to {}", name(from), name(to))));
    let trips = rounded(pairs.iter().map(|pair| pair.2).sum());
    format!("{} of zones, with {trips} trips: {names}", counted(pairs.len(), "pair"))
}
