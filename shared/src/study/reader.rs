//! The ways to read a study: from its file, or from a network and a demand file alone.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::Path,
};

use braess_model::{LengthUnit, TimeUnit};
use sha2::{Digest, Sha256};

use super::{
    assemble::{Description, Purpose},
    definition::{InputFile, Study},
    keys::Document,
    search,
};
use crate::{
    diagnostics::{Diagnostics, Faults, Location},
    formats::{
        options::{DemandIds, InputOptions},
        text::Text,
    },
    memory::MemoryFiles,
};

/// Reads studies with more policies than [`PolicyName`](crate::PolicyName) has, or with options
/// that overrule their keys.
#[derive(Clone, Debug, Default)]
pub struct StudyReader {
    policies: Vec<&'static str>,
    overrides: InputOptions,
    takes_road_model: bool,
    /// In place of the file under `[demand]`.
    demand: Option<String>,
}

impl StudyReader {
    /// Its studies may name any of `policies`, and [`Study::policy`] says which.
    pub fn with_policies(policies: Vec<&'static str>) -> Self {
        Self { policies, ..Self::default() }
    }

    /// What `overrides` says holds, whatever a study's keys, its classes or its periods say.
    pub fn overruling(self, overrides: InputOptions) -> Self {
        Self { overrides, ..self }
    }

    /// Its studies may have a [`Study::road_model`] and a [`Study::appraisal`]. Otherwise they are refused, so that a program
    /// that solves [`Study::inputs`] alone cannot leave them out in silence.
    pub fn with_road_model(self) -> Self {
        Self { takes_road_model: true, ..self }
    }

    /// As [`Study::load`].
    pub fn load(&self, path: &Path) -> Result<Study, Faults> {
        gather(|diagnostics| self.read(path, Purpose::Search, diagnostics))
    }

    /// As [`Study::load_for_assignment`].
    pub fn load_for_assignment(&self, path: &Path) -> Result<Study, Faults> {
        gather(|diagnostics| self.read(path, Purpose::Assignment, diagnostics))
    }

    /// A study of one network and one demand file, each in any format.
    pub fn load_files(&self, network: &Path, demand: &Path) -> Result<Study, Faults> {
        let description = Description::of_files(network, demand).overruled(&self.overrides);
        gather(|diagnostics| description.assemble(Purpose::Files, diagnostics))
    }

    /// A study for a single equilibrium, from the `text` that its file would have. Messages call it
    /// `name`. The files that it names are those in `memory`, or else in the working folder.
    pub fn load_text(&self, name: &str, text: &str, memory: MemoryFiles) -> Result<Study, Faults> {
        let (file, diagnostics) = (Location::whole(name), Diagnostics::with_memory(memory));
        let study = self.parse(text.to_owned(), &file, Purpose::Files, &diagnostics);
        conclude(study, diagnostics)
    }

    /// As [`Self::load_for_assignment`], with `demand` in place of the file under `[demand]`: a
    /// name in `memory`, or an absolute path.
    pub fn load_with_demand(
        &self,
        path: &Path,
        demand: &str,
        memory: MemoryFiles,
    ) -> Result<Study, Faults> {
        let reader = Self { demand: Some(demand.to_owned()), ..self.clone() };
        let diagnostics = Diagnostics::with_memory(memory);
        conclude(reader.read(path, Purpose::Assignment, &diagnostics), diagnostics)
    }

    fn read(&self, path: &Path, purpose: Purpose, diagnostics: &Diagnostics) -> Option<Study> {
        let text = Text::open(path, diagnostics)?.whole()?;
        self.parse(text, &Location::file(path), purpose, diagnostics)
    }

    pub(super) fn parse(
        &self,
        text: String,
        file: &Location,
        purpose: Purpose,
        diagnostics: &Diagnostics,
    ) -> Option<Study> {
        let path = file.path();
        let folder = path.parent().unwrap_or(path);
        let mut added_policy = None;
        let mut description = Document::read(&text, file.clone(), diagnostics, |root| {
            added_policy = search::added_policy(root, &self.policies);
            Description::read(root, folder)
        })?;
        if let Some(demand) = &self.demand {
            description.replace_demand(demand, diagnostics);
        }
        let study = description.overruled(&self.overrides).assemble(purpose, diagnostics)?;
        if !self.takes_road_model && (!study.road_model.is_plain() || study.appraisal.is_some()) {
            let cause = "this program takes no delay functions, preloads, values by period, turns, \
                elasticity or appraisal";
            let remedy = "Leave them out, or have it read with StudyReader::with_road_model";
            diagnostics.fault(file, cause, remedy);
        }
        let mut files = Vec::new();
        if purpose == Purpose::Search && diagnostics.count() == 0 {
            for file in study.decisive.iter().filter(|&file| file != path) {
                let path = file.strip_prefix(folder).unwrap_or(file).display().to_string();
                match sha256(file) {
                    Ok(sha256) => files.push(InputFile { path, sha256 }),
                    Err(error) => {
                        diagnostics.fault(&Location::file(file), error, "Check that it can be read")
                    }
                }
            }
        }
        Some(Study { text, files, added_policy, ..study })
    }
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
        let overrides = InputOptions {
            toll_factor: options.toll_factor,
            distance_factor: options.distance_factor,
            matrices: options.matrix.iter().cloned().collect(),
            lookup: options.lookup.clone(),
            time_unit: options.time_unit,
            length_unit: options.length_unit,
            ids: Some(options.ids).filter(|&ids| ids != DemandIds::default()),
            sample_rate: options.sample_rate,
            ..InputOptions::default()
        };
        StudyReader::default().overruling(overrides).load_files(network, demand)
    }
}

fn gather(read: impl FnOnce(&Diagnostics) -> Option<Study>) -> Result<Study, Faults> {
    let diagnostics = Diagnostics::default();
    conclude(read(&diagnostics), diagnostics)
}

pub(super) fn conclude(study: Option<Study>, diagnostics: Diagnostics) -> Result<Study, Faults> {
    let (study, notes, warnings) = diagnostics.finish(study)?;
    let folder = Path::new(".").join(&study.folder);
    Ok(Study { notes, warnings, folder: folder.canonicalize().unwrap_or(folder), ..study })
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
