//! The `<NAME> value` lines at the top of a TNTP file.

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        Factors,
        number::{self, Range},
        text::Text,
    },
    limits::Limit,
    wording::quoted,
};

pub(super) struct Metadata<'a> {
    diagnostics: &'a Diagnostics,
    entries: Vec<(String, String, Location)>,
}

/// The name and value on `line`, if it is a line of metadata.
pub(super) fn tag(line: &str) -> Option<(String, &str)> {
    let (name, value) = line.trim_start().strip_prefix('<')?.split_once('>')?;
    Some((name.split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase(), value))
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
                Some((name, value)) => entries.push((name, value.to_owned(), file.line(number))),
                None => {}
            }
        }
        let remedy =
            "A TNTP file starts with lines such as <NUMBER OF ZONES> 24, and then that one";
        diagnostics.stop(&file, "there is no <END OF METADATA> line", remedy)
    }

    /// The value of `name` as it is written, and where.
    pub(super) fn get(&self, name: &str) -> Option<(&str, &Location)> {
        let (_, value, location) = self.entries.iter().find(|entry| entry.0 == name)?;
        Some((value.trim(), location))
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        let (text, location) = self.get(name)?;
        let text = super::uncommented(text).trim_end_matches([' ', '\t', ';']);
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
