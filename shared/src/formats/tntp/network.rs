//! TNTP networks: a row a link, with the cost column of network design instances.

use std::path::Path;

use braess_model::{Link, LinkId, LinkTypeId, Network, Node, NodeId, Zone};

use super::{metadata::Metadata, syntax::uncommented};
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        link_columns::LinkColumns,
        names::Names,
        network_file::{NO_TYPE, NetworkFile},
        number::{self, Range},
        options::InputOptions,
        table::is_among,
        text::Text,
    },
    limits,
    wording::{counted, quoted},
};

/// The columns that every row has, in their usual order, with the names that headers give them.
const REQUIRED: [(&str, &[&str]); 7] = [
    ("the tail node", &["init", "tail", "from"]),
    ("the head node", &["term", "head", "to"]),
    ("the capacity", &["capacity"]),
    ("the length", &["length"]),
    ("the free-flow time", &["free", "fft", "fftt", "ftime"]),
    ("b", &["b", "alpha"]),
    ("the power", &["power", "beta"]),
];

/// What a study may call the columns of a file that has no header, and where they stand.
const USUAL_COLUMNS: [(&str, usize); 5] =
    [("capacity", 2), ("length", 3), ("free_flow_time", 4), ("speed", 7), ("toll", 8)];

/// Columns beyond this many are not listed one by one.
const MOST_COLUMNS: usize = 100;

/// Where each value stands in a row.
struct Layout {
    required: [usize; 7],
    toll: Option<usize>,
    link_type: Option<usize>,
    cost: Option<usize>,
    /// Present when the capacity is that of one lane.
    lanes: Option<usize>,
    /// The further columns that the study names.
    further: Vec<Option<usize>>,
    width: usize,
    /// The columns that mean nothing here and have held only zeros so far, with their names.
    unused: Vec<(usize, String)>,
}

impl Layout {
    /// The usual order, unless `header`, the comment above the first row, names another.
    fn new(
        header: &str,
        width: usize,
        metadata: &Metadata,
        roads: &mut NetworkFile,
        diagnostics: &Diagnostics,
    ) -> Self {
        let file = &roads.file;
        let header = header.to_lowercase().replace(';', "");
        let mut names: Vec<_> =
            header.split('\t').map(str::trim).filter(|n| !n.is_empty()).collect();
        if names.len() < REQUIRED.len() {
            names = header.split_whitespace().collect();
        }
        if names.len() > width {
            names.clear();
        }
        let words = |name| str::split(name, |c: char| !c.is_alphabetic());
        let starting = |known: &[&str]| {
            names.iter().position(|&name| words(name).next().is_some_and(|w| known.contains(&w)))
        };
        let named: Option<Vec<_>> = REQUIRED.iter().map(|(_, known)| starting(known)).collect();
        let required = named.and_then(|named| named.try_into().ok());
        let names = if required.is_some() { names.as_slice() } else { &[] };
        let holding = |word: &str| names.iter().position(|&name| words(name).any(|w| w == word));
        let optional = |word: &str, usual: usize| {
            // Some headers run "toll" and "type" together in one name.
            let found = holding(word).filter(|&at| word == "toll" || Some(at) != holding("toll"));
            let column = found.or((usual >= names.len()).then_some(usual));
            if column.is_none() && word != "cost" {
                let (number, name) = (usual + 1, names[usual]);
                diagnostics
                    .note(format!("{file}: column {number} is {name}, so links have no {word}"));
            }
            column.filter(|&column| column < width)
        };
        let original = metadata.get("ORIGINAL HEADER").map(|(text, _)| text.to_lowercase());
        let per_lane =
            header.contains("per lane") || original.is_some_and(|o| o.contains("per lane"));
        let lanes = holding("lanes").filter(|_| per_lane);
        if lanes.is_some() {
            diagnostics
                .note(format!("{file}: capacities are per lane, and were multiplied by lanes"));
        }
        let further = roads.columns.locate(|wanted| {
            let is_usual = |(name, column): &(&str, usize)| *name == wanted && *column < width;
            let usual = || USUAL_COLUMNS.into_iter().find(is_usual).filter(|_| names.is_empty());
            names.iter().position(|name| is_among(name, &[wanted])).or(usual().map(|u| u.1))
        });
        let mut layout = Self {
            further,
            required: required.unwrap_or([0, 1, 2, 3, 4, 5, 6]),
            toll: optional("toll", 8),
            link_type: optional("type", 9),
            cost: optional("cost", 10).filter(|&column| column >= 10),
            lanes,
            width,
            unused: Vec::new(),
        };
        let optional = [layout.toll, layout.link_type, layout.cost, lanes];
        for column in 0..width.min(MOST_COLUMNS) {
            let name =
                names.get(column).map_or_else(|| format!("column {}", column + 1), |&n| n.into());
            let is_used = layout.required.contains(&column)
                || optional.iter().chain(&layout.further).any(|&used| used == Some(column));
            // The time is given, and the capacity, so a speed or a count of lanes adds nothing.
            let is_echo =
                (column == 7 && names.len() <= 7) || name.contains("speed") || name == "lanes";
            match (is_used, is_echo) {
                (true, _) => diagnostics.account(file, &name, Fate::Used),
                (_, true) => diagnostics.account(file, &name, Fate::Irrelevant),
                _ => layout.unused.push((column, name)),
            }
        }
        layout
    }

    /// The link in `cells`, with the ids of its ends and its cost. Its nodes and type are not set.
    fn link(
        &self,
        cells: &[&str],
        location: &Location,
        diagnostics: &Diagnostics,
    ) -> Option<(Link, [u64; 2], f64)> {
        let within = |range: Range, what: &str, column: usize| {
            let value = number::plain(cells[column]);
            value.filter(|&value| range.holds(value)).unwrap_or_else(|| {
                range.refuse(what, cells[column], value, location, diagnostics);
                1.0
            })
        };
        let number = |what, column| within(Range::FromZero, what, column);
        let [from, to] = [0, 1].map(|end| {
            let text = cells[self.required[end]];
            text.parse().ok().or_else(|| {
                let cause = format!("{} is {}", REQUIRED[end].0, quoted(text));
                diagnostics.stop(location, cause, "TNTP nodes are whole numbers")
            })
        });
        let [capacity, length, free_flow_time, b, power] =
            [2, 3, 4, 5, 6].map(|index| number(REQUIRED[index].0, self.required[index]));
        let mut capacity = capacity * self.lanes.map_or(1.0, |column| number("lanes", column));
        if !Range::Positive.holds(capacity) {
            if b > 0.0 {
                let remedy = "Give the link a capacity above zero, or leave it out";
                diagnostics.fault(
                    location,
                    "the capacity is zero, so the delay has no value",
                    remedy,
                );
            }
            capacity = 1.0;
        }
        let toll = self.toll.map_or(0.0, |column| within(Range::Any, "the toll", column));
        let cost = self.cost.map_or(0.0, |column| number("the cost", column));
        let link = Link {
            from: NodeId(0),
            to: NodeId(0),
            capacity,
            length,
            free_flow_time,
            b,
            power,
            toll,
            link_type: LinkTypeId(0),
            open: cost == 0.0,
        };
        Some((link, [from?, to?], cost))
    }
}

pub(in crate::formats) fn read(
    path: &Path,
    options: &InputOptions,
    diagnostics: &Diagnostics,
) -> Option<NetworkFile> {
    let (mut text, file) = (Text::open(path, diagnostics)?, Location::file(path));
    if options.zones.is_some()
        || options.dialect.is_some()
        || options.capacity_per.is_some()
        || !options.defaults.is_empty()
    {
        let cause =
            "zones, dialect, capacity_per and defaults are for tables of links, and this is none";
        diagnostics.fault(&file, cause, "Leave them out");
    }
    let faults = diagnostics.count();
    let metadata = Metadata::read(&mut text)?;
    let needed = |name: &str, limit| match metadata.get(name) {
        Some(_) => metadata.count(name, limit),
        None => diagnostics.stop(&file, format!("<{name}> is missing"), "A TNTP network needs it"),
    };
    let (zones, nodes) =
        (needed("NUMBER OF ZONES", limits::ZONES), needed("NUMBER OF NODES", limits::NODES));
    let links = metadata.count("NUMBER OF LINKS", limits::LINKS);
    let new_links = metadata.count("NUMBER OF NEW LINKS", limits::PROJECTS).unwrap_or(0);
    let first_through = metadata.whole("FIRST THRU NODE").unwrap_or(0);
    let mut roads = NetworkFile::new(file.clone());
    roads.factors = metadata.factors();
    roads.columns = LinkColumns::new(&options.link_columns);
    let (zones, nodes) = zones.zip(nodes).filter(|_| diagnostics.count() == faults)?;
    if zones > nodes || nodes == 0 {
        let cause = format!("there are {zones} zones and {nodes} nodes");
        return diagnostics.stop(&file, cause, "Correct the metadata: each zone is a node");
    }
    let (rows, ends) = read_rows(&mut text, &metadata, &mut roads)?;
    if let Some(links) = links.filter(|&links| rows != links && rows != links + new_links) {
        let cause = format!(
            "there are {}, but the metadata says {}",
            counted(rows, "link"),
            links + new_links
        );
        let remedy = "If the file is cut short, copy it again; if not, correct <NUMBER OF LINKS>";
        diagnostics.fault(&text.location(), cause, remedy);
    }
    let network = &mut roads.network;
    let ids = number_nodes(network, &ends, nodes, &file, diagnostics);
    let node =
        |id: u64| Node { name: id.to_string(), through: id >= first_through, position: None };
    network.nodes = ids.into_iter().map(node).collect();
    let zone =
        |(index, node): (usize, &Node)| Zone { name: node.name.clone(), node: NodeId::new(index) };
    network.zones = network.nodes.iter().take(zones).enumerate().map(zone).collect();
    Some(roads)
}

/// The ids of a link's ends, and its line.
type RowEnds = ([u64; 2], usize);

/// Reads the links into `roads`. Gives the number of rows, and the ends of each link.
fn read_rows(
    text: &mut Text,
    metadata: &Metadata,
    roads: &mut NetworkFile,
) -> Option<(usize, Vec<RowEnds>)> {
    let (diagnostics, file) = (text.diagnostics, text.file.clone());
    let (mut header, mut layout, mut types) = (String::new(), None, Names::default());
    let (mut rows, mut ends) = (0, Vec::new());
    while let Some((number, line)) = text.line() {
        let mut cells = Vec::with_capacity(16);
        let data = uncommented(line).trim_end_matches([' ', '\t', ';']);
        cells.extend(data.split_ascii_whitespace());
        if cells.is_empty() {
            if layout.is_none() && line.to_lowercase().contains("capacity") {
                header = line.replace('~', "");
            }
            continue;
        }
        let location = file.line(number);
        rows = limits::LINKS.admit(rows + 1, &location, diagnostics)?;
        let width = layout.as_ref().map_or(cells.len().max(REQUIRED.len()), |l: &Layout| l.width);
        if cells.len() != width {
            let cause =
                format!("the row has {} where {width} are needed", counted(cells.len(), "value"));
            diagnostics.fault(
                &location,
                cause,
                "Give every row as many as the first; if the file is cut short, copy it again",
            );
            continue;
        }
        let layout =
            layout.get_or_insert_with(|| Layout::new(&header, width, metadata, roads, diagnostics));
        let is_filled = |(column, _): &mut (usize, _)| number::plain(cells[*column]) != Some(0.0);
        for (_, name) in layout.unused.extract_if(.., is_filled) {
            diagnostics.account(&file, &name, Fate::Unused);
        }
        let Some((mut link, ids, cost)) = layout.link(&cells, &location, diagnostics) else {
            continue;
        };
        let further = |column: &Option<usize>| {
            let (text, range) = (cells[(*column)?], Range::FromZero);
            let value = number::plain(text);
            value.filter(|&value| range.holds(value)).or_else(|| {
                range.refuse(
                    &format!("column {}", (*column)? + 1),
                    text,
                    value,
                    &location,
                    diagnostics,
                );
                None
            })
        };
        let network = &mut roads.network;
        roads
            .columns
            .set(network.links.len(), &layout.further.iter().map(further).collect::<Vec<_>>());
        let link_type = layout.link_type.map_or(NO_TYPE, |column| cells[column]);
        link.link_type = LinkTypeId::new(types.intern(link_type, &mut network.link_types));
        if cost > 0.0 {
            roads.candidates.push((LinkId::new(network.links.len()), cost));
        }
        network.links.push(link);
        ends.push((ids, number));
    }
    (!text.failed()).then_some((rows, ends))
}

/// Points the links at their nodes, and gives each node's id.
///
/// Nodes are 1 to `count`, unless the links use exactly `count` other ids.
fn number_nodes(
    network: &mut Network,
    ends: &[RowEnds],
    count: usize,
    file: &Location,
    diagnostics: &Diagnostics,
) -> Vec<u64> {
    let used = || ends.iter().flat_map(|(ids, _)| *ids);
    let mut sparse = Vec::new();
    if used().any(|id| id == 0 || id > count as u64) {
        sparse.extend(used());
        sparse.sort_unstable();
        sparse.dedup();
    }
    let position = |id: u64| match sparse.len() == count {
        true => sparse.binary_search(&id).ok(),
        false => (1..=count as u64).contains(&id).then(|| id as usize - 1),
    };
    for (link, &(ids, line)) in network.links.iter_mut().zip(ends) {
        [link.from, link.to] = ids.map(|id| {
            NodeId::new(position(id).unwrap_or_else(|| {
                let cause = format!("node {id} is unknown: nodes run from 1 to {count}");
                diagnostics.fault(&file.line(line), cause, "Correct the id, or <NUMBER OF NODES>");
                0
            }))
        });
    }
    if sparse.len() == count { sparse } else { (1..=count as u64).collect() }
}
