//! Writes new files, and never over one that is there.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use braess_shared::printable;

use crate::usage::Usage;

pub(super) fn shown(path: &Path) -> String {
    printable(&path.display().to_string()).into_owned()
}

pub(super) fn check_free<'a>(mut paths: impl Iterator<Item = &'a PathBuf>) -> Result<(), Usage> {
    paths.find(|path| path.symlink_metadata().is_ok()).map_or(Ok(()), |taken| {
        let cause = format!("{} already exists, so nothing was written", shown(taken));
        Err(Usage(format!("{cause}. Choose another folder.")))
    })
}

/// Makes the folder of the file at `path`.
pub(super) fn make_folder(path: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path)).map_err(|error| failure(path, &error))
}

pub(super) fn create(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    make_folder(path)?;
    let written = File::create_new(path).and_then(|mut file| file.write_all(bytes));
    written.map_err(|error| failure(path, &error))
}

fn failure(path: &Path, error: &io::Error) -> anyhow::Error {
    let message = format!("{} cannot be written: {error}", shown(path));
    match error.kind() {
        io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => {
            Usage(format!("{message}. Name a folder, not a file.")).into()
        }
        _ => anyhow::Error::msg(message),
    }
}
