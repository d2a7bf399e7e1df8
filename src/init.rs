//! `braess init`: writes the example town.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use braess_shared::printable;

use crate::{output, usage::Usage};

macro_rules! town {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../examples/town/", $name)))),*]
    };
}

const FILES: [(&str, &str); 6] = town!(
    "study.toml",
    "projects.csv",
    "trips.csv",
    "network/config.csv",
    "network/node.csv",
    "network/link.csv"
);

/// Writes an example town, with a commented study file to start your own from.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  braess init town\n  braess run town/study.toml")]
pub(crate) struct Args {
    /// The folder to write into. It is made if need be, and no file in it is overwritten.
    dir: PathBuf,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let shown = |path: &Path| printable(&path.display().to_string()).into_owned();
    let mut files = FILES.map(|(name, text)| (args.dir.join(name), text)).to_vec();
    files.retain(|(path, text)| !fs::read(path).is_ok_and(|held| held == text.as_bytes()));
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let cause = format!("{} already exists, so nothing was written", shown(taken));
        return Err(Usage(format!("{cause}. Choose another folder.")).into());
    }
    for (path, text) in &files {
        create(path, text).map_err(|error| {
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
    Ok(output::print(&format!(
        "The example town is in {folder}. Next:\n  braess check {study}\n  braess run {study}"
    ))?)
}

fn create(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    File::create_new(path)?.write_all(text.as_bytes())
}
