//! The nodes and links of a `roadway_addition`.

use braess_model::LinkChange;

use super::{
    properties::{Property, blank_row},
    yaml::Node,
};
use crate::{
    diagnostics::Diagnostics,
    formats::{names::intern_type, number::Range, projects::Links},
};

fn required<'a>(node: &'a Node, key: &str, diagnostics: &Diagnostics) -> Option<&'a Node> {
    node.get(key)
        .or_else(|| diagnostics.stop(&node.location, format!("{key} is missing"), "Add it"))
}

pub(super) fn nodes(addition: &Node, links: &mut Links, diagnostics: &Diagnostics) {
    for node in addition.list("nodes") {
        let [x, y] = ["X", "Y"].map(|axis| node.get(axis)?.number(axis, Range::Any, diagnostics));
        if let Some(id) = required(node, "model_node_id", diagnostics) {
            links.add_node(&id.text, x.zip(y).map(Into::into), &id.location, diagnostics);
        }
    }
}

pub(super) fn links(
    addition: &Node,
    links: &mut Links,
    diagnostics: &Diagnostics,
) -> Vec<LinkChange> {
    addition
        .list("links")
        .into_iter()
        .filter_map(|new| link(new, links, diagnostics))
        .flatten()
        .collect()
}

fn link(new: &Node, links: &mut Links, diagnostics: &Diagnostics) -> Option<Vec<LinkChange>> {
    let mut row = blank_row(new);
    for (name, value) in new.entries().filter(|(name, _)| !matches!(*name, "A" | "B")) {
        match Property::named(name, value, links.options, diagnostics) {
            Some(Property::Type) => {
                row.change.link_type = Some(intern_type(&mut links.roads.network, &value.text))
            }
            Some(property) => {
                property.set(&mut row, value.number(name, property.range(), diagnostics)?, links)
            }
            None => {}
        }
    }
    if row.change.open == Some(false) {
        diagnostics
            .note(format!("{}: the new link is not for cars, and is left out", new.location));
        return None;
    }
    let [from, to] = ["A", "B"].map(|key| {
        let id = required(new, key, diagnostics)?;
        links.node(&id.text, &id.location, diagnostics)
    });
    row.ends = Some(from.zip(to)?);
    row.id = new.get("model_link_id").map_or_else(String::new, |id| id.text.clone());
    links.add(&row, diagnostics)
}
