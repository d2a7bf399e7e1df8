//! The recommended programme in each future: its NPV, its regret, and the chance of a loss.

use std::f64::consts::FRAC_1_SQRT_2;

use braess_model::{Appraisal, Model, Programme};
use braess_search::{Appraiser, Estimate, Outlook};
use statrs::function::erf::erfc;

/// Demand is integrated over this many standard deviations either way, in so many steps to each.
const REACH: i32 = 5;
const STEPS: i32 = 100;

#[derive(Clone, Debug)]
pub(crate) struct Futures {
    /// In each of the appraisal's futures.
    pub(crate) npvs: Vec<Estimate>,
    /// For each, the best programme that is known for it, and how much more NPV that has there.
    pub(crate) regrets: Vec<(Programme, Estimate)>,
    pub(crate) chance_of_loss: f64,
}

impl Futures {
    pub(super) fn new(
        appraiser: Appraiser,
        appraisal: &Appraisal,
        model: &Model,
        programme: &Programme,
        outlook: Option<&Outlook>,
    ) -> Self {
        let (count, nothing) = (appraisal.futures.len(), appraisal.nothing());
        let worths: Vec<_> =
            (0..count).map(|f| appraiser.worth(programme, &nothing, &appraisal.only(f))).collect();
        let npvs: Vec<_> = worths.iter().map(|worth| worth.npv()).collect();
        let regret = |(future, best): (usize, &Programme)| match appraiser
            .worth(best, programme, &appraisal.only(future))
            .npv()
        {
            regret if regret.mean > 0.0 => (best.clone(), regret),
            _ => (programme.clone(), Estimate { mean: 0.0, sd: 0.0 }),
        };
        let cost_sd = model.cost_cv * worths[0].outlay.capital;
        Self {
            regrets: outlook
                .iter()
                .flat_map(|outlook| &outlook.best_in)
                .enumerate()
                .map(regret)
                .collect(),
            chance_of_loss: chance_of_loss(appraisal, &npvs, cost_sd),
            npvs,
        }
    }
}

/// The mean NPV of `programme` over its worst futures.
pub(super) fn cautious_npv(
    appraiser: Appraiser,
    appraisal: &Appraisal,
    programme: &Programme,
) -> f64 {
    let npv =
        |weights: Vec<f64>| appraiser.worth(programme, &appraisal.nothing(), &weights).npv().mean;
    let npvs: Vec<_> =
        (0..appraisal.futures.len()).map(|future| npv(appraisal.only(future))).collect();
    npv(appraisal.judging_weights(&npvs))
}

/// The chance that the NPV is negative. Within a forecast it is taken as linear in demand between the
/// bank's scenarios and beyond them. What is not known of it, and the cost's error, are normal.
fn chance_of_loss(appraisal: &Appraisal, npvs: &[Estimate], cost_sd: f64) -> f64 {
    let below_zero = |Estimate { mean, sd }: Estimate| match sd.hypot(cost_sd) {
        0.0 => f64::from(mean < 0.0),
        sd => erfc(FRAC_1_SQRT_2 * mean / sd) / 2.0,
    };
    let futures: Vec<_> = appraisal.futures.iter().zip(npvs).collect();
    let (mut chance, mut weights) = (0.0, 0.0);
    for nodes in futures.chunk_by(|a, b| a.0.forecast == b.0.forecast) {
        let at = |z: f64| {
            let upper = nodes.partition_point(|node| node.0.z < z).max(1).min(nodes.len() - 1);
            let ((low, a), (high, b)) = (nodes[upper.saturating_sub(1)], nodes[upper]);
            let along = if upper == 0 { 0.0 } else { (z - low.z) / (high.z - low.z) };
            Estimate {
                mean: a.mean + along * (b.mean - a.mean),
                sd: a.sd + along.clamp(0.0, 1.0) * (b.sd - a.sd),
            }
        };
        let grid =
            (-REACH * STEPS..REACH * STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
        let density = |z: f64| (-z * z / 2.0).exp();
        let within = grid.clone().map(|z| density(z) * below_zero(at(z))).sum::<f64>()
            / grid.map(density).sum::<f64>();
        let weight: f64 = nodes.iter().map(|node| node.0.weight).sum();
        (chance, weights) = (chance + weight * within, weights + weight);
    }
    chance / weights
}

#[cfg(test)]
mod tests {
    use braess_model::{Forecast, Scenario};

    use super::*;

    /// The normal table: Φ(−1) = 0.1587 and Φ(−0.6) = 0.2743.
    #[test]
    fn an_npv_that_is_linear_in_demand_is_negative_as_often_as_the_normal_table_says() {
        let forecast = Forecast { name: String::new(), weight: 1.0, scale: 1.0, loads: Vec::new() };
        let mut appraisal = Appraisal::default();
        appraisal.futures = Scenario::bank(&[forecast], 0.1);
        let npvs: Vec<_> = appraisal
            .futures
            .iter()
            .map(|future| Estimate { mean: 3.0 + 3.0 * future.z, sd: 0.0 })
            .collect();
        assert!((chance_of_loss(&appraisal, &npvs, 0.0) - 0.1587).abs() < 1e-4);
        assert!((chance_of_loss(&appraisal, &npvs, 4.0) - 0.2743).abs() < 1e-4);
    }
}
