//! Rows of one kind that deserve a word, but only one.

use crate::{
    diagnostics::{Diagnostics, Location},
    wording::counted,
};

#[derive(Default)]
pub(super) struct RowCount {
    first_line: usize,
    rows: usize,
}

impl RowCount {
    pub(super) fn add(&mut self, line: usize) {
        if self.rows == 0 {
            self.first_line = line;
        }
        self.rows += 1;
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn first(&self, file: &Location) -> Location {
        file.line(self.first_line)
    }

    /// Warns with `text` if there are any. Each is a `noun`.
    pub(super) fn warn(&self, file: &Location, text: &str, noun: &str, diagnostics: &Diagnostics) {
        if self.rows > 0 {
            let count = counted(self.rows, noun);
            diagnostics.warn(&self.first(file), format!("{text} ({count}, this the first)"));
        }
    }
}
