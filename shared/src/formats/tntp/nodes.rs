//! TNTP node files: `Node X Y ;`, then a row a node.

use super::syntax::uncommented;
use crate::{
    formats::{
        number::{self, Range},
        point::Point,
        text::Text,
    },
    wording::quoted,
};

/// The point on `line`, if it is one.
fn point(line: &str) -> Option<Point> {
    let mut cells = uncommented(line).trim_end().trim_end_matches(';').split_whitespace();
    let id = cells.next().filter(|id| id.bytes().all(|byte| byte.is_ascii_digit()))?;
    let mut coordinate = || number::plain(cells.next()?).filter(|&value| Range::Any.holds(value));
    Some((id.to_owned(), [coordinate()?, coordinate()?]))
}

/// Whether `start`, the first text of a file, has rows of an id, x and y and no other header.
pub(in crate::formats) fn is_node_file(start: &str) -> bool {
    let words = |line: &str| {
        line.to_lowercase()
            .replace([';', '~'], " ")
            .split_whitespace()
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let first = start.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    let plain_header = matches!(&words(first)[..], [_, x, y] if x == "x" && y == "y");
    point(first).is_some()
        || (plain_header && start.lines().take(20).any(|line| point(line).is_some()))
}

pub(in crate::formats) fn read(mut text: Text) -> Vec<Point> {
    let (diagnostics, file, mut points) = (text.diagnostics, text.file.clone(), Vec::new());
    while let Some((number, line)) = text.line() {
        let data = uncommented(line).trim();
        let is_header = points.is_empty() && data.starts_with(char::is_alphabetic);
        match point(line) {
            Some(point) => points.push(point),
            None if data.is_empty() || is_header => {}
            None => {
                let cause = format!("{} is not a node and its coordinates", quoted(data));
                diagnostics.fault(&file.line(number), cause, "Write its id, x and y");
            }
        }
    }
    points
}
