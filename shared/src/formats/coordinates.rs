//! Node coordinates from a file of their own: a TNTP node file, a table, or GeoJSON points.

use std::path::Path;

use braess_model::Node;

use super::{
    agency_table, geojson,
    names::Names,
    number::Range,
    point::{IDS, Point},
    table::{self, Table},
    text::{self, Text},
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
    let start = text::start(path);
    let points = if start.trim_start().starts_with('{') {
        geojson::points(Text::open(path, diagnostics)?)
    } else if tntp::nodes::is_node_file(&start) {
        Some(tntp::nodes::read(Text::open(path, diagnostics)?))
    } else {
        from_table(path, diagnostics)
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

fn from_table(path: &Path, diagnostics: &Diagnostics) -> Option<Vec<Point>> {
    let has_shapes = table::has_shapes(path);
    let is_header = |cells: &[String]| match has_shapes {
        // The links' layer may have an id too.
        true => table::matches(cells, &IDS) > 0 && !agency_table::has_ends(cells),
        false => table::matches(cells, &EAST) > 0 && table::matches(cells, &NORTH) > 0,
    };
    let mut table = Table::find(path, is_header, "Name the columns node_id, x and y", diagnostics)?;
    let (id, x, y) = (Some(table.require(&IDS)?), table.column(&EAST), table.column(&NORTH));
    let mut points = Vec::new();
    while table.advance() {
        let [x, y] = [x, y].map(|column| table.optional(column, Range::Any));
        let position = match *table.shape() {
            [point] => Some(point),
            _ => x.zip(y).map(Into::into),
        };
        points.extend(position.map(|position| (table.text(id).to_owned(), position)));
    }
    table.account(|_, _| false);
    Some(points)
}
