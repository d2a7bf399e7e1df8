//! Where every demand format puts its trips: ids become zones, and repeated pairs add up.

use std::collections::BTreeSet;

use braess_model::{Network, ZoneId};

use super::{
    names::{self, Names},
    network_file::{Factors, NetworkFile},
    options::DemandIds,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
    proposal::Proposal,
    wording::{counted, listed, quoted, rounded},
};

/// The ids that trips may start and end at.
pub(crate) struct Ends<'a> {
    network: &'a Network,
    kind: DemandIds,
    names: Names,
    /// Zones that have several centroids, and so are not in the network.
    ambiguous: &'a [String],
    doubtful_zero: bool,
}

impl<'a> Ends<'a> {
    pub(crate) fn new(roads: &'a NetworkFile, kind: DemandIds) -> Self {
        let NetworkFile { network, zoning, .. } = roads;
        let names = match kind {
            DemandIds::Zones => network.zones.iter().map(|zone| &zone.name).collect(),
            DemandIds::Nodes => network.nodes.iter().map(|node| &node.name).collect(),
        };
        let (ambiguous, doubtful_zero) = (&zoning.ambiguous, zoning.doubtful_zero);
        Self { network, kind, names, ambiguous, doubtful_zero }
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
        self.network.zones.len() - usize::from(self.doubtful_zero)
    }

    /// Whether a file for `count` zones may be for this network.
    pub(crate) fn has_zones(&self, count: usize) -> bool {
        (self.zones()..=self.network.zones.len()).contains(&count)
    }

    /// Proposes that nodes 1 to `count` are the zones, if the network has none.
    pub(crate) fn propose_zones(&self, count: usize, diagnostics: &Diagnostics) {
        if self.zones() == 0 {
            let reason =
                format!("The trips are for {count} zones, so the first nodes are centroids");
            diagnostics.propose(Proposal::new("zones", count, reason));
        }
    }

    fn explain(&self, unknown: &Unknown, diagnostics: &Diagnostics) {
        let mut ids: Vec<_> = unknown.ids.iter().collect();
        ids.sort_by_key(|id| names::order(id));
        let nodes: Names = self.network.nodes.iter().map(|node| &node.name).collect();
        let zones: Names = self.network.zones.iter().map(|zone| &zone.name).collect();
        let ambiguous: Names = self.ambiguous.iter().collect();
        let is_position =
            |id: &&String| names::bare(id).parse().is_ok_and(|id: usize| id < self.zones());
        let (kind, remedy) = match self.kind {
            _ if names::bare(ids[0]) == "0" && ids.iter().all(is_position) => (
                if self.kind == DemandIds::Nodes { "node" } else { "zone" },
                "If the file counts zones from 0, write their ids in place of their positions; if \
                 not, take these trips out",
            ),
            DemandIds::Nodes if ids.iter().all(|id| zones.find(id).is_some()) => (
                "node",
                "Each is a zone's id: if the file names zones, set ids = \"zones\" under [demand], \
                 or --ids zones; if not, correct the ids",
            ),
            DemandIds::Nodes => ("node", "Correct the ids, or add the nodes to the network"),
            _ if ids.iter().all(|id| ambiguous.find(id).is_some()) => (
                "zone",
                "Several centroids carry that zone_id: keep one, and join the others' links to it",
            ),
            _ if ids.iter().all(|id| nodes.find(id).is_some()) => {
                let reason = "The trips have ids that are nodes' and no zone's";
                diagnostics.propose(Proposal::text("ids", "nodes", reason).under("demand"));
                (
                    "zone",
                    "Each is a node's id: if the file names nodes, set ids = \"nodes\" under [demand], \
                 or --ids nodes; if not, correct the ids",
                )
            }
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
    pub(crate) factors: Factors,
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
        self.merge_if_grown();
    }

    /// Adds those of an origin's `trips` to each of `destinations` that are not zero.
    pub(crate) fn push_row(&mut self, origin: ZoneId, destinations: &[ZoneId], trips: &[f64]) {
        if self.merged > limits::PAIRS.most {
            return;
        }
        let mut end = self.list.len();
        self.list.resize(end + trips.len(), Default::default());
        // A zero is written and then written over, since a jump past each would be mispredicted.
        for (&destination, &trips) in destinations.iter().zip(trips) {
            self.list[end] = (origin, destination, trips);
            end += usize::from(trips != 0.0);
        }
        self.list.truncate(end);
        self.merge_if_grown();
    }

    /// Merging as the list grows keeps its size to that of the table, not of the file.
    #[inline]
    fn merge_if_grown(&mut self) {
        if self.list.len() > self.merged + (self.merged / 2).max(1 << 20) {
            self.merge();
        }
    }

    fn merge(&mut self) {
        let before = self.list.len();
        if self.list.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)) {
            self.merged = before;
            return;
        }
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
