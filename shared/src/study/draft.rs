//! A first study for a network and its trips. It is read again and again, each time with the keys
//! that the readers proposed the time before, until they propose no more.

use std::{
    fmt::Write,
    path::{Component, Path, PathBuf},
};

use super::{
    assemble::Purpose,
    definition::Study,
    reader::{StudyReader, conclude},
};
use crate::{
    diagnostics::{Diagnostics, Faults, Location},
    formats::{column_guesses, registry, text},
    proposal::{Basis, Proposal, toml_text},
};

/// Nodes 1 to n are taken for centroids if at least this share of them have trips.
const ZONES_WITH_TRIPS: f64 = 0.5;

const HEADING: &str = "\
# A first study, from what braess found in the files. Check each GUESS: a wrong one gives wrong
# numbers. Paths are relative to this file.
";

/// The tables `[network]` and `[demand]` of a study file, as far as the files give them away.
#[derive(Debug)]
#[non_exhaustive]
pub struct Draft {
    /// Those tables, with comments.
    pub text: String,
    /// Each key that had to be guessed, with its value and the reason.
    pub guesses: Vec<String>,
    /// What they read as.
    pub study: Result<Study, Faults>,
}

impl StudyReader {
    /// Drafts the study file at `path`, whose folder must exist. Nothing is written.
    pub fn draft(&self, path: &Path, network: &Path, demand: &Path) -> Draft {
        let name = |file: &Path| relative(file, path.parent().unwrap_or(path));
        let mut drafter = Drafter {
            reader: self,
            file: Location::file(path),
            files: [network, demand].map(name),
            keys: Vec::new(),
        };
        if registry::is_agency_table(network) {
            drafter.keys = column_guesses::propose(network, &name);
            drafter.guess_zones();
        }
        let (mut study, proposals) = drafter.settle();
        // What is read that way anyhow is written down too, unless saying it would change it.
        let new: Vec<_> = proposals.into_iter().filter(|own| drafter.find(own).is_none()).collect();
        drafter.keys.extend(new.iter().cloned());
        let (mut text, (stated, _)) = (drafter.text(&[]), drafter.read());
        match (&study, &stated) {
            (Ok(before), Ok(now)) if before.inputs != now.inputs => text = drafter.text(&new),
            (Ok(_), Err(_)) => text = drafter.text(&new),
            _ => study = stated,
        }
        let guessed = drafter.keys.iter().filter(|own| own.basis != Basis::Detected);
        let guess = |own: &Proposal| format!("{} = {}. {}.", own.key, own.value, own.reason);
        Draft { text, guesses: guessed.map(guess).collect(), study }
    }

    /// Refuses a network or trips that are not there, before anything is drafted.
    pub fn check_presence(network: &Path, demand: &Path) -> Result<(), Faults> {
        let diagnostics = Diagnostics::default();
        let files = [network].into_iter().filter(|path| !path.is_dir()).chain([demand]);
        files.for_each(|path| drop(text::open(path, &diagnostics)));
        diagnostics.finish(Some(())).map(drop)
    }
}

struct Drafter<'a> {
    reader: &'a StudyReader,
    file: Location,
    /// The network and the trips, as the study names them.
    files: [String; 2],
    keys: Vec<Proposal>,
}

impl Drafter<'_> {
    fn read(&self) -> (Result<Study, Faults>, Vec<Proposal>) {
        let (study, diagnostics) = self.read_roughly();
        let proposals = diagnostics.proposals();
        (conclude(study, diagnostics), proposals)
    }

    /// The study may have faults.
    fn read_roughly(&self) -> (Option<Study>, Diagnostics) {
        let (text, diagnostics) = (self.text(&[]), Diagnostics::default());
        (self.reader.parse(text, &self.file, Purpose::Assignment, &diagnostics), diagnostics)
    }

    fn find(&self, proposal: &Proposal) -> Option<usize> {
        self.keys.iter().position(|own| (own.table, own.key) == (proposal.table, proposal.key))
    }

    /// Takes up the first new guess. One at a time, since a fault may only be the echo of another.
    fn adopt(&mut self, proposals: &[Proposal]) -> bool {
        for proposal in proposals.iter().filter(|own| own.basis == Basis::Guessed) {
            match self.find(proposal) {
                None => self.keys.push(proposal.clone()),
                Some(at) if self.keys[at].basis == Basis::Tried => self.keys[at] = proposal.clone(),
                Some(_) => continue,
            }
            return true;
        }
        false
    }

    /// The last reading, and what it found that is no guess. It ends, as a key is guessed once.
    fn settle(&mut self) -> (Result<Study, Faults>, Vec<Proposal>) {
        loop {
            let (study, mut proposals) = self.read();
            if !self.adopt(&proposals) {
                proposals.retain(|own| own.basis != Basis::Guessed);
                return (study, proposals);
            }
        }
    }

    /// A table of links does not say which nodes are zones, so the trips have to.
    fn guess_zones(&mut self) {
        let reason = "Each node that has trips is a zone, and routes may pass through it";
        let by_nodes = Proposal::text("ids", "nodes", reason).under("demand");
        self.keys.push(by_nodes.clone());
        let zones = loop {
            let (study, diagnostics) = self.read_roughly();
            let mut proposals = diagnostics.proposals();
            if let Some(stated) = proposals.iter().find(|own| own.key == "zones") {
                break Some(stated.clone());
            }
            proposals.retain(|own| own.table == "demand");
            if !self.adopt(&proposals) {
                break study.as_ref().and_then(last_centroid);
            }
        };
        if let Some((zones, at)) = zones.zip(self.find(&by_nodes)) {
            self.keys[at] = zones;
        }
    }

    /// The file, in which those of the keys that are `withheld` are comments.
    fn text(&self, withheld: &[Proposal]) -> String {
        let mut text = HEADING.to_owned();
        let [network, demand] = self.files.each_ref().map(Some);
        for (table, file) in [("network", network), ("network.columns", None), ("demand", demand)] {
            let keys: Vec<_> = self.keys.iter().filter(|own| own.table == table).collect();
            if file.is_some() || !keys.is_empty() {
                _ = writeln!(text, "\n[{table}]");
            }
            file.inspect(|file| _ = writeln!(text, "file = {}", toml_text(file)));
            for Proposal { key, value, reason, basis, .. } in keys {
                let mark = if withheld.iter().any(|own| own.key == *key) { "# " } else { "" };
                let comment = match basis {
                    Basis::Detected if reason.is_empty() => String::new(),
                    Basis::Detected => format!("   # {reason}."),
                    _ => format!("   # GUESS. {reason}."),
                };
                _ = writeln!(text, "{mark}{key} = {value}{comment}");
            }
        }
        text
    }
}

/// The highest id among the zones, if they are numbered from 1 with few gaps.
fn last_centroid(study: &Study) -> Option<Proposal> {
    let zones = &study.inputs.model.network.zones;
    let ids = zones.iter().map(|zone| zone.name.parse().ok().filter(|&id: &usize| id > 0));
    let last = ids.collect::<Option<Vec<_>>>()?.into_iter().max()?;
    let reason = format!("The trips run between nodes 1 to {last}, which are taken as centroids");
    (zones.len() as f64 >= ZONES_WITH_TRIPS * last as f64)
        .then(|| Proposal::new("zones", last, reason))
}

/// The path from `folder` to `file`, or the whole path if they share nothing but the root.
fn relative(file: &Path, folder: &Path) -> String {
    let real = |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or(path.to_owned());
    // A link to a file stays one: the tables beside the link are those that go with it.
    let file = match file.parent().zip(file.file_name()) {
        Some((parent, name)) => real(parent).join(name),
        None => real(file),
    };
    let folder = real(folder);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf =
        if shared > 1 { up.chain(file.components().skip(shared)).collect() } else { file };
    if path.as_os_str().is_empty() { ".".into() } else { path.to_string_lossy().into_owned() }
}
