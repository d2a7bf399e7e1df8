//! Where every demand format puts its trips: ids become zones, and repeated pairs add up.

use std::{collections::BTreeSet, fmt, str::FromStr};

use braess_model::{Network, ZoneId};
use serde::{Deserialize, de::value};

use super::names::{self, Names};
use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
    wording::{counted, listed, quoted, rounded},
};

/// What the ids in demand files name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DemandIds {
    /// The network's zones.
    #[default]
    Zones,
    /// Its nodes: each that has trips becomes a zone.
    Nodes,
}

impl FromStr for DemandIds {
    type Err = value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(value::StrDeserializer::new(text))
    }
}

impl fmt::Display for DemandIds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The ids that trips may start and end at.
pub(crate) struct Ends<'a> {
    network: &'a Network,
    kind: DemandIds,
    names: Names,
    /// Zones that lie on several nodes, and so are not in the network.
    spread: &'a [String],
}

impl<'a> Ends<'a> {
    pub(crate) fn new(network: &'a Network, spread: &'a [String], kind: DemandIds) -> Self {
        let names = match kind {
            DemandIds::Zones => network.zones.iter().map(|zone| &zone.name).collect(),
            DemandIds::Nodes => network.nodes.iter().map(|node| &node.name).collect(),
        };
        Self { network, kind, names, spread }
    }

    /// With [`DemandIds::Nodes`] this is a node's position, until the zones are known.
    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<ZoneId> {
        self.names.find(name).map(ZoneId::new)
    }

    /// The same for an id that is a whole number; may miss a very large one.
    #[inline]
    pub(crate) fn find_number(&self, id: usize) -> Option<ZoneId> {
        self.names.find_small(id).map(ZoneId::new)
    }

    /// How many zones the network file has.
    pub(crate) fn zones(&self) -> usize {
        self.network.zones.len()
    }

    fn explain(&self, unknown: &Unknown, diagnostics: &Diagnostics) {
        let mut ids: Vec<_> = unknown.ids.iter().collect();
        ids.sort_by_key(|id| names::order(id));
        let nodes: Names = self.network.nodes.iter().map(|node| &node.name).collect();
        let (kind, remedy) = match self.kind {
            DemandIds::Nodes => ("node", "Correct the ids, or add the nodes to the network"),
            _ if ids.iter().all(|id| nodes.find(id).is_some()) => (
                "zone",
                "Each is a node's id: if the file names nodes, set ids = \"nodes\" under [demand], \
                 or --ids nodes; if not, correct the ids",
            ),
            _ if ids.iter().all(|id| self.spread.contains(id)) => (
                "zone",
                "Several nodes carry that zone_id: give one of them the node_type centroid",
            ),
            _ => ("zone", "Correct the ids, or add the zones to the network"),
        };
        let cause = format!(
            "{} trips start or end at {}: {}",
            rounded(unknown.trips),
            counted(ids.len(), &format!("unknown {kind}")),
            listed(ids.iter().map(|id| quoted(id))),
        );
        diagnostics.fault(&unknown.first, cause, remedy);
    }
}

/// The trips of one table, as they are read.
#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) list: Vec<(ZoneId, ZoneId, f64)>,
    /// The factors that a TNTP trips file gives for its own travellers.
    pub(crate) factors: super::Factors,
    /// The length of `list` after its last merge.
    merged: usize,
    repeats: usize,
    unknown: Option<Unknown>,
}

struct Unknown {
    first: Location,
    ids: BTreeSet<String>,
    trips: f64,
}

impl Cells {
    /// Adds trips between two ids. An unknown id does no harm while it has no trips.
    #[inline]
    pub(crate) fn add(
        &mut self,
        ends: &Ends,
        pair: [&str; 2],
        trips: f64,
        location: impl FnOnce() -> Location,
    ) {
        if trips == 0.0 {
            return;
        }
        if let (Some(origin), Some(destination)) = (ends.find(pair[0]), ends.find(pair[1])) {
            return self.push(origin, destination, trips);
        }
        let start = || Unknown { first: location(), ids: BTreeSet::new(), trips: 0.0 };
        let unknown = self.unknown.get_or_insert_with(start);
        unknown.trips += trips;
        if unknown.ids.len() < limits::ZONES.most {
            let lacking = pair.into_iter().filter(|id| ends.find(id).is_none());
            unknown.ids.extend(lacking.map(String::from));
        }
    }

    /// Adds some trips between two known ends.
    #[inline]
    pub(crate) fn push(&mut self, origin: ZoneId, destination: ZoneId, trips: f64) {
        if self.merged > limits::PAIRS.most {
            return;
        }
        self.list.push((origin, destination, trips));
        // Merging as the list grows keeps its size to that of the table, not of the file.
        if self.list.len() > self.merged + (self.merged / 2).max(1 << 20) {
            self.merge();
        }
    }

    fn merge(&mut self) {
        let before = self.list.len();
        self.list.sort_by_key(|cell| (cell.0, cell.1));
        self.list.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if same { next.2 } else { 0.0 };
            same
        });
        self.merged = self.list.len();
        self.repeats += before - self.merged;
    }

    /// Ends a table that lists each pair once.
    pub(crate) fn close_matrix(&mut self, ends: &Ends, file: &Location, diagnostics: &Diagnostics) {
        self.close(ends, file, diagnostics);
        if self.repeats > 0 {
            let repeats = counted(self.repeats, "time");
            let text =
                format!("a pair of zones is listed again {repeats}; its trips were added up");
            diagnostics.warn(file, text);
        }
    }

    /// Ends a table, and reports the ids that it could not place.
    pub(crate) fn close(&mut self, ends: &Ends, file: &Location, diagnostics: &Diagnostics) {
        self.merge();
        limits::PAIRS.admit(self.merged, file, diagnostics);
        if let Some(unknown) = self.unknown.take() {
            ends.explain(&unknown, diagnostics);
        }
    }
}
