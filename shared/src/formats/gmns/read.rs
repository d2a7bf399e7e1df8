//! Reads a GMNS network: its dialect first, then nodes, links, units and zones.

use std::path::{Path, PathBuf};

use super::{
    columns::{self, Columns, Layout},
    dialect::{self, Headers},
    directions,
    folder::Folder,
    links,
    nodes::{self, Nodes},
    settings::Settings,
    units,
    uses::Uses,
    zones,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{network_file::NetworkFile, options::InputOptions, table::Table, text},
    wording::listed,
};

/// Whether `path` is a folder, a table of nodes, or a table of links whose text starts like this.
pub(in crate::formats) fn recognises(path: &Path, start: &str) -> bool {
    let has_nodes =
        || path.parent().is_some_and(|folder| Folder::list(folder).table("node").is_some());
    path.is_dir()
        || is_named(path, "node")
        || (is_named(path, "link") && has_nodes())
        || lists_links(start)
}

fn is_named(path: &Path, table: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_prefix(table).is_some_and(|rest| matches!(rest, ".csv" | "s.csv"))
}

fn lists_links(start: &str) -> bool {
    let start = start.to_lowercase();
    let is_header = |line: &str| line.contains("from_node_id") && line.contains("to_node_id");
    start.lines().take(5).any(|line| is_header(line) && !line.trim_start().starts_with(['~', '<']))
}

pub(in crate::formats) fn read(
    path: &Path,
    options: &InputOptions,
    diagnostics: &Diagnostics,
) -> Option<NetworkFile> {
    let folder = Folder::list(if path.is_dir() { path } else { path.parent()? });
    let link_file = link_file(path, &folder, diagnostics)?;
    folder.account(diagnostics);
    let node_table = match folder.table("node") {
        Some(path) if options.zones.is_some() => {
            return diagnostics.stop(
                &Location::file(&path),
                "this says which nodes are zones",
                "Leave out zones",
            );
        }
        Some(path) => Some(Table::open(&path, &nodes::HEADER, diagnostics)?),
        None if options.zones.is_some() => None,
        None => {
            let remedy = "Add it; or, if the zones are the nodes from 1 to some number, give that \
                with zones under [network], or --zones";
            return diagnostics.stop(&folder.location(), "the folder has no node.csv", remedy);
        }
    };
    let link_table = Table::open(&link_file, &columns::HEADER, diagnostics)?;
    let mut uses = Uses::read(&folder, diagnostics);
    let headers = Headers {
        links: &link_table,
        nodes: node_table.as_ref(),
        defines_letters: uses.defines_letters(),
        has_config: folder.table("config").is_some(),
    };
    let dialect = dialect::find(options.dialect.as_deref(), &headers, diagnostics)?;
    uses.has_letters = dialect.mode_letters;
    let settings = Settings::read(&folder, options, diagnostics);

    let mut roads = NetworkFile::new(link_table.file.clone());
    let implied = || Nodes::implied(options, &roads.file, diagnostics);
    let mut nodes = node_table.map_or_else(implied, Nodes::read)?;
    let forward = Columns::find(&link_table, dialect, options.keeps_shapes)?;
    let layout = Layout { forward, back: None, matters: columns::matters };
    let mut rows =
        links::read(link_table, layout, dialect, options, &uses, &mut nodes, &mut roads)?;
    units::apply(&mut rows, dialect, &settings, options, &mut roads);
    directions::links(&rows, &mut roads, diagnostics);
    zones::make(nodes, dialect, &settings, options, &mut roads, diagnostics)?;
    roads.hours = settings.hours;
    Some(roads)
}

/// The table of links: `path` itself, or the folder's own.
fn link_file(path: &Path, folder: &Folder, diagnostics: &Diagnostics) -> Option<PathBuf> {
    if !path.is_dir() && !is_named(path, "node") {
        return Some(path.to_owned());
    }
    folder.table("link").or_else(|| {
        let others = folder.tables().filter(|n| lists_links(&text::start(&folder.path.join(n))));
        let remedy = match listed(others) {
            names if names.is_empty() => {
                "Name a GMNS folder, with node.csv and link.csv, or a TNTP file".into()
            }
            names => format!("Name one of its tables of links as the network: {names}"),
        };
        diagnostics.stop(&Location::file(path), "the folder has no link.csv", remedy)
    })
}
