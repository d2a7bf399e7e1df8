//! Every choice of the answer in money, and the case for the one that is recommended.

use std::io;

use braess_model::{Appraisal, BenefitSource, Model, Programme, Record, Year};
use braess_search::{Appraiser, Estimate, Outlook, Posterior, Worth};

use super::{
    futures::{self, Futures},
    projects::{self, ProjectCase},
    sensitivity::{self, Sensitivity},
    zones::ZoneBenefits,
};
use crate::flows::Flows;

/// What a search gives for an appraisal of its answer.
#[non_exhaustive]
pub struct Basis<'a> {
    pub(crate) belief: Posterior<'a>,
    pub(crate) programmes: Vec<Programme>,
    pub(crate) outlook: Option<Outlook>,
}

impl<'a> Basis<'a> {
    /// `programmes` are those of the answer's portfolios, and then of its alternatives.
    pub fn new(
        belief: Posterior<'a>,
        programmes: Vec<Programme>,
        outlook: Option<Outlook>,
    ) -> Self {
        Self { belief, programmes, outlook }
    }
}

/// A programme, and what it is worth against building nothing.
#[derive(Clone, Debug)]
pub(crate) struct Valued {
    pub(crate) programme: Programme,
    pub(crate) worth: Worth,
    /// The benefits from each source.
    pub(crate) sources: Vec<Estimate>,
    /// What opens in each stage costs this, in units of project cost.
    pub(crate) stage_costs: Vec<f64>,
    /// Its mean NPV over its worst futures, in a cautious study.
    pub(crate) cautious_npv: Option<f64>,
}

impl Valued {
    fn new(
        appraiser: Appraiser,
        appraisal: &Appraisal,
        sources: &[BenefitSource],
        programme: Programme,
    ) -> Self {
        let (nothing, weights, costs) =
            (appraisal.nothing(), appraisal.probabilities(), appraiser.costs(programme.last()));
        let benefits = |source: &BenefitSource| {
            appraiser.benefits(&programme, &nothing, &weights, &source.prices)
        };
        let cost = |stage| {
            programme
                .opening_in(stage)
                .iter()
                .fold(0.0, |sum, project| sum + costs[project.index()])
        };
        Self {
            worth: appraiser.worth(&programme, &nothing, &weights),
            sources: sources.iter().map(benefits).collect(),
            cautious_npv: appraisal
                .worst_share
                .map(|_| futures::cautious_npv(appraiser, appraisal, &programme)),
            stage_costs: (0..appraisal.stages.len()).map(cost).collect(),
            programme,
        }
    }
}

/// Another programme than the recommended one, and how much more NPV it has: in a cautious study,
/// over the worst futures.
#[derive(Clone, Debug)]
pub(crate) struct Rival {
    pub(crate) valued: Valued,
    pub(crate) advantage: Estimate,
}

/// An answer in money.
#[derive(Clone, Debug)]
pub(crate) struct Appraised {
    pub(crate) sources: Vec<BenefitSource>,
    /// For each of the answer's portfolios, and then each of its alternatives.
    pub(crate) choices: Vec<Valued>,
    /// A position in `choices`. All that follows is about that one.
    pub(crate) recommended: usize,
    pub(crate) years: Vec<Year>,
    /// Of each project: as listed, or as an external model's reports suggest.
    pub(crate) costs: Vec<f64>,
    pub(crate) projects: Vec<ProjectCase>,
    pub(crate) futures: Futures,
    pub(crate) sensitivities: Vec<Sensitivity>,
    /// What ranking by benefit over cost would have built.
    pub(crate) ranked: Rival,
    /// The programme that is believed to have the best NPV, if that is another.
    pub(crate) best: Option<Rival>,
    /// `None` unless the built-in model solved it, and the baseline, in every stage and future.
    pub(crate) zones: Option<ZoneBenefits>,
}

impl Appraised {
    pub(crate) fn new(
        model: &Model,
        appraisal: &Appraisal,
        Basis { belief, programmes, outlook }: Basis,
        recommended: usize,
        records: &[Record],
        flows: Flows,
    ) -> io::Result<Self> {
        let (appraiser, sources) =
            (belief.appraiser(appraisal), appraisal.sources(&model.measures));
        let value = |programme| Valued::new(appraiser, appraisal, &sources, programme);
        let choices: Vec<_> = programmes.into_iter().map(value).collect();
        let Valued { programme, worth, .. } = &choices[recommended];
        let savings_in = |stage| {
            (0..model.measures.len()).map(|m| appraiser.saving(programme, stage, m).mean).collect()
        };
        let savings: Vec<_> = (0..appraisal.stages.len()).map(savings_in).collect();
        let costs = appraiser.costs(programme.last());
        let years = appraisal.streams(programme, &costs, &sources, &savings);
        let rival = |other: Programme| {
            let mut advantage =
                appraiser.worth(&other, programme, &appraisal.probabilities()).npv();
            let valued = value(other);
            if let Some((theirs, own)) = valued.cautious_npv.zip(choices[recommended].cautious_npv)
            {
                advantage.mean = theirs - own;
            }
            Rival { valued, advantage }
        };
        let best = outlook.as_ref().map(|outlook| &outlook.best).filter(|&best| best != programme);
        Ok(Self {
            projects: projects::cases(
                appraiser,
                appraisal,
                &model.rules,
                programme,
                outlook.as_ref(),
            ),
            futures: Futures::new(appraiser, appraisal, model, programme, outlook.as_ref()),
            sensitivities: sensitivity::all(&years, worth, sources.len(), appraisal.discount_rate),
            ranked: rival(projects::ranked(appraiser, appraisal, &model.rules)),
            best: best.cloned().map(rival),
            zones: ZoneBenefits::new(model, appraisal, &sources, programme, records, flows)?,
            years,
            costs,
            recommended,
            choices,
            sources,
        })
    }

    pub(crate) fn recommended(&self) -> &Valued {
        &self.choices[self.recommended]
    }
}
