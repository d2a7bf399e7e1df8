//! Node coordinates from a file of their own: a TNTP node file, a CSV table, or GeoJSON points.

use std::path::Path;

use braess_model::Node;

use super::{
    geojson,
    names::Names,
    number::Range,
    point::{IDS, Point},
    table::{self, Table},
    text::Text,
    tntp,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::counted,
};

const EAST: [&str; 6] = ["x_coord", "x", "longitude", "lon", "long", "lng"];
const NORTH: [&str; 4] = ["y_coord", "y", "latitude", "lat"];

/// Gives `nodes` the positions in the file at `path`.
pub(crate) fn read(path: &Path, nodes: &mut [Node], diagnostics: &Diagnostics) -> Option<()> {
    let text = Text::open(path, diagnostics)?;
    let points = if text.peek().trim_start().starts_with('{') {
        geojson::points(text)
    } else if tntp::nodes::is_node_file(text.peek()) {
        Some(tntp::nodes::read(text))
    } else {
        from_table(text)
    };
    let (file, names): (_, Names) =
        (Location::file(path), nodes.iter().map(|node| &node.name).collect());
    let mut placed = vec![false; nodes.len()];
    for (id, position) in points? {
        if let Some(node) = names.find(&id) {
            nodes[node].position = Some(position);
            placed[node] = true;
        }
    }
    let lacking = placed.iter().filter(|&&placed| !placed).count();
    if lacking == nodes.len() {
        diagnostics.fault(
            &file,
            "no point has the id of a node",
            "Use the coordinates of this network",
        );
    } else if lacking > 0 {
        diagnostics.warn(&file, format!("there is no point for {}", counted(lacking, "node")));
    }
    Some(())
}

fn from_table(text: Text) -> Option<Vec<Point>> {
    let is_header =
        |cells: &[String]| table::matches(cells, &EAST) > 0 && table::matches(cells, &NORTH) > 0;
    let mut table = Table::find(text, is_header, "Name the columns node_id, x and y")?;
    let (id, x, y) = (Some(table.require(&IDS)?), table.column(&EAST), table.column(&NORTH));
    let mut points = Vec::new();
    while table.advance() {
        if let [Some(x), Some(y)] = [x, y].map(|column| table.optional(column, Range::Any)) {
            points.push((table.text(id).to_owned(), [x, y]));
        }
    }
    table.account(|_, _| false);
    Some(points)
}
