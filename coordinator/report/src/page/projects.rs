//! Each project's worth, the budgets at which it is built, and how projects bear on each other.

use braess_model::{Portfolio, ProjectId, figure};
use braess_search::Estimate;

use super::{
    analysis::{Analysis, rounded, with_range},
    front::Front,
};

/// Pairs are looked for among this many projects, those with the largest effects.
const CANDIDATES: usize = 40;
/// Of each kind.
const PAIRS: usize = 4;
/// The most projects that get a sentence on their harm.
const HARMFUL: usize = 8;

pub(super) struct Row {
    pub(super) name: String,
    pub(super) cost: String,
    pub(super) recommended: bool,
    pub(super) alone: String,
    pub(super) inside: String,
    /// The budgets at which it is built, in words.
    pub(super) budgets: String,
    /// The same as the start and width of each stretch, in percent of the largest budget.
    pub(super) stretches: Vec<[String; 2]>,
    /// What the table sorts its cost, its two savings and its budgets by. Empty where there is none.
    pub(super) keys: [String; 4],
}

pub(super) struct Pair {
    pub(super) names: [String; 2],
    pub(super) effect: String,
}

pub(super) fn rows(analysis: &Analysis, front: &Front) -> Vec<Row> {
    let worth =
        |estimate: Option<Estimate>| estimate.map_or("barred by a rule".to_owned(), with_range);
    let row = |project: ProjectId| {
        let stretches = stretches(front, project);
        let percent = |level: usize| 100.0 * level as f64 / front.levels.len() as f64;
        let words = |&(first, last): &(usize, usize)| {
            let [from, to] = [first, last].map(|level| figure(front.levels[level].budget));
            match last + 1 {
                end if end == front.levels.len() => format!("from {from}"),
                _ if first == last => format!("at {from}"),
                _ => format!("{from} to {to}"),
            }
        };
        let budgets = match stretches.as_slice() {
            [] => "never".to_owned(),
            [only] => words(only),
            [first, second] => format!("{} and {}", words(first), words(second)),
            [first, .., last] if last.1 + 1 == front.levels.len() => {
                format!(
                    "at times from {}, always {}",
                    figure(front.levels[first.0].budget),
                    words(last)
                )
            }
            [first, .., last] => format!("at times, {}", words(&(first.0, last.1))),
        };
        let keys = [
            Some(analysis.model.rules.costs[project.index()]),
            analysis.alone[project.index()].map(|worth| worth.mean),
            analysis.inside[project.index()].map(|worth| worth.mean),
            Some(stretches.iter().map(|(first, last)| percent(last + 1 - first)).sum()),
        ];
        Row {
            keys: keys.map(|key| key.map(|key| (key as f32).to_string()).unwrap_or_default()),
            name: analysis.name(project).to_owned(),
            cost: figure(analysis.model.rules.costs[project.index()]),
            recommended: analysis.recommended.portfolio.contains(project),
            alone: worth(analysis.alone[project.index()]),
            inside: worth(analysis.inside[project.index()]),
            budgets,
            stretches: stretches
                .iter()
                .map(|&(a, b)| [percent(a), percent(b + 1 - a)].map(|x| format!("{x:.2}")))
                .collect(),
        }
    };
    analysis.model.rules.projects().map(row).collect()
}

/// The first and last level of each run of levels whose best portfolio builds `project`.
fn stretches(front: &Front, project: ProjectId) -> Vec<(usize, usize)> {
    let built =
        |level: &usize| front.choices[front.levels[*level].best].portfolio.contains(project);
    let levels: Vec<_> = (0..front.levels.len()).filter(built).collect();
    levels.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1])).collect()
}

/// The pairs that save most, and least, beyond the sum of what each saves, with the rest of the
/// recommended portfolio built. An effect that might well be zero is left out.
pub(super) fn pairs(analysis: &Analysis) -> (Vec<Pair>, Vec<Pair>) {
    let size = |project: &ProjectId| {
        let worths = [analysis.alone[project.index()], analysis.inside[project.index()]];
        worths.into_iter().flatten().map(|worth| worth.mean.abs()).fold(0.0, f64::max)
    };
    let mut projects: Vec<_> = analysis.model.rules.projects().collect();
    projects.sort_by(|a, b| size(b).total_cmp(&size(a)));
    projects.truncate(CANDIDATES);
    projects.sort();

    let synergy = |a: ProjectId, b: ProjectId| {
        let rest: Portfolio =
            analysis.recommended.portfolio.iter().filter(|&p| p != a && p != b).collect();
        let terms = [
            (rest.flipped(a), 1.0),
            (rest.flipped(b), 1.0),
            (rest.flipped(a).flipped(b), -1.0),
            (rest, -1.0),
        ];
        let known = terms.iter().all(|(portfolio, _)| analysis.is_known(portfolio));
        known.then(|| ([a, b], analysis.belief.contrast(&terms, analysis.leading)))
    };
    let all = projects
        .iter()
        .enumerate()
        .flat_map(|(index, &a)| projects[index + 1..].iter().map(move |&b| (a, b)));
    let mut effects: Vec<_> = all
        .filter_map(|(a, b)| synergy(a, b))
        .filter(|(_, effect)| analysis.is_clear(*effect))
        .collect();
    effects.sort_by(|a, b| b.1.mean.abs().total_cmp(&a.1.mean.abs()));
    let strongest = |helping: bool| {
        let pair = |&(projects, effect): &([ProjectId; 2], Estimate)| Pair {
            names: projects.map(|project| analysis.name(project).to_owned()),
            effect: with_range(Estimate { mean: effect.mean.abs(), ..effect }),
        };
        effects
            .iter()
            .filter(|(_, effect)| (effect.mean > 0.0) == helping)
            .take(PAIRS)
            .map(pair)
            .collect()
    };
    (strongest(true), strongest(false))
}

/// A sentence for each project that clearly makes things worse, or for the worst if they are many.
pub(super) fn harmful(analysis: &Analysis) -> Vec<String> {
    let harm = |worth: Option<Estimate>| {
        worth.filter(|worth| worth.mean < 0.0 && analysis.is_clear(*worth))
    };
    let sentence = |project: ProjectId| {
        let amount = |worth: Estimate| analysis.amount(-worth.mean, analysis.leading);
        let effect =
            match (harm(analysis.alone[project.index()]), harm(analysis.inside[project.index()])) {
                (Some(alone), Some(inside)) => {
                    format!(
                        "{} alone, and by {} with the recommended portfolio",
                        amount(alone),
                        rounded(-inside.mean, 3)
                    )
                }
                (Some(alone), None) => format!("{} when it is built alone", amount(alone)),
                (None, Some(inside)) => {
                    format!("{} when it is built with the recommended portfolio", amount(inside))
                }
                (None, None) => return None,
            };
        Some(format!(
            "{} raises {} by {effect}.",
            analysis.name(project),
            analysis.label(analysis.leading)
        ))
    };
    let worst = |project: &ProjectId| {
        let worths = [analysis.alone[project.index()], analysis.inside[project.index()]];
        worths.into_iter().filter_map(harm).map(|worth| worth.mean).fold(0.0, f64::min)
    };
    let mut projects: Vec<_> = analysis.model.rules.projects().collect();
    projects.sort_by(|a, b| worst(a).total_cmp(&worst(b)));
    let mut sentences: Vec<_> = projects.into_iter().filter_map(sentence).collect();
    if sentences.len() > HARMFUL + 1 {
        let rest = sentences.split_off(HARMFUL).len();
        sentences.push(format!(
            "So do {rest} more, by less. Sort the table by its savings to see them."
        ));
    }
    sentences
}
