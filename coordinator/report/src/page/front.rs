//! The portfolios that the report lets its reader choose from, and the best at each budget.

use std::collections::BTreeSet;

use braess_model::{Objective, Outcome, Portfolio, ScenarioId};
use braess_search::{Choice, Estimate, space::fits};
use serde_json::{Value, json};

use super::{analysis::Analysis, ranking::Ranking};
use crate::results::Evidence;

/// The slider has up to this many steps.
const STEPS: f64 = 200.0;
/// Portfolios shown besides those that are best at some budget.
const OTHERS: usize = 300;

pub(super) struct Front {
    /// By rising cost.
    pub(super) choices: Vec<Choice>,
    /// The slider's positions, by rising budget.
    pub(super) levels: Vec<Level>,
    /// The study's budget, or what the dearest choice costs.
    pub(super) top: f64,
    step: f64,
}

pub(super) struct Level {
    pub(super) budget: f64,
    /// The best of the choices for that money.
    pub(super) best: usize,
    /// What benefit over cost would have picked.
    pub(super) ranked: Portfolio,
}

impl Front {
    /// `cheaper` is what the search would answer if cost were an objective too.
    pub(super) fn new(analysis: &Analysis, cheaper: &[Choice]) -> Self {
        let (results, rules) = (analysis.results, &analysis.model.rules);
        let answer = &results.answer;
        let dearest = answer.portfolios.iter().map(|choice| choice.cost).fold(0.0, f64::max);
        let top = rules.budget.unwrap_or(dearest).min(rules.costs.iter().sum()).max(dearest);
        let step = round_up(top / STEPS);
        let budgets = (0..=(top / step).ceil() as usize).map(|index| top.min(index as f64 * step));
        let mut ranking = Ranking::new(analysis);
        let ranked: Vec<_> = budgets.map(|budget| (budget, ranking.within(budget))).collect();

        let total = |choice: &Choice| choice.values[analysis.leading].mean;
        let mut choices: Vec<_> =
            answer.portfolios.iter().chain(&answer.alternatives).cloned().collect();
        if !results.settings.objectives.contains(&Objective::Cost) {
            let solved = results.records.iter().filter(|record| record.sample().is_some());
            let found = solved
                .map(|record| &record.task.portfolio)
                .chain(cheaper.iter().map(|c| &c.portfolio));
            let best = analysis.recommended;
            let is_below = |new: &Choice| new.cost < best.cost && total(new) > total(best);
            choices.extend(appraised(analysis, found, &choices).filter(is_below));
        }
        // So that the best for a budget is never below the ranking, as far as the solver can tell.
        let precision = analysis.precision();
        let rankings = appraised(analysis, ranked.iter().map(|level| &level.1), &choices);
        let is_new = |new: &Choice| {
            !choices.iter().any(|old| old.cost <= new.cost && total(old) <= total(new) + precision)
        };
        choices.extend(rankings.filter(is_new).collect::<Vec<_>>());
        choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let choices = thinned(analysis, choices);

        let value = |index: &usize| total(&choices[*index]);
        let level = |(budget, ranked): (f64, Portfolio)| {
            let affordable = (0..choices.len()).filter(|&index| fits(choices[index].cost, budget));
            Some(Level {
                budget,
                best: affordable.min_by(|a, b| value(a).total_cmp(&value(b)))?,
                ranked,
            })
        };
        Self { levels: ranked.into_iter().filter_map(level).collect(), choices, top, step }
    }

    /// `Front` in `page/data.d.ts`.
    pub(super) fn data(&self, analysis: &Analysis) -> Value {
        let (model, leading) = (analysis.model, analysis.leading);
        let pair = |estimate: Estimate| [estimate.mean as f32, estimate.sd as f32];
        let scenarios = || (0..model.scenarios.len()).map(ScenarioId::new);
        let in_scenario = |portfolio: &Portfolio, scenario| {
            let estimates = analysis
                .shown
                .iter()
                .map(|&measure| analysis.belief.in_scenario(portfolio, scenario, measure));
            estimates.map(|estimate| [estimate.mean, estimate.sd]).collect::<Vec<_>>()
        };
        let measures = analysis.shown.iter().map(|&measure| {
            json!({"label": analysis.label(measure), "unit": analysis.unit(measure), "baseline": analysis.results.answer.baseline[measure].or_zero()})
        });
        let portfolios = self.choices.iter().map(|choice| {
            json!({
                "projects": choice.portfolio,
                "cost": choice.cost,
                "runs": analysis.results.is_noisy().then(|| analysis.results.runs(choice)),
                "evidence": analysis.results.evidence(choice).name(),
                "savings": analysis.shown.iter().map(|&m| pair(analysis.saving_of(choice, m))).collect::<Vec<_>>(),
                "scenarios": scenarios().map(|s| in_scenario(&choice.portfolio, s)).collect::<Vec<_>>(),
            })
        });
        let levels = self.levels.iter().map(|Level { budget, best, ranked }| {
            let gain = analysis.gain(ranked, &self.choices[*best].portfolio, leading);
            let gain = analysis.is_clear(gain).then(|| pair(gain));
            json!({"budget": budget, "best": best, "ranked": analysis.saving(ranked, leading).mean, "gain": gain})
        });
        let scenarios = scenarios().zip(&model.scenarios).map(|(id, scenario)| {
            json!({
                "name": scenario.name,
                "weight": scenario.weight,
                "demand": 1.0 + model.demand_cv * scenario.z,
                "baseline": in_scenario(&Portfolio::baseline(), id),
            })
        });
        json!({
            "projects": model.projects.iter().map(|project| project.name.as_str()).collect::<Value>(),
            "costHeading": analysis.with_cost_unit("Cost"),
            "measures": measures.collect::<Value>(),
            "scenarios": scenarios.collect::<Value>(),
            "portfolios": portfolios.collect::<Value>(),
            "levels": levels.collect::<Value>(),
            "step": self.step,
            "recommended": self.choices.iter().position(|choice| choice.portfolio == analysis.recommended.portfolio),
        })
    }
}

/// Those of `portfolios` that may be built and are not `known` already, as they are believed to be.
fn appraised<'a, 'b, P: Iterator<Item = &'b Portfolio>>(
    analysis: &'a Analysis,
    portfolios: P,
    known: &[Choice],
) -> impl Iterator<Item = Choice> + use<'a, 'b, P> {
    let model = analysis.model;
    let mut portfolios: BTreeSet<_> = portfolios.collect();
    for (task, outcome) in analysis.results.outcomes() {
        if matches!(outcome, Outcome::Infeasible(_)) {
            portfolios.remove(&task.portfolio);
        }
    }
    for given in known {
        portfolios.remove(&given.portfolio);
    }
    let appraise = move |portfolio: &Portfolio| Choice {
        portfolio: portfolio.clone(),
        cost: model.rules.cost(portfolio),
        values: (0..model.measures.len())
            .map(|measure| analysis.belief.expected(portfolio, measure))
            .collect(),
    };
    portfolios.into_iter().filter(|portfolio| model.rules.allows(portfolio)).map(appraise)
}

/// Keeps those that are best at some budget or were confirmed, and an even share of the others.
fn thinned(analysis: &Analysis, choices: Vec<Choice>) -> Vec<Choice> {
    let stride = choices.len().div_ceil(OTHERS).max(1);
    let mut record = f64::INFINITY;
    let keep = |(index, choice): &(usize, Choice)| {
        let value = choice.values[analysis.leading].mean;
        let best = value < record;
        record = record.min(value);
        best || index % stride == 0
            || choice.portfolio == analysis.recommended.portfolio
            || analysis.results.evidence(choice) == Evidence::Confirmed
    };
    choices.into_iter().enumerate().filter(keep).map(|(_, choice)| choice).collect()
}

/// The next of 1, 2 or 5 times a power of ten; 1 for zero.
pub(super) fn round_up(value: f64) -> f64 {
    if value <= 0.0 {
        return 1.0;
    }
    let power = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&step| step >= value)
        .unwrap_or(10.0 * power)
}
