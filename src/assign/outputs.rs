//! Refuses an output that cannot be written, before any time is spent.

use std::{
    fs::{self, File},
    io::ErrorKind,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::usage::Usage;

/// Tries each of `paths`, and leaves it as it was.
pub(super) fn check_writable(paths: &[&PathBuf]) -> Result<(), Usage> {
    let mut created = Vec::new();
    let checked = paths.iter().enumerate().try_for_each(|(index, &path)| {
        let opened = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(refusal(path, "it is a folder")),
            // To open a pipe and close it again would end its reader.
            Ok(found) if !found.is_file() => return Ok(()),
            Ok(_) => File::options().append(true).open(path).map(drop),
            Err(_) => File::create_new(path).map(|_| created.push(path)),
        };
        match opened.map_err(|error| (error.kind(), error)) {
            Err((ErrorKind::NotFound, _)) => Err(refusal(path, "its folder does not exist")),
            // A symbolic link to a file that is not there yet.
            Err((ErrorKind::AlreadyExists, _)) => Ok(()),
            Err((_, error)) => Err(refusal(path, &error.to_string())),
            Ok(()) if paths[..index].iter().any(|other| is_same_file(path, other)) => {
                Err(refusal(path, "two outputs have that name"))
            }
            Ok(()) => Ok(()),
        }
    });
    created.into_iter().for_each(|path| drop(fs::remove_file(path)));
    checked
}

/// Refuses to write over a file that has been read.
pub(super) fn check_not_inputs(paths: &[&PathBuf], inputs: &[PathBuf]) -> Result<(), Usage> {
    match paths.iter().find(|path| inputs.iter().any(|input| is_same_file(path, input))) {
        Some(path) => Err(refusal(path, "it is one of the inputs")),
        None => Ok(()),
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().filter(fs::Metadata::is_file);
    identity(a).zip(identity(b)).is_some_and(|(a, b)| (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

fn refusal(path: &Path, cause: &str) -> Usage {
    Usage(format!("cannot write {}: {cause}", path.display()))
}
