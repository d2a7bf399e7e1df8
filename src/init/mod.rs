//! `braess init`: writes an example, or a first study for the user's own files.

mod files;
mod own_study;

use std::{fs, path::PathBuf};

use self::files::shown;
use crate::output;

macro_rules! example {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_bytes!(concat!("../../examples/", $folder, "/", $name)))),*]
    };
}

/// Each file's name and content.
type Example = &'static [(&'static str, &'static [u8])];

const TOWN: Example = example!("town":
    "study.toml", "projects.csv", "trips.csv", "network/config.csv", "network/node.csv",
    "network/link.csv", "programme.toml", "schedule.csv", "groups.csv"
);
const AGENCY: Example = example!("agency":
    "links.shp", "links.shx", "links.dbf", "classes.csv", "trips.csv", "counts.csv"
);

/// Write an example town, or a first study for your own network and trips
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  braess init town
  braess init study --network links.shp --demand trips.omx")]
pub(crate) struct Args {
    /// The folder to write into. It is made if need be, and no file in it is overwritten.
    dir: PathBuf,
    /// Your network, in any format. The study says what was detected of it, and what was guessed.
    #[arg(long, value_name = "FILE", requires = "demand")]
    network: Option<PathBuf>,
    /// Its trips, in any format.
    #[arg(long, value_name = "FILE", requires = "network")]
    demand: Option<PathBuf>,
    /// Write the walk-through's files instead: a shapefile, trips and counts, as an agency keeps them.
    #[arg(long, conflicts_with = "network")]
    walkthrough: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    if let Some((network, demand)) = args.network.as_ref().zip(args.demand.as_ref()) {
        return own_study::write(&args.dir, network, demand);
    }
    let example = if args.walkthrough { AGENCY } else { TOWN };
    let mut wanted: Vec<_> =
        example.iter().map(|&(name, bytes)| (args.dir.join(name), bytes)).collect();
    wanted.retain(|(path, bytes)| !fs::read(path).is_ok_and(|held| held == *bytes));
    files::check_free(wanted.iter().map(|(path, _)| path))?;
    wanted.iter().try_for_each(|(path, bytes)| files::create(path, bytes))?;
    let (folder, study) = (shown(&args.dir), shown(&args.dir.join("study.toml")));
    if args.walkthrough {
        return Ok(output::print(&format!("The folder {folder} has the walk-through's files."))?);
    }
    Ok(output::print(&format!(
        "The example town is in {folder}. Next:\n  braess check {study}\n  braess run {study}"
    ))?)
}
