//! The columns of `projects.csv` that an appraisal reads: upkeep, life and the years for opening.

use braess_model::ProjectTerms;

use crate::{
    formats::{
        number::Range,
        table::{Column, Table},
    },
    wording::quoted,
};

pub(super) const NAMES: [[&str; 2]; 4] = [
    ["upkeep", "annual_upkeep"],
    ["life", "life_years"],
    ["earliest", "earliest_year"],
    ["latest", "latest_year"],
];

/// The last year that four digits hold.
const LAST_YEAR: f64 = 9999.0;

pub(super) struct TermColumns([Column; 4]);

impl TermColumns {
    pub(super) fn find(table: &Table) -> Self {
        Self(NAMES.map(|names| table.column(&names)))
    }

    /// The terms on a project's first row.
    pub(super) fn read(&self, table: &Table) -> ProjectTerms {
        let [upkeep, life, earliest, latest] = self.0;
        let year = |column: Column| {
            let year = table.optional(column, Range::Between(0.0, LAST_YEAR))?;
            if year.fract() != 0.0 {
                table.fault(
                    format!("{} is {year}", table.name(column)),
                    "Write a year, such as 2035",
                );
            }
            Some(year as i32)
        };
        let mut terms = ProjectTerms::default();
        terms.upkeep = table.optional(upkeep, Range::FromZero).unwrap_or(0.0);
        terms.life = table.optional(life, Range::Positive);
        (terms.earliest, terms.latest) = (year(earliest), year(latest));
        if let Some((earliest, latest)) = terms.earliest.zip(terms.latest).filter(|(a, b)| a > b) {
            table.fault(
                format!("the earliest year, {earliest}, is after the latest, {latest}"),
                "Put them in order",
            );
        }
        terms
    }

    /// A later row of the project `name` may repeat the `first` row's terms, or leave them blank.
    pub(super) fn check_repeat(&self, table: &Table, name: &str, first: ProjectTerms) {
        let here = self.read(table);
        let same = [
            here.upkeep == first.upkeep,
            here.life == first.life,
            here.earliest == first.earliest,
            here.latest == first.latest,
        ];
        for (&column, _) in
            self.0.iter().zip(same).filter(|&(&column, same)| !same && !table.is_blank(column))
        {
            let cause = format!(
                "{} has another {} here than on its first row",
                quoted(name),
                table.name(column)
            );
            table.fault(cause, "Give it once, for the whole project, on the first row");
        }
    }
}
