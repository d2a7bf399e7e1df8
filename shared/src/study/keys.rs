//! Takes keys from a TOML document one by one, so that every fault is found, with its line.

use std::{
    cell::RefCell,
    fmt::Display,
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;
use toml::{
    Spanned,
    de::{DeTable, DeValue, ValueDeserializer},
};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::number::Range,
    limits::Limit,
    wording::{choose, nearest, quoted},
};

/// A value from the study file, and where it stands.
#[derive(Clone)]
pub(super) struct Given<T> {
    pub(super) value: T,
    pub(super) location: Location,
}

impl Given<String> {
    /// The file of this name, for a study in `folder`. Windows' separators work everywhere.
    pub(super) fn locate(&self, folder: &Path, diagnostics: &Diagnostics) -> PathBuf {
        if diagnostics.in_memory(self.value.as_ref()).is_some() {
            return self.value.clone().into();
        }
        let (path, portable) =
            (folder.join(&self.value), folder.join(self.value.replace('\\', "/")));
        let path = if !path.exists() && portable.exists() { portable } else { path };
        if self.location.is_line() {
            diagnostics.named(&path, &self.location);
        }
        path
    }
}

/// A study file being read. It remembers which keys were asked for; all others are unknown.
pub(super) struct Document<'a> {
    text: &'a str,
    file: Location,
    diagnostics: &'a Diagnostics,
    /// Each table's heading and a key that it may hold.
    known: RefCell<Vec<(String, String)>>,
    /// Each table's heading and a key that it does hold.
    present: RefCell<Vec<(String, Given<String>)>>,
}

impl<'a> Document<'a> {
    /// Parses `text`, hands its top level to `read`, and then reports the keys left over.
    pub(super) fn read<T>(
        text: &'a str,
        file: Location,
        diagnostics: &'a Diagnostics,
        read: impl FnOnce(&Keys) -> T,
    ) -> Option<T> {
        let document = Self {
            text,
            file,
            diagnostics,
            known: RefCell::default(),
            present: RefCell::default(),
        };
        let root = DeTable::parse(text).map_err(|error| {
            let start = error.span().map_or(0, |span| span.start);
            let remedy = "Write key = value, with text in straight quotes and / in paths";
            diagnostics.fault(
                &document.location(start),
                format!("this is not TOML: {}", error.message()),
                remedy,
            );
        });
        let root = root.ok()?;
        let value =
            read(&document.keys(String::new(), Some(root.get_ref()), document.file.clone()));
        document.report_unknown_keys();
        Some(value)
    }

    fn location(&self, offset: usize) -> Location {
        self.file.line(1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count())
    }

    fn keys(
        &'a self,
        heading: String,
        table: Option<&'a DeTable<'a>>,
        location: Location,
    ) -> Keys<'a> {
        for key in table.into_iter().flat_map(DeTable::keys) {
            let key = Given {
                value: key.get_ref().to_string(),
                location: self.location(key.span().start),
            };
            self.present.borrow_mut().push((heading.clone(), key));
        }
        Keys { document: self, diagnostics: self.diagnostics, heading, table, location }
    }

    fn report_unknown_keys(&self) {
        let known = self.known.borrow();
        for (heading, Given { value: key, location }) in &*self.present.borrow() {
            let here =
                known.iter().filter(|known| known.0 == *heading).map(|known| known.1.as_str());
            if here.clone().any(|known| known == key) {
                continue;
            }
            let elsewhere = known.iter().find(|known| known.1 == *key && !known.0.is_empty());
            let longer =
                here.clone().find(|known| known.starts_with(key) || key.starts_with(known));
            let remedy = match (nearest(key, here.clone()), elsewhere, longer) {
                (None, Some((other, _)), _) => format!("It belongs under [{other}]"),
                (None, None, Some(longer)) => choose(longer, [longer]),
                _ => choose(key, here),
            };
            let within =
                if heading.is_empty() { String::new() } else { format!(" under [{heading}]") };
            self.diagnostics.fault(
                location,
                format!("the key {} is unknown{within}", quoted(key)),
                remedy,
            );
        }
    }
}

/// One table of the document. A table that is left out is an empty one.
///
/// Each getter gives `None` for a key that is absent, or whose value it has refused.
pub(super) struct Keys<'a> {
    document: &'a Document<'a>,
    pub(super) diagnostics: &'a Diagnostics,
    heading: String,
    table: Option<&'a DeTable<'a>>,
    pub(super) location: Location,
}

impl<'a> Keys<'a> {
    /// Whether the table stands in the file.
    pub(super) fn exists(&self) -> bool {
        self.table.is_some()
    }

    /// The value of `key`, which is thereby known.
    pub(super) fn raw(&self, key: &str) -> Option<&'a Spanned<DeValue<'a>>> {
        let (mut known, entry) =
            (self.document.known.borrow_mut(), (self.heading.clone(), key.to_owned()));
        if !known.contains(&entry) {
            known.push(entry);
        }
        self.table?.get(key)
    }

    /// The line of `key`, or else of the table.
    pub(super) fn location_of(&self, key: &str) -> Location {
        let value = self.table.and_then(|table| table.get(key));
        value.map_or_else(
            || self.location.clone(),
            |value| self.document.location(value.span().start),
        )
    }

    /// The line that holds the byte at `offset`.
    pub(super) fn location_at(&self, offset: usize) -> Location {
        self.document.location(offset)
    }

    /// Records a fault in the value of `key`.
    pub(super) fn refuse<T>(&self, key: &str, remedy: impl Display) -> Option<T> {
        let written = &self.document.text[self.raw(key)?.span()];
        let shown: String = written.lines().next().unwrap_or("").chars().take(60).collect();
        self.diagnostics.stop(&self.location_of(key), format!("{key} cannot be {shown}"), remedy)
    }

    /// Records a fault if `key` is absent.
    pub(super) fn require(&self, key: &str) {
        if self.raw(key).is_none() {
            let cause = format!("[{}] has no {key}", self.heading);
            self.diagnostics.fault(
                &self.location,
                cause,
                format!("Add {key} = ... under [{}]", self.heading),
            );
        }
    }

    /// The value of `key`; `expected` says what it should look like.
    pub(super) fn get<T: DeserializeOwned>(&self, key: &str, expected: &str) -> Option<T> {
        let value = T::deserialize(ValueDeserializer::from(self.raw(key)?.clone()));
        value.ok().or_else(|| self.refuse(key, format!("Write {expected}")))
    }

    pub(super) fn text(&self, key: &str) -> Option<String> {
        let text: String = self.get(key, "text in quotes")?;
        if text.trim().is_empty() { self.refuse(key, "Write some text") } else { Some(text) }
    }

    pub(super) fn given_text(&self, key: &str) -> Option<Given<String>> {
        Some(Given { value: self.text(key)?, location: self.location_of(key) })
    }

    pub(super) fn file(&self, key: &str, folder: &Path) -> Option<PathBuf> {
        Some(self.given_text(key)?.locate(folder, self.diagnostics))
    }

    pub(super) fn flag(&self, key: &str) -> Option<bool> {
        self.get(key, "true or false")
    }

    pub(super) fn number(&self, key: &str, range: Range) -> Option<f64> {
        let value = self.get(key, "a number, without quotes")?;
        if range.holds(value) { Some(value) } else { self.refuse(key, range.remedy()) }
    }

    pub(super) fn count(&self, key: &str, least: usize, most: usize) -> Option<usize> {
        let expected = format!("a whole number from {least} to {most}");
        let count = Some(self.get(key, &expected)?).filter(|count| (least..=most).contains(count));
        count.or_else(|| self.refuse(key, format!("Write {expected}")))
    }

    /// A name, or a list of names. Ids may be written as numbers.
    pub(super) fn names(&self, key: &str) -> Vec<Given<String>> {
        self.raw(key).and_then(|value| self.names_in(key, value)).unwrap_or_default()
    }

    /// The same, without their lines.
    pub(super) fn values(&self, key: &str) -> Vec<String> {
        self.names(key).into_iter().map(|name| name.value).collect()
    }

    /// A list of lists of names.
    pub(super) fn name_lists(&self, key: &str) -> Vec<Given<Vec<Given<String>>>> {
        let list = |list: &Spanned<DeValue>| {
            let location = self.document.location(list.span().start);
            Some(Given { value: self.names_in(key, list)?, location })
        };
        let lists = self.raw(key).and_then(|value| match value.get_ref().as_array() {
            Some(lists) if lists.iter().all(|list| list.get_ref().is_array()) => {
                lists.iter().map(list).collect()
            }
            _ => self.refuse(key, "Write a list of lists, such as [[\"a\", \"b\"]]"),
        });
        lists.unwrap_or_default()
    }

    fn names_in(&self, key: &str, value: &Spanned<DeValue>) -> Option<Vec<Given<String>>> {
        let name = |item: &Spanned<DeValue>| {
            let value = match item.get_ref() {
                DeValue::String(text) => text.trim().to_owned(),
                DeValue::Integer(number) => number.to_string(),
                _ => return self.refuse(key, "Write names in quotes, such as [\"a\", \"b\"]"),
            };
            Some(Given { value, location: self.document.location(item.span().start) })
        };
        let items = value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items);
        items.iter().map(name).collect()
    }

    /// The entries of a table whose keys are the user's own.
    pub(super) fn entries<T>(
        &self,
        key: &str,
        read: impl Fn(&Keys, &str) -> Option<T>,
    ) -> Vec<(Given<String>, T)> {
        let keys = self.table(key);
        let entry = |name: &str| {
            Some((
                Given { value: name.to_owned(), location: keys.location_of(name) },
                read(&keys, name)?,
            ))
        };
        keys.table
            .into_iter()
            .flat_map(DeTable::keys)
            .filter_map(|name| entry(name.get_ref()))
            .collect()
    }

    /// The table `[key]`.
    pub(super) fn table(&self, key: &str) -> Self {
        let table = self.raw(key).and_then(|value| {
            let remedy = format!("Write a table, [{}], with its keys below", self.below(key));
            value.get_ref().as_table().or_else(|| self.refuse(key, remedy))
        });
        self.document.keys(self.below(key), table, self.location_of(key))
    }

    /// The tables `[[key]]`.
    pub(super) fn tables(&self, key: &str, limit: Limit) -> Vec<Self> {
        let keys = |item: &'a Spanned<DeValue>| {
            let location = self.document.location(item.span().start);
            Some(self.document.keys(self.below(key), Some(item.get_ref().as_table()?), location))
        };
        let tables = self.raw(key).and_then(|value| {
            let items = value.get_ref().as_array();
            limit.admit(
                items.map_or(0, |items| items.len()),
                &self.location_of(key),
                self.diagnostics,
            )?;
            let remedy = format!("Start each with [[{}]], in double brackets", self.below(key));
            items
                .and_then(|items| items.iter().map(keys).collect())
                .or_else(|| self.refuse(key, remedy))
        });
        tables.unwrap_or_default()
    }

    fn below(&self, key: &str) -> String {
        if self.heading.is_empty() { key.to_owned() } else { format!("{}.{key}", self.heading) }
    }
}
