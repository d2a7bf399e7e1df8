//! What every reader of networks gives.

use std::{
    collections::{BTreeMap, HashSet},
    rc::Rc,
};

use braess_model::{LengthUnit, LinkId, Network, NodeId, SpeedUnit};

use super::{geometry::Shape, link_columns::LinkColumns, options::CapacityPer};
use crate::diagnostics::Location;

/// The type of a link that is given none.
pub(super) const NO_TYPE: &str = "none";

/// The delay curve of a link that is given none: b and the power of the Bureau of Public Roads.
pub(super) const USUAL_CURVE: (f64, f64) = (0.15, 4.0);

/// A network, and what else its file says.
pub(crate) struct NetworkFile {
    pub(crate) network: Network,
    pub(crate) file: Location,
    /// False if it has faults, so that a link that it lacks may only be an echo of those.
    pub(crate) is_whole: bool,
    pub(crate) factors: Factors,
    /// What its column of capacities was for.
    pub(crate) capacity_per: CapacityPer,
    /// Links that are projects of their own, with their costs.
    pub(crate) candidates: Vec<(LinkId, f64)>,
    pub(crate) zoning: Zoning,
    /// For each link of a table; none for TNTP.
    pub(crate) details: Vec<LinkDetails>,
    /// That table's columns.
    pub(crate) header: Vec<String>,
    /// The length unit that the files state or imply, and what does so.
    pub(crate) length_unit: Option<(LengthUnit, &'static str)>,
    /// The unit of its speeds, if any time was worked out from a length and a speed.
    pub(crate) speed_unit: Option<SpeedUnit>,
    /// The time that a length of one takes at a speed of one.
    pub(crate) pace: f64,
    /// The hours that its trips are spread over, if the files say so: its capacities are for one.
    pub(crate) hours: Option<(f64, Location)>,
    pub(crate) columns: LinkColumns,
    /// The bare ids of the rows that cars cannot use.
    pub(crate) left_out: HashSet<String>,
}

impl NetworkFile {
    pub(super) fn new(file: Location) -> Self {
        Self {
            network: Network::default(),
            file,
            is_whole: true,
            pace: 1.0,
            capacity_per: CapacityPer::Link,
            factors: Factors::default(),
            candidates: Vec::new(),
            zoning: Zoning::default(),
            details: Vec::new(),
            header: Vec::new(),
            length_unit: None,
            speed_unit: None,
            hours: None,
            columns: LinkColumns::default(),
            left_out: HashSet::new(),
        }
    }
}

/// What a table says of a link that the solver has no use for.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct LinkDetails {
    pub(crate) lanes: Option<f64>,
    /// Whether its type calls it a connector.
    pub(crate) is_connector: bool,
    /// As it is drawn, which may be against the traffic. Kept only for a map.
    pub(crate) shape: Option<Rc<Shape>>,
    /// Its row. Kept only for projects that choose links by it.
    pub(crate) cells: Option<Rc<[String]>>,
}

/// What a file says of zones that cannot be settled until the trips are read.
#[derive(Default)]
pub(crate) struct Zoning {
    /// By name, the nodes of each zone that lies on several and has no centroid. The first stands
    /// for it until it is given one.
    pub(crate) areas: BTreeMap<String, Vec<NodeId>>,
    /// Zones that have several centroids, and so are not in the network.
    pub(crate) ambiguous: Vec<String>,
    /// Whether the first zone is called 0, which means no zone unless it turns out to have trips.
    pub(crate) doubtful_zero: bool,
    /// Nodes that are closed to through traffic only for being centroids, zones' or not.
    pub(crate) centroids: Vec<NodeId>,
}

/// What tolls and lengths are worth in time, where that is stated.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Factors {
    pub(crate) toll: Option<f64>,
    pub(crate) distance: Option<f64>,
}

impl Factors {
    pub(crate) fn or(self, other: Self) -> Self {
        Self { toll: self.toll.or(other.toll), distance: self.distance.or(other.distance) }
    }
}
