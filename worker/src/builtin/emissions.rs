//! What a vehicle emits on a link.

use braess_shared::{LinkTypeId, Source};

/// The sources of one pollutant, for one class.
pub(super) struct EmissionFactors<'a> {
    /// Grams a vehicle-mile at any speed, for each link type.
    dust: Vec<f64>,
    /// For each table of rates by speed, its curve on each link type.
    tables: Vec<&'a [Vec<(f64, f64)>]>,
}

impl<'a> EmissionFactors<'a> {
    pub(super) fn new(sources: &'a [Source], class: usize, link_types: usize) -> Self {
        let mut factors = Self { dust: vec![0.0; link_types], tables: Vec::new() };
        for source in sources {
            match source {
                Source::RoadDust { silt_loading, vehicle_weight } => {
                    for (dust, &silt) in factors.dust.iter_mut().zip(silt_loading) {
                        *dust += road_dust(silt, vehicle_weight[class]);
                    }
                }
                Source::Rates { curves } => factors.tables.push(&curves[class]),
            }
        }
        factors
    }

    /// For one vehicle that drives `miles` in `hours`. A link that takes no time has the rate of
    /// the highest speed.
    pub(super) fn grams(&self, link_type: LinkTypeId, miles: f64, hours: f64) -> f64 {
        // The link of a turn has no length, and a type that has no rates.
        if miles == 0.0 {
            return 0.0;
        }
        let speed = if hours > 0.0 { miles / hours } else { f64::INFINITY };
        let by_speed = self.tables.iter().map(|curves| rate_at(&curves[link_type.index()], speed));
        miles * (self.dust[link_type.index()] + by_speed.sum::<f64>())
    }
}

/// Equation 4.30 of Wang (2014), after AP-42: grams of PM10 a vehicle-mile, from the silt loading
/// in grams a square metre and the vehicle's weight in tons.
fn road_dust(silt_loading: f64, weight: f64) -> f64 {
    silt_loading.powf(0.91) * weight.powf(1.02)
}

/// Linear between the points of `curve`, and level beyond its ends.
fn rate_at(curve: &[(f64, f64)], speed: f64) -> f64 {
    let (slower, faster) = curve.split_at(curve.partition_point(|point| point.0 <= speed));
    match (slower.last(), faster.first()) {
        (Some(low), Some(high)) => low.1 + (high.1 - low.1) * (speed - low.0) / (high.0 - low.0),
        (Some(end), None) | (None, Some(end)) => end.1,
        (None, None) => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn road_dust_has_the_rates_of_the_two_road_classes() {
        // By logarithms: exp(0.91 ln sL + 1.02 ln 8).
        assert!((road_dust(0.03, 8.0) - 0.3430).abs() < 1e-4);
        assert!((road_dust(0.09, 8.0) - 0.9322).abs() < 1e-4);
    }

    #[test]
    fn a_curve_is_linear_inside_and_level_outside() {
        let curve = [(10.0, 8.0), (30.0, 4.0), (60.0, 7.0)];
        let rates = [0.0, 10.0, 15.0, 30.0, 50.0, f64::INFINITY].map(|s| rate_at(&curve, s));
        assert_eq!(rates, [8.0, 8.0, 7.0, 4.0, 6.0, 7.0]);
        assert_eq!(rate_at(&[], 30.0), 0.0);
    }
}
