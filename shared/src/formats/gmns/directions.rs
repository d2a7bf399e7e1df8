//! From rows to directed links. The two directions of a road may have one row, or two with one id.

use std::collections::{HashMap, HashSet};

use braess_model::Link;

use super::links::Rows;
use crate::{
    diagnostics::Diagnostics,
    formats::{names, network_file::NetworkFile, row_count::RowCount},
};

/// Puts the links into `roads`.
pub(crate) fn links(rows: &Rows, roads: &mut NetworkFile, diagnostics: &Diagnostics) {
    let mut firsts = HashMap::new();
    for (index, row) in rows.list.iter().enumerate().filter(|(_, row)| !row.id.is_empty()) {
        firsts.entry((&row.id, row.ends)).or_insert(index);
    }
    let open: HashSet<_> = rows.list.iter().filter(|r| r.road.is_some()).map(|r| r.ends).collect();
    let [mut copies, mut namesakes, mut doubled] = <[RowCount; 3]>::default();
    let (network, mut ends_by_id) = (&mut roads.network, HashMap::new());
    for (index, row) in rows.list.iter().enumerate() {
        let (Some(road), (from, to)) = (&row.road, row.ends) else {
            roads.left_out.insert(names::bare(&row.id).to_owned());
            continue;
        };
        let earlier = firsts.get(&(&row.id, row.ends)).filter(|&&first| first < index);
        let earlier = earlier.map(|&first| &rows.list[first]);
        if earlier.is_some_and(|first| first.road == row.road && first.two_way == row.two_way) {
            copies.add(row.line);
            continue;
        }
        if !row.id.is_empty() {
            let first = *ends_by_id.entry(&row.id).or_insert(row.ends);
            if earlier.is_some() || (first != (from, to) && first != (to, from)) {
                namesakes.add(row.line);
            }
        }
        network.links.push(road.link);
        if row.two_way && !firsts.contains_key(&(&row.id, (to, from))) {
            network.links.push(Link { from: to, to: from, ..road.link });
            if open.contains(&(to, from)) {
                doubled.add(row.line);
            }
        }
        (roads.details.len()..network.links.len())
            .for_each(|at| roads.columns.set(at, &road.values));
        roads.details.resize(network.links.len(), road.details.clone());
        if rows.has_ids {
            network.link_names.resize(network.links.len(), row.id.clone());
        }
    }
    // An id that an open link shares is not left out.
    network.link_names.iter().for_each(|id| _ = roads.left_out.remove(names::bare(id)));
    for (rows, text) in [
        (copies, "a row that repeats an earlier one is read once"),
        (namesakes, "a link has the link_id of another, and both are kept"),
        (
            doubled,
            "a row is two-way, and another row runs back too, so there are two links that way; if \
             they are one, give both rows the same link_id",
        ),
    ] {
        rows.warn(&roads.file, text, "row", diagnostics);
    }
}
