//! From a policy's recommendations to the answer, and the answers that are worth confirming.
//!
//! A policy recommends portfolios. Their totals always come from the default belief, so that every
//! policy's results are on one scale and have an honest standard deviation.

use std::collections::BTreeSet;

use braess_model::Portfolio;

use crate::{
    belief::{Estimate, Knowledge, estimates},
    policy::Policy,
    problem::{Objectives, pareto, space},
};

/// How many runners-up follow the one best portfolio.
pub(super) const ALTERNATIVES: usize = 5;

/// With one objective and few projects the search leaves out the scenarios in which its favourites
/// all fare alike. The belief underrates what that hides, so the standard deviation of an answer that
/// lacks a scenario is widened by this. Tuned on the ten-project instances of `docs/benchmarks.md`.
const LONE_ANSWER_INFLATION: f64 = 1.35;

/// A portfolio that is given as an answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// What is built.
    pub portfolio: Portfolio,
    /// The listed cost, or what an external model's reports suggest.
    pub cost: f64,
    /// One for each of the model's measures.
    pub values: Vec<Estimate>,
}

/// What a search believes best. All empty until there is something to say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// The totals with nothing built, one for each of the model's measures.
    pub baseline: Vec<Estimate>,
    /// The Pareto front by rising cost; with one objective, the one best portfolio.
    pub portfolios: Vec<Choice>,
    /// With one objective, the next best.
    pub alternatives: Vec<Choice>,
}

struct Entry<'a> {
    portfolio: &'a Portfolio,
    cost: f64,
    point: Vec<f64>,
}

/// The answer among the recommendations of `policy` and the portfolios solved in every scenario.
/// If it `must_be_solved`, no portfolio without a sample leads in the first objective.
pub(super) fn answer(
    knowledge: &Knowledge,
    objectives: &Objectives,
    policy: &mut dyn Policy,
    must_be_solved: bool,
) -> Answer {
    if !knowledge.history.has_demand() {
        return Answer::default();
    }
    let recommendations = policy.recommendations(knowledge);
    let leading = if objectives.is_single() { 1 } else { usize::MAX };
    let leader = must_be_solved.then(|| solved_leader(knowledge, objectives)).flatten();
    let may_stand = |p: &Portfolio| {
        leader
            .is_none_or(|(leader, least)| p == leader || knowledge.point(objectives, p)[0] > least)
    };
    let recommendations =
        recommendations.iter().filter(|p| knowledge.may_answer(p) && may_stand(p));
    let settled = knowledge
        .history
        .portfolios()
        .filter(|&p| {
            knowledge.is_solved_everywhere(p) || leader.is_some_and(|leader| leader.0 == p)
        })
        .filter(|p| knowledge.may_answer(p));
    // Building no more than is committed is always an option.
    let least = Some(space::least(&knowledge.problem.rules)).filter(|p| knowledge.may_answer(p));
    let candidates: BTreeSet<_> =
        recommendations.clone().take(leading).chain(settled).chain(&least).collect();
    let entry = |portfolio| Entry {
        portfolio,
        cost: knowledge.cost(portfolio),
        point: knowledge.point(objectives, portfolio),
    };
    let entries: Vec<_> = candidates.iter().copied().map(entry).collect();

    // Totals closer than the solver can tell apart are equal, and then the cheaper portfolio wins.
    let tolerance = (3.0 * knowledge.problem.gap).min(1e-5);
    let matches = |a: &Entry, b: &Entry| {
        a.point.iter().zip(&b.point).all(|(a, b)| *a <= b + tolerance * b.abs())
    };
    let by_cost = |a: &&Entry, b: &&Entry| {
        a.cost.total_cmp(&b.cost).then(a.portfolio.len().cmp(&b.portfolio.len()))
    };
    let points: Vec<_> = entries.iter().map(|entry| &entry.point).collect();
    let front = pareto::non_dominated(&points).into_iter().map(|index| &entries[index]);
    let cheapest_match =
        |best| entries.iter().filter(|entry| matches(entry, best)).min_by(by_cost).unwrap_or(best);
    let mut front: Vec<_> = front.map(cheapest_match).collect();
    front.sort_by(|a, b| by_cost(a, b).then(a.portfolio.cmp(b.portfolio)));
    front.dedup_by_key(|entry| entry.portfolio);

    let mut alternatives = Vec::new();
    if let (true, Some(best)) = (objectives.is_single(), front.first()) {
        let others: Vec<_> = recommendations
            .take(4 * ALTERNATIVES)
            .filter(|p| !candidates.contains(p))
            .map(entry)
            .collect();
        let mut others: Vec<_> = others
            .iter()
            .chain(&entries)
            .filter(|e| e.portfolio != best.portfolio && matches(best, e))
            .collect();
        others.sort_by(|a, b| a.point[0].total_cmp(&b.point[0]).then(by_cost(a, b)));
        alternatives =
            choices(knowledge, others.iter().take(ALTERNATIVES).map(|entry| entry.portfolio));
    }
    let mut portfolios = choices(knowledge, front.iter().map(|entry| entry.portfolio));
    let problem = &knowledge.problem;
    if objectives.is_single()
        && problem.scenarios.len() > 1
        && !problem.costly
        && !problem.has_many_projects()
    {
        let all = portfolios.iter_mut().chain(&mut alternatives);
        let open = all.filter(|choice| !knowledge.is_solved_everywhere(&choice.portfolio));
        open.flat_map(|choice| &mut choice.values)
            .for_each(|value| value.sd *= LONE_ANSWER_INFLATION);
    }
    Answer {
        baseline: choices(knowledge, [&Portfolio::baseline()].into_iter()).remove(0).values,
        portfolios,
        alternatives,
    }
}

/// Of the portfolios with a sample that build something, the best in the first objective, with its value.
fn solved_leader<'a>(
    knowledge: &'a Knowledge,
    objectives: &Objectives,
) -> Option<(&'a Portfolio, f64)> {
    let solved =
        knowledge.history.portfolios().filter(|p| !p.is_empty() && knowledge.may_answer(p));
    solved.map(|p| (p, knowledge.point(objectives, p)[0])).min_by(|a, b| a.1.total_cmp(&b.1))
}

fn choices<'a>(
    knowledge: &Knowledge,
    portfolios: impl Iterator<Item = &'a Portfolio>,
) -> Vec<Choice> {
    let portfolios: Vec<_> = portfolios.collect();
    let measures: Vec<_> =
        (0..knowledge.problem.measures).map(|m| estimates(knowledge, &portfolios, m)).collect();
    let choice = |(index, &portfolio): (usize, &&Portfolio)| Choice {
        portfolio: portfolio.clone(),
        cost: knowledge.cost(portfolio),
        values: measures.iter().map(|estimates| estimates[index]).collect(),
    };
    portfolios.iter().enumerate().map(choice).collect()
}

/// `count` portfolios of `answer`: the one that saves most, and then either its alternatives or,
/// on a front, each time the one farthest from the baseline and from those already taken.
pub(super) fn to_confirm<'a>(
    answer: &'a Answer,
    objectives: &Objectives,
    count: usize,
) -> Vec<&'a Portfolio> {
    if objectives.is_single() {
        return answer
            .portfolios
            .iter()
            .chain(&answer.alternatives)
            .take(count)
            .map(|c| &c.portfolio)
            .collect();
    }
    let point =
        |choice: &Choice| objectives.point(|measure| choice.values[measure].mean, choice.cost);
    let points: Vec<_> = answer.portfolios.iter().map(point).collect();
    let Some(first) = (0..points.len()).min_by(|&a, &b| points[a][0].total_cmp(&points[b][0]))
    else {
        return Vec::new();
    };
    let origin = objectives.point(|measure| answer.baseline[measure].mean, 0.0);
    let range =
        |axis: usize| points.iter().map(|p| (p[axis] - origin[axis]).abs()).fold(1e-100, f64::max);
    let ranges: Vec<_> = (0..origin.len()).map(range).collect();
    let distance = |a: &[f64], b: &[f64]| -> f64 {
        (0..a.len()).map(|i| ((a[i] - b[i]) / ranges[i]).powi(2)).sum()
    };
    let mut gaps: Vec<_> = points.iter().map(|point| distance(point, &origin)).collect();
    let (mut taken, mut next) = (Vec::new(), first);
    while taken.len() < count.min(points.len()) {
        taken.push(&answer.portfolios[next].portfolio);
        gaps.iter_mut()
            .zip(&points)
            .for_each(|(gap, point)| *gap = gap.min(distance(point, &points[next])));
        gaps[next] = -1.0;
        next = (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(first);
    }
    taken
}
