//! The sections that follow the opening, each a few sentences, perhaps a drawing, and tables.

use braess_model::{Appraisal, figure};
use braess_search::Estimate;

use super::{
    case::{Case, percent, ratio},
    drawings,
};
use crate::{
    appraisal::{FACTORS, Input, Standing, Valued},
    page::analysis::rounded,
};

/// The most zones that are listed at either end, and the most other programmes.
const LISTED: usize = 8;

pub(crate) struct Section {
    pub(crate) id: &'static str,
    pub(crate) title: &'static str,
    pub(crate) text: String,
    /// An `svg` element that holds no text of the user's, and its caption.
    pub(crate) drawing: Option<(String, String)>,
    pub(crate) tables: Vec<Table>,
}

pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// The first column and this many at the end hold words. The others hold figures.
    words: usize,
}

impl Table {
    fn new(header: &[&str], words: usize, rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.into()).collect(),
            rows: rows.into_iter().collect(),
            words,
        }
    }

    /// The style of the cells in `column`.
    pub(crate) fn class(&self, column: usize) -> &'static str {
        if column == 0 || column + self.words >= self.header.len() { "words" } else { "number" }
    }
}

pub(super) fn all(case: &Case) -> Vec<Section> {
    [account, programmes, projects, futures, sensitivity, gains].map(|section| section(case)).into()
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn account(case: &Case) -> Section {
    let (worth, certain) = (case.best.worth, |mean| Estimate { mean, sd: 0.0 });
    let sources = case
        .best
        .sources
        .iter()
        .enumerate()
        .map(|(index, &part)| (format!("Benefits from {}", case.source(index)), part));
    let costs = [
        ("Residual value", worth.outlay.residual),
        ("Upkeep", -worth.outlay.upkeep),
        ("Capital cost", -worth.outlay.capital),
    ];
    let costs = costs
        .into_iter()
        .filter(|cost| cost.1 != 0.0)
        .map(|(name, amount)| (name.to_owned(), certain(amount)));
    let rows = sources.chain(costs).chain([("Net present value".to_owned(), worth.npv())]);
    Section {
        id: "account",
        title: "Where the value comes from",
        text: "Present values against building nothing, averaged over the scenarios. A range is one of 90%. \
            The file streams.csv has every year, so that the sum can be redone."
            .into(),
        drawing: Some((
            drawings::years(case),
            "Bars are each year's discounted benefits less its costs. The line is their sum so far.".into(),
        )),
        tables: vec![Table::new(&["Item", "Present value"], 0, rows.map(|(name, amount)| vec![name, case.uncertain(amount)]))],
    }
}

fn programmes(case: &Case) -> Section {
    let appraised = case.appraised;
    let row = |name: &str, valued: &Valued, what: String| {
        let cost =
            case.money(valued.stage_costs.iter().sum::<f64>() * case.appraisal.cost_multiplier);
        let figures = [cost, case.uncertain(valued.worth.npv()), ratio(Some(valued.worth))];
        let cautious = valued.cautious_npv.map(|npv| case.money(npv));
        [name.to_owned()]
            .into_iter()
            .chain(figures)
            .chain(cautious)
            .chain([capitalised(&what)])
            .collect()
    };
    let ranked = &appraised.ranked.valued;
    let mut rows = vec![
        row("Recommended", case.best, case.openings(&case.best.programme)),
        row("By ranking", ranked, case.openings(&ranked.programme)),
    ];
    let others: Vec<_> = appraised
        .choices
        .iter()
        .filter(|other| case.results.has_programmes() && other.programme != case.best.programme)
        .collect();
    let name =
        if case.results.answer.alternatives.is_empty() { "Another trade-off" } else { "Runner-up" };
    let shown = others.iter().step_by(others.len().div_ceil(LISTED).max(1));
    rows.extend(shown.map(|other| row(name, other, case.changes(&other.programme))));
    let mut header = vec!["Programme", "Spending", "Net present value", "Ratio"];
    header.extend(
        case.best
            .cautious_npv
            .map(|_| "Value in the worst futures")
            .into_iter()
            .chain(["What it builds"]),
    );
    Section {
        id: "programmes",
        title: "Beside ranking by benefit over cost",
        text: "Ranking judges each project alone, afresh in each stage, and builds those with the best ratios above one. \
            It cannot see that projects help or undercut each other. Its choice and its value are estimates. Any further row says how it differs from the recommended one."
            .into(),
        drawing: None,
        tables: vec![Table::new(&header, 1, rows)],
    }
}

fn projects(case: &Case) -> Section {
    let (model, appraisal) = (case.model, case.appraisal);
    let mut order: Vec<_> = model.rules.projects().collect();
    order.sort_by_key(|&project| case.best.programme.stage_of(project).unwrap_or(usize::MAX));
    let rows = order.into_iter().map(|project| {
        let own = &case.appraised.projects[project.index()];
        let standing = own.standing().zip(own.inclusion).map(|(standing, chance)| match standing {
            Standing::CloseCall => format!("Close call ({})", percent(chance)),
            _ => capitalised(standing.name()),
        });
        vec![
            model.projects[project.index()].name.clone(),
            case.best
                .programme
                .stage_of(project)
                .map_or("not built".into(), |stage| appraisal.stages[stage].year.to_string()),
            case.money(case.appraised.costs[project.index()] * appraisal.cost_multiplier),
            ratio(own.alone),
            ratio(own.incremental),
            standing.unwrap_or_default(),
        ]
    });
    let reported = if case
        .appraised
        .costs
        .iter()
        .zip(&model.rules.costs)
        .all(|(own, listed)| (own - listed).abs() <= 1e-6 * listed)
    {
        ""
    } else {
        " Costs are those that the external model's reports suggest, and not the listed ones."
    };
    Section {
        id: "ratios",
        title: "Each project's case",
        text: "A benefit-cost ratio above one pays its way. None is given where a rule forbids the comparison. The first is for the project by itself, opening as soon as it may. \
            The second is for what it adds to the rest of the programme. The last column says how often it would be built \
            by one who knew the future: nearly always means more than nine times in ten.".to_owned() + reported,
        drawing: None,
        tables: vec![Table::new(&["Project", "Opens", "Cost", "Ratio alone", "Ratio in the programme", "In the best programme"], 1, rows)],
    }
}

fn futures(case: &Case) -> Section {
    let futures = &case.appraised.futures;
    let rows = case.appraisal.futures.iter().zip(&futures.npvs).zip(&futures.regrets).map(
        |((future, &npv), (best, regret))| {
            let chance = format!("{}%", rounded(100.0 * future.weight, 2));
            vec![
                capitalised(&future.name),
                chance,
                case.uncertain(npv),
                case.uncertain(*regret),
                capitalised(&case.changes(best)),
            ]
        },
    );
    let of = match case.appraisal.futures.len() {
        1 => {
            "Demand is taken as certain, so that chance counts only what is not known of the model's results and the costs."
        }
        _ => {
            "Regret is what the best programme for a scenario would gain over the recommended one, if that scenario came."
        }
    };
    Section {
        id: "futures",
        title: "If the forecast is wrong",
        text: format!(
            "The chance that the net present value is negative is {}. {of}",
            percent(futures.chance_of_loss)
        ),
        drawing: None,
        tables: vec![Table::new(
            &["Scenario", "Chance", "Net present value", "Regret", "The best programme for it"],
            1,
            rows,
        )],
    }
}

fn sensitivity(case: &Case) -> Section {
    let (appraisal, sources) = (case.appraisal, &case.appraised.sources);
    let rate = |rate: f64| format!("{}%", rounded(100.0 * rate, 3));
    let rows = case.appraised.sensitivities.iter().map(|row| {
        let price = |name: String, value: f64| {
            let [now, zero] =
                [Some(1.0), row.switching].map(|factor| Some(case.money(factor? * value)));
            (name, now.unwrap_or_default(), zero)
        };
        let (name, now, zero) = match row.input {
            Input::Price(source) if sources[source].name == Appraisal::TIME => {
                price("Value of a vehicle-hour".into(), appraisal.value_of_time)
            }
            Input::Price(source) => {
                price(format!("Price of {}", case.source(source)), sources[source].prices[0].1)
            }
            Input::CapitalCost => {
                let capital = case.best.worth.outlay.capital;
                (
                    "Capital cost, and the residual value with it".into(),
                    case.money(capital),
                    row.switching.map(|factor| case.money(factor * capital)),
                )
            }
            Input::DiscountRate => {
                ("Discount rate".into(), rate(appraisal.discount_rate), row.switching.map(rate))
            }
        };
        let [lower, higher] = row.npvs.map(|npv| case.money(npv));
        vec![name, now, lower, higher, zero.unwrap_or("–".into())]
    });
    let [lower, higher] = FACTORS.map(|factor| format!("At {} times that", figure(factor)));
    let classes = appraisal.class_values.iter().map(|&(measure, value)| {
        format!(
            " An hour counted as {} is worth {}, and moves with the rest.",
            case.model.measures[measure].name,
            case.money(value)
        )
    });
    Section {
        id: "sensitivity",
        title: "If prices are different",
        text: format!(
            "The net present value of the same programme, with one input changed at a time. A year has {} modelled periods.{}",
            figure(appraisal.annual_factor),
            classes.collect::<String>()
        ),
        drawing: None,
        tables: vec![Table::new(
            &["Input", "Taken as", &lower, &higher, "Breaks even at"],
            0,
            rows,
        )],
    }
}

fn gains(case: &Case) -> Section {
    let mut section = Section {
        id: "gains",
        title: "Who gains",
        text: String::new(),
        drawing: drawings::map(case),
        tables: Vec::new(),
    };
    let Some(benefits) = &case.appraised.zones else {
        section.text = match case.model.external {
            Some(_) => "An external model gives totals alone, so the benefits cannot be split by zone.",
            None => "Benefits are split by zone once this programme has been run in every stage and scenario, which confirm under [search] sees to.",
        }
        .into();
        return section;
    };
    section.text = "Benefits belong to the zone that a trip starts in. That holds for emissions too, wherever they are breathed. \
        The file zone_benefits.csv has every zone."
        .into();
    let total = case.best.worth.benefits.mean;
    let row = |(name, amount): (&String, f64)| {
        let share = if total > 0.0 {
            format!("{}%", rounded(100.0 * amount / total, 2))
        } else {
            "–".into()
        };
        vec![name.clone(), case.money(amount), share]
    };
    let sum = |parts: &Vec<f64>| parts.iter().sum::<f64>();
    let groups =
        case.appraisal.groups.iter().map(|group| &group.name).zip(benefits.groups.iter().map(sum));
    let mut zones: Vec<_> = case
        .model
        .network
        .zones
        .iter()
        .map(|zone| &zone.name)
        .zip(benefits.zones.iter().map(sum))
        .collect();
    zones.sort_by(|a, b| b.1.total_cmp(&a.1));
    let gainers = zones.iter().copied().filter(|zone| zone.1 > 0.0).take(LISTED);
    let losers = zones.iter().copied().rev().filter(|zone| zone.1 < 0.0).take(LISTED);
    section.tables = vec![
        Table::new(&["Group", "Benefits", "Share of all"], 0, groups.map(row)),
        Table::new(&["Zones that gain most", "Benefits", "Share of all"], 0, gainers.map(row)),
        Table::new(&["Zones that lose most", "Benefits", "Share of all"], 0, losers.map(row)),
    ];
    section.tables.retain(|table| !table.rows.is_empty());
    section
}
