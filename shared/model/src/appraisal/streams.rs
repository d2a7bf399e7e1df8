//! The yearly streams of a programme, and their present values. `docs/appraisal.md` has the formulas.

use super::{
    programme::Programme,
    terms::{Appraisal, BenefitSource},
};
use crate::ids::ProjectId;

/// Money that is spent, and what is left of it in the last year.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outlay {
    /// Paid when projects open.
    pub capital: f64,
    /// Paid in each year that they are open.
    pub upkeep: f64,
    /// The straight-line value of the life that they have left.
    pub residual: f64,
}

impl Outlay {
    /// What it takes from the NPV.
    pub fn net(self) -> f64 {
        self.capital + self.upkeep - self.residual
    }

    /// The benefit-cost ratio with these `benefits`. `None` without capital cost.
    pub fn ratio(self, benefits: f64) -> Option<f64> {
        (self.capital > 0.0).then(|| (benefits + self.residual - self.upkeep) / self.capital)
    }

    /// This and `factor` times `other`.
    #[must_use]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            capital: self.capital + factor * other.capital,
            upkeep: self.upkeep + factor * other.upkeep,
            residual: self.residual + factor * other.residual,
        }
    }
}

/// One year of a programme, in money and not discounted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Year {
    /// Which.
    pub year: i32,
    /// What its money is multiplied by.
    pub discount_factor: f64,
    /// From each source.
    pub benefits: Vec<f64>,
    /// Its costs.
    pub outlay: Outlay,
}

impl Year {
    /// Its benefits less its outlay.
    pub fn net(&self) -> f64 {
        self.benefits.iter().sum::<f64>() - self.outlay.net()
    }
}

impl Appraisal {
    fn discount_factor(&self, year: i32) -> f64 {
        (1.0 + self.discount_rate).powi(self.first_year - year)
    }

    fn annuity(&self, years: impl Iterator<Item = i32>) -> f64 {
        years.map(|year| self.discount_factor(year)).sum()
    }

    /// The present value of one unit of money in every modelled period of `stage`.
    pub fn present_factor(&self, stage: usize) -> f64 {
        self.annual_factor * self.annuity(self.years(stage))
    }

    /// What `project`, which costs `cost` and opens in `stage`, takes and gives back in `year`.
    fn outlay_in(&self, project: ProjectId, cost: f64, stage: usize, year: i32) -> Outlay {
        let (terms, opens) = (self.projects[project.index()], self.stages[stage].year);
        let used = f64::from(self.last_year + 1 - opens);
        let left = terms.life.map_or(0.0, |life| (1.0 - used / life).max(0.0));
        let money =
            |applies: bool, amount: f64| if applies { self.cost_multiplier * amount } else { 0.0 };
        Outlay {
            capital: money(year == opens, cost),
            upkeep: money(year >= opens, terms.upkeep),
            residual: money(year == self.last_year, cost * left),
        }
    }

    /// The present values for a project that costs `cost` and opens in `stage`.
    pub fn project_outlay(&self, project: ProjectId, cost: f64, stage: usize) -> Outlay {
        (self.first_year..=self.last_year).fold(Outlay::default(), |sum, year| {
            sum.plus(self.discount_factor(year), self.outlay_in(project, cost, stage, year))
        })
    }

    /// The present values for a whole programme, given each project's cost.
    pub fn outlay(&self, programme: &Programme, costs: &[f64]) -> Outlay {
        openings(programme).fold(Outlay::default(), |sum, (project, stage)| {
            sum.plus(1.0, self.project_outlay(project, costs[project.index()], stage))
        })
    }

    /// Every year of `programme`. `savings[stage][measure]` is how much lower a measure is, in one
    /// modelled period, than with nothing built.
    pub fn streams(
        &self,
        programme: &Programme,
        costs: &[f64],
        sources: &[BenefitSource],
        savings: &[Vec<f64>],
    ) -> Vec<Year> {
        let year = |year: i32| {
            let stage = self.stages.iter().rposition(|stage| stage.year <= year);
            let benefit = |source: &BenefitSource| {
                let priced = |stage: usize| {
                    source.prices.iter().map(|&(m, price)| price * savings[stage][m]).sum()
                };
                self.annual_factor * stage.map_or(0.0, priced)
            };
            let outlay = openings(programme).fold(Outlay::default(), |sum, (project, stage)| {
                sum.plus(1.0, self.outlay_in(project, costs[project.index()], stage, year))
            });
            let (discount_factor, benefits) =
                (self.discount_factor(year), sources.iter().map(benefit).collect());
            Year { year, discount_factor, benefits, outlay }
        };
        (self.first_year..=self.last_year).map(year).collect()
    }
}

/// Each project that is built, with its stage.
fn openings(programme: &Programme) -> impl Iterator<Item = (ProjectId, usize)> {
    programme.last().iter().filter_map(|project| Some((project, programme.stage_of(project)?)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Portfolio, ProjectTerms, Stage};

    /// By hand, at 100% a year, so that the factors for 2030 to 2033 are 1, 1/2, 1/4 and 1/8.
    #[test]
    fn two_stages_give_the_present_values_worked_by_hand() {
        let appraisal = Appraisal {
            annual_factor: 10.0,
            cost_multiplier: 2.0,
            discount_rate: 1.0,
            first_year: 2030,
            last_year: 2033,
            stages: [2030, 2032].map(|year| Stage { year, budget: None }).into(),
            projects: vec![
                ProjectTerms { upkeep: 1.0, life: Some(3.0), ..ProjectTerms::default() },
                ProjectTerms { life: Some(8.0), ..ProjectTerms::default() },
            ],
            ..Appraisal::default()
        };
        let programme = Programme::new([0, 1].map(|p| Portfolio::from(vec![ProjectId(p)])));
        let costs = [30.0, 40.0];
        // Capital 60 + 80/4; upkeep 2 × 15/8; six of the second's eight years are left: 60/8.
        let outlay = appraisal.outlay(&programme, &costs);
        assert_eq!(outlay, Outlay { capital: 80.0, upkeep: 3.75, residual: 7.5 });
        assert_eq!([0, 1].map(|stage| appraisal.present_factor(stage)), [15.0, 3.75]);

        // Benefits are 3 × (2 × 15 + 8 × 3.75) = 180.
        let sources = [BenefitSource { name: String::new(), prices: vec![(0, 3.0)] }];
        let years = appraisal.streams(&programme, &costs, &sources, &[vec![2.0], vec![8.0]]);
        assert_eq!(years.iter().map(Year::net).collect::<Vec<_>>(), [-2.0, 58.0, 158.0, 298.0]);
        assert_eq!(years.iter().map(|y| y.discount_factor * y.net()).sum::<f64>(), 180.0 - 76.25);
        assert_eq!(outlay.ratio(180.0), Some(183.75 / 80.0));
    }
}
