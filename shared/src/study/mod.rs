//! The study file, and everything that it points to.

mod assemble;
mod candidates;
mod keys;
mod lengths;
mod measures;
mod routes;
mod search;
mod travel;
mod trips;

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::{Path, PathBuf},
};

use braess_model::{Inputs, Labels, LengthUnit, LinkTypeId, Network, Settings, TimeUnit};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use self::{
    assemble::Description,
    keys::{Document, Given},
};
use crate::{
    cluster::Cluster,
    diagnostics::Faults,
    diagnostics::{Diagnostics, Location},
    formats::cells::DemandIds,
    formats::{names, text::Text},
    wording::{choose, quoted},
};

/// A study, read and checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// What workers solve.
    pub inputs: Inputs,
    /// How the coordinator searches.
    pub settings: Settings,
    /// How it treats workers.
    pub cluster: Cluster,
    /// What its report calls things.
    pub labels: Labels,
    /// The absolute path of the folder that holds the study file.
    pub folder: PathBuf,
    /// The study file's own text.
    pub text: String,
    /// Every file that was read besides the study file.
    pub files: Vec<InputFile>,
    /// Every file that was read, by the path that opened it.
    pub opened: Vec<PathBuf>,
    /// For each trip table, the file and the part of it that it came from.
    pub trip_sources: Vec<String>,
    /// Defaults that were assumed, for the log.
    pub notes: Vec<String>,
    /// What looks wrong but can be solved.
    pub warnings: Vec<String>,
    /// A policy that `settings` cannot name.
    added_policy: Option<String>,
}

/// Reads studies for a program that knows more policies than [`PolicyName`](crate::PolicyName).
#[derive(Clone, Debug, Default)]
pub struct StudyReader {
    policies: Vec<&'static str>,
}

impl StudyReader {
    /// Its studies may name any of `policies`, and [`Study::policy`] says which.
    pub fn with_policies(policies: Vec<&'static str>) -> Self {
        Self { policies }
    }

    /// As [`Study::load`].
    pub fn load(&self, path: &Path) -> Result<Study, Faults> {
        Study::gather(|diagnostics| Study::read(path, Purpose::Search, &self.policies, diagnostics))
    }

    /// As [`Study::load_for_assignment`].
    pub fn load_for_assignment(&self, path: &Path) -> Result<Study, Faults> {
        Study::gather(|diagnostics| {
            Study::read(path, Purpose::Assignment, &self.policies, diagnostics)
        })
    }
}

/// A file that a study reads.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    /// Its path as the study file gives it.
    pub path: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub sha256: String,
}

/// What a study file would say about a network and a demand file that come without one.
#[derive(Clone, Debug, Default)]
pub struct FileOptions {
    /// Time units that one unit of toll is worth; overrules the files' own.
    pub toll_factor: Option<f64>,
    /// Time units that one unit of length is worth; overrules the files' own.
    pub distance_factor: Option<f64>,
    /// The matrix of an OMX file, or the column of a long table.
    pub matrix: Option<String>,
    /// The lookup of an OMX file that holds the zone ids.
    pub lookup: Option<String>,
    /// The unit of the network's times.
    pub time_unit: Option<TimeUnit>,
    /// The unit of its lengths; overrules a GMNS `config.csv`.
    pub length_unit: Option<LengthUnit>,
    /// What the demand's ids name.
    pub ids: DemandIds,
    /// The share of households that a trip list covers: above zero, and at most one.
    pub sample_rate: Option<f64>,
}

/// What inputs are read for, which decides how much is asked of them.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Search,
    Assignment,
    Files,
}

impl Study {
    /// Reads the study file at `path` and all that it names, and checks them against each other.
    pub fn load(path: &Path) -> Result<Self, Faults> {
        StudyReader::default().load(path)
    }

    /// The same for a single equilibrium: it needs no projects, and `files` is left empty.
    pub fn load_for_assignment(path: &Path) -> Result<Self, Faults> {
        StudyReader::default().load_for_assignment(path)
    }

    /// A study of one network and one demand file, each in any format.
    pub fn from_files(
        network: &Path,
        demand: &Path,
        options: &FileOptions,
    ) -> Result<Self, Faults> {
        let description = Description::of_files(network, demand, options);
        Self::gather(|diagnostics| description.assemble(Purpose::Files, diagnostics))
    }

    /// The name of the policy that searches it.
    pub fn policy(&self) -> String {
        self.added_policy.clone().unwrap_or_else(|| self.settings.policy.to_string())
    }

    /// Has it searched by the policy called `name`.
    pub fn set_policy(&mut self, name: &str) {
        let listed = name.parse().ok();
        self.settings.policy = listed.unwrap_or(crate::PolicyName::Kg);
        self.added_policy = listed.is_none().then(|| name.to_owned());
    }

    fn gather(read: impl FnOnce(&Diagnostics) -> Option<Self>) -> Result<Self, Faults> {
        let diagnostics = Diagnostics::default();
        let study = read(&diagnostics);
        let (study, notes, warnings) = diagnostics.finish(study)?;
        let folder = Path::new(".").join(&study.folder);
        Ok(Self { notes, warnings, folder: folder.canonicalize().unwrap_or(folder), ..study })
    }

    fn read(
        path: &Path,
        purpose: Purpose,
        policies: &[&str],
        diagnostics: &Diagnostics,
    ) -> Option<Self> {
        let text = Text::open(path, diagnostics)?.whole()?;
        let folder = path.parent().unwrap_or(path);
        let mut added_policy = None;
        let description = Document::read(&text, Location::file(path), diagnostics, |root| {
            added_policy = search::added_policy(root, policies);
            Description::read(root, folder)
        })?;
        let study = description.assemble(purpose, diagnostics)?;
        let mut files = Vec::new();
        if purpose == Purpose::Search && diagnostics.count() == 0 {
            for file in study.opened.iter().filter(|&file| file != path) {
                let path = file.strip_prefix(folder).unwrap_or(file).display().to_string();
                match sha256(file) {
                    Ok(sha256) => files.push(InputFile { path, sha256 }),
                    Err(error) => {
                        diagnostics.fault(&Location::file(file), error, "Check that it can be read")
                    }
                }
            }
        }
        Some(Self { text, files, added_policy, ..study })
    }
}

fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hash) =
        (BufReader::with_capacity(1 << 16, File::open(path)?), Sha256::new());
    while let chunk @ [_, ..] = file.fill_buf()? {
        hash.update(chunk);
        let length = chunk.len();
        file.consume(length);
    }
    Ok(hex::encode(hash.finalize()))
}

/// The link type that the study file refers to as `name`.
fn link_type(
    network: &Network,
    name: &Given<String>,
    diagnostics: &Diagnostics,
) -> Option<LinkTypeId> {
    names::link_type(network, &name.value).or_else(|| {
        let remedy = choose(&name.value, network.link_types.iter().map(String::as_str));
        diagnostics.stop(
            &name.location,
            format!("no link has the type {}", quoted(&name.value)),
            remedy,
        )
    })
}
