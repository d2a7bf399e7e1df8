//! The points at which a map bends each link.

use crate::formats::{geometry::Shape, network_file::NetworkFile};

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// For each link of the file, its shape from tail to head without the two ends. Empty if no link bends.
pub(super) fn bends(NetworkFile { network, details, .. }: &NetworkFile) -> Vec<Shape> {
    let bends = network.links.iter().zip(details).map(|(link, details)| {
        let (tail, head) =
            (network.nodes[link.from.index()].position?, network.nodes[link.to.index()].position?);
        let shape = details.shape.as_deref()?;
        let [first, between @ .., last] = &shape[..] else { return None };
        let misfit = |start, end| distance(tail, start) + distance(head, end);
        let (along, against) = (misfit(*first, *last), misfit(*last, *first));
        // A shape far from its nodes is in other coordinates than they are.
        let length: f64 = shape.windows(2).map(|pair| distance(pair[0], pair[1])).sum();
        (along.min(against) <= length).then(|| match along <= against {
            true => between.to_vec(),
            false => between.iter().rev().copied().collect(),
        })
    });
    let bends: Vec<_> = bends.map(Option::unwrap_or_default).collect();
    if bends.iter().all(Vec::is_empty) { Vec::new() } else { bends }
}
