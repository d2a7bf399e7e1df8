//! The few plain sentences at the top: what was compared, what is recommended, how sure that is.

use std::collections::BTreeSet;

use braess_model::{Objective, counted, figure};
use braess_search::Choice;

use super::{
    analysis::{Analysis, rounded},
    front::Front,
};
use crate::results::{Evidence, Results, Z90};

/// More projects than this are counted instead of named.
const NAMED: usize = 8;

pub(super) fn scope(results: &Results) -> String {
    let model = &results.model;
    let solved = results.records.iter().filter(|record| record.sample().is_some());
    let portfolios = solved.map(|record| &record.task.portfolio).collect::<BTreeSet<_>>().len();
    let budget = model.rules.budget.map_or("with no limit on spending".into(), |b| {
        format!("within a budget of {}", figure(b))
    });
    let futures =
        results.appraisal.as_ref().map_or(&model.scenarios, |appraisal| &appraisal.futures);
    let demand = match futures.len() {
        1 => "one forecast of demand".to_owned(),
        scenarios => format!("{scenarios} scenarios of demand"),
    };
    let unit = results.labels.cost_unit.as_ref();
    let unit = unit.map(|unit| format!(" Costs are in {unit}.")).unwrap_or_default();
    format!(
        "This study compared combinations of {}, costing {} in all, {budget} and under {demand}. \
         It ran the traffic model {} on {}.{unit}",
        counted(model.projects.len(), "candidate project"),
        figure(model.rules.costs.iter().sum()),
        counted(results.samples(), "time"),
        counted(portfolios, "portfolio"),
    )
}

pub(super) fn paragraphs(
    analysis: &Analysis,
    front: &Front,
    left_to_gain: Option<f64>,
) -> Vec<String> {
    let advice = [
        Some(recommendation(analysis)),
        bargain(analysis, front),
        against_ranking(analysis, front),
    ];
    vec![
        scope(analysis.results),
        advice.into_iter().flatten().collect::<Vec<_>>().join(" "),
        certainty(analysis, left_to_gain),
    ]
}

/// The headline figures, each with its caption.
pub(super) fn cards(analysis: &Analysis) -> Vec<[String; 2]> {
    let best = analysis.recommended;
    let projects = format!("{} of {}", best.portfolio.len(), analysis.model.projects.len());
    let mut cards = vec![
        [projects, "projects recommended".into()],
        [figure(best.cost), analysis.with_cost_unit("their cost")],
    ];
    for &measure in &analysis.shown {
        let saving = analysis.saving_of(best, measure).mean;
        let size = share(analysis, saving, measure).unwrap_or_else(|| rounded(saving.abs(), 3));
        let change = format!("{}{size}", if saving < 0.0 { "+" } else { "−" });
        cards.push([if saving == 0.0 { "0%".into() } else { change }, analysis.label(measure)]);
    }
    cards
}

fn recommendation(analysis: &Analysis) -> String {
    let best = analysis.recommended;
    let label = analysis.label(analysis.leading);
    let what = match analysis.model.names(&best.portfolio).as_slice() {
        _ if analysis.results.settings.objectives == [Objective::Cost] => {
            return "Cost is the only objective, so the recommendation is to build no more than is committed.".to_owned();
        }
        [] => {
            return format!(
                "The recommendation is to build nothing: no affordable portfolio was found to reduce {label}."
            );
        }
        names if names.len() <= NAMED => list(names),
        names if names.len() == analysis.model.projects.len() => "every project".to_owned(),
        names => format!("the {} projects marked below", names.len()),
    };
    let effect = |&measure: &usize| {
        let saving = analysis.saving_of(best, measure).mean;
        let verb = if saving < 0.0 { "raise" } else { "cut" };
        let amount = analysis.amount(saving.abs(), measure);
        format!(
            "{verb} {} by {amount} ({})",
            analysis.label(measure),
            share(analysis, saving, measure).as_deref().unwrap_or("from about zero")
        )
    };
    let effects: Vec<_> = analysis.shown.iter().map(effect).collect();
    format!(
        "For the least {label}, the recommendation is to build {what}, at a cost of {}. That is expected to {}.",
        figure(best.cost),
        list(&effects)
    )
}

/// Where most of the saving can be had for much less.
fn bargain(analysis: &Analysis, front: &Front) -> Option<String> {
    let saving = |choice: &Choice| {
        analysis.baseline(analysis.leading) - choice.values[analysis.leading].mean
    };
    let (best, full) = (analysis.recommended, saving(analysis.recommended));
    let cheap = front.choices.iter().find(|choice| saving(choice) >= 0.8 * full)?;
    (full > 0.0 && cheap.cost < 0.65 * best.cost).then(|| {
        let (cost, share) = (figure(cheap.cost), 100.0 * saving(cheap) / full);
        match analysis.results.evidence(cheap) {
            Evidence::Predicted => format!(
                "Spending {cost} is predicted to bring {share:.0}% of that saving, though the \
                 traffic model was not run on that portfolio."
            ),
            _ => format!("Spending {cost} would already bring {share:.0}% of that saving."),
        }
    })
}

fn against_ranking(analysis: &Analysis, front: &Front) -> Option<String> {
    let ranked = &front.levels.last()?.ranked;
    let gain = analysis.gain(ranked, &analysis.recommended.portfolio, analysis.leading);
    let method = "Picking projects one by one on benefit over cost would";
    Some(if *ranked == analysis.recommended.portfolio {
        format!("{method} give the same portfolio.")
    } else if !analysis.is_clear(gain) {
        format!("{method} do about as well.")
    } else {
        let amount = analysis.amount(gain.mean.abs(), analysis.leading);
        format!(
            "{method} save {amount} {} with the same budget.",
            if gain.mean > 0.0 { "less" } else { "more" }
        )
    })
}

fn certainty(analysis: &Analysis, left_to_gain: Option<f64>) -> String {
    let (best, leading) = (analysis.recommended, analysis.leading);
    let saving = analysis.saving_of(best, leading);
    let runs = match analysis.results.runs(best) {
        1 => "once".to_owned(),
        runs => counted(runs, "time"),
    };
    let noisy = format!("The traffic model is noisy, and was run on this very portfolio {runs}.");
    let mut sentences = vec![match analysis.results.evidence(best) {
        Evidence::Confirmed | Evidence::Solved if analysis.results.is_noisy() => &noisy,
        Evidence::Confirmed if analysis.model.scenarios.len() == 1 => "The traffic model was run on this very portfolio.",
        Evidence::Confirmed => "The traffic model was run on this very portfolio in every scenario.",
        Evidence::Solved => "The traffic model was run on this portfolio, though not in every scenario.",
        Evidence::Predicted => "This portfolio's figures are predicted from others: the traffic model was not run on it.",
    }
    .to_owned()];
    let [low, high] = [-Z90, Z90].map(|z| saving.mean + z * saving.sd);
    if rounded(low, 3) != rounded(high, 3) {
        let high = analysis.amount(high, leading);
        sentences.push(format!("As far as that model goes, there is a 90% chance that the expected saving is between {} and {high}.", rounded(low, 3)));
    }
    sentences.extend(left_to_gain.map(|share| {
        let gain = if share < 0.001 {
            "less than 0.1%".to_owned()
        } else {
            format!("about {}%", rounded(100.0 * share, 2))
        };
        match analysis.results.settings.objectives.len() {
            1 => format!("Searching further would be expected to add {gain} to that saving."),
            _ => format!("At a typical budget, searching further would be expected to add {gain} of the largest saving."),
        }
    }));
    sentences.extend(analysis.results.caveats().map(str::to_owned));
    sentences
        .push("The model's own limits, listed at the end, are not in these figures.".to_owned());
    sentences.join(" ")
}

/// `None` where the baseline is about zero.
fn share(analysis: &Analysis, saving: f64, measure: usize) -> Option<String> {
    let share = 100.0 * (saving / analysis.results.answer.baseline[measure].or_zero()).abs();
    share.is_finite().then(|| format!("{}%", rounded(share, if share < 10.0 { 2 } else { 3 })))
}

fn list(items: &[impl std::borrow::Borrow<str>]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => {
            format!("{} and {}", most.join(", "), last.borrow())
        }
        _ => items.concat(),
    }
}
