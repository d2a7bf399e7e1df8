//! What has been learned of a costly model itself: its noise, and how it compares with its guide.

use braess_model::{Portfolio, ProjectId, ScenarioId};

use super::{
    knowledge::Knowledge,
    summary::{Estimate, Posterior},
};
use crate::problem::Run;

/// The models disagree on a project if they differ by this many standard deviations, by this share
/// of the larger of the two effects, and by this share of the best portfolio's saving.
const DISAGREEMENT_SDS: f64 = 1.645;
const DISAGREEMENT_SHARE: f64 = 0.25;
const NEGLIGIBLE_SHARE: f64 = 0.005;

/// How much the runs of one task vary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Noise {
    /// The standard deviation of one run, as a share of its total.
    pub sd: f64,
    /// The share of that variance which the runs of a replication have in common.
    pub shared: f64,
}

/// A model against its guide, in one measure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guidance {
    /// The model's effects over the guide's: one if they are as large, zero if the guide is useless.
    pub slope: Estimate,
    /// The runs whose tasks the guide has solved too, in the order told.
    pub runs: Vec<PairedRun>,
    /// The projects that the rules allow to be flipped in either model's best portfolio.
    pub projects: Vec<ProjectEffect>,
}

/// The two models' totals for one task, each in its own unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairedRun {
    /// What was built.
    pub portfolio: Portfolio,
    /// Under which demand.
    pub scenario: ScenarioId,
    /// What the run gave.
    pub model: f64,
    /// What the guide gave.
    pub guide: f64,
}

/// What a project saves, as a share of the baseline's total: beside the rest of the model's best
/// portfolio, or of the guide's if the two models disagree only there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProjectEffect {
    /// Which one.
    pub project: ProjectId,
    /// In the guide.
    pub guide: f64,
    /// In the model.
    pub model: Estimate,
    /// Whether the two differ clearly, and by enough to matter.
    pub disagree: bool,
}

impl Noise {
    pub(crate) fn new(knowledge: &Knowledge, measure: usize) -> Option<Self> {
        if !knowledge.problem.is_replicated() || !knowledge.history.has_demand() {
            return None;
        }
        let (sd, shared) = knowledge.ensemble(measure)?.noise();
        Some(Self { sd, shared })
    }
}

impl Guidance {
    pub(crate) fn new(knowledge: &Knowledge, best: &Portfolio, measure: usize) -> Option<Self> {
        let (guide, theirs) = (knowledge.guide()?, knowledge.problem.guide_measure(measure)?);
        let posterior = Posterior::new(knowledge)?;
        knowledge.belief(measure).filter(|belief| belief.is_guided())?;
        let paired = |Run { task, sample, .. }: Run| {
            let same = knowledge.problem.is_at_scenario_demand(task);
            let guide = guide.exact_in(&task.portfolio, task.scenario, theirs).filter(|_| same)?;
            let (portfolio, model) = (task.portfolio.clone(), sample.values[measure]);
            Some(PairedRun { portfolio, scenario: task.scenario, model, guide })
        };
        let baseline = Portfolio::baseline();
        let (own_total, their_total) =
            (knowledge.mean(&baseline, measure).abs(), guide.mean(&baseline, theirs).abs());
        let saving =
            (knowledge.mean(&baseline, measure) - knowledge.mean(best, measure)) / own_total;
        let beside = |context: &Portfolio, project: ProjectId| {
            let (other, sign) =
                (context.flipped(project), if context.contains(project) { 1.0 } else { -1.0 });
            let guide =
                sign * (guide.mean(&other, theirs) - guide.mean(context, theirs)) / their_total;
            let known = other.is_empty() || knowledge.problem.rules.is_consistent(&other);
            let terms = [(other, sign / own_total), (context.clone(), -sign / own_total)];
            let model = known.then(|| posterior.contrast(&terms, measure))?;
            let least = (DISAGREEMENT_SDS * model.sd)
                .max(DISAGREEMENT_SHARE * guide.abs().max(model.mean.abs()))
                .max(NEGLIGIBLE_SHARE * saving.abs());
            let disagree = (model.mean - guide).abs() > least;
            (guide + model.mean).is_finite().then_some(ProjectEffect {
                project,
                guide,
                model,
                disagree,
            })
        };
        // The model's best may lack the partner without which a project does nothing in either.
        let solved = guide.history.portfolios().filter(|portfolio| guide.may_answer(portfolio));
        let totals = solved.map(|portfolio| (guide.mean(portfolio, theirs), portfolio));
        let their_best = totals.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |least| least.1);
        let effect = |project: ProjectId| {
            let mut effects =
                [best, their_best].into_iter().filter_map(|context| beside(context, project));
            let first = effects.next()?;
            Some([first].into_iter().chain(effects).find(|effect| effect.disagree).unwrap_or(first))
        };
        let (mean, sd) = knowledge.ensemble(measure)?.guide_slope();
        Some(Self {
            slope: Estimate { mean, sd },
            runs: knowledge.history.runs().filter_map(paired).collect(),
            projects: knowledge.problem.rules.projects().filter_map(effect).collect(),
        })
    }
}
