//! What is wrong with a user's input.

use std::{
    cell::RefCell,
    fmt::{self, Display},
    path::{Path, PathBuf},
    rc::Rc,
};

use braess_model::printable;

use crate::{
    memory::{MemoryFile, MemoryFiles},
    proposal::Proposal,
    wording::listed,
};

/// A file's faults beyond this many are counted, not shown.
const SHOWN_PER_FILE: usize = 40;
/// Nor are more with one remedy, so that a slip on every row does not hide the other kinds.
const SHOWN_PER_REMEDY: usize = 12;

/// Everything found wrong, each with its file, line, cause and remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}", .faults.join("\n"))]
pub struct Faults {
    faults: Vec<String>,
    warnings: Vec<String>,
}

impl Faults {
    /// What else looked wrong, but would not have stopped a study.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A file, or a line of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Location {
    file: Rc<Path>,
    line: Option<usize>,
    unit: Unit,
}

/// What a file is divided into.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Line,
    Record,
    /// Shown from zero, as programs count them.
    Row,
    /// Nothing that the user has seen: the text was made by a program.
    Whole,
}

impl Location {
    pub(crate) fn file(path: &Path) -> Self {
        Self { file: path.into(), line: None, unit: Unit::Line }
    }

    /// A file of records, whose header counts as record 0.
    pub(crate) fn records(path: &Path) -> Self {
        Self { unit: Unit::Record, ..Self::file(path) }
    }

    /// A table in memory, whose header counts as line 0.
    pub(crate) fn rows(path: &Path) -> Self {
        Self { unit: Unit::Row, ..Self::file(path) }
    }

    /// A text whose lines mean nothing to the user.
    pub(crate) fn whole(name: &str) -> Self {
        Self { unit: Unit::Whole, ..Self::file(Path::new(name)) }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.file
    }

    pub(crate) fn line_number(&self) -> Option<usize> {
        self.line
    }

    pub(crate) fn is_line(&self) -> bool {
        self.line.is_some()
    }

    /// Line `line` of the same file, counted from one.
    pub(crate) fn line(&self, line: usize) -> Self {
        Self {
            line: Some(line).filter(|&line| line > 0 && self.unit != Unit::Whole),
            ..self.clone()
        }
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.display().fmt(f)?;
        self.line.map_or(Ok(()), |line| match self.unit {
            Unit::Line | Unit::Whole => write!(f, ", line {line}"),
            Unit::Record => write!(f, ", record {line}"),
            Unit::Row => write!(f, ", row {}", line - 1),
        })
    }
}

/// Gathers what the readers find, so that one fault does not hide the next.
///
/// A reader that returns `None` has recorded a fault here. One that returns a value may have too:
/// it then stands in for what was unreadable, so that later checks can still run.
#[derive(Default)]
pub(crate) struct Diagnostics {
    faults: RefCell<Vec<FileFaults>>,
    warnings: RefCell<Vec<String>>,
    notes: RefCell<Vec<String>>,
    files: RefCell<Vec<PathBuf>>,
    namings: RefCell<Vec<(PathBuf, Location)>>,
    parts: RefCell<Vec<Part>>,
    proposals: RefCell<Vec<Proposal>>,
    memory: Rc<MemoryFiles>,
}

/// A column, tag or matrix of a file, or a table of a folder, and what became of it.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) of: PathBuf,
    pub(crate) name: String,
    pub(crate) fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Used,
    /// Not used, and it could not change the answer.
    Irrelevant,
    /// Not used, though it might change the answer.
    Unused,
}

struct FileFaults {
    file: Rc<Path>,
    shown: Vec<(Option<usize>, String)>,
    count: usize,
}

impl Diagnostics {
    /// For a reading in which `memory` stands for some of the files.
    pub(crate) fn with_memory(memory: MemoryFiles) -> Self {
        Self { memory: Rc::new(memory), ..Self::default() }
    }

    /// For a trial reading of the same files, whose findings are kept apart.
    pub(crate) fn for_trial(&self) -> Self {
        Self { memory: Rc::clone(&self.memory), ..Self::default() }
    }

    /// What stands for the file at `path`, if anything does.
    pub(crate) fn in_memory(&self, path: &Path) -> Option<&MemoryFile> {
        self.memory.get(path)
    }

    /// Records what stops the study.
    pub(crate) fn fault(&self, location: &Location, cause: impl Display, remedy: impl Display) {
        let mut files = self.faults.borrow_mut();
        let index =
            files.iter().position(|known| known.file == location.file).unwrap_or_else(|| {
                files.push(FileFaults {
                    file: Rc::clone(&location.file),
                    shown: Vec::new(),
                    count: 0,
                });
                files.len() - 1
            });
        let file = &mut files[index];
        let ending = printable(&format!(". {remedy}.")).into_owned();
        let alike = file.shown.iter().filter(|(_, text)| text.ends_with(&ending)).count();
        if file.shown.len() < SHOWN_PER_FILE && alike < SHOWN_PER_REMEDY {
            let fault =
                (location.line, format!("{}{ending}", printable(&format!("{location}: {cause}"))));
            if file.shown.contains(&fault) {
                return;
            }
            file.shown.push(fault);
        }
        file.count += 1;
    }

    /// Records a fault, for a reader that cannot go on.
    pub(crate) fn stop<T>(
        &self,
        location: &Location,
        cause: impl Display,
        remedy: impl Display,
    ) -> Option<T> {
        self.fault(location, cause, remedy);
        None
    }

    /// Records what looks wrong but can be solved.
    pub(crate) fn warn(&self, location: &Location, text: impl Display) {
        push_new(&self.warnings, printable(&format!("{location}: {text}.")).into());
    }

    /// Records what was assumed.
    pub(crate) fn note(&self, text: impl Display) {
        push_new(&self.notes, printable(&format!("{text}.")).into());
    }

    /// Records a key that would say what was detected, or mend what was found wrong.
    pub(crate) fn propose(&self, proposal: Proposal) {
        self.proposals.borrow_mut().push(proposal);
    }

    /// Takes the proposals so far.
    pub(crate) fn proposals(&self) -> Vec<Proposal> {
        self.proposals.take()
    }

    /// Records that the study file names `path` at `location`.
    pub(crate) fn named(&self, path: &Path, location: &Location) {
        push_new(&self.namings, (path.to_owned(), location.clone()));
    }

    /// Where the study file first names `path`.
    pub(crate) fn naming(&self, path: &Path) -> Option<Location> {
        self.namings.borrow().iter().find(|naming| naming.0 == path).map(|naming| naming.1.clone())
    }

    /// Records that the study depends on the file at `path`.
    pub(crate) fn opened(&self, path: &Path) {
        push_new(&self.files, path.to_owned());
    }

    /// Records what became of the part `name` of `whole`. Of several fates, the best holds.
    pub(crate) fn account(&self, whole: &Location, name: &str, fate: Fate) {
        let mut parts = self.parts.borrow_mut();
        match parts.iter_mut().find(|part| part.name == name && part.of == whole.path()) {
            Some(part) => part.fate = part.fate.min(fate),
            None => parts.push(Part { of: whole.path().to_owned(), name: name.to_owned(), fate }),
        }
    }

    /// Warns of the parts that are unused and not to `ignore`, and gives all parts.
    pub(crate) fn settle_parts(&self, ignore: &[String]) -> Vec<Part> {
        let mut parts = self.parts.take();
        let opened = self.files();
        for part in &mut parts {
            let bare = part.name.trim_matches(['<', '>']);
            let is_named = |name: &String| name.trim_matches(['<', '>']).eq_ignore_ascii_case(bare);
            if part.fate == Fate::Unused && ignore.iter().any(is_named) {
                part.fate = Fate::Irrelevant;
            }
            // A table beside a network may be the demand, or the projects.
            let path = Path::new(".").join(&part.of).join(&part.name).canonicalize().ok();
            if path.is_some() && opened.iter().any(|file| file.canonicalize().ok() == path) {
                part.fate = Fate::Used;
            }
        }
        parts.sort_by_key(|part| opened.iter().position(|file| *file == part.of));
        for whole in parts.chunk_by(|a, b| a.of == b.of) {
            let unused = whole.iter().filter(|part| part.fate == Fate::Unused);
            let names = listed(unused.map(|part| &part.name));
            if !names.is_empty() {
                let hint = |table, key| {
                    names
                        .contains(table)
                        .then(|| format!("; a study reads {table}.csv with {key} under [network]"))
                };
                let hints: String = [hint("movement", "turns"), hint("link_tod", "link_tod")]
                    .into_iter()
                    .flatten()
                    .collect();
                let text = format!(
                    "present but not used, though it may change the answer: {names}. If it does \
                     not, list it in ignore under [network], or --ignore{hints}"
                );
                self.warn(&Location::file(&whole[0].of), text);
            }
        }
        parts
    }

    /// The files opened so far, in order.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.files.borrow().clone()
    }

    /// How many faults there are so far.
    pub(crate) fn count(&self) -> usize {
        self.faults.borrow().iter().map(|file| file.count).sum()
    }

    /// `value` with the notes and the warnings, unless there are faults.
    pub(crate) fn finish<T>(
        self,
        value: Option<T>,
    ) -> Result<(T, Vec<String>, Vec<String>), Faults> {
        let mut faults = Vec::new();
        for mut file in self.faults.into_inner() {
            let hidden = file.count - file.shown.len();
            file.shown.sort_by_key(|&(line, _)| line);
            faults.extend(file.shown.into_iter().map(|(_, text)| text));
            if hidden > 0 {
                let more = format!("{}: and {hidden} more faults like these.", file.file.display());
                faults.push(printable(&more).into());
            }
        }
        let warnings = self.warnings.into_inner();
        match value {
            Some(value) if faults.is_empty() => Ok((value, self.notes.into_inner(), warnings)),
            _ => Err(Faults { faults, warnings }),
        }
    }
}

fn push_new<T: PartialEq>(list: &RefCell<Vec<T>>, item: T) {
    let mut list = list.borrow_mut();
    if !list.contains(&item) {
        list.push(item);
    }
}
