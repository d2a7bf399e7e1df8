//! The flows against the study's counts.

use std::{fs, io, path::Path};

use braess_report::Validation;
use braess_shared::{Network, Study};

use super::period::SolvedPeriod;
use crate::{output, usage::Usage};

/// Refuses to solve for files that there would be nothing to put in.
pub(super) fn check(study: &Study, is_wanted: bool) -> Result<(), Usage> {
    match is_wanted && study.labels.counts.is_none() {
        true => {
            Err(Usage("--validation needs counts: give --counts, or [counts] in the study".into()))
        }
        false => Ok(()),
    }
}

pub(super) fn of<'a>(study: &'a Study, day: &[SolvedPeriod]) -> Option<Validation<'a>> {
    let counts = study.labels.counts.as_ref()?;
    let periods: Vec<_> =
        day.iter().map(|solved| (solved.period.weight, solved.equilibrium.flows())).collect();
    Some(Validation::new(counts, |link| {
        periods.iter().map(|(weight, flows)| weight * flows[link]).sum()
    }))
}

/// A table for each comparison, each after an empty line.
pub(super) fn text(validation: &Validation) -> String {
    let tables = validation.comparisons().iter().map(|comparison| {
        format!(
            "\n\n{}\n{}",
            comparison.title(),
            output::table(&comparison.header(), &comparison.rows())
        )
    });
    tables.collect()
}

pub(super) fn write(path: &Path, validation: &Validation, network: &Network) -> io::Result<()> {
    match path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        true => fs::write(path, validation.svg()),
        false => fs::write(path, validation.csv(network)?),
    }
}
