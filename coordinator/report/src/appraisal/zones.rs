//! A programme's benefits by the zone that trips start in, and by group.

use std::io;

use braess_model::{Appraisal, BenefitSource, Model, Portfolio, Programme, Record, ScenarioId};

use crate::flows::Flows;

/// Present values, each with a part for every source.
#[derive(Clone, Debug)]
pub(crate) struct ZoneBenefits {
    /// `zones[zone][source]`.
    pub(crate) zones: Vec<Vec<f64>>,
    /// `groups[group][source]`.
    pub(crate) groups: Vec<Vec<f64>>,
}

impl ZoneBenefits {
    /// `None` unless `programme` and the baseline have totals by origin in every stage and future.
    pub(super) fn new(
        model: &Model,
        appraisal: &Appraisal,
        sources: &[BenefitSource],
        programme: &Programme,
        records: &[Record],
        flows: Flows,
    ) -> io::Result<Option<Self>> {
        if model.external.is_some() {
            return Ok(None);
        }
        let totals =
            |portfolio: &Portfolio, scenario: ScenarioId| -> io::Result<Option<Vec<f32>>> {
                let wanted = (portfolio, scenario, model.scenarios[scenario.index()].demand_scale);
                let own = records.iter().filter(|r| {
                    (&r.task.portfolio, r.task.scenario, r.task.demand_scale) == wanted
                });
                let stored =
                    own.filter_map(|record| flows(record.id).transpose()).next().transpose()?;
                Ok(stored.and_then(|stored| Some(model.split_flows(&stored, true)?.1.to_vec())))
            };
        let count = model.network.zones.len();
        let mut zones = vec![vec![0.0; sources.len()]; count];
        for (stage, built) in
            programme.portfolios().iter().enumerate().filter(|(_, built)| !built.is_empty())
        {
            for (index, future) in appraisal.futures.iter().enumerate() {
                let scenario = appraisal.scenario(stage, index);
                let Some((before, after)) =
                    totals(&Portfolio::baseline(), scenario)?.zip(totals(built, scenario)?)
                else {
                    return Ok(None);
                };
                let weight = appraisal.present_factor(stage) * future.weight;
                for (zone, parts) in zones.iter_mut().enumerate() {
                    let fall = |measure: usize| {
                        f64::from(before[measure * count + zone])
                            - f64::from(after[measure * count + zone])
                    };
                    for (part, source) in parts.iter_mut().zip(sources) {
                        *part += weight
                            * source.prices.iter().map(|&(m, price)| price * fall(m)).sum::<f64>();
                    }
                }
            }
        }
        let of_group = |shares: &[f64]| {
            let part = |source: usize| {
                zones.iter().zip(shares).map(|(parts, share)| share * parts[source]).sum()
            };
            (0..sources.len()).map(part).collect()
        };
        Ok(Some(Self {
            groups: appraisal.groups.iter().map(|group| of_group(&group.shares)).collect(),
            zones,
        }))
    }
}
