//! What every reader of demand is asked for.

use std::path::Path;

use super::{cells::Ends, options::InputOptions};
use crate::diagnostics::{Diagnostics, Location};

/// The part of a demand file that makes one trip table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// The matrices of an OMX file, or the columns of a long table, to add up.
    pub(crate) matrices: Vec<String>,
    /// The modes to take from a trip list; all that are driven, if empty.
    pub(crate) modes: Vec<String>,
    /// The first and last `depart` to take from a trip list.
    pub(crate) depart: Option<[f64; 2]>,
}

/// A demand file, which is read once into a table for each of `selections`.
pub(crate) struct DemandFile<'a> {
    pub(crate) path: &'a Path,
    pub(crate) selections: &'a [&'a Selection],
    pub(crate) options: &'a InputOptions,
    pub(crate) ends: &'a Ends<'a>,
    pub(crate) diagnostics: &'a Diagnostics,
}

impl DemandFile<'_> {
    /// Refuses selections that only a trip list could tell apart. A period's `depart` is for the
    /// trip lists beside this file, unless nothing else parts its trips.
    pub(super) fn require_no_modes(&self) -> Option<()> {
        let all = self.selections;
        let alike = |a: &Selection| all.iter().filter(|b| b.matrices == a.matrices).count();
        if all.iter().all(|selection| selection.modes.is_empty() && alike(selection) == 1) {
            return Some(());
        }
        let cause = "this is no trip list, so modes and depart cannot choose its trips";
        self.stop(cause, "Give each class and period a file or a matrix of its own")
    }

    /// Whether any selection names a matrix or a column.
    pub(super) fn names_matrices(&self) -> bool {
        self.selections.iter().any(|selection| !selection.matrices.is_empty())
    }

    pub(super) fn stop<T>(&self, cause: &str, remedy: &str) -> Option<T> {
        self.diagnostics.stop(&Location::file(self.path), cause, remedy)
    }
}
