//! Says which pairs have trips and no route.

use braess_model::{Inputs, ZoneId};

use super::trips::TableSource;
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{counted, listed, quoted, rounded},
};

/// Records a fault for the pairs that have trips and no route in the baseline.
pub(super) fn check(inputs: &Inputs, sources: &[TableSource], diagnostics: &Diagnostics) {
    let model = &inputs.model;
    for (index, class) in model.classes.iter().enumerate() {
        for table in model.tables_of(index) {
            let pairs = model.network.pairs_without_route(class, &inputs.trips[table]);
            let lost: f64 = pairs.iter().map(|pair| pair.2).sum();
            if pairs.is_empty() {
                continue;
            }
            let name = |zone: ZoneId| &model.network.zones[zone.index()].name;
            let names = listed(
                pairs.iter().map(|&(from, to, _)| format!("from {} to {}", name(from), name(to))),
            );
            let who = if class.barred.is_empty() {
                String::new()
            } else {
                format!(" open to {}", quoted(&class.name))
            };
            let count = counted(pairs.len(), "pair");
            let cause = format!(
                "there is no route{who} for {count} of zones, with {} trips: {names}",
                rounded(lost)
            );
            let remedy = "Add the missing links, check their directions, or take the trips out";
            diagnostics.fault(&Location::file(&sources[table].file), cause, remedy);
        }
    }
}
