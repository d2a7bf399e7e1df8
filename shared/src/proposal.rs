//! A key that the files themselves suggest for a study, which `braess init` writes down.

use std::fmt::Display;

use braess_model::printable;

#[derive(Clone, Debug)]
pub(crate) struct Proposal {
    /// The heading that it goes under.
    pub(crate) table: &'static str,
    pub(crate) key: &'static str,
    /// As TOML.
    pub(crate) value: String,
    pub(crate) reason: String,
    pub(crate) basis: Basis,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Basis {
    /// The files say so, and are read that way without the key.
    Detected,
    /// Nothing says so, but that is how they are read without the key.
    Assumed,
    /// Something points to it, and the key changes how they are read.
    Guessed,
    /// The same on so little that any other proposal takes its place.
    Tried,
}

impl Proposal {
    /// A guess at a key under `[network]`.
    pub(crate) fn new(key: &'static str, value: impl Display, reason: impl Display) -> Self {
        let (value, reason) = (value.to_string(), printable(&reason.to_string()).into_owned());
        Self { table: "network", key, value, reason, basis: Basis::Guessed }
    }

    /// The same for a value that is text.
    pub(crate) fn text(key: &'static str, value: impl Display, reason: impl Display) -> Self {
        Self::new(key, toml_text(&value.to_string()), reason)
    }

    pub(crate) fn under(self, table: &'static str) -> Self {
        Self { table, ..self }
    }

    pub(crate) fn on(self, basis: Basis) -> Self {
        Self { basis, ..self }
    }
}

/// `text` as a TOML string on one line.
pub(crate) fn toml_text(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// `texts` as a TOML list, or as a string if there is one.
pub(crate) fn toml_texts(texts: &[&String]) -> String {
    match texts {
        [only] => toml_text(only),
        _ => {
            format!("[{}]", texts.iter().map(|text| toml_text(text)).collect::<Vec<_>>().join(", "))
        }
    }
}
