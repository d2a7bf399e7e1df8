//! The questions that a report asks of the belief.

use braess_model::{Model, Portfolio, ProjectId, figure};
use braess_search::{Choice, Estimate, Posterior};

use crate::{
    headline::leading_measure,
    results::{Results, Z90},
};

/// All but one in a hundred of a normal distribution lie within this many standard deviations.
const Z99: f64 = 2.576;

pub(super) struct Analysis<'a> {
    pub(super) results: &'a Results,
    pub(super) model: &'a Model,
    pub(super) belief: Posterior<'a>,
    pub(super) recommended: &'a Choice,
    /// The measure that portfolios are ranked by.
    pub(super) leading: usize,
    /// The measures that are charted, the leading one first.
    pub(super) shown: Vec<usize>,
    /// For each project, what it saves by itself, if the rules let it stand so.
    pub(super) alone: Vec<Option<Estimate>>,
    /// For each project, what it saves with the rest of the recommended portfolio built.
    pub(super) inside: Vec<Option<Estimate>>,
}

impl<'a> Analysis<'a> {
    /// `None` if there is no answer yet.
    pub(super) fn new(results: &'a Results, belief: Posterior<'a>) -> Option<Self> {
        let model = &results.model;
        let recommended = results.recommended()?;
        let leading = leading_measure(&results.settings);
        let others = results.headline_measures().filter(|&measure| measure != leading);
        let shown = std::iter::once(leading).chain(others).collect();
        let mut analysis = Self {
            results,
            model,
            belief,
            recommended,
            leading,
            shown,
            alone: Vec::new(),
            inside: Vec::new(),
        };
        let projects = model.rules.projects();
        analysis.alone =
            projects.clone().map(|p| analysis.worth(&model.rules.completed([p]), p)).collect();
        analysis.inside =
            projects.map(|project| analysis.worth(&recommended.portfolio, project)).collect();
        Some(analysis)
    }

    /// How much lower `measure` is with `better` than with `worse`.
    pub(super) fn gain(&self, worse: &Portfolio, better: &Portfolio, measure: usize) -> Estimate {
        if worse == better {
            return Estimate { mean: 0.0, sd: 0.0 };
        }
        self.belief.contrast(&[(worse.clone(), 1.0), (better.clone(), -1.0)], measure)
    }

    /// What `portfolio` saves against the baseline.
    pub(super) fn saving(&self, portfolio: &Portfolio, measure: usize) -> Estimate {
        self.gain(&Portfolio::baseline(), portfolio, measure)
    }

    /// The same for one of the answers, with the mean that the result files give.
    pub(super) fn saving_of(&self, choice: &Choice, measure: usize) -> Estimate {
        let mean = self.baseline(measure) - choice.values[measure].mean;
        Estimate { mean, ..self.saving(&choice.portfolio, measure) }
    }

    pub(super) fn baseline(&self, measure: usize) -> f64 {
        self.results.answer.baseline[measure].mean
    }

    /// What `project` saves with the rest of `context` built. `None` if the rules forbid the
    /// comparison, since no such network was ever solved.
    fn worth(&self, context: &Portfolio, project: ProjectId) -> Option<Estimate> {
        let other = context.flipped(project);
        let (with, without) =
            if context.contains(project) { (context, &other) } else { (&other, context) };
        (self.is_known(with) && self.is_known(without))
            .then(|| self.gain(without, with, self.leading))
    }

    pub(super) fn is_known(&self, portfolio: &Portfolio) -> bool {
        portfolio.is_empty() || self.model.rules.is_consistent(portfolio)
    }

    /// Effects smaller than this are not worth a board's attention: a fifth of a percent of the
    /// recommended saving, or the solver's own error.
    pub(super) fn negligible(&self) -> f64 {
        let saving = self.baseline(self.leading) - self.recommended.values[self.leading].mean;
        (0.002 * saving.abs()).max(10.0 * self.model.gap * self.baseline(self.leading).abs())
    }

    /// Totals of the leading measure that are closer than this count as equal, as they do in the answer.
    pub(super) fn precision(&self) -> f64 {
        (3.0 * self.model.gap).min(1e-5) * self.baseline(self.leading).abs()
    }

    /// Whether `effect` is neither negligible nor within its own uncertainty of zero. A report tries
    /// many such claims, so each needs more than its 90% range.
    pub(super) fn is_clear(&self, effect: Estimate) -> bool {
        effect.mean.abs() > self.negligible().max(Z99 * effect.sd)
    }

    pub(super) fn label(&self, measure: usize) -> String {
        label(&self.model.measures[measure].name)
    }

    pub(super) fn unit(&self, measure: usize) -> &'static str {
        self.model.unit(&self.model.measures[measure])
    }

    /// A heading for costs, with their unit if the study names one.
    pub(super) fn with_cost_unit(&self, heading: &str) -> String {
        let unit = self.results.labels.cost_unit.as_ref();
        unit.map_or_else(|| heading.to_owned(), |unit| format!("{heading} ({unit})"))
    }

    /// `value` with the measure's unit.
    pub(super) fn amount(&self, value: f64, measure: usize) -> String {
        format!("{} {}", rounded(value, 3), self.unit(measure)).trim_end().to_owned()
    }

    pub(super) fn name(&self, project: ProjectId) -> &'a str {
        &self.model.projects[project.index()].name
    }
}

/// A measure's name as it stands in a sentence.
pub(super) fn label(name: &str) -> String {
    if name == "pm10" { "PM10".to_owned() } else { name.replace('_', " ") }
}

/// `value` to so many significant digits.
pub(super) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The same as text, with a true minus sign.
pub(super) fn rounded(value: f64, digits: usize) -> String {
    figure(significant(value, digits)).replace('-', "−")
}

/// A mean with its 90% range.
pub(super) fn with_range(estimate: Estimate) -> String {
    let range = Z90 * estimate.sd;
    if range <= 1e-3 * estimate.mean.abs() {
        return rounded(estimate.mean, 3);
    }
    // Digits far below the range would only be noise.
    let grain = 10f64.powf(range.log10().floor() - 1.0);
    format!("{} ± {}", rounded((estimate.mean / grain).round() * grain, 3), rounded(range, 2))
}
