//! The weighted bank of demands that stands for the whole distribution.

use serde::{Deserialize, Serialize};

use crate::Forecast;

/// The five-point Gauss-Hermite rule for a standard normal: nodes, weights and names.
const NODES: [(f64, f64, &str); 5] = [
    (-2.856_970_013_872_806, 0.011_257_411_327_720_69, "very low"),
    (-1.355_626_179_974_266, 0.222_075_922_005_612_66, "low"),
    (0.0, 8.0 / 15.0, "mean"),
    (1.355_626_179_974_266, 0.222_075_922_005_612_66, "high"),
    (2.856_970_013_872_806, 0.011_257_411_327_720_69, "very high"),
];

/// One possible demand: a forecast, some standard deviations above or below its mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// What results call it.
    pub name: String,
    /// Its probability.
    pub weight: f64,
    /// A position in [`Model::forecasts`](crate::Model::forecasts).
    pub forecast: usize,
    /// Standard deviations from the forecast's mean.
    pub z: f64,
    /// Multiplies the forecast's trip tables: its own scale times `1 + cv * z`. Always positive.
    pub demand_scale: f64,
}

impl Scenario {
    /// Five scenarios a forecast, or one when demand is certain.
    ///
    /// A node at or below zero demand is left out: all its totals are zero, so it adds nothing
    /// to an expected value, and the weights that remain add up to a little under one.
    pub fn bank(forecasts: &[Forecast], demand_cv: f64) -> Vec<Self> {
        let certain = [(0.0, 1.0, "mean")];
        let nodes: &[_] = if demand_cv > 0.0 { &NODES } else { &certain };
        let mut bank = Vec::new();
        for (index, forecast) in forecasts.iter().enumerate() {
            for &(z, weight, level) in nodes.iter().filter(|node| 1.0 + demand_cv * node.0 > 0.0) {
                let name = match (forecast.name.as_str(), nodes.len()) {
                    ("", _) => level.to_owned(),
                    (name, 1) => name.to_owned(),
                    (name, _) => format!("{name}, {level}"),
                };
                bank.push(Self {
                    name,
                    weight: forecast.weight * weight,
                    forecast: index,
                    z,
                    demand_scale: forecast.scale * (1.0 + demand_cv * z),
                });
            }
        }
        bank
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bank(demand_cv: f64) -> Vec<Scenario> {
        let forecast = Forecast { name: String::new(), weight: 1.0, scale: 2.0, loads: Vec::new() };
        Scenario::bank(&[forecast], demand_cv)
    }

    #[test]
    fn the_bank_has_the_moments_of_a_standard_normal_up_to_the_ninth() {
        for (order, moment) in (0..).zip([1.0, 0.0, 1.0, 0.0, 3.0, 0.0, 15.0, 0.0, 105.0, 0.0]) {
            let sum: f64 = bank(0.1).iter().map(|s| s.weight * s.z.powi(order)).sum();
            assert!((sum - moment).abs() < 1e-10, "moment {order} is {sum}");
        }
    }

    #[test]
    fn certain_demand_is_one_scenario_and_no_demand_is_none() {
        assert_eq!(bank(0.0).iter().map(|s| s.demand_scale).collect::<Vec<_>>(), [2.0]);
        assert_eq!(bank(0.5).len(), 4);
    }
}
