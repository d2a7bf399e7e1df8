//! Settles whether the `1,234` of a table is a little over one or over a thousand.

use std::cell::{Cell, OnceCell};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::number::{self, Mark},
    wording::quoted,
};

/// How a table's numbers use points and commas.
#[derive(Default)]
pub(super) struct DecimalMark {
    /// The mark of its first number that can only be read one way, once that is known.
    first: OnceCell<Option<char>>,
    /// Whether any number has had the other mark as its decimal mark.
    mixed: Cell<bool>,
    /// The first number that was read as grouped digits.
    grouped: OnceCell<(Location, String)>,
    /// The first that nothing shows how to read.
    unsettled: OnceCell<(Location, String)>,
}

impl DecimalMark {
    /// The meaning of `text`, which is `value` if `mark` is a decimal mark. `first` looks ahead.
    #[inline]
    pub(super) fn read(
        &self,
        text: &str,
        value: f64,
        mark: Mark,
        separator: u8,
        first: impl FnOnce() -> Option<char>,
        location: impl FnOnce() -> Location,
    ) -> f64 {
        match mark {
            Mark::None => {}
            Mark::Certain(mark) if *self.first.get_or_init(|| Some(mark)) == Some(mark) => {}
            Mark::Certain(_) => self.mixed.set(true),
            Mark::Doubtful(mark) => match *self.first.get_or_init(first) {
                Some(decimal) if decimal == mark => {}
                Some(_) => {
                    self.grouped.get_or_init(|| (location(), text.to_owned()));
                    return number::plain(&text.replace(mark, "")).unwrap_or(value);
                }
                // Spreadsheets separate with semicolons just where the comma is the decimal mark.
                None if (mark == ',') == (separator == b';') => {}
                None => _ = self.unsettled.get_or_init(|| (location(), text.to_owned())),
            },
        }
        value
    }

    /// After the last row, says how doubtful numbers were read, or refuses them.
    pub(super) fn settle(&self, diagnostics: &Diagnostics) {
        let grouped = self.grouped.get();
        if let Some((location, text)) =
            self.unsettled.get().or(grouped.filter(|_| self.mixed.get()))
        {
            let cause =
                format!("{} may have a decimal mark or a thousands separator", quoted(text));
            let remedy = "Write numbers without thousands separators, or add a zero to a decimal";
            diagnostics.fault(location, cause, remedy);
        } else if let Some((location, text)) = grouped {
            diagnostics.note(format!(
                "{location}: {} and its like are in thousands, going by the table's decimals",
                quoted(text)
            ));
        }
    }
}
