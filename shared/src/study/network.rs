//! The `[network]` table.

use std::path::{Path, PathBuf};

use braess_model::{LinkTypeId, Network};

use super::keys::{Given, Keys};
use crate::{
    diagnostics::Diagnostics,
    formats::{
        agency_table::column_keys,
        gmns::dialects,
        names,
        network_file::Factors,
        number::Range,
        options::{InputOptions, LinkDefaults},
    },
    limits,
    wording::{choose, quoted},
};

#[derive(Default)]
pub(super) struct NetworkKeys {
    pub(super) file: Option<PathBuf>,
    pub(super) coordinates: Option<PathBuf>,
}

impl NetworkKeys {
    pub(super) fn read(keys: &Keys, folder: &Path) -> Self {
        keys.require("file");
        Self { file: keys.file("file", folder), coordinates: keys.file("coordinates", folder) }
    }
}

/// The keys that say how the network is read.
pub(super) fn options(keys: &Keys, folder: &Path) -> InputOptions {
    let lookup = keys.table("lookup");
    let (file, by) = (lookup.file("file", folder), lookup.values("by"));
    if lookup.exists() {
        ["file", "by"].into_iter().for_each(|key| lookup.require(key));
    }
    let Factors { toll, distance } = factors(keys);
    let dialect = keys.text("dialect").and_then(|name| {
        match dialects().any(|known| known.eq_ignore_ascii_case(&name)) {
            true => Some(name),
            false => keys.refuse("dialect", choose(&name, dialects())),
        }
    });
    InputOptions {
        time_unit: keys.get("time_unit", "\"seconds\", \"minutes\" or \"hours\""),
        length_unit: keys.get("length_unit", "\"feet\", \"metres\", \"kilometres\" or \"miles\""),
        speed_unit: keys.get("speed_unit", "\"mph\" or \"kph\""),
        dialect,
        capacity_per: keys.get("capacity_per", "\"lane\" or \"link\""),
        defaults: keys.tables("defaults", limits::DEFAULTS).iter().map(defaults).collect(),
        columns: columns(&keys.table("columns")),
        car_mode: keys.text("car_mode"),
        layer: keys.text("layer"),
        zones: keys.count("zones", 1, limits::ZONES.most),
        nodes: keys.file("nodes", folder),
        link_lookup: file.map(|file| (file, by)),
        through_zones: keys.flag("through_zones"),
        toll_factor: toll,
        distance_factor: distance,
        ignore: keys.values("ignore"),
        ..InputOptions::default()
    }
}

fn columns(keys: &Keys) -> Vec<(String, Vec<String>)> {
    let entry = |key: &str| match keys.raw(key)?.get_ref().as_bool() {
        Some(true) if key == "two_way" => Some((key.to_owned(), Vec::new())),
        Some(false) if key == "two_way" => None,
        _ => Some((key.to_owned(), keys.values(key))),
    };
    column_keys().filter_map(entry).collect()
}

fn defaults(keys: &Keys) -> LinkDefaults {
    let [capacity, free_speed, lanes] =
        ["capacity", "free_speed", "lanes"].map(|key| keys.number(key, Range::Positive));
    LinkDefaults { link_types: keys.values("link_types"), capacity, free_speed, lanes }
}

/// Those of `[network]`, or of a class.
pub(super) fn factors(keys: &Keys) -> Factors {
    Factors {
        toll: keys.number("toll_factor", Range::FromZero),
        distance: keys.number("distance_factor", Range::FromZero),
    }
}

/// The link type that the study file refers to as `name`.
pub(super) fn link_type(
    network: &Network,
    name: &Given<String>,
    diagnostics: &Diagnostics,
) -> Option<LinkTypeId> {
    names::link_type(network, &name.value).or_else(|| {
        let remedy = choose(&name.value, network.link_types.iter().map(String::as_str));
        diagnostics.stop(
            &name.location,
            format!("no link has the type {}", quoted(&name.value)),
            remedy,
        )
    })
}
