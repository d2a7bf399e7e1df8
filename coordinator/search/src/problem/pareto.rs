//! Dominance and crowding among points whose coordinates are all minimised.

/// Whether `a` is nowhere above `b`.
pub(crate) fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// The positions of the points that no other dominates, in lexicographic order of the points.
/// Of equal points only the first counts.
pub fn non_dominated(points: &[impl AsRef<[f64]>]) -> Vec<usize> {
    let point = |index: usize| points[index].as_ref();
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by(|&a, &b| {
        let mut orders =
            point(a).iter().zip(point(b)).map(|(a, b)| (a + 0.0).total_cmp(&(b + 0.0)));
        orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    });
    let mut front: Vec<usize> = Vec::new();
    for index in order {
        if !front.iter().rev().any(|&kept| covers(point(kept), point(index))) {
            front.push(index);
        }
    }
    front
}

/// The positions of all points in rising order if they have one coordinate, and else of their front.
pub(crate) fn best(points: &[Vec<f64>]) -> Vec<usize> {
    if points.first().is_some_and(|point| point.len() > 1) {
        return non_dominated(points);
    }
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a][0].total_cmp(&points[b][0]));
    order
}

/// The positions of at most `count` points of the front. The most crowded go a few at a time, so
/// that no stretch of it is emptied at once.
pub(crate) fn thinned_front(points: &[Vec<f64>], count: usize) -> Vec<usize> {
    let mut front = non_dominated(points);
    while front.len() > count {
        let order = by_crowding(&front.iter().map(|&index| &points[index]).collect::<Vec<_>>());
        front = order.iter().take(count.max(front.len() * 9 / 10)).map(|&i| front[i]).collect();
    }
    front
}

/// The crowding distance of Deb et al. (2002): the sum over coordinates of the gap between a
/// point's two neighbours, as a share of the range. Infinite for a point at an end.
pub fn crowding_distances(points: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let mut distances = vec![0.0; points.len()];
    let mut order: Vec<_> = (0..points.len()).collect();
    for axis in 0..points.first().map_or(0, |point| point.as_ref().len()) {
        let at = |index: usize| points[index].as_ref()[axis];
        order.sort_by(|&a, &b| at(a).total_cmp(&at(b)));
        let (first, last) = (order[0], order[order.len() - 1]);
        let range = at(last) - at(first);
        if range > 0.0 {
            order.windows(3).for_each(|w| distances[w[1]] += (at(w[2]) - at(w[0])) / range);
            (distances[first], distances[last]) = (f64::INFINITY, f64::INFINITY);
        }
    }
    distances
}

/// The positions of the points, the least crowded first.
pub(crate) fn by_crowding(points: &[impl AsRef<[f64]>]) -> Vec<usize> {
    let distances = crowding_distances(points);
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
    order
}

/// The positions of the best `count` points in NSGA-II's order: front by front, and within a
/// front the least crowded first.
pub(crate) fn ranked(points: &[impl AsRef<[f64]>], count: usize) -> Vec<usize> {
    let mut left: Vec<_> = (0..points.len()).collect();
    let mut order = Vec::new();
    while order.len() < count && !left.is_empty() {
        let pick = |set: &[usize]| set.iter().map(|&i| points[i].as_ref()).collect::<Vec<_>>();
        let front: Vec<_> = non_dominated(&pick(&left)).into_iter().map(|i| left[i]).collect();
        order.extend(by_crowding(&pick(&front)).into_iter().map(|i| front[i]));
        left.retain(|index| !front.contains(index));
    }
    order.truncate(count);
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINTS: [[f64; 2]; 6] =
        [[4.0, 0.0], [2.0, 3.0], [0.0, 8.0], [1.0, 4.0], [2.0, 5.0], [1.0, 4.0]];

    #[test]
    fn the_front_drops_dominated_and_repeated_points() {
        assert_eq!(non_dominated(&POINTS), [2, 3, 1, 0]);
    }

    #[test]
    fn crowding_is_the_box_between_neighbours() {
        let inner = [3.0 / 4.0 + 4.0 / 8.0, 2.0 / 4.0 + 5.0 / 8.0];
        let ends = f64::INFINITY;
        assert_eq!(crowding_distances(&POINTS[..4]), [ends, inner[0], ends, inner[1]]);
        assert_eq!(ranked(&POINTS, 6), [2, 0, 1, 3, 5, 4]);
    }
}
