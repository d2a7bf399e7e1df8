//! The largest inputs that are read. Each is checked before memory is taken for it.

use crate::diagnostics::{Diagnostics, Location};

/// The most that there may be of something.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) most: usize,
    of: &'static str,
}

pub(crate) const ZONES: Limit = Limit { most: 100_000, of: "zones" };
pub(crate) const NODES: Limit = Limit { most: 5_000_000, of: "nodes" };
pub(crate) const LINKS: Limit = Limit { most: 10_000_000, of: "links" };
pub(crate) const PAIRS: Limit = Limit { most: 200_000_000, of: "pairs with trips in one table" };
pub(crate) const PROJECTS: Limit = Limit { most: 10_000, of: "projects" };
pub(crate) const CLASSES: Limit = Limit { most: 100, of: "classes" };
pub(crate) const PERIODS: Limit = Limit { most: 100, of: "periods" };
pub(crate) const SCENARIOS: Limit = Limit { most: 100, of: "scenarios" };
pub(crate) const STAGES: Limit = Limit { most: 20, of: "stages" };
pub(crate) const YEARS: Limit = Limit { most: 200, of: "years in an appraisal" };
pub(crate) const GROUPS: Limit = Limit { most: 100, of: "groups" };
pub(crate) const RATE_TABLES: Limit = Limit { most: 1000, of: "tables of emission rates" };
pub(crate) const DEFAULTS: Limit = Limit { most: 1000, of: "tables of defaults" };
pub(crate) const DELAYS: Limit = Limit { most: 1000, of: "delay functions" };
pub(crate) const EVALUATIONS: Limit = Limit { most: 100_000_000, of: "evaluations" };
/// A row of a square matrix of the most zones has a sixth of this.
pub(crate) const LINE: Limit = Limit { most: 1 << 24, of: "bytes in one line or row" };
/// Of what is held whole: a study file, a GeoJSON file.
pub(crate) const DOCUMENT: Limit = Limit { most: 1 << 29, of: "bytes in one document" };
pub(crate) const CHUNK: Limit = Limit { most: 1 << 30, of: "bytes in one chunk of a matrix" };

/// The largest size of any number, so that no sum or product of a few overflows.
pub(crate) const MAGNITUDE: f64 = 1e50;

impl Limit {
    /// The cause of a fault, where the count is not known.
    pub(crate) fn passed(self) -> String {
        format!("there are more {} than the limit of {}", self.of, self.most)
    }

    /// `count`, if it is within the limit.
    pub(crate) fn admit(
        self,
        count: usize,
        location: &Location,
        diagnostics: &Diagnostics,
    ) -> Option<usize> {
        if count <= self.most {
            return Some(count);
        }
        let cause = format!("{count} {} are more than the limit of {}", self.of, self.most);
        diagnostics.stop(location, cause, "Correct the number, or use a smaller input")
    }
}
