//! The `<NAME> value` lines at the top of a TNTP file.

use super::syntax::{tag, uncommented};
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        network_file::Factors,
        number::{self, Range},
        text::Text,
    },
    limits::Limit,
    wording::quoted,
};

/// Tags that say nothing that bears on the traffic.
const REMARKS: [&str; 8] =
    ["ORIGINAL HEADER", "COMMENT", "NAME", "LOCATION", "SOURCE", "DATE", "AUTHOR", "VERSION"];
/// Files have about ten. With more than this, the end of the metadata is not coming.
const MOST_TAGS: usize = 200;

pub(super) struct Metadata<'a> {
    diagnostics: &'a Diagnostics,
    entries: Vec<(String, String, Location)>,
}

impl<'a> Metadata<'a> {
    /// Reads up to and including `<END OF METADATA>`.
    pub(super) fn read(text: &mut Text<'a>) -> Option<Self> {
        let (diagnostics, file) = (text.diagnostics, text.file.clone());
        let mut entries = Vec::new();
        while let Some((number, line)) = text.line() {
            match tag(line) {
                Some((name, _)) if name == "END OF METADATA" => {
                    return Some(Self { diagnostics, entries });
                }
                Some((name, value)) if entries.len() < MOST_TAGS => {
                    let fate =
                        if REMARKS.contains(&&*name) { Fate::Irrelevant } else { Fate::Unused };
                    diagnostics.account(&file, &format!("<{name}>"), fate);
                    entries.push((name, value.to_owned(), file.line(number)));
                }
                Some(_) => break,
                None => {}
            }
        }
        if text.failed() {
            return None;
        }
        if entries.iter().any(|entry| entry.0 == "NETWORK FILE") {
            let remedy = "Name the network and the trips that it lists; each trips file is a class";
            return diagnostics.stop(&file, "this is a parameters file of tap-b", remedy);
        }
        let remedy =
            "A TNTP file starts with lines such as <NUMBER OF ZONES> 24, and then that one";
        diagnostics.stop(&file, "there is no <END OF METADATA> line", remedy)
    }

    /// The value of `name` as it is written, and where. The tag is thereby used.
    pub(super) fn get(&self, name: &str) -> Option<(&str, &Location)> {
        let mut found = self.entries.iter().filter(|entry| entry.0 == name);
        let (_, value, location) = found.next()?;
        self.diagnostics.account(location, &format!("<{name}>"), Fate::Used);
        let differs = |other: &&(_, String, _)| other.1.trim() != value.trim();
        if let Some((.., again)) = found.find(differs).filter(|_| !REMARKS.contains(&name)) {
            self.diagnostics.fault(again, format!("<{name}> has another value above"), "Keep one");
        }
        Some((value.trim(), location))
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        let (text, location) = self.get(name)?;
        let text = uncommented(text).trim_end_matches([' ', '\t', ';']);
        let value = number::plain(text);
        value.filter(|&value| Range::FromZero.holds(value)).or_else(|| {
            Range::FromZero.refuse(&format!("<{name}>"), text, value, location, self.diagnostics);
            None
        })
    }

    pub(super) fn whole(&self, name: &str) -> Option<u64> {
        let (value, (text, location)) = (self.number(name)?, self.get(name)?);
        if value.fract() != 0.0 {
            let cause = format!("<{name}> is {}", quoted(text));
            return self.diagnostics.stop(location, cause, "Write a whole number");
        }
        Some(value as u64)
    }

    pub(super) fn count(&self, name: &str, limit: Limit) -> Option<usize> {
        let count = usize::try_from(self.whole(name)?).unwrap_or(usize::MAX);
        limit.admit(count, self.get(name)?.1, self.diagnostics)
    }

    pub(super) fn factors(&self) -> Factors {
        Factors { toll: self.number("TOLL FACTOR"), distance: self.number("DISTANCE FACTOR") }
    }
}
