//! The names of the columns that hold the two ends of a trip.

use super::table::{self, Column, Table};

/// The words for a trip's start and end that go together in a header.
const ENDS: [[&str; 2]; 8] = [
    ["o", "d"],
    ["origin", "destination"],
    ["orig", "dest"],
    ["from", "to"],
    ["i", "j"],
    ["org", "dst"],
    ["source", "target"],
    ["start", "end"],
];
/// What may follow those words, best first: a list with both `otaz` and `origin` is by microzone.
const KINDS: [&str; 9] =
    ["taz", "zone_id", "", "zone", "taz_id", "id", "zone_no", "node_id", "node"];

/// The names for the origin if `end` is 0, and for the destination if it is 1.
fn names(end: usize) -> impl Iterator<Item = String> {
    KINDS.into_iter().flat_map(move |kind| {
        // Alone, these could be times or anything else.
        let words = if kind.is_empty() { &ENDS[..6] } else { &ENDS[..] };
        words.iter().map(move |words| format!("{}_{kind}", words[end]).trim_end_matches('_').into())
    })
}

fn name(header: &[String], end: usize) -> Option<String> {
    names(end).find(|name| table::matches(header, &[name]) > 0)
}

/// Whether `header` names both ends.
pub(super) fn are_in(header: &[String]) -> bool {
    name(header, 0).and(name(header, 1)).is_some()
}

/// Whether it says that they are nodes.
pub(super) fn are_nodes(header: &[String]) -> bool {
    [0, 1].into_iter().all(|end| name(header, end).is_some_and(|name| name.contains("node")))
}

/// The origin's column and the destination's.
pub(super) fn find(table: &Table) -> Option<[Column; 2]> {
    let pair = [(0, "origin"), (1, "destination")]
        .map(|(end, usual)| table.require(&[name(&table.header, end).as_deref().unwrap_or(usual)]));
    pair[0].and(pair[1]).map(|_| pair)
}
