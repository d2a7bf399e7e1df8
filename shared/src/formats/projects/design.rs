//! From a project's lanes and speeds to the capacities and times of its links.

use braess_model::{Link, LinkChange, LinkId, LinkTypeId, NodeId};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        names,
        network_file::NetworkFile,
        number::median,
        options::{InputOptions, LinkDefaults},
    },
    wording::{quoted, rounded},
};

/// A road as engineers describe it. A capacity or a time that is given outright comes first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Design {
    pub(crate) lanes: Option<f64>,
    pub(crate) lane_capacity: Option<f64>,
    /// In the network's speed unit.
    pub(crate) speed: Option<f64>,
}

/// What a design is worked out against.
pub(crate) struct Designer<'a> {
    pub(crate) roads: &'a NetworkFile,
    pub(crate) options: &'a InputOptions,
}

impl Designer<'_> {
    pub(crate) fn lanes(&self, link: LinkId) -> Option<f64> {
        self.roads.details.get(link.index())?.lanes
    }

    pub(crate) fn speed(&self, link: &Link) -> Option<f64> {
        (link.free_flow_time > 0.0).then(|| link.length / link.free_flow_time * self.roads.pace)
    }

    /// Completes `change`, which is to an existing link.
    pub(super) fn alter(
        &self,
        change: &mut LinkChange,
        design: Design,
        location: &Location,
        diagnostics: &Diagnostics,
    ) -> Option<()> {
        let link = &self.roads.network.links[change.link.index()];
        let lacking = |what: &str, remedy: &str| {
            let cause = format!(
                "the network gives link {} no {what}",
                self.roads.network.describe(change.link)
            );
            diagnostics.stop(location, cause, remedy)
        };
        if design.lanes.or(design.lane_capacity).is_some() && change.capacity.is_none() {
            let old = self.lanes(change.link);
            let each = design.lane_capacity.or(old.map(|lanes| link.capacity / lanes));
            let whole = design.lanes.or(old).zip(each).map(|(lanes, each)| lanes * each);
            change.capacity = Some(whole.or_else(|| {
                lacking("lanes", "Give the project both lanes and lane_capacity, or a capacity")
            })?);
        }
        if change.length.is_some() && change.free_flow_time.or(design.speed).is_none() {
            diagnostics.warn(location, "the link gets a new length but keeps its free-flow time; give a speed or a time too");
        }
        if let Some(speed) = design.speed {
            let length = Some(change.length.unwrap_or(link.length)).filter(|&length| length > 0.0);
            let length = length
                .or_else(|| lacking("length", "Give the project a length, or a free_flow_time"))?;
            change.free_flow_time = Some(length / speed * self.roads.pace);
        }
        Some(())
    }

    /// Completes `change`, which adds a link between `ends`. With lanes, whatever else is left out
    /// is as on other links of its type.
    pub(super) fn create(
        &self,
        change: &mut LinkChange,
        mut design: Design,
        ends: (NodeId, NodeId),
        location: &Location,
        diagnostics: &Diagnostics,
    ) {
        if let Some(link_type) = change.link_type.filter(|_| design.lanes.is_some()) {
            let name = quoted(&self.roads.network.link_types[link_type.index()]);
            let assume = |what: &str, value: Option<f64>| {
                value.inspect(|&value| {
                    diagnostics.note(format!(
                        "New links of the type {name} take its usual {what}, {}",
                        rounded(value)
                    ))
                })
            };
            design.lane_capacity = design.lane_capacity.or_else(|| {
                change.capacity.is_none().then_some(())?;
                let each = |id, link: &Link| Some(link.capacity / self.lanes(id)?);
                assume(
                    "capacity of a lane",
                    self.default(link_type, |d| d.capacity).or(self.typical(link_type, each)),
                )
            });
            if design.speed.or(change.free_flow_time).is_none() {
                let typical = || self.typical(link_type, |_, link| self.speed(link));
                design.speed =
                    assume("speed", self.default(link_type, |d| d.free_speed).or_else(typical));
            }
            change.b = change.b.or(self.typical(link_type, |_, link| Some(link.b)));
            change.power = change.power.or(self.typical(link_type, |_, link| Some(link.power)));
        }
        change.capacity =
            change.capacity.or(design.lane_capacity.map(|each| each * design.lanes.unwrap_or(1.0)));
        if let Some(speed) = design.speed {
            change.length = change.length.or_else(|| {
                let length = self.length_between(ends)?;
                diagnostics.warn(
                    location,
                    format!(
                        "the new link has no length, and takes {} from the coordinates",
                        rounded(length)
                    ),
                );
                Some(length)
            });
            change.free_flow_time = change.length.map(|length| length / speed * self.roads.pace);
        }
    }

    fn default(&self, link_type: LinkTypeId, of: fn(&LinkDefaults) -> Option<f64>) -> Option<f64> {
        let own = names::bare(&self.roads.network.link_types[link_type.index()]);
        let names_it = |table: &&LinkDefaults| {
            table.link_types.iter().any(|name| names::bare(name).eq_ignore_ascii_case(own))
        };
        self.options.defaults.iter().filter(names_it).find_map(of)
    }

    fn in_file(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        let network = &self.roads.network;
        (0..).map(LinkId::new).zip(&network.links[..network.links_in_file])
    }

    fn typical(
        &self,
        link_type: LinkTypeId,
        value: impl Fn(LinkId, &Link) -> Option<f64>,
    ) -> Option<f64> {
        let alike = self.in_file().filter(|(_, link)| link.link_type == link_type);
        median(alike.filter_map(|(id, link)| value(id, link)))
    }

    /// The straight line, times the network's usual length for one.
    fn length_between(&self, ends: (NodeId, NodeId)) -> Option<f64> {
        let nodes = &self.roads.network.nodes;
        let in_degrees = nodes
            .iter()
            .filter_map(|node| node.position)
            .all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0);
        let straight = |(from, to): (NodeId, NodeId)| {
            let (a, b) = nodes[from.index()].position.zip(nodes[to.index()].position)?;
            let narrowing = if in_degrees { a[1].to_radians().cos() } else { 1.0 };
            Some(((a[0] - b[0]) * narrowing).hypot(a[1] - b[1]))
        };
        let ratios = self
            .in_file()
            .filter_map(|(_, link)| Some(link.length / straight((link.from, link.to))?));
        Some(straight(ends)? * median(ratios)?)
    }
}
