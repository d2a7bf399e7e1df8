//! What cards change and delete on links that are there.

use braess_model::{LinkChange, LinkId};

use super::{selection, yaml::Node};
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        agency_table,
        names::{self, intern_type},
        number::{self, Range},
        options::{CapacityPer, InputOptions},
        projects::{Links, Listed, design::Design, links::Row},
        table,
    },
    wording::{quoted, rounded},
};

/// A property that bears on the traffic.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Property {
    Lanes,
    Speed,
    Length,
    Toll,
    Type,
    Access,
    /// For buses or trains only.
    Reserved,
    /// Of a lane or of the link, as the network has it.
    Capacity,
}

/// Each with its key under `[network.columns]`, and its other names.
const PROPERTIES: [(Property, &str, &[&str]); 8] = [
    (Property::Lanes, "lanes", &[]),
    (Property::Speed, "free_speed", &["speed"]),
    (Property::Length, "length", &["distance"]),
    (Property::Toll, "toll", &["price"]),
    (Property::Type, "link_type", &["roadway", "facility_type"]),
    (Property::Reserved, "bus_only", &["rail_only"]),
    (Property::Capacity, "capacity", &[]),
    (Property::Access, "access", &["drive_access"]),
];
/// The keys that limit a value to some times or vehicles.
const SCOPES: [&str; 5] = ["scoped", "timespan", "timeofday", "category", "group"];
/// Words in the names of properties that do not.
const IRRELEVANT: [&str; 15] = [
    "name",
    "ref",
    "id",
    "bike",
    "bicycle",
    "walk",
    "transit",
    "trn",
    "bus",
    "rail",
    "county",
    "geometry",
    "notes",
    "shstReferenceId",
    "shstGeometryId",
];

impl Property {
    /// The one that `name` stands for. Any other that could matter gets a warning or a fault.
    pub(super) fn named(
        name: &str,
        value: &Node,
        options: &InputOptions,
        diagnostics: &Diagnostics,
    ) -> Option<Self> {
        let known = PROPERTIES.iter().find(|(_, key, others)| {
            let columns = agency_table::named(options, key).unwrap_or_default();
            table::is_among(name, others)
                || table::is_among(name, &[key])
                || table::matches(columns, &[name]) > 0
        });
        if name.starts_with("ML_") {
            refuse_managed_lanes(value, diagnostics);
        } else if known.is_some() && SCOPES.iter().any(|key| value.get(key).is_some()) {
            let cause = format!("{name} differs by time or by vehicle, which a project cannot");
            return diagnostics.stop(
                &value.location,
                cause,
                "Take out scoped, and set the value of the period that is modelled",
            );
        } else if known.is_none() && !table::mentions(name, &IRRELEVANT) {
            let file = Location::file(value.location.path());
            diagnostics.account(&file, name, Fate::Unused);
        }
        known.map(|known| known.0)
    }

    pub(super) fn range(self) -> Range {
        match self {
            Self::Toll => Range::Any,
            Self::Speed | Self::Capacity => Range::Positive,
            _ => Range::FromZero,
        }
    }

    /// Puts `value` into `row`. No lanes, or no access, closes the link.
    pub(super) fn set(self, row: &mut Row, value: f64, links: &Links) {
        match self {
            Self::Lanes | Self::Access if value == 0.0 => row.change.open = Some(false),
            Self::Reserved if value > 0.0 => row.change.open = Some(false),
            Self::Capacity if links.roads.capacity_per == CapacityPer::Lane => {
                row.design.lane_capacity = Some(value)
            }
            Self::Capacity => row.change.capacity = Some(value),
            Self::Lanes => row.design.lanes = Some(value),
            Self::Speed => row.design.speed = Some(value),
            Self::Length => row.change.length = Some(value),
            Self::Toll => row.change.toll = Some(value),
            Self::Type | Self::Access | Self::Reserved => {}
        }
    }

    fn of(self, id: LinkId, links: &Links) -> Option<f64> {
        let link = &links.roads.network.links[id.index()];
        match self {
            Self::Lanes => links.designer().lanes(id),
            Self::Speed => links.designer().speed(link).map(rounded),
            Self::Length => Some(link.length),
            Self::Toll => Some(link.toll),
            Self::Access => Some(1.0),
            Self::Reserved => Some(0.0),
            Self::Capacity if links.roads.capacity_per == CapacityPer::Lane => {
                Some(link.capacity / links.designer().lanes(id).unwrap_or(1.0))
            }
            Self::Capacity => Some(link.capacity),
            Self::Type => None,
        }
    }
}

pub(super) fn refuse_managed_lanes(node: &Node, diagnostics: &Diagnostics) {
    let remedy = "Add them as links of their own, of a type that some classes are barred from";
    diagnostics.fault(&node.location, "managed lanes are not read from cards", remedy);
}

/// One that changes nothing yet.
pub(super) fn blank_row(node: &Node) -> Row {
    let (change, design) = (LinkChange::default(), Design::default());
    Row {
        project: 0,
        location: node.location.clone(),
        adds: false,
        ends: None,
        id: String::new(),
        two_way: false,
        change,
        design,
    }
}

/// A `roadway_deletion`. Wrangler keeps a node while it has links, so nodes need no deleting.
pub(super) fn delete(
    deletion: &Node,
    listed: &mut Listed,
    links: &Links,
    diagnostics: &Diagnostics,
) {
    if deletion.get("links").is_none() {
        return diagnostics.warn(&deletion.location, "a deletion without links closes no road");
    }
    let chosen = selection::select(deletion, links, diagnostics).into_iter().flatten();
    listed.project.changes.extend(chosen.map(|link| LinkChange {
        link,
        open: Some(false),
        ..LinkChange::default()
    }));
}

/// A `roadway_property_change`.
pub(super) fn change(
    change: &Node,
    listed: &mut Listed,
    links: &mut Links,
    diagnostics: &Diagnostics,
) -> Option<()> {
    let Some((facility, edits)) = change.get("facility").zip(change.get("property_changes")) else {
        return diagnostics.stop(
            &change.location,
            "the change lacks facility or property_changes",
            "Give it both",
        );
    };
    if facility.get("nodes").is_some() {
        diagnostics.warn(&change.location, "a change to nodes is not used");
        return None;
    }
    let known =
        |(name, edit)| Some((Property::named(name, edit, links.options, diagnostics)?, name, edit));
    let edits: Vec<_> = edits.entries().filter_map(known).collect();
    if edits.is_empty() {
        return None;
    }
    for link in selection::select(facility, links, diagnostics)? {
        let (mut row, was_added_to) = (blank_row(change), listed.increments.contains(&link));
        for &(property, name, edit) in &edits {
            if !is_as_expected(property, name, edit, link, links, diagnostics) {
                continue;
            }
            match (edit.get("set"), edit.get("change"), property) {
                (Some(value), None, Property::Type) => {
                    row.change.link_type = Some(intern_type(&mut links.roads.network, &value.text));
                    diagnostics.warn(
                        &edit.location,
                        format!("a link keeps its capacity and speed when its {name} changes"),
                    );
                }
                (Some(value), None, _) => property.set(
                    &mut row,
                    value.number(name, property.range(), diagnostics)?,
                    links,
                ),
                (None, Some(_), _) if was_added_to => {
                    let cause = format!(
                        "the card changes link {} a second time",
                        links.roads.network.describe(link)
                    );
                    return diagnostics.stop(&edit.location, cause, "Make the two changes one");
                }
                (None, Some(step), _) => {
                    let step = step.number(name, Range::Any, diagnostics)?;
                    let value = property
                        .of(link, links)
                        .map(|old| old + step)
                        .filter(|&new| property.range().holds(new));
                    let cause = format!(
                        "link {} has no {name} that can change by {step}",
                        links.roads.network.describe(link)
                    );
                    let remedy = "Use set, or correct the network";
                    let value =
                        value.or_else(|| diagnostics.stop(&edit.location, cause, remedy))?;
                    property.set(&mut row, value, links);
                    listed.increments.push(link);
                }
                _ => {
                    return diagnostics.stop(
                        &edit.location,
                        format!("{name} needs set or change"),
                        "Give one of them",
                    );
                }
            }
        }
        if row.change.length.is_some() {
            row.design.speed = row.design.speed.or(Property::Speed.of(link, links));
        }
        listed.project.changes.push(links.alter(link, &row, diagnostics)?);
    }
    Some(())
}

/// Whether to go on with an edit, given what its `existing` expects of the link.
fn is_as_expected(
    property: Property,
    name: &str,
    edit: &Node,
    link: LinkId,
    links: &Links,
    diagnostics: &Diagnostics,
) -> bool {
    let (Some(expected), network) = (edit.get("existing"), &links.roads.network) else {
        return true;
    };
    let holds = match property {
        Property::Type => {
            names::link_type(network, &expected.text) == Some(network.links[link.index()].link_type)
        }
        _ => property.of(link, links) == number::plain(&expected.text),
    };
    if holds {
        return true;
    }
    let cause = format!(
        "the {name} of link {} is not {}, as existing says",
        network.describe(link),
        quoted(&expected.text)
    );
    match edit.get("existing_value_conflict").map_or("warn", |node| &node.text) {
        "error" => diagnostics.fault(&expected.location, cause, "Correct the card or the network"),
        "skip" => diagnostics.note(format!("{}: {cause}, so it stays", expected.location)),
        _ => {
            diagnostics.warn(&expected.location, cause);
            return true;
        }
    }
    false
}
