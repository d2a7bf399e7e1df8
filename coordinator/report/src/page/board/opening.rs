//! What the page opens with: the headline figures, the timeline and a few sentences.

use std::collections::BTreeMap;

use braess_model::{Appraisal, counted, figure};

use super::case::{Case, VISIBLE, decimal, percent};
use crate::{
    appraisal::Rival,
    page::{analysis::label, summary::scope},
    results::{Evidence, Z90},
};

/// A difference below this share of the benefits is not worth a board's attention.
const NEGLIGIBLE: f64 = 0.002;

pub(crate) struct StageCard {
    pub(crate) year: i32,
    pub(crate) projects: Vec<String>,
    pub(crate) spending: String,
}

pub(super) fn cards(case: &Case) -> Vec<[String; 2]> {
    let worth = case.best.worth;
    let built = format!("{} of {}", case.best.programme.last().len(), case.model.projects.len());
    let loss = if case.best.programme.last().is_empty() {
        "–".into()
    } else {
        percent(case.appraised.futures.chance_of_loss)
    };
    vec![
        [case.money(worth.npv().mean), "net present value".into()],
        [worth.bcr().map_or("–".into(), |bcr| decimal(bcr.mean)), "benefit-cost ratio".into()],
        [built, "projects built".into()],
        [loss, "chance that it loses money".into()],
    ]
}

/// Says which values differ from those that the search was made for, if any do.
pub(super) fn notice(case: &Case) -> Option<String> {
    let values = |appraisal: &Appraisal| {
        let prices = appraisal.class_values.iter().chain(&appraisal.prices);
        let named = prices.map(|&(measure, price)| {
            (format!("the price of {}", label(&case.model.measures[measure].name)), price)
        });
        let own = [
            ("the value of time", appraisal.value_of_time),
            ("the annual factor", appraisal.annual_factor),
            ("the discount rate", appraisal.discount_rate),
        ];
        own.map(|(name, value)| (name.to_owned(), value))
            .into_iter()
            .chain(named)
            .collect::<BTreeMap<_, _>>()
    };
    let before = values(case.results.searched_appraisal.as_ref()?);
    let change = |(name, now): (String, f64)| {
        let then = before.get(&name).copied().unwrap_or_default();
        (then != now).then(|| format!("{name} is {} in place of {}", figure(now), figure(then)))
    };
    let changes: Vec<_> = values(case.appraisal).into_iter().filter_map(change).collect();
    Some(format!("The search was made for other prices. Here {}.", changes.join(", and ")))
}

pub(super) fn timeline(case: &Case) -> Vec<StageCard> {
    let (appraisal, mut spent) = (case.appraisal, 0.0);
    let money = |cost: f64| case.money(cost * appraisal.cost_multiplier);
    let card = |(stage, &cost): (usize, &f64)| {
        let available = appraisal.funds(&case.model.rules, stage).map(|funds| funds - spent);
        spent += cost;
        let spending = match available {
            None => format!("Spends {}.", money(cost)),
            Some(..=0.0) => "There is no money to spend.".into(),
            Some(available) if available - cost <= 1e-9 * available => {
                format!("Spends all of {}.", money(available))
            }
            Some(available) => {
                let fate =
                    if stage + 1 < appraisal.stages.len() { "carries over" } else { "is left" };
                format!(
                    "Spends {} of {}; {} {fate}.",
                    money(cost),
                    money(available),
                    money(available - cost)
                )
            }
        };
        let names = case.model.names(&case.best.programme.opening_in(stage));
        StageCard {
            year: appraisal.stages[stage].year,
            projects: names.into_iter().map(String::from).collect(),
            spending,
        }
    };
    case.best.stage_costs.iter().enumerate().map(card).collect()
}

pub(super) fn paragraphs(case: &Case) -> Vec<String> {
    let comparisons = [
        Some(against_ranking(case)),
        case.appraised.best.as_ref().and_then(|best| against_best(case, best)),
    ];
    let mut paragraphs =
        vec![worth(case), comparisons.into_iter().flatten().collect::<Vec<_>>().join(" ")];
    // A search for portfolios has a summary of its own, which says these things.
    if case.results.has_programmes() {
        paragraphs.push(format!("{} {}", scope(case.results), certainty(case)));
    }
    paragraphs
}

fn worth(case: &Case) -> String {
    let (appraisal, worth) = (case.appraisal, case.best.worth);
    let terms = format!(
        "These sums cover {} to {}, and unlike the spending above are discounted to {0} at {}% a year.",
        appraisal.first_year,
        appraisal.last_year,
        figure(100.0 * appraisal.discount_rate)
    );
    if case.best.programme.last().is_empty() {
        return format!(
            "The recommendation is to build nothing: no affordable project was found to be worth its cost. {terms}"
        );
    }
    let (npv, built) = (worth.npv().mean, counted(case.best.programme.last().len(), "project"));
    let mut sentences = vec![format!(
        "Building {built} is expected to bring benefits of {}, for {} in costs: capital and upkeep, less what the works are still worth at the end. That leaves the public {} {} off than if nothing were built.",
        case.money(worth.benefits.mean),
        case.money(worth.outlay.net()),
        case.money(npv.abs()),
        if npv < 0.0 { "worse" } else { "better" },
    )];
    sentences.extend(
        worth.bcr().map(|bcr| format!("The capital comes back {} times over.", decimal(bcr.mean))),
    );
    sentences.extend(appraisal.worst_share.zip(case.best.cautious_npv).map(|(share, npv)| {
        format!("The programme was chosen for the worst {}% of futures, in which its net present value averages {}.", figure(100.0 * share), case.money(npv))
    }));
    sentences.push(terms);
    sentences.join(" ")
}

fn is_clear(case: &Case, rival: &Rival) -> bool {
    rival.advantage.mean.abs()
        > (Z90 * rival.advantage.sd).max(NEGLIGIBLE * case.best.worth.benefits.mean.abs())
}

fn against_ranking(case: &Case) -> String {
    let (ranked, method) = (
        &case.appraised.ranked,
        "Picking projects one by one on benefit over cost is estimated to",
    );
    let futures = if case.best.cautious_npv.is_some() { " in the worst futures" } else { "" };
    match ranked.advantage.mean {
        _ if ranked.valued.programme == case.best.programme => {
            format!("{method} give the same programme.")
        }
        _ if !is_clear(case, ranked) => format!("{method} be worth about as much{futures}."),
        gain => format!(
            "{method} be worth {} {}{futures}.",
            case.money(gain.abs()),
            if gain > 0.0 { "more" } else { "less" }
        ),
    }
}

fn against_best(case: &Case, best: &Rival) -> Option<String> {
    let why = match case.appraisal.npv_objective {
        _ if case.results.searched_appraisal.is_some() => {
            "At these prices, which the search was not made for"
        }
        None => "The net present value was not what the search sought",
        Some(_) => "The search had not confirmed every contender when it ended",
    };
    (best.advantage.mean > 0.0 && is_clear(case, best)).then(|| {
        format!(
            "{why}: another programme is believed to be worth {} more ({}).",
            case.money(best.advantage.mean),
            case.changes(&best.valued.programme)
        )
    })
}

fn certainty(case: &Case) -> String {
    let (results, npv) = (case.results, case.best.worth.npv());
    let mut sentences = Vec::new();
    if results.recommended().is_some_and(|best| results.evidence(best) == Evidence::Confirmed) {
        sentences.push(
            "The model was run on this very programme, in every stage and scenario.".to_owned(),
        );
    }
    let [low, high] = [-Z90, Z90].map(|z| case.money(npv.mean + z * npv.sd));
    if Z90 * npv.sd > VISIBLE * npv.mean.abs() {
        sentences.push(format!("As far as that model goes, there is a 90% chance that the expected net present value is between {low} and {high}."));
    }
    sentences.extend(results.caveats().map(str::to_owned));
    sentences
        .push("The model's own limits, listed at the end, are not in these figures.".to_owned());
    sentences.join(" ")
}
