//! The General Modeling Network Specification: a folder with `node.csv` and `link.csv`.

mod config;
mod links;
mod nodes;
pub(super) mod write;

use std::path::{Path, PathBuf};

use super::{Roads, StatedUnits};
use crate::diagnostics::{Diagnostics, Location};

/// The table `name` in `folder`, in any letter case, and also in the plural.
fn table_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().ok()?;
    let mut files: Vec<_> = entries.filter_map(|entry| Some(entry.ok()?.file_name())).collect();
    files.sort();
    let named = |name: String| files.iter().find(|file| file.eq_ignore_ascii_case(&name));
    named(format!("{name}.csv")).or_else(|| named(format!("{name}s.csv"))).map(|f| folder.join(f))
}

/// The GMNS folder that `path` is, or is the link or node table of.
pub(super) fn folder(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    let name = path.file_name()?.to_str()?.to_lowercase();
    path.parent().filter(|_| ["link.csv", "links.csv", "node.csv", "nodes.csv"].contains(&&*name))
}

pub(super) fn read(folder: &Path, stated: StatedUnits, diagnostics: &Diagnostics) -> Option<Roads> {
    let [nodes, links] = ["node", "link"].map(|name| {
        table_in(folder, name).or_else(|| {
            let remedy = "Name a GMNS folder, with node.csv and link.csv, or a TNTP file";
            diagnostics.stop(
                &Location::file(folder),
                format!("the folder has no {name}.csv"),
                remedy,
            )
        })
    });
    let (nodes, links) = (nodes?, links?);
    let config = config::Config::read(folder, stated, diagnostics);
    let mut roads = Roads::new(Location::file(&links));
    roads.length_unit = config.length;
    let names = nodes::read(&nodes, &mut roads, diagnostics)?;
    links::read(&links, &names, &config, &mut roads, diagnostics)?;
    Some(roads)
}
