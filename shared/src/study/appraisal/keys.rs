//! What the study file says of money and years, before any other file is read.

use std::path::{Path, PathBuf};

use braess_model::{Appraisal, Stage};

use crate::{
    diagnostics::Location,
    formats::number::Range,
    limits,
    study::{
        keys::{Given, Keys},
        travel::{Layer, StageDemand, TravelKeys},
    },
};

/// The last year that four digits hold.
const LAST_YEAR: usize = 9999;

pub(in crate::study) struct AppraisalKeys {
    pub(super) location: Location,
    /// Without all that takes the measures or the projects.
    pub(super) appraisal: Appraisal,
    pub(super) prices: Vec<(Given<String>, f64)>,
    /// Each stage's line, and the share of all costs that is its budget, if it gives that.
    pub(super) stages: Vec<(Location, Option<f64>)>,
    pub(super) groups: Option<PathBuf>,
}

impl AppraisalKeys {
    /// `None` without `[appraisal]`. The stages' demand goes into `travel`.
    pub(in crate::study) fn read(
        root: &Keys,
        folder: &Path,
        travel: &mut TravelKeys,
    ) -> Option<Self> {
        let (keys, stages) = (root.table("appraisal"), root.tables("stages", limits::STAGES));
        let mut appraisal = Appraisal::default();
        appraisal.value_of_time = keys.number("value_of_time", Range::FromZero).unwrap_or(0.0);
        appraisal.annual_factor = keys.number("annual_factor", Range::Positive).unwrap_or(1.0);
        appraisal.cost_multiplier = keys.number("cost_multiplier", Range::Positive).unwrap_or(1.0);
        appraisal.discount_rate = discount_rate(&keys).unwrap_or(0.0);
        appraisal.worst_share = keys.number("worst_share", Range::Between(0.001, 1.0));
        let span = span(&keys);
        (appraisal.first_year, appraisal.last_year) = span.unwrap_or_default();
        let prices = keys.entries("prices", |prices, name| prices.number(name, Range::Any));
        let mut read = Self {
            location: keys.location.clone(),
            appraisal,
            prices,
            stages: Vec::new(),
            groups: keys.file("groups", folder),
        };
        stages.iter().for_each(|stage| read.add_stage(stage, span));
        let demands: Vec<_> = stages
            .iter()
            .zip(&read.appraisal.stages)
            .map(|(keys, stage)| Layer::read(keys, stage.year.to_string()))
            .collect();
        if !keys.exists() {
            let values = travel.classes.iter().filter_map(|class| class.value_of_time.as_ref());
            let uses = values.map(|value| (&value.location, "a class has a value_of_time"));
            for (location, what) in stages
                .first()
                .map(|stage| (&stage.location, "there are stages"))
                .into_iter()
                .chain(uses)
            {
                let remedy = "Add [appraisal], with value_of_time, annual_factor, discount_rate, first_year and last_year";
                root.diagnostics.fault(location, format!("{what}, but no prices or years"), remedy);
            }
            return None;
        }
        for key in ["value_of_time", "annual_factor", "discount_rate", "first_year", "last_year"] {
            keys.require(key);
        }
        let appraisal = &mut read.appraisal;
        let demand = |(stage, layer)| StageDemand { layer, share: appraisal.share_of_years(stage) };
        travel.stages = demands.into_iter().enumerate().map(demand).collect();
        appraisal.is_staged = !stages.is_empty();
        if !appraisal.is_staged {
            appraisal.stages.push_mut(Stage::default()).year = appraisal.first_year;
        }
        Some(read)
    }

    fn add_stage(&mut self, keys: &Keys, span: Option<(i32, i32)>) {
        keys.require("year");
        let (year, before) =
            (year(keys, "year"), self.appraisal.stages.last().map(|stage| stage.year));
        if let Some((first, last)) =
            span.filter(|&(first, last)| year.is_some_and(|year| year < first || year > last))
        {
            keys.refuse::<()>(
                "year",
                format!("Write one from first_year, {first}, to last_year, {last}"),
            );
        } else if let Some((_, before)) = year.zip(before).filter(|(year, before)| year <= before) {
            keys.refuse::<()>(
                "year",
                format!("The stage above is in {before}: list the stages by rising year"),
            );
        }
        let mut stage = Stage::default();
        (stage.year, stage.budget) =
            (year.unwrap_or_default(), keys.number("budget", Range::FromZero));
        let share = keys.number("budget_share", Range::Between(0.0, 1.0));
        if keys.raw("budget_share").is_none() {
            keys.require("budget");
        } else {
            keys.refuse::<()>("budget", "The stage has a budget_share too: keep one");
        }
        self.appraisal.stages.push(stage);
        self.stages.push((keys.location.clone(), share));
    }
}

fn year(keys: &Keys, key: &str) -> Option<i32> {
    keys.count(key, 0, LAST_YEAR).map(|year| year as i32)
}

/// The first year and the last.
fn span(keys: &Keys) -> Option<(i32, i32)> {
    let (first, last) = year(keys, "first_year").zip(year(keys, "last_year"))?;
    if last < first {
        return keys.refuse("last_year", format!("Write a year from first_year, {first}, on"));
    }
    limits::YEARS.admit(
        (first..=last).count(),
        &keys.location_of("last_year"),
        keys.diagnostics,
    )?;
    Some((first, last))
}

fn discount_rate(keys: &Keys) -> Option<f64> {
    let rate = keys.number("discount_rate", Range::FromZero)?;
    if let Some(remedy) = Appraisal::fault_of_rate(rate) {
        return keys.refuse("discount_rate", remedy);
    }
    if let Some(text) = Appraisal::doubt_of_rate(rate) {
        keys.diagnostics.warn(&keys.location_of("discount_rate"), text);
    }
    Some(rate)
}
