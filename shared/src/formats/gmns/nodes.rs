//! `node.csv`.

use braess_model::{Node, NodeId};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        names::{self, Names},
        number::Range,
        options::InputOptions,
        table::{self, Table},
    },
    limits,
    wording::quoted,
};

/// A header has two of these.
pub(crate) const HEADER: [&str; 6] =
    ["node_id", "x_coord", "y_coord", "zone_id", "node_type", "name"];

/// Words in the name of a column that would bear on the traffic.
const BEARING_ON_TRAFFIC: [&str; 8] =
    ["delay", "penalty", "capacity", "toll", "centroid", "through", "thru", "restrict"];

#[derive(Default)]
pub(crate) struct Nodes {
    /// Only those marked as centroids bar through traffic so far.
    pub(crate) list: Vec<Node>,
    /// The `zone_id` of each node that has one.
    pub(crate) zones: Vec<(String, NodeId)>,
    by_id: Names,
    /// Whether there is no table, so that the links say which nodes there are.
    implied: bool,
}

impl Nodes {
    /// Those that links turn out to name, after the centroids 1 to `zones`.
    pub(crate) fn implied(
        options: &InputOptions,
        file: &Location,
        diagnostics: &Diagnostics,
    ) -> Option<Self> {
        let zones = limits::ZONES.admit(options.zones.unwrap_or(0), file, diagnostics)?;
        let mut nodes = Self { implied: true, ..Self::default() };
        for id in 1..=zones {
            nodes.find(&id.to_string());
        }
        nodes.list.iter_mut().for_each(|node| node.through = false);
        Some(nodes)
    }

    /// Puts a node that no table lists at the end of a link's shape.
    pub(crate) fn place(&mut self, node: NodeId, point: Option<&[f64; 2]>) {
        let position = &mut self.list[node.index()].position;
        *position = position.or(point.copied().filter(|_| self.implied));
    }

    pub(crate) fn read(mut table: Table) -> Option<Self> {
        let id = Some(table.require(&["node_id"])?);
        let [x, y, zone, kind, flagged] =
            ["x_coord", "y_coord", "zone_id", "node_type", "is_centroid"]
                .map(|name| table.column(&[name]));
        let mut nodes = Self::default();
        let mut zone_cells = Vec::new();
        while table.advance() {
            let kind = table.text(kind).to_lowercase();
            let centroid = kind.starts_with("centroid")
                || (kind.ends_with("centroid") && !kind.starts_with("no"))
                || table.flag(flagged) == Some(true);
            let [x, y] = [x, y].map(|column| table.optional(column, Range::Any));
            let name = table.text(id).to_owned();
            let node = Node { name, through: !centroid, position: x.zip(y).map(Into::into) };
            let zone = (!table.is_blank(zone)).then(|| without_fraction(table.text(zone)).into());
            if !node.name.is_empty() && nodes.by_id.insert(&node.name, nodes.list.len()) {
                limits::NODES.admit(nodes.list.len() + 1, &table.location(), table.diagnostics)?;
                nodes.list.push(node);
                zone_cells.push(zone);
                continue;
            }
            // A row that is repeated whole says nothing new.
            let first = nodes.by_id.find(&node.name);
            if first.is_none_or(|first| nodes.list[first] != node || zone_cells[first] != zone) {
                let cause = format!("the node_id {} is empty or used twice", quoted(&node.name));
                table.fault(cause, "Give each node its own");
            }
        }
        let zones = zone_cells.into_iter().enumerate();
        nodes.zones = zones.filter_map(|(i, zone)| Some((zone?, NodeId::new(i)))).collect();
        table.account(|name, _| table::mentions(name, &BEARING_ON_TRAFFIC));
        Some(nodes)
    }

    pub(crate) fn find(&mut self, name: &str) -> Option<NodeId> {
        if self.implied && !table::is_blank(name) && self.by_id.find(name).is_none() {
            self.by_id.insert(without_fraction(name), self.list.len());
            self.list.push(Node {
                name: without_fraction(name).to_owned(),
                through: true,
                position: None,
            });
        }
        self.by_id.find(name).map(NodeId::new)
    }
}

/// A column of whole numbers with gaps comes out of a data frame as `7.0`.
fn without_fraction(id: &str) -> &str {
    if id.contains('.') { names::bare(id) } else { id }
}
