//! Each project's ratio alone and within a programme, and what ranking by those ratios would build.

use braess_model::{Appraisal, Portfolio, Programme, ProjectId, Rules};
use braess_search::{Appraiser, Outlook, Worth, space};

/// A project is in, or out of, the best programme in nearly every future if the other is less likely
/// than this.
const UNLIKELY: f64 = 0.1;

/// How often a project is in the best programme for the future that comes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    NearlyAlways,
    CloseCall,
    Seldom,
}

impl Standing {
    /// The words that results use for it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NearlyAlways => "nearly always",
            Self::CloseCall => "close call",
            Self::Seldom => "seldom",
        }
    }
}

/// One project's worth. Each is `None` if the rules forbid the comparison.
#[derive(Clone, Debug)]
pub(crate) struct ProjectCase {
    /// With nothing but what is committed, opening as soon as it may.
    pub(crate) alone: Option<Worth>,
    /// With the rest of the programme: in its own stage or, if it has none, as soon as it may.
    pub(crate) incremental: Option<Worth>,
    /// The chance that it is in the best programme for the future that comes.
    pub(crate) inclusion: Option<f64>,
}

impl ProjectCase {
    pub(crate) fn standing(&self) -> Option<Standing> {
        Some(match self.inclusion? {
            chance if chance < UNLIKELY => Standing::Seldom,
            chance if chance > 1.0 - UNLIKELY => Standing::NearlyAlways,
            _ => Standing::CloseCall,
        })
    }
}

pub(super) fn cases(
    appraiser: Appraiser,
    appraisal: &Appraisal,
    rules: &Rules,
    programme: &Programme,
    outlook: Option<&Outlook>,
) -> Vec<ProjectCase> {
    let context = Context::new(appraiser, appraisal, rules);
    let case = |project: ProjectId| {
        let first = appraisal.first_stage(rules, project);
        ProjectCase {
            alone: first.and_then(|stage| context.worth(&context.least, project, stage)),
            incremental: programme
                .stage_of(project)
                .or(first)
                .and_then(|stage| context.worth(programme, project, stage)),
            inclusion: outlook.map(|outlook| outlook.inclusion[project.index()]),
        }
    };
    rules.projects().map(case).collect()
}

/// In each stage, goes down the projects by their ratio alone, and takes each that is above one and
/// that the money and the rules still allow. A project is judged together with what it requires.
pub(super) fn ranked(appraiser: Appraiser, appraisal: &Appraisal, rules: &Rules) -> Programme {
    let context = Context::new(appraiser, appraisal, rules);
    let mut built = Portfolio::baseline();
    let next = |(stage, within): (usize, &Rules)| {
        // Money is kept for what is committed in a later stage.
        let held = built.union(&context.least.portfolios()[stage]);
        let spare = context.least.portfolios().iter().zip(&context.stage_rules).skip(stage);
        let spare =
            spare.filter_map(|(due, later)| Some(later.budget? - rules.cost(&held.union(due))));
        let within = Rules {
            budget: spare.reduce(f64::min).map(|spare| rules.cost(&held) + spare),
            ..within.clone()
        };
        let ratio = |project: ProjectId| {
            let needed = rules.with_required([project]);
            let is_open = |p| held.contains(p) || appraisal.may_open(p, stage);
            let new =
                needed.iter().filter(|&p| context.least.stage_of(p).is_none_or(|due| due > stage));
            let with = new.fold(context.least.clone(), |with, p| with.with(p, Some(stage)));
            let worth =
                needed.iter().all(is_open).then(|| context.difference(&with, &context.least))??;
            (worth.npv().mean > 0.0)
                .then(|| (worth.bcr().map_or(f64::INFINITY, |bcr| bcr.mean), project))
        };
        let mut order: Vec<_> =
            rules.projects().filter(|&p| !held.contains(p)).filter_map(ratio).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        built = space::filled(
            &within,
            held.iter().chain(order.into_iter().map(|(_, project)| project)),
        );
        built.clone()
    };
    Programme::new(context.stage_rules.iter().enumerate().map(next))
}

struct Context<'a> {
    appraiser: Appraiser<'a>,
    futures: Vec<f64>,
    stage_rules: Vec<Rules>,
    least: Programme,
}

impl<'a> Context<'a> {
    fn new(appraiser: Appraiser<'a>, appraisal: &Appraisal, rules: &Rules) -> Self {
        let stage_rules =
            (0..appraisal.stages.len()).map(|stage| appraisal.rules_in(rules, stage)).collect();
        Self {
            appraiser,
            futures: appraisal.probabilities(),
            stage_rules,
            least: appraisal.least(rules),
        }
    }

    /// What `project` adds to the rest of `programme` by opening in `stage`.
    fn worth(&self, programme: &Programme, project: ProjectId, stage: usize) -> Option<Worth> {
        self.difference(&programme.with(project, Some(stage)), &programme.with(project, None))
    }

    /// `None` if either has a network that breaks a rule, since no such one was ever solved.
    fn difference(&self, with: &Programme, without: &Programme) -> Option<Worth> {
        let is_known = |programme: &Programme| {
            programme
                .portfolios()
                .iter()
                .zip(&self.stage_rules)
                .all(|(p, rules)| p.is_empty() || rules.is_consistent(p))
        };
        (is_known(with) && is_known(without))
            .then(|| self.appraiser.worth(with, without, &self.futures))
    }
}
