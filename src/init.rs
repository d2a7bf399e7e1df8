//! `braess init`: writes an example.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use braess_shared::printable;

use crate::{output, usage::Usage};

macro_rules! example {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_bytes!(concat!("../examples/", $folder, "/", $name)))),*]
    };
}

/// Each file's name and content.
type Example = &'static [(&'static str, &'static [u8])];

const TOWN: Example = example!("town":
    "study.toml", "projects.csv", "trips.csv", "network/config.csv", "network/node.csv",
    "network/link.csv"
);
const AGENCY: Example = example!("agency":
    "links.shp", "links.shx", "links.dbf", "classes.csv", "trips.csv", "counts.csv"
);

/// Writes an example town, with a commented study file to start your own from.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  braess init town\n  braess run town/study.toml")]
pub(crate) struct Args {
    /// The folder to write into. It is made if need be, and no file in it is overwritten.
    dir: PathBuf,
    /// Write the walk-through's files instead: a shapefile, trips and counts, as an agency keeps them.
    #[arg(long)]
    walkthrough: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let shown = |path: &Path| printable(&path.display().to_string()).into_owned();
    let example = if args.walkthrough { AGENCY } else { TOWN };
    let mut files: Vec<_> =
        example.iter().map(|&(name, bytes)| (args.dir.join(name), bytes)).collect();
    files.retain(|(path, bytes)| !fs::read(path).is_ok_and(|held| held == *bytes));
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let cause = format!("{} already exists, so nothing was written", shown(taken));
        return Err(Usage(format!("{cause}. Choose another folder.")).into());
    }
    for (path, bytes) in &files {
        create(path, bytes).map_err(|error| {
            let message = format!("{} cannot be written: {error}", shown(path));
            match error.kind() {
                io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => {
                    Usage(format!("{message}. Name a folder, not a file.")).into()
                }
                _ => anyhow::Error::msg(message),
            }
        })?;
    }
    let (folder, study) = (shown(&args.dir), shown(&args.dir.join("study.toml")));
    if args.walkthrough {
        return Ok(output::print(&format!("The folder {folder} has the walk-through's files."))?);
    }
    Ok(output::print(&format!(
        "The example town is in {folder}. Next:\n  braess check {study}\n  braess run {study}"
    ))?)
}

fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    File::create_new(path)?.write_all(bytes)
}
