//! A table of traffic counts, or of the volumes that the agency's own model gives.

use std::{collections::HashSet, path::Path};

use braess_model::{LinkId, Network, NodeId, Station};

use super::{
    link_ids::{self, LinkIds},
    names::Names,
    number::Range,
    row_count::RowCount,
    table::{self, Column, Table},
};
use crate::{
    diagnostics::Diagnostics,
    wording::{choose, quoted},
};

const IDS: [&str; 4] = ["link", "link_id", "model_link_id", "id"];
const ENDS: [&[&str]; 2] = [
    &["from", "a", "from_node_id", "from_node", "a_node"],
    &["to", "b", "to_node_id", "to_node", "b_node"],
];
const COUNTS: [&str; 8] =
    ["count", "counts", "observed", "obs_volume", "aadt", "aawdt", "volume", "flow"];

/// The columns that the study names.
pub(crate) struct CountColumns<'a> {
    pub(crate) count: Option<&'a str>,
    pub(crate) modelled: Option<&'a str>,
    pub(crate) screenline: Option<&'a str>,
}

struct Finder<'a> {
    network: &'a Network,
    links: LinkIds,
    nodes: Names,
    id: Column,
    ends: [Column; 2],
    two_way: Column,
}

pub(crate) fn read(
    path: &Path,
    named: &CountColumns,
    network: &Network,
    diagnostics: &Diagnostics,
) -> Option<Vec<Station>> {
    let is_header = |cells: &[String]| {
        let has = |names: &[&str]| table::matches(cells, names) > 0;
        cells.len() > 1 && (has(&IDS) || ENDS.into_iter().all(has))
    };
    let mut table = Table::find(
        path,
        is_header,
        "Name the columns link_id, or from and to, and count",
        diagnostics,
    )?;
    let column = |name: Option<&str>, usual: &[&str]| {
        let Some(name) = name else { return Some(table.column(usual)) };
        table.column(&[name]).map(Some).or_else(|| {
            let remedy = choose(name, table.header.iter().map(String::as_str));
            table.fault_in_header(format!("there is no column {}", quoted(name)), remedy);
            None
        })
    };
    let (count, modelled) =
        (column(named.count, &COUNTS)?, column(named.modelled, &["modelled", "modeled"])?);
    let screenline = column(named.screenline, &["screenline", "screenln"])?;
    if count.or(modelled).is_none() {
        table.fault_in_header(
            "there is no column of counts",
            "Name it with column under [counts], or --count-column",
        );
        return None;
    }
    let finder = Finder {
        network,
        links: LinkIds::new(network),
        nodes: network.nodes.iter().map(|node| &node.name).collect(),
        id: table.column(&IDS),
        ends: ENDS.map(|names| table.column(names)),
        two_way: table.column(&["two_way"]),
    };
    let (mut stations, mut counted, mut unknown) =
        (Vec::new(), HashSet::new(), RowCount::default());
    while table.advance() {
        // Exports write 0 where there is no count.
        let count = table.optional(count, Range::FromZero).filter(|&count| count > 0.0);
        let modelled = table.optional(modelled, Range::FromZero);
        if count.or(modelled).is_none() {
            continue;
        }
        let Some(links) = finder.links(&table) else {
            unknown.add(table.line());
            continue;
        };
        if let Some(&again) = links.iter().find(|&&link| !counted.insert(link)) {
            let cause = format!("link {} is in a row above too", network.describe(again));
            table.fault(cause, "Give each link one row, for all the periods together");
        }
        let mut station = Station::new(links);
        (station.count, station.modelled) = (count, modelled);
        let name =
            Some(table.text(screenline)).filter(|&name| name != "0" && !table.is_blank(screenline));
        station.screenline = name.map(String::from);
        stations.push(station);
    }
    table.account(|name, _| table::mentions(name, &["period", "direction", "dir", "class"]));
    if stations.is_empty() {
        let remedy = "Check the column of counts, and that the ids are this network's";
        return diagnostics.stop(
            &table.file,
            "no row has a count on a link of the network",
            remedy,
        );
    }
    unknown.warn(
        &table.file,
        "a row is left out, since the baseline has no such link",
        "row",
        diagnostics,
    );
    Some(stations)
}

impl Finder<'_> {
    /// The open links that the row is for. An id alone stands for both directions that have it.
    fn links(&self, table: &Table) -> Option<Vec<LinkId>> {
        let named = self.links.named(table.text(self.id));
        let mut links = named.to_vec();
        if !self.ends.iter().any(|&column| table.is_blank(column)) {
            let [from, to] =
                self.ends.map(|column| self.nodes.find(table.text(column)).map(NodeId::new));
            let (from, to) = from.zip(to)?;
            links = self.links.between((from, to)).to_vec();
            // The id chooses among parallel links.
            if links.iter().any(|link| named.contains(link)) {
                links.retain(|link| named.contains(link));
            }
        } else if !link_ids::is_one_road(self.network, named) {
            let cause =
                format!("{} links have the id {}", named.len(), quoted(table.text(self.id)));
            table.fault(cause, "Name the one that is meant by from and to");
        }
        if let [link] = links[..]
            && table.flag(self.two_way) == Some(true)
        {
            let (from, to) = link_ids::ends(self.network, link);
            links.extend(self.links.between((to, from)));
        }
        links.retain(|link| self.network.links[link.index()].open);
        Some(links).filter(|links| !links.is_empty())
    }
}
