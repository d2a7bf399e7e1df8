//! Writes a network as a GMNS folder, which can hold any ids.

use std::{
    collections::{HashMap, HashSet},
    io,
    path::Path,
};

use braess_model::{Link, Network};

pub(in crate::formats) fn write(
    network: &Network,
    links: &[Link],
    folder: &Path,
) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    std::fs::write(
        folder.join("config.csv"),
        format!("dataset_name,long_length\nbraess,{}\n", network.units.length),
    )?;

    let mut zones = vec![""; network.nodes.len()];
    network.zones.iter().for_each(|zone| zones[zone.node.index()] = &zone.name);
    let mut table = csv::Writer::from_path(folder.join("node.csv"))?;
    table.write_record(["node_id", "x_coord", "y_coord", "zone_id", "node_type"])?;
    for (node, zone) in network.nodes.iter().zip(zones) {
        let [x, y] = [0, 1].map(|axis| node.position.map(|position| position[axis]));
        table.serialize((&node.name, x, y, zone, if node.through { "" } else { "centroid" }))?;
    }
    table.flush()?;

    let mut table = csv::Writer::from_path(folder.join("link.csv"))?;
    table.write_record([
        "link_id",
        "from_node_id",
        "to_node_id",
        "directed",
        "facility_type",
        "length",
        "toll",
        "VDF_cap1",
        "VDF_fftt1",
        "VDF_alpha1",
        "VDF_beta1",
    ])?;
    for (link, id) in links.iter().zip(ids(network, links)).filter(|(link, _)| link.open) {
        let [from, to] = [link.from, link.to].map(|node| &network.nodes[node.index()].name);
        let kind = &network.link_types[link.link_type.index()];
        let curve = (link.capacity, link.free_flow_time, link.b, link.power);
        table.serialize((id, from, to, true, kind, link.length, link.toll, curve))?;
    }
    table.flush()
}

/// An id of its own for each open one of `links`.
pub(in crate::formats) fn ids(network: &Network, links: &[Link]) -> Vec<Option<String>> {
    let (mut used, mut repeats) = (HashSet::new(), HashMap::new());
    let mut id = |index: usize| {
        let given = network.link_names.get(index).filter(|name| !name.is_empty());
        let given = given.cloned().unwrap_or_else(|| (index + 1).to_string());
        let mut id = given.clone();
        // The two directions of a road share an id, and in some files other links do too.
        while !used.insert(id.clone()) {
            id = match repeats.entry(given.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => format!("{given} back"),
                count => format!("{given} back {count}"),
            };
        }
        id
    };
    links.iter().enumerate().map(|(index, link)| link.open.then(|| id(index))).collect()
}
