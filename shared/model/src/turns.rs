//! Turn penalties and bans, and the network in which they are links.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    ids::{LinkId, LinkTypeId, NodeId, ProjectId},
    model::Model,
    network::{Link, Network, Node},
    project::LinkChange,
};

/// A movement from one link to the next, at a node that routes may pass through.
///
/// A penalty is in the network's time unit, and infinite for a ban.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Turn {
    /// The link that enters the junction.
    pub from: LinkId,
    /// The link that leaves it.
    pub to: LinkId,
    /// In the baseline.
    pub penalty: f64,
    /// The penalty once a project is built. Rules keep apart projects that differ on it.
    pub changes: Vec<(ProjectId, f64)>,
}

impl Turn {
    /// A turn that no project changes.
    pub fn new(from: LinkId, to: LinkId, penalty: f64) -> Self {
        Self { from, to, penalty, changes: Vec::new() }
    }

    /// The penalty where `is_built` says which projects are.
    pub fn penalty_with(&self, is_built: impl Fn(ProjectId) -> bool) -> f64 {
        self.changes.iter().find(|change| is_built(change.0)).map_or(self.penalty, |c| c.1)
    }
}

impl Model {
    /// This model with each of `turns` as a link of constant time, so that routes, totals and
    /// projects need know nothing more of them.
    ///
    /// Only junctions that have turns are split. Links and nodes keep their positions, and the new
    /// ones follow. A new node has the name and position of its junction.
    #[must_use]
    pub fn with_turns(mut self, turns: &[Turn]) -> Self {
        if turns.is_empty() {
            return self;
        }
        let listed: BTreeMap<_, _> = turns.iter().map(|t| ((t.from, t.to), t)).collect();
        let link_type = LinkTypeId::new(self.network.link_types.len());
        self.network.link_types.push("turn".into());
        for (from, to, movement) in split_junctions(&mut self.network, turns) {
            let turn = movement.and_then(|movement| listed.get(&movement));
            let penalty = turn.map_or(0.0, |turn| turn.penalty);
            let (link, open) = (LinkId::new(self.network.links.len()), penalty.is_finite());
            let time = if open { penalty } else { 0.0 };
            let constant = Link { b: 0.0, link_type, open, ..Link::new(from, to, 1.0, time) };
            self.network.links.push(constant);
            for &(project, penalty) in turn.into_iter().flat_map(|turn| &turn.changes) {
                self.projects[project.index()].changes.push(LinkChange {
                    link,
                    open: Some(penalty.is_finite()),
                    free_flow_time: penalty.is_finite().then_some(penalty),
                    ..LinkChange::default()
                });
            }
        }
        self
    }
}

/// The nodes of one side of a split junction, by the link that has one to itself. The links that
/// are in no listed turn share that of `None`.
type Side = BTreeMap<Option<LinkId>, NodeId>;

/// A link that a split junction needs: its ends, and the two links that alone it joins.
type JunctionLink = (NodeId, NodeId, Option<(LinkId, LinkId)>);

/// Moves the ends of the links at each junction of `turns` to new nodes.
fn split_junctions(network: &mut Network, turns: &[Turn]) -> Vec<JunctionLink> {
    let Network { nodes, links, zones, .. } = network;
    let mut junctions: BTreeMap<NodeId, [Side; 2]> =
        turns.iter().map(|turn| (links[turn.from.index()].to, Default::default())).collect();
    let listed: BTreeSet<_> =
        turns.iter().flat_map(|turn| [(0, turn.from), (1, turn.to)]).collect();
    for (position, link) in (0..).map(LinkId).zip(links) {
        for (side, end) in [&mut link.to, &mut link.from].into_iter().enumerate() {
            let Some(sides) = junctions.get_mut(end) else { continue };
            let own = listed.contains(&(side, position)).then_some(position);
            *end = *sides[side].entry(own).or_insert_with(|| {
                nodes.push(Node { through: true, ..nodes[end.index()].clone() });
                NodeId::new(nodes.len() - 1)
            });
        }
    }
    let zoned: BTreeSet<_> = zones.iter().map(|zone| zone.node).collect();
    let mut needed = Vec::new();
    for (junction, [arrivals, departures]) in junctions {
        for (from, &arrival) in &arrivals {
            needed.extend(departures.iter().map(|(to, &node)| (arrival, node, from.zip(*to))));
        }
        // Trips that start or end at the junction make no turn there.
        nodes[junction.index()].through = false;
        if zoned.contains(&junction) {
            needed.extend(arrivals.values().map(|&arrival| (arrival, junction, None)));
            needed.extend(departures.values().map(|&departure| (junction, departure, None)));
        }
    }
    needed
}
