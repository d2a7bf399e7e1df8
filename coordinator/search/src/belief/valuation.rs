//! What a programme is believed to be worth.

use braess_model::{Appraisal, Outlay, Portfolio, Programme};

use super::summary::{Estimate, Posterior};

/// Present values of one programme over another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Worth {
    /// From all sources.
    pub benefits: Estimate,
    /// Capital, upkeep and residual value.
    pub outlay: Outlay,
}

impl Worth {
    /// The net present value.
    pub fn npv(&self) -> Estimate {
        Estimate { mean: self.benefits.mean - self.outlay.net(), ..self.benefits }
    }

    /// The benefit-cost ratio. `None` without capital cost.
    pub fn bcr(&self) -> Option<Estimate> {
        let mean = self.outlay.ratio(self.benefits.mean)?;
        Some(Estimate { mean, sd: self.benefits.sd / self.outlay.capital })
    }
}

/// What a search believes of any programme, at the prices and the discount rate of one appraisal.
///
/// Wherever `futures` is asked for, it has a weight for each of [`Appraisal::futures`].
#[derive(Clone, Copy)]
pub struct Appraiser<'a> {
    belief: Posterior<'a>,
    appraisal: &'a Appraisal,
}

impl<'a> Posterior<'a> {
    /// Values programmes by `appraisal`, which may differ from the problem's own in its prices and
    /// its discount rate.
    pub fn appraiser(self, appraisal: &'a Appraisal) -> Appraiser<'a> {
        Appraiser { belief: self, appraisal }
    }
}

impl Appraiser<'_> {
    /// The worth of `programme` over that of `other`.
    pub fn worth(&self, programme: &Programme, other: &Programme, futures: &[f64]) -> Worth {
        let [own, theirs] =
            [programme, other].map(|p| self.appraisal.outlay(p, &self.costs(p.last())));
        let prices: Vec<_> = self.appraisal.all_prices().collect();
        Worth {
            benefits: self.benefits(programme, other, futures, &prices),
            outlay: own.plus(-1.0, theirs),
        }
    }

    /// Its benefits at `prices` alone, each of a measure. Their errors are taken to go together.
    pub fn benefits(
        &self,
        programme: &Programme,
        other: &Programme,
        futures: &[f64],
        prices: &[(usize, f64)],
    ) -> Estimate {
        let factors: Vec<_> =
            (0..self.appraisal.stages.len()).map(|k| self.appraisal.present_factor(k)).collect();
        prices.iter().fold(Estimate { mean: 0.0, sd: 0.0 }, |sum, &(measure, price)| {
            let fall = self.fall([other, programme], &factors, futures, measure);
            Estimate { mean: sum.mean + price * fall.mean, sd: sum.sd + price.abs() * fall.sd }
        })
    }

    /// How much lower `measure` is expected to be in one modelled period of `stage` than with nothing
    /// built.
    pub fn saving(&self, programme: &Programme, stage: usize, measure: usize) -> Estimate {
        let only: Vec<_> =
            (0..self.appraisal.stages.len()).map(|k| f64::from(k == stage)).collect();
        self.fall(
            [&self.appraisal.nothing(), programme],
            &only,
            &self.appraisal.probabilities(),
            measure,
        )
    }

    /// The expected total of `measure` in a modelled period, as a mean over the years of all stages.
    pub(crate) fn total(&self, programme: &Programme, measure: usize) -> Estimate {
        let appraisal = self.appraisal;
        let terms = programme.portfolios().iter().enumerate().flat_map(|(stage, portfolio)| {
            appraisal.futures.iter().enumerate().map(move |(index, future)| {
                (
                    portfolio,
                    Some(appraisal.scenario(stage, index)),
                    appraisal.share_of_years(stage) * future.weight,
                )
            })
        });
        self.belief.sum(&terms.collect::<Vec<_>>(), measure)
    }

    fn fall(
        &self,
        [before, after]: [&Programme; 2],
        stages: &[f64],
        futures: &[f64],
        measure: usize,
    ) -> Estimate {
        let mut terms = Vec::new();
        let pairs = before.portfolios().iter().zip(after.portfolios()).enumerate();
        for (stage, (before, after)) in pairs.filter(|(_, (before, after))| before != after) {
            for (future, weight) in futures.iter().map(|weight| weight * stages[stage]).enumerate()
            {
                let scenario = Some(self.appraisal.scenario(stage, future));
                terms.extend([(before, scenario, weight), (after, scenario, -weight)]);
            }
        }
        self.belief.sum(&terms, measure)
    }

    /// Each project's cost, such that those of `portfolio` add up to what it is believed to cost.
    pub fn costs(&self, portfolio: &Portfolio) -> Vec<f64> {
        let knowledge = self.belief.0;
        if !knowledge.problem.external {
            return knowledge.problem.rules.costs.clone();
        }
        let rules = knowledge.believed_rules();
        let sum = rules.cost(portfolio);
        let factor = if sum > 0.0 { knowledge.cost(portfolio) / sum } else { 1.0 };
        rules.costs.iter().map(|cost| factor * cost).collect()
    }
}
