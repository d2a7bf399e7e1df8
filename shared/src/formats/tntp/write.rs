//! Writes a network as TNTP, where its ids allow.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::Path,
};

use braess_model::{Link, Network};

/// Whether nodes are numbered from one, with zones and centroids first, and types are plain words.
pub(in crate::formats) fn fits(network: &Network) -> bool {
    let numbered = |index: usize, name: &str| name == (index + 1).to_string();
    let plain = |name: &String| !name.is_empty() && name.chars().all(char::is_alphanumeric);
    network.nodes.iter().enumerate().all(|(index, node)| numbered(index, &node.name))
        && network
            .zones
            .iter()
            .enumerate()
            .all(|(i, zone)| numbered(i, &zone.name) && zone.node.index() == i)
        && network.nodes.is_sorted_by_key(|node| node.through)
        && network.link_types.iter().all(plain)
}

pub(in crate::formats) fn write(network: &Network, links: &[Link], path: &Path) -> io::Result<()> {
    let open = || links.iter().filter(|link| link.open);
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "<NUMBER OF ZONES> {}", network.zones.len())?;
    writeln!(file, "<NUMBER OF NODES> {}", network.nodes.len())?;
    writeln!(
        file,
        "<FIRST THRU NODE> {}",
        1 + network.nodes.partition_point(|node| !node.through)
    )?;
    writeln!(file, "<NUMBER OF LINKS> {}", open().count())?;
    writeln!(file, "<END OF METADATA>\n")?;
    writeln!(
        file,
        "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;"
    )?;
    for Link { from, to, capacity, length, free_flow_time, b, power, toll, link_type, .. } in open()
    {
        let (from, to, kind) = (from.0 + 1, to.0 + 1, &network.link_types[link_type.index()]);
        writeln!(
            file,
            "\t{from}\t{to}\t{capacity}\t{length}\t{free_flow_time}\t{b}\t{power}\t0\t{toll}\t{kind}\t;"
        )?;
    }
    file.flush()
}
