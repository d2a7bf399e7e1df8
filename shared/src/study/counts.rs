//! The `[counts]` table.

use std::path::{Path, PathBuf};

use braess_model::Counts;

use super::{definition::Study, keys::Keys};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        counts::{self, CountColumns},
        number::Range,
        options::InputOptions,
    },
};

#[derive(Default)]
pub(super) struct CountKeys {
    file: Option<PathBuf>,
    column: Option<String>,
    modelled: Option<String>,
    screenline: Option<String>,
    hours: Option<f64>,
}

impl CountKeys {
    pub(super) fn read(keys: &Keys, folder: &Path) -> Self {
        if keys.exists() {
            keys.require("file");
        }
        let [column, modelled, screenline] =
            ["column", "modelled", "screenline"].map(|key| keys.text(key));
        Self {
            file: keys.file("file", folder),
            column,
            modelled,
            screenline,
            hours: keys.number("hours", Range::Positive),
        }
    }

    pub(super) fn counts(
        &self,
        options: &InputOptions,
        study: &Study,
        diagnostics: &Diagnostics,
    ) -> Option<Counts> {
        let file = options.counts.as_ref().or(self.file.as_ref())?;
        let model = &study.inputs.model;
        if study.appraisal.as_ref().is_some_and(|appraisal| appraisal.is_staged) {
            let name = &model.scenarios[model.main_scenario().index()].name;
            let text = format!(
                "the report sets these counts against the demand of a stage ({name}), not of the year that they were made in"
            );
            diagnostics.warn(&Location::file(file), text);
        }
        let columns = CountColumns {
            count: options.count_column.as_deref().or(self.column.as_deref()),
            modelled: self.modelled.as_deref(),
            screenline: self.screenline.as_deref(),
        };
        let stations = counts::read(file, &columns, &model.network, diagnostics)?;
        let hours = self.hours.unwrap_or_else(|| {
            let hours =
                model.periods.iter().map(|period| period.weight * period.capacity_factor).sum();
            diagnostics.note(format!(
                "For GEH, the counts are taken to cover {hours} h; hours under [counts] sets that"
            ));
            hours
        });
        Some(Counts::new(stations, hours))
    }
}
