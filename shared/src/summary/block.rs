//! The pieces that a summary is made of.

/// A paragraph or a table. It may hold any text of the user's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Block {
    /// Sentences, each to stand on a line of its own.
    Lines(Vec<String>),
    /// A header, and rows of as many cells.
    Table(Vec<String>, Vec<Vec<String>>),
}

impl Block {
    pub(super) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self::Table(header.iter().map(|&name| name.into()).collect(), rows.into_iter().collect())
    }
}
