//! The external model against the built-in one that guided it.

use braess_model::{Outcome, Portfolio, Record, ScenarioId, counted};
use braess_search::{Estimate, Guidance, PairedRun};

use super::analysis::{Analysis, rounded, with_range};
use crate::results::Z90;

/// The plot's side, in the units of its drawing.
const SIDE: f64 = 260.0;

/// The two models in one measure.
pub(super) struct Comparison {
    pub(super) measure: String,
    pub(super) summary: String,
    pub(super) points: Vec<Point>,
    /// The title of the point that is farthest from agreement.
    pub(super) farthest: Option<String>,
    /// The savings at the two ends of both axes.
    pub(super) ends: [String; 2],
    /// Each project on which they disagree, with what it saves in the guide and in the model.
    pub(super) disagreements: Vec<[String; 3]>,
}

/// A run, placed by its saving in the guide and in the model.
pub(super) struct Point {
    pub(super) x: String,
    pub(super) y: String,
    pub(super) title: String,
}

pub(super) fn comparisons(analysis: &Analysis) -> Vec<Comparison> {
    let guided = analysis.results.guidance.iter().enumerate();
    guided
        .filter_map(|(measure, guidance)| comparison(analysis, measure, guidance.as_ref()?))
        .collect()
}

fn comparison(analysis: &Analysis, measure: usize, guidance: &Guidance) -> Option<Comparison> {
    let guide = analysis.results.run_plan.as_ref()?.guide.as_ref()?;
    let theirs = guide.guided_by()[measure]?;
    let savings = |run: &PairedRun| {
        let own = baseline_beside(analysis, run, measure).unwrap_or_else(|| {
            analysis.belief.in_scenario(&Portfolio::baseline(), run.scenario, measure).mean
        });
        let pairs =
            [(guide_baseline(analysis, run.scenario, theirs)?, run.guide), (own, run.model)];
        let savings = pairs.map(|(baseline, total)| 100.0 * (baseline - total) / baseline.abs());
        savings.iter().all(|saving| saving.is_finite()).then_some(savings)
    };
    let runs: Vec<_> = guidance.runs.iter().filter_map(|run| Some((run, savings(run)?))).collect();
    let all = runs.iter().flat_map(|(_, savings)| *savings);
    let (low, high) = (all.clone().fold(0.0, f64::min), all.fold(0.0, f64::max));
    let place = |saving: f64| SIDE * (saving - low) / (high - low).max(f64::MIN_POSITIVE);
    let point = |&(run, [guide, model]): &(&PairedRun, [f64; 2])| {
        let names = analysis.model.names(&run.portfolio);
        let built = if names.is_empty() { "nothing built".to_owned() } else { names.join(", ") };
        Point {
            x: format!("{:.1}", place(guide)),
            y: format!("{:.1}", SIDE - place(model)),
            title: format!(
                "{built}: {}% in the guide, {}% in the run",
                rounded(guide, 3),
                rounded(model, 3)
            ),
        }
    };
    let gap = |[guide, model]: [f64; 2]| (guide - model).abs();
    let disputed = guidance.projects.iter().filter(|effect| effect.disagree);
    let disagreements = disputed.map(|effect| {
        let Estimate { mean, sd } = effect.model;
        let own = with_range(Estimate { mean: 100.0 * mean, sd: 100.0 * sd });
        [analysis.name(effect.project).to_owned(), rounded(100.0 * effect.guide, 3), own]
    });
    Some(Comparison {
        measure: analysis.label(measure),
        summary: format!(
            "After {}, a change in the guide's {} is believed to come with one {} times as large in \
             the external model. {}",
            counted(guidance.runs.len(), "run"),
            guide.measures()[theirs].name.replace('_', " "),
            with_range(guidance.slope),
            verdict(guidance.slope)
        ),
        farthest: runs
            .iter()
            .max_by(|a, b| gap(a.1).total_cmp(&gap(b.1)))
            .map(|run| point(run).title),
        points: runs.iter().map(point).collect(),
        ends: [low, high].map(|end| format!("{}%", rounded(end, 2))),
        disagreements: disagreements.collect(),
    })
}

fn verdict(slope: Estimate) -> &'static str {
    if slope.mean > Z90 * slope.sd {
        "The search leaned on the guide that far."
    } else {
        "That may be zero: the runs do not show that the guide is of use."
    }
}

/// The baseline's total in the replication of `run`, against which their shared noise cancels.
fn baseline_beside(analysis: &Analysis, run: &PairedRun, measure: usize) -> Option<f64> {
    let totals =
        analysis.results.records.iter().filter(|other| other.task.scenario == run.scenario);
    let mut totals = totals.filter_map(|other| Some((other, other.sample()?.values[measure])));
    let (own, _) = totals
        .clone()
        .find(|(own, total)| own.task.portfolio == run.portfolio && *total == run.model)?;
    let is_beside = |other: &Record| {
        other.task.portfolio.is_empty()
            && other.task.demand_scale == own.task.demand_scale
            && other.common_seed.is_some_and(|seed| own.common_seed == Some(seed))
    };
    totals.find_map(|(other, total)| is_beside(other).then_some(total))
}

fn guide_baseline(analysis: &Analysis, scenario: ScenarioId, measure: usize) -> Option<f64> {
    analysis.results.guide_solves.iter().find_map(|solve| match solve.outcome()? {
        Outcome::Solved(sample)
            if solve.task.portfolio.is_empty() && solve.task.scenario == scenario =>
        {
            sample.values.get(measure).copied()
        }
        _ => None,
    })
}

/// A sentence for each measure whose noise was learned.
pub(super) fn noise(analysis: &Analysis) -> Vec<String> {
    let noisy = analysis.results.noise.iter().enumerate();
    let sentences = noisy.filter_map(|(measure, noise)| {
        let noise = noise.as_ref()?;
        Some(format!(
            "One run's {} is believed to vary with its seeds by about {}%. Runs with the same common \
             seed share about {:.0}% of that variance, which cancels when they are compared.",
            analysis.label(measure),
            rounded(100.0 * noise.sd, 2),
            100.0 * noise.shared
        ))
    });
    sentences.collect()
}
