//! The appraised answer, and the words for its figures.

use braess_model::{Appraisal, Model, Portfolio, Programme, ProjectId, counted};
use braess_search::{Estimate, Worth};

use crate::{
    appraisal::{Appraised, Valued},
    page::analysis::{label, rounded, significant},
    results::{Results, Z90},
};

/// More projects than this are counted instead of named.
const NAMED: usize = 8;

/// A range below this share of its value does not show in three digits.
pub(super) const VISIBLE: f64 = 0.005;

pub(super) struct Case<'a> {
    pub(super) results: &'a Results,
    pub(super) model: &'a Model,
    pub(super) appraisal: &'a Appraisal,
    pub(super) appraised: &'a Appraised,
    pub(super) best: &'a Valued,
}

impl<'a> Case<'a> {
    pub(super) fn new(results: &'a Results) -> Option<Self> {
        let (appraisal, appraised) = results.appraisal.as_ref().zip(results.appraised.as_ref())?;
        Some(Self {
            results,
            model: &results.model,
            appraisal,
            appraised,
            best: appraised.recommended(),
        })
    }

    /// Three digits, in millions or billions where it comes to those.
    pub(super) fn money(&self, amount: f64) -> String {
        let scales = [(1e9, " billion"), (1e6, " million")];
        // What rounds up to a thousand million is a billion.
        let (unit, word) =
            scales.into_iter().find(|scale| amount.abs() >= 0.9995 * scale.0).unwrap_or((1.0, ""));
        let mut digits = rounded(amount.abs() / unit, 3);
        if word.is_empty() && digits.rfind('.').is_some_and(|point| point + 2 == digits.len()) {
            digits.push('0');
        }
        format!("{}{}{}{word}", if amount < 0.0 { "−" } else { "" }, self.currency(), digits)
    }

    /// What stands before a sum of money.
    pub(super) fn currency(&self) -> String {
        let currency = self.results.labels.currency.as_deref().unwrap_or_default();
        format!("{currency}{}", if currency.ends_with(char::is_alphabetic) { "\u{a0}" } else { "" })
    }

    /// The same with its 90% range, where that shows in three digits.
    pub(super) fn uncertain(&self, Estimate { mean, sd }: Estimate) -> String {
        match Z90 * sd > VISIBLE * mean.abs() {
            true => format!("{} ± {}", self.money(mean), self.money(significant(Z90 * sd, 2))),
            false => self.money(mean),
        }
    }

    /// The name of the source of benefits at this position, as it stands in a sentence.
    pub(super) fn source(&self, source: usize) -> String {
        label(&self.appraised.sources[source].name)
    }

    pub(super) fn names(&self, portfolio: &Portfolio) -> String {
        match self.model.names(portfolio) {
            names if names.is_empty() => "nothing".into(),
            names if names.len() > NAMED => counted(names.len(), "project"),
            names => names.join(", "),
        }
    }

    /// What opens when.
    pub(super) fn openings(&self, programme: &Programme) -> String {
        if !self.appraisal.is_staged || programme.last().is_empty() {
            return self.names(programme.last());
        }
        let stages = self
            .appraisal
            .stages
            .iter()
            .enumerate()
            .map(|(k, stage)| (stage.year, programme.opening_in(k)));
        let stages = stages.filter(|(_, opening)| !opening.is_empty());
        stages
            .map(|(year, opening)| format!("{year}: {}", self.names(&opening)))
            .collect::<Vec<_>>()
            .join(". ")
    }

    /// How `programme` differs from the recommended one.
    pub(super) fn changes(&self, programme: &Programme) -> String {
        let year = |stage: usize| self.appraisal.stages[stage].year;
        let change = |project: ProjectId| {
            let name = &self.model.projects[project.index()].name;
            Some(match (self.best.programme.stage_of(project), programme.stage_of(project)) {
                (before, after) if before == after => return None,
                (_, None) => format!("without {name}"),
                (None, Some(_)) if !self.appraisal.is_staged => format!("with {name}"),
                (None, Some(stage)) => format!("with {name} in {}", year(stage)),
                (Some(_), Some(stage)) => format!("{name} in {}", year(stage)),
            })
        };
        match self.model.rules.projects().filter_map(change).collect::<Vec<_>>() {
            changes if changes.is_empty() => "the same".into(),
            changes if changes.len() > NAMED => counted(changes.len(), "change"),
            changes => changes.join("; "),
        }
    }
}

/// The ratio of `worth` with its 90% range, or why there is none.
pub(super) fn ratio(worth: Option<Worth>) -> String {
    let shown = |bcr: Estimate| match Z90 * bcr.sd {
        range if range < VISIBLE * bcr.mean.abs().max(1.0) => decimal(bcr.mean),
        range => format!("{} ± {}", decimal(bcr.mean), decimal(range)),
    };
    worth.map_or("fixed by a rule".into(), |worth| worth.bcr().map_or("–".into(), shown))
}

/// A ratio as it is usually given, to two decimals.
pub(super) fn decimal(ratio: f64) -> String {
    format!("{ratio:.2}").replace('-', "−")
}

/// A chance or a share, never rounded to certainty.
pub(super) fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0..1.0 => "under 1%".into(),
        points if points > 99.0 && points <= 100.0 => "over 99%".into(),
        points => format!("{}%", rounded(points, 2)),
    }
}
