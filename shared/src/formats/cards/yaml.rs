//! A YAML document as a tree that knows its lines.

use std::{collections::HashMap, path::Path, rc::Rc};

use yaml_rust2::parser::{Event, Parser};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        number::{self, Range},
        text::Text,
    },
    wording::quoted,
};

/// Cards nest about eight deep.
const MOST_DEPTH: usize = 50;

/// A scalar, a list or a mapping. An alias shares its anchor's node, and so takes no memory.
pub(super) struct Node {
    pub(super) location: Location,
    /// Empty unless it is a scalar.
    pub(super) text: String,
    is_mapping: bool,
    /// A mapping's keys and values in turn.
    children: Vec<Rc<Node>>,
}

impl Node {
    pub(super) fn entries(&self) -> impl Iterator<Item = (&str, &Node)> {
        let pairs = self.children.chunks_exact(2).filter(|_| self.is_mapping);
        pairs.map(|pair| (&*pair[0].text, &*pair[1]))
    }

    pub(super) fn get(&self, key: &str) -> Option<&Node> {
        self.entries().find(|entry| entry.0.eq_ignore_ascii_case(key)).map(|entry| entry.1)
    }

    /// The items of a list. Anything else is a list of one, or of none if it is empty.
    pub(super) fn items(&self) -> Vec<&Node> {
        match self.is_mapping || !matches!(&*self.text, "" | "~" | "null") {
            true => vec![self],
            false => self.children.iter().map(Rc::as_ref).collect(),
        }
    }

    /// The items under `key`.
    pub(super) fn list(&self, key: &str) -> Vec<&Node> {
        self.get(key).map(Node::items).unwrap_or_default()
    }

    pub(super) fn number(
        &self,
        what: &str,
        range: Range,
        diagnostics: &Diagnostics,
    ) -> Option<f64> {
        let value = match &*self.text.to_lowercase() {
            "true" | "yes" => Some(1.0),
            "false" | "no" => Some(0.0),
            text => number::plain(text),
        };
        value.filter(|&value| range.holds(value)).or_else(|| {
            range.refuse(what, &self.text, value, &self.location, diagnostics);
            None
        })
    }
}

/// The one document of the file at `path`.
pub(super) fn read(path: &Path, diagnostics: &Diagnostics) -> Option<Rc<Node>> {
    let (file, text) = (Location::file(path), Text::open(path, diagnostics)?.whole()?);
    let (mut parser, mut anchors) = (Parser::new_from_str(&text), HashMap::new());
    let (mut open, mut root) = (Vec::<(usize, Node)>::new(), None);
    loop {
        let (event, mark) = match parser.next_token() {
            Ok(token) => token,
            Err(error) => {
                let cause = format!("this is not YAML: {}", error.info());
                return diagnostics.stop(
                    &file.line(error.marker().line()),
                    cause,
                    "Check the indentation and the quotes",
                );
            }
        };
        let node = |text, is_mapping| Node {
            location: file.line(mark.line()),
            text,
            is_mapping,
            children: Vec::new(),
        };
        let (anchor, whole) = match event {
            Event::StreamEnd => {
                return root.or_else(|| diagnostics.stop(&file, "the card is empty", "Remove it"));
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _)
                if open.len() < MOST_DEPTH =>
            {
                open.push((anchor, node(String::new(), matches!(event, Event::MappingStart(..)))));
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => {
                return diagnostics.stop(&file, "it nests too deeply", "Check that it is a card");
            }
            Event::SequenceEnd | Event::MappingEnd => {
                open.pop().map(|(anchor, node)| (anchor, Rc::new(node)))?
            }
            Event::Scalar(text, _, anchor, _) => {
                (anchor, Rc::new(node(text.trim().to_owned(), false)))
            }
            Event::Alias(anchor) => (
                0,
                anchors.get(&anchor).map_or_else(|| Rc::new(node(String::new(), false)), Rc::clone),
            ),
            _ => continue,
        };
        anchors.insert(anchor, Rc::clone(&whole));
        match open.last_mut() {
            Some((_, parent)) => {
                let is_key = parent.is_mapping && parent.children.len() % 2 == 0;
                if is_key
                    && (whole.text == "<<" || parent.entries().any(|(key, _)| key == whole.text))
                {
                    let cause = format!("the key {} repeats or merges others", quoted(&whole.text));
                    diagnostics.fault(
                        &whole.location,
                        cause,
                        "Write each key once; list several changes under changes",
                    );
                }
                parent.children.push(whole);
            }
            None if root.is_none() => root = Some(whole),
            None if whole.items().is_empty() => {}
            None => {
                return diagnostics.stop(
                    &whole.location,
                    "a second document starts here",
                    "Give each card a file",
                );
            }
        }
    }
}
