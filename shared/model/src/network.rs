//! Roads: nodes, directed links and the zones that trips start and end in.

use serde::{Deserialize, Serialize};

use crate::{LinkId, LinkTypeId, NodeId, Units};

/// Every road that exists or could be built. Portfolios change links; they never change the graph.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// Junctions and centroids.
    pub nodes: Vec<Node>,
    /// The file's links in its own order, then those that only projects add.
    pub links: Vec<Link>,
    /// How many of `links` stand in the network file.
    pub links_in_file: usize,
    /// The user's id of each link; empty where the format has none.
    pub link_names: Vec<String>,
    /// Where trips start and end.
    pub zones: Vec<Zone>,
    /// The user's names for link types.
    pub link_types: Vec<String>,
    /// The units of every time and length here.
    pub units: Units,
}

impl Network {
    /// A link as people know it: its tail and head.
    pub fn describe(&self, link: LinkId) -> String {
        let Link { from, to, .. } = self.links[link.index()];
        format!("{} to {}", self.nodes[from.index()].name, self.nodes[to.index()].name)
    }

    /// Whether braess added the link itself, as it does a zone's connectors. Past the file's links,
    /// those are open in the baseline, where a project's are closed.
    pub fn is_virtual(&self, link: LinkId) -> bool {
        link.index() >= self.links_in_file && self.links[link.index()].open
    }

    /// A link's length over its free-flow time in miles an hour, if it has both.
    pub fn free_flow_mph(&self, link: &Link) -> Option<f64> {
        let (miles, hours) = (
            link.length * self.units.length.miles(),
            link.free_flow_time * self.units.time.hours(),
        );
        (miles > 0.0 && hours > 0.0).then(|| miles / hours)
    }
}

/// A junction or a centroid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// The user's id, unchanged.
    pub name: String,
    /// Whether routes may pass through; otherwise they only start or end here.
    pub through: bool,
    /// East and north, in the input's own coordinate system.
    pub position: Option<[f64; 2]>,
}

/// An origin and destination of trips.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Zone {
    /// The user's id, unchanged.
    pub name: String,
    /// Where its trips enter and leave the network.
    pub node: NodeId,
}

/// One direction of a road. Its time at flow x is `free_flow_time * (1 + b * (x / capacity)^power)`.
///
/// Every number is finite, none but `toll` is negative, and `capacity` is positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    /// The tail.
    pub from: NodeId,
    /// The head.
    pub to: NodeId,
    /// Passenger-car equivalents in the demand's period.
    pub capacity: f64,
    /// In the network's length unit.
    pub length: f64,
    /// In the network's time unit.
    pub free_flow_time: f64,
    /// The delay at capacity, as a share of the free-flow time.
    pub b: f64,
    /// How sharply delay grows with flow.
    pub power: f64,
    /// In the user's money; a toll factor turns it into time.
    pub toll: f64,
    /// Decides its emissions and which classes may use it.
    pub link_type: LinkTypeId,
    /// False for a link that is not built yet, or has been removed.
    pub open: bool,
}
