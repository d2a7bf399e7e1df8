//! What a study says of money and years: the `[appraisal]` and `[[stages]]` tables.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{
    ids::{ProjectId, ScenarioId},
    measure::Measure,
    scenario::Scenario,
    text::figure,
};

/// Prices, years and stages. It stands beside a [`Model`](crate::Model), whose scenarios are every
/// one of the [`Self::futures`] in the first stage, then in the second, and so on.
///
/// A measure is a position in the model's measures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Appraisal {
    /// Money for a vehicle-hour.
    pub value_of_time: f64,
    /// The measure whose fall is the hours saved. `None` if an external model's time has no value.
    pub time_measure: Option<usize>,
    /// For each class with a value of time of its own: the measure of its hours, and that value.
    pub class_values: Vec<(usize, f64)>,
    /// Other measures, each with the money for one unit of it.
    pub prices: Vec<(usize, f64)>,
    /// From the modelled period to a year.
    pub annual_factor: f64,
    /// Money for one unit of project cost.
    pub cost_multiplier: f64,
    /// For a year, as a share.
    pub discount_rate: f64,
    /// The year to which all is discounted.
    pub first_year: i32,
    /// The last year that counts.
    pub last_year: i32,
    /// By rising year. A study that names none has one, in the first year.
    pub stages: Vec<Stage>,
    /// Whether the study names its stages.
    pub is_staged: bool,
    /// One for each project.
    pub projects: Vec<ProjectTerms>,
    /// The bank of scenarios before any stage's demand is applied.
    pub futures: Vec<Scenario>,
    /// The position of `npv` among the objectives that the study names, if it is one. The others are
    /// in the study's [`Settings`](crate::Settings).
    pub npv_objective: Option<usize>,
    /// A programme is judged by its mean NPV over this share of its worst futures, if one is given.
    pub worst_share: Option<f64>,
    /// The groups whose benefits are reported.
    pub groups: Vec<Group>,
    /// Whether some zones have no row in the table of groups, and so count for none.
    pub has_ungrouped_zones: bool,
}

/// A year in which money arrives, and projects are paid for and open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stage {
    /// Its portfolio and demand stand from this year until the next stage's.
    pub year: i32,
    /// New money, in units of project cost. `None` for no limit but the study's own budget.
    pub budget: Option<f64>,
}

/// What a project costs to keep, how long it lasts and when it may open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProjectTerms {
    /// For each year that it is open, in units of project cost.
    pub upkeep: f64,
    /// In years. Without one it has no residual value.
    pub life: Option<f64>,
    /// It opens in no year before this.
    pub earliest: Option<i32>,
    /// If it opens at all, it does so by this year.
    pub latest: Option<i32>,
}

/// People who make a known share of each zone's trips.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The user's name for it.
    pub name: String,
    /// From 0 to 1, for each zone.
    pub shares: Vec<f64>,
}

/// One part of the benefits, such as time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BenefitSource {
    /// [`Appraisal::TIME`], or the name of its measure.
    pub name: String,
    /// Measures, each with the money for a fall of one unit in it.
    pub prices: Vec<(usize, f64)>,
}

impl Appraisal {
    /// The name of the objective.
    pub const NPV: &str = "npv";

    /// The name of the source that is the time saved.
    pub const TIME: &str = "time";

    /// The remedy, if `rate` cannot be a discount rate.
    pub fn fault_of_rate(rate: f64) -> Option<String> {
        match rate {
            0.0..1.0 => None,
            1.0..100.0 => {
                Some(format!("Write it as a share: {} for {rate}%", figure(rate / 100.0)))
            }
            _ => Some("Write a share from 0 to below 1, such as 0.07 for 7%".into()),
        }
    }

    /// A warning, if the discount rate is so high that it is probably a slip.
    pub fn doubt_of_rate(rate: f64) -> Option<String> {
        /// No guidance has a rate near this.
        const HIGH_RATE: f64 = 0.2;
        (rate > HIGH_RATE).then(|| {
            format!("the discount rate is {:.0}% a year; 7% is written 0.07", 100.0 * rate)
        })
    }

    /// Whether the life of `project` ends before the last year, if it opens in `stage`.
    pub fn is_outlived(&self, project: ProjectId, stage: usize) -> bool {
        let used = f64::from(self.last_year + 1 - self.stages[stage].year);
        self.projects[project.index()].life.is_some_and(|life| life < used)
    }

    /// Whether the search is for programmes, as opposed to portfolios that are priced afterwards.
    pub fn steers_search(&self) -> bool {
        self.is_staged || self.npv_objective.is_some()
    }

    /// Every priced measure with its price. A class's hours are in the total too, so theirs is the
    /// difference in value.
    pub fn all_prices(&self) -> impl Iterator<Item = (usize, f64)> {
        self.time_prices().chain(self.prices.iter().copied()).filter(|&(_, price)| price != 0.0)
    }

    fn time_prices(&self) -> impl Iterator<Item = (usize, f64)> {
        let classes = self.class_values.iter().map(|&(m, value)| (m, value - self.value_of_time));
        self.time_measure.map(|measure| (measure, self.value_of_time)).into_iter().chain(classes)
    }

    /// Time, and then each other priced one of `measures`.
    pub fn sources(&self, measures: &[Measure]) -> Vec<BenefitSource> {
        let time = BenefitSource { name: Self::TIME.into(), prices: self.time_prices().collect() };
        let other = |&(measure, price): &(usize, f64)| BenefitSource {
            name: measures[measure].name.clone(),
            prices: vec![(measure, price)],
        };
        self.time_measure.map(|_| time).into_iter().chain(self.prices.iter().map(other)).collect()
    }

    /// The years for which a stage stands.
    pub fn years(&self, stage: usize) -> Range<i32> {
        let end = self.stages.get(stage + 1).map_or(self.last_year + 1, |next| next.year);
        self.stages[stage].year..end
    }

    /// A stage's share of the years of all stages.
    pub fn share_of_years(&self, stage: usize) -> f64 {
        self.years(stage).len() as f64 / f64::from(self.last_year + 1 - self.stages[0].year)
    }

    /// The model's scenario that is a stage in one of the futures.
    pub fn scenario(&self, stage: usize, future: usize) -> ScenarioId {
        ScenarioId::new(stage * self.futures.len() + future)
    }

    /// The probability of each future.
    pub fn probabilities(&self) -> Vec<f64> {
        self.futures.iter().map(|future| future.weight).collect()
    }

    /// Weights for the futures that leave this one alone.
    pub fn only(&self, future: usize) -> Vec<f64> {
        (0..self.futures.len()).map(|index| f64::from(index == future)).collect()
    }

    /// The weights of the futures by which a programme with these `npvs` in them is judged: their
    /// probabilities or, for a cautious answer, those within the worst share alone. That is the
    /// conditional value at risk (Rockafellar and Uryasev 2000).
    pub fn judging_weights(&self, npvs: &[f64]) -> Vec<f64> {
        let Some(share) = self.worst_share else { return self.probabilities() };
        let mut order: Vec<_> = (0..npvs.len()).collect();
        order.sort_by(|&a, &b| npvs[a].total_cmp(&npvs[b]));
        // The bank leaves out futures without demand, which have no benefits and so are the worst.
        let absent = 1.0 - self.probabilities().iter().sum::<f64>();
        let (mut weights, mut left) = (vec![0.0; npvs.len()], (share - absent).max(0.0));
        for future in order {
            let taken = self.futures[future].weight.min(left);
            (weights[future], left) = (taken / share, left - taken);
        }
        weights
    }
}
