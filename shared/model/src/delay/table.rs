//! Straight lines between points, as Cube's and Emme's lookup curves are.

use std::sync::Arc;

use super::{
    definition::{Arguments, Built, DelayDefinition},
    function::DelayFunction,
};

pub(super) const DEFINITION: DelayDefinition =
    DelayDefinition { name: "table", parameters: &[], takes_points: true, build };

/// Level before the first point. The last line is carried on.
#[derive(Debug)]
struct Table {
    free: f64,
    per_capacity: f64,
    /// Flow over capacity, and time over free-flow time. At least two.
    points: Arc<[[f64; 2]]>,
}

fn build(arguments: &Arguments) -> Built {
    let Arguments { link, points, .. } = arguments;
    if points.len() < 2 {
        return Err("it needs at least two points".into());
    }
    for (number, &[before, point]) in (2..).zip(points.array_windows()) {
        if point[0] <= before[0] {
            return Err(format!("point {number}, {point:?}, has no more flow than the one before"));
        } else if point[1] < before[1] {
            return Err(format!("the time falls at point {number}, {point:?}"));
        }
    }
    let (free, per_capacity) = (link.free_flow_time, link.capacity.recip());
    Ok(Arc::new(Table { free, per_capacity, points: Arc::clone(points) }))
}

impl Table {
    /// The time over the free-flow time at `x`, and its slope.
    fn at(&self, x: f64) -> (f64, f64) {
        let points = &self.points[..];
        match points[..points.len() - 1].partition_point(|point| point[0] <= x) {
            0 => (points[0][1], 0.0),
            next => {
                let ([x0, y0], [x1, y1]) = (points[next - 1], points[next]);
                let slope = (y1 - y0) / (x1 - x0);
                (y0 + slope * (x - x0), slope)
            }
        }
    }
}

impl DelayFunction for Table {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        let (ratio, slope) = self.at(flow * self.per_capacity);
        (self.free * ratio, self.free * slope * self.per_capacity)
    }

    fn integral(&self, flow: f64) -> f64 {
        let x = flow * self.per_capacity;
        let passed = self.points.iter().copied().take_while(|point| point[0] < x);
        let (mut area, mut last) = (0.0, [0.0, self.points[0][1]]);
        for point in passed.chain([[x, self.at(x).0]]) {
            area += 0.5 * (point[0] - last[0]) * (point[1] + last[1]);
            last = point;
        }
        self.free * area / self.per_capacity
    }
}
