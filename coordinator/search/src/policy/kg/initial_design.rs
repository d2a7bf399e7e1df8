//! The first tasks, before the belief can guide the search.

use braess_model::{Portfolio, ProjectId, ScenarioId};
use rand::seq::SliceRandom;

use crate::{belief::GaussianProcess, policy::round::Round, problem::space};

/// Without guesses, this many portfolios are solved before the belief takes over.
const UNSCREENED_DESIGN: usize = 4;

/// With guesses, what is still untried waits until fewer than one portfolio in this many is the
/// first to build some project.
const COVER_EVERY: usize = 4;

/// The most forecasts whose baselines are solved at the start.
const FORECASTS: usize = 6;

/// With many projects, the baseline is also screened in this many of the heaviest scenarios.
const SCREENED_SCENARIOS: usize = 15;

/// After the start, at most one task in this many is the baseline in another scenario.
const BASELINE_EVERY: usize = 8;

/// The baseline is not solved in a scenario that adds a standard deviation of less than this share
/// of its total.
const SETTLED_SD: f64 = 5e-4;

/// A second replication is due after this many runs, and each further one after
/// [`REPLICATION_GROWTH`] times as many.
const SECOND_REPLICATION: usize = 2;
const REPLICATION_GROWTH: usize = 4;

/// Picks what is due before the beliefs about `measures` can choose. Gives the first measure without
/// a guide, or else the first, and whether it has a guide; `None` if there is no measure to learn.
pub(super) fn begin(round: &mut Round, measures: &[usize], screen: bool) -> Option<(usize, bool)> {
    let (knowledge, problem) = (round.knowledge(), &round.knowledge().problem);
    let is_guided = |&m: &usize| knowledge.belief(m).is_some_and(GaussianProcess::is_guided);
    let unguided = measures.iter().copied().find(|measure| !is_guided(measure));
    let Some(measure) = unguided.or(measures.first().copied()) else {
        pick_baselines(round, screen);
        round.pick_once(&space::least(&problem.rules), problem.main_scenario);
        return None;
    };
    if unguided.is_some() {
        pick_baselines(round, screen);
        try_suspects(round, screen);
        let information = match knowledge.belief(measure) {
            None => Information::Nothing,
            Some(belief) if belief.is_screened() => Information::Guesses,
            Some(_) => Information::Samples,
        };
        while round.room() > 0 && cover_projects(round, information, screen) {}
    } else {
        round.pick_once(&Portfolio::baseline(), problem.main_scenario);
        try_suspects(round, screen);
    }
    Some((measure, unguided.is_none()))
}

/// Picks what no choice hangs on but every total does, if any is due.
pub(super) fn refine(round: &mut Round, measure: usize, screen: bool) {
    if let Some(belief) = round.knowledge().belief(measure) {
        refine_baseline(round, belief, screen);
        if round.knowledge().problem.is_replicated() {
            replicate(round, belief);
        }
    }
}

/// Picks the baseline where it says most about how demand matters: at the mean of each forecast,
/// and at the highest demand, so that the congested scenarios lie between two that are known.
fn pick_baselines(round: &mut Round, screen: bool) {
    let problem = &round.knowledge().problem;
    let of = |id: &ScenarioId| &problem.scenarios[id.index()];
    let mut heaviest: Vec<_> = problem.scenario_ids().collect();
    heaviest.sort_by(|a, b| of(b).weight.total_cmp(&of(a).weight));
    let means = heaviest.iter().filter(|id| of(id).z == 0.0).take(FORECASTS).copied();
    let highest =
        problem.scenario_ids().max_by(|a, b| of(a).demand_scale.total_cmp(&of(b).demand_scale));
    // A response surface knows nothing of a scenario without guesses.
    let rest = heaviest.iter().take(if screen && problem.has_many_projects() {
        SCREENED_SCENARIOS
    } else {
        0
    });
    for scenario in means.chain(highest).chain(rest.copied()) {
        if !round.has(&Portfolio::baseline(), scenario) {
            round.pick(&Portfolio::baseline(), scenario, screen);
        }
    }
}

/// Now and then picks the baseline in the scenario whose level is least certain. No choice between
/// portfolios hangs on that level, so the knowledge gradient neglects it, but every total does.
fn refine_baseline(round: &mut Round, belief: &GaussianProcess, screen: bool) {
    let baseline = Portfolio::baseline();
    // A guide knows how totals grow with demand, so the second baseline can wait.
    let start = if belief.is_guided() { 0 } else { BASELINE_EVERY };
    if round.tasks_of(&baseline).count() * BASELINE_EVERY > round.position() + start {
        return;
    }
    let least = SETTLED_SD * belief.expected(&baseline).0.abs();
    if let Some((_, scenario)) = least_certain(round, belief, &baseline).filter(|m| m.0 > least) {
        round.pick(&baseline, scenario, screen);
    }
}

/// Of the scenarios that `portfolio` lacks, the one that adds the largest standard deviation to its
/// expected total, with that deviation.
pub(super) fn least_certain(
    round: &Round,
    belief: &GaussianProcess,
    portfolio: &Portfolio,
) -> Option<(f64, ScenarioId)> {
    let problem = &round.knowledge().problem;
    let sd = |id: ScenarioId| {
        let weight = problem.scenarios[id.index()].weight;
        (belief.variance_of_sum(&[(belief.in_scenario(portfolio, id).1, weight)]).sqrt(), id)
    };
    let open = problem
        .scenario_ids()
        .filter(|&id| round.is_open(portfolio, id) && !round.has(portfolio, id));
    open.map(sd).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// Now and then repeats the best run in a fresh replication. Nothing else shows the noise that a
/// replication shares. No choice hangs on that noise, but every total does.
fn replicate(round: &mut Round, belief: &GaussianProcess) {
    let (knowledge, used) = (round.knowledge(), round.common_seeds());
    let lone = knowledge.history.runs().filter(|run| run.replication.common_seed().is_none());
    let further = (used.len() + lone.count()).saturating_sub(1).min(12) as u32;
    if round.position() < SECOND_REPLICATION * REPLICATION_GROWTH.pow(further) {
        return;
    }
    let tasks = knowledge.history.samples().iter().map(|(task, _)| task);
    let open = tasks.filter(|task| round.is_open(&task.portfolio, task.scenario));
    let totals = open.map(|task| (belief.expected(&task.portfolio).0, task));
    if let Some((_, task)) = totals.min_by(|a, b| a.0.total_cmp(&b.0)) {
        round.pick_in(&task.portfolio, task.scenario, Some(round.fresh_seed(&used)), false);
    }
}

/// Picks each suspect project by itself, which clears it if another project caused the failures.
fn try_suspects(round: &mut Round, screen: bool) {
    let knowledge = round.knowledge();
    for project in knowledge.suspects().iter() {
        let (alone, main) =
            (knowledge.problem.rules.completed([project]), knowledge.problem.main_scenario);
        if !round.has(&alone, main) {
            round.pick(&alone, main, screen);
        }
    }
}

/// What the belief has to go by.
#[derive(Clone, Copy, PartialEq)]
enum Information {
    Nothing,
    Samples,
    Guesses,
}

/// Picks a portfolio of the projects that have been built least often, and says whether it did.
///
/// It goes on until every project that can be built has been. A belief without guesses might
/// otherwise never try a good one, and no guess shows a pair that helps only together until one of
/// the two is built.
fn cover_projects(round: &mut Round, information: Information, screen: bool) -> bool {
    let knowledge = round.knowledge();
    let (problem, rules) = (&knowledge.problem, &knowledge.problem.rules);
    let history = &knowledge.history;
    let tasks = history
        .samples()
        .iter()
        .map(|(task, _)| task)
        .chain(history.unsolved())
        .chain(round.pending());
    // `first_builds` counts the portfolios that were the first to build some project.
    let (mut built, mut portfolios, mut first_builds) = (vec![0; problem.projects()], 0, 0);
    for task in tasks.filter(|task| !task.portfolio.is_empty()) {
        portfolios += 1;
        first_builds +=
            usize::from(task.portfolio.iter().any(|project| built[project.index()] == 0));
        task.portfolio.iter().for_each(|project| built[project.index()] += 1);
    }
    let repeats = match information {
        Information::Nothing => true,
        Information::Samples => portfolios < UNSCREENED_DESIGN,
        Information::Guesses => false,
    };
    if information == Information::Guesses
        && portfolios < (first_builds * COVER_EVERY).saturating_sub(1).max(1)
    {
        return false;
    }
    let mut rng = round.rng();
    for _ in 0..20 {
        let mut order: Vec<ProjectId> = rules.projects().collect();
        order.shuffle(&mut rng);
        order.retain(|&project| built[project.index()] == 0 || repeats);
        if order.is_empty() {
            return false;
        }
        order.sort_by_key(|project| built[project.index()]);
        order.retain(|&project| space::filled(rules, [project]).contains(project));
        let portfolio =
            space::filled(rules, order.iter().copied().take(problem.projects().div_ceil(2)));
        if !order.is_empty()
            && !round.has(&portfolio, problem.main_scenario)
            && round.pick(&portfolio, problem.main_scenario, screen)
        {
            return true;
        }
    }
    false
}
