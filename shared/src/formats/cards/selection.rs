//! The links that a card chooses: by id, by any column, and as the way from one node to another.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap, hash_map::Entry},
};

use braess_model::{LinkId, Network, NodeId};

use super::yaml::Node;
use crate::{
    diagnostics::Diagnostics,
    formats::{names, projects::Links, table},
    wording::{choose, listed, quoted},
};

/// The modes that every link of a road network is open to.
const DRIVEN: [&str; 3] = ["drive", "any", "truck"];

/// The links under `links` of `facility`, and of those only the way `from` one node `to` another.
pub(super) fn select(
    facility: &Node,
    links: &Links,
    diagnostics: &Diagnostics,
) -> Option<Vec<LinkId>> {
    let Some(wanted) = facility.get("links").filter(|wanted| wanted.entries().next().is_some())
    else {
        return diagnostics.stop(
            &facility.location,
            "no links are chosen",
            "Add links, with a model_link_id or a name",
        );
    };
    let network = &links.roads.network;
    // A link that some project adds is chosen only by its id.
    let by_id = wanted.get("model_link_id");
    let mut chosen: Vec<_> = by_id.map_or_else(
        || (0..network.links_in_file).map(LinkId::new).collect(),
        |ids| with_ids(ids, links, diagnostics),
    );
    for (key, values) in wanted.entries() {
        match key {
            "model_link_id" | "all" | "ignore_missing" => {}
            "modes" if values.items().iter().any(|mode| DRIVEN.contains(&&*mode.text)) => {}
            "modes" if by_id.is_some() => {}
            "modes" => {
                return diagnostics.stop(
                    &values.location,
                    "the network does not say which links these modes use",
                    "Choose them by model_link_id",
                );
            }
            _ => keep_matching(&mut chosen, key, values, links, diagnostics)?,
        }
    }
    if chosen.is_empty() {
        return diagnostics.stop(
            &wanted.location,
            "no link of the network is among those chosen",
            "Check that the card is for this network. To open a link that has no lanes or access, add it \
             with a roadway_addition",
        );
    }
    if facility.get("from").or(facility.get("to")).is_none() {
        return Some(chosen);
    }
    let [from, to] = ["from", "to"].map(|key| {
        match facility.get(key).and_then(|end| end.get("model_node_id")) {
            Some(id) => links.node(&id.text, &id.location, diagnostics),
            None => diagnostics.stop(
                &facility.location,
                format!("{key} has no model_node_id"),
                "Give the node by the network's own id",
            ),
        }
    });
    way(network, &chosen, from?, to?).or_else(|| {
        diagnostics.stop(
            &facility.location,
            "the links chosen do not lead from the one node to the other",
            "Add the names of the links between, or choose by model_link_id",
        )
    })
}

fn with_ids(ids: &Node, links: &Links, diagnostics: &Diagnostics) -> Vec<LinkId> {
    let (location, ids) = (&ids.location, ids.items());
    let lacking = listed(
        ids.iter().filter(|id| links.index.named(&id.text).is_empty()).map(|id| quoted(&id.text)),
    );
    if !lacking.is_empty() {
        diagnostics.warn(location, format!("the network has no link {lacking} for cars"));
    }
    let mut found: Vec<_> =
        ids.iter().flat_map(|id| links.index.named(&id.text)).copied().collect();
    found.sort();
    found.dedup();
    found
}

/// A name or a road's number need only be part of the cell, as in Wrangler.
fn keep_matching(
    chosen: &mut Vec<LinkId>,
    key: &str,
    values: &Node,
    links: &Links,
    diagnostics: &Diagnostics,
) -> Option<()> {
    let header = &links.roads.header;
    let column = header.iter().position(|name| table::is_among(name, &[key])).or_else(|| {
        let cause = format!("the network has no column {} to choose links by", quoted(key));
        diagnostics.stop(&values.location, cause, choose(key, header.iter().map(String::as_str)))
    })?;
    let values = values.items();
    let fits = |cell: &String| {
        values.iter().any(|value| match key {
            "name" | "ref" => !value.text.is_empty() && cell.contains(&value.text),
            _ => names::bare(cell) == names::bare(&value.text),
        })
    };
    let cell = |link: LinkId| links.roads.details.get(link.index())?.cells.as_ref()?.get(column);
    chosen.retain(|&link| cell(link).is_some_and(fits));
    Some(())
}

/// The shortest way over `chosen`, by Dijkstra's algorithm.
fn way(network: &Network, chosen: &[LinkId], from: NodeId, to: NodeId) -> Option<Vec<LinkId>> {
    let mut leaving = HashMap::<_, Vec<_>>::new();
    chosen
        .iter()
        .for_each(|&id| leaving.entry(network.links[id.index()].from).or_default().push(id));
    // The bits of numbers from zero up sort as the numbers do.
    let (mut queue, mut reached) = (BinaryHeap::from([Reverse((0, from, None))]), HashMap::new());
    while let Some(Reverse((bits, node, by))) = queue.pop() {
        let Entry::Vacant(entry) = reached.entry(node) else { continue };
        entry.insert(by);
        for &id in leaving.get(&node).into_iter().flatten() {
            let link = &network.links[id.index()];
            queue.push(Reverse((
                (f64::from_bits(bits) + link.length).to_bits(),
                link.to,
                Some(id),
            )));
        }
    }
    let before = |id: &LinkId| reached[&network.links[id.index()].from];
    let mut way: Vec<_> = std::iter::successors(Some((*reached.get(&to)?)?), before).collect();
    way.reverse();
    Some(way)
}
