//! TNTP trips: `Origin 1`, then entries such as `2 : 100.0;`.

use std::path::Path;

use braess_model::ZoneId;

use super::{
    metadata::Metadata,
    syntax::{strip_origin, tag, uncommented},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        cells::{Cells, Ends},
        demand_file::DemandFile,
        number::{self, Range},
        text::Text,
    },
    limits,
    wording::{quoted, rounded},
};

/// Published files agree with their own `<TOTAL OD FLOW>` to about a tenth of this.
const TOTAL_TOLERANCE: f64 = 1e-4;

/// Whether `start`, the first text of a file, has a line of TNTP's metadata or trips.
pub(in crate::formats) fn recognises(_: &Path, start: &str) -> bool {
    start.lines().take(50).map(str::trim_start).any(|line| {
        let origin = strip_origin(line).is_some_and(|id| id.trim().parse::<u64>().is_ok());
        let known = |name: String| {
            name.starts_with("NUMBER OF") || ["END OF METADATA", "NETWORK FILE"].contains(&&*name)
        };
        origin || tag(line).is_some_and(|(name, _)| known(name))
    })
}

pub(in crate::formats) fn read(demand: &DemandFile) -> Option<Vec<Cells>> {
    let DemandFile { path, ends, diagnostics, .. } = *demand;
    demand.require_no_modes()?;
    if demand.names_matrices() {
        return demand.stop("a TNTP file has one table of trips", "Leave out matrix and column");
    }
    let (mut text, file) = (Text::open(path, diagnostics)?, Location::file(path));
    let faults = diagnostics.count();
    let metadata = Metadata::read(&mut text)?;
    if metadata.get("NUMBER OF LINKS").is_some() {
        return diagnostics.stop(&file, "this is a network, not trips", "Name the trips file here");
    }
    let zones = metadata.count("NUMBER OF ZONES", limits::ZONES);
    let mut cells = Cells::default();
    cells.factors = metadata.factors();
    let multiplier = metadata.number("DEMAND MULTIPLIER").filter(|&factor| factor != 1.0);
    if diagnostics.count() > faults {
        return None;
    }
    let mut reader = Reader { ends, cells, origin: String::new(), zone: None, total: 0.0 };
    let mut closed = true;
    while let Some((number, line)) = text.line() {
        let rest = reader.plain_entries(line);
        if !rest.is_empty() {
            reader.any_text(rest, &file.line(number), diagnostics);
        }
        closed = line.trim_ascii_end().ends_with(';');
    }
    let Reader { mut cells, origin, total, .. } = reader;
    if let Some(stated) = metadata.number("TOTAL OD FLOW").filter(|_| diagnostics.count() == faults)
    {
        let last = if origin.is_empty() { Some(0) } else { origin.parse::<usize>().ok() };
        let stops_early =
            zones.zip(last).is_some_and(|(zones, last)| last < zones.saturating_sub(1));
        compare_total(&text, stated, total, stops_early || (text.ended_mid_line() && !closed));
    }
    if let Some(zones) = zones.filter(|&zones| !ends.has_zones(zones)) {
        ends.propose_zones(zones, diagnostics);
        diagnostics
            .warn(&file, format!("it is for {zones} zones; the network has {}", ends.zones()));
    }
    cells.close_matrix(ends, &file, diagnostics);
    if let Some(factor) = multiplier {
        cells.list.iter_mut().for_each(|cell| cell.2 *= factor);
        diagnostics
            .note(format!("{file}: every cell was multiplied by <DEMAND MULTIPLIER>, {factor}"));
    }
    Some(vec![cells])
}

struct Reader<'a> {
    ends: &'a Ends<'a>,
    cells: Cells,
    /// The current origin's id, and its zone if it has one.
    origin: String,
    zone: Option<ZoneId>,
    total: f64,
}

impl Reader<'_> {
    /// Takes the faultless entries that `line` starts with in one pass over their bytes, which is
    /// nearly all of a file, and gives the rest.
    fn plain_entries<'l>(&mut self, mut line: &'l str) -> &'l str {
        loop {
            line = skip_separators(line);
            let entry = plain_entry(line.as_bytes());
            let Some((origin, (id, trips, length))) = self.zone.zip(entry) else { return line };
            let Some(destination) = self.ends.find_number(id) else { return line };
            if trips > 0.0 {
                self.cells.push(origin, destination, trips);
                self.total += trips;
            }
            line = &line[length..];
        }
    }

    /// Takes origins, comments, unusual ids and faults as well.
    fn any_text(&mut self, text: &str, location: &Location, diagnostics: &Diagnostics) {
        let mut rest = uncommented(text);
        if let Some(after) = strip_origin(rest) {
            let (id, after) = word(skip_separators(after));
            (self.origin, self.zone) = (id.to_owned(), self.ends.find(id));
            rest = skip_separators(after);
        }
        let origin = &self.origin;
        while !rest.is_empty() {
            let Some((destination, value, after)) = entry(rest).filter(|_| !origin.is_empty())
            else {
                let cause = format!("{} is not an origin's entry", quoted(rest.trim_end()));
                let remedy = "Write Origin 1, then entries such as 2 : 100.0; \
                    if the file is cut short, copy it again";
                return diagnostics.fault(location, cause, remedy);
            };
            match number::plain(value) {
                Some(trips) if Range::FromZero.holds(trips) => {
                    self.total += trips;
                    self.cells.add(self.ends, [origin, destination], trips, || location.clone());
                }
                other => {
                    let what = format!("the number of trips from {origin} to {destination}");
                    Range::FromZero.refuse(&what, value, other, location, diagnostics);
                }
            }
            rest = skip_separators(after);
        }
    }
}

/// The id and the trips of an entry such as `2 : 100.0` at the start of `bytes`, and its length.
#[inline]
fn plain_entry(bytes: &[u8]) -> Option<(usize, f64, usize)> {
    let (mut id, mut at) = (0, 0);
    while let Some(digit @ b'0'..=b'9') = bytes.get(at).filter(|_| at < 9) {
        (id, at) = (10 * id + usize::from(digit - b'0'), at + 1);
    }
    let value = skip_blanks(skip_blanks(&bytes[at..]).strip_prefix(b":")?);
    let (trips, digits) = number::leading(value)?;
    let ended = value.get(digits).is_none_or(|&byte| is_separator(byte));
    let faultless = bytes[0] > b'0' && at > 0 && ended && Range::FromZero.holds(trips);
    faultless.then_some((id, trips, bytes.len() - value.len() + digits))
}

/// Most of a trips file is padding, so spaces are skipped eight at a time.
#[inline]
fn skip_blanks(mut bytes: &[u8]) -> &[u8] {
    if let Some(&eight) = bytes.first_chunk() {
        let others = u64::from_le_bytes(eight) ^ u64::from_le_bytes([b' '; 8]);
        bytes = &bytes[others.trailing_zeros() as usize / 8..];
    }
    bytes.trim_ascii_start()
}

#[inline]
fn is_separator(byte: u8) -> bool {
    byte <= b' ' || byte == b';'
}

fn compare_total(text: &Text, stated: f64, total: f64, ends_abruptly: bool) {
    if (total - stated).abs() <= TOTAL_TOLERANCE * stated {
        return;
    }
    let cause = format!("the trips add up to {}, but <TOTAL OD FLOW> is {stated}", rounded(total));
    if total < stated && ends_abruptly {
        let remedy = "The file looks cut short: copy it again, or correct the total";
        text.diagnostics.fault(&text.location(), cause, remedy);
    } else {
        text.diagnostics.warn(&text.file, cause);
    }
}

/// The destination and the trips that `text` starts with, and what follows them.
fn entry(text: &str) -> Option<(&str, &str, &str)> {
    let (destination, rest) = word(text);
    let (trips, rest) = word(rest.trim_ascii_start().strip_prefix(':')?.trim_ascii_start());
    (!destination.is_empty() && !trips.is_empty()).then_some((destination, trips, rest))
}

fn word(text: &str) -> (&str, &str) {
    let end = text.bytes().position(|byte| is_separator(byte) || byte == b':');
    text.split_at(end.unwrap_or(text.len()))
}

#[inline]
fn skip_separators(text: &str) -> &str {
    let mut rest = skip_blanks(text.as_bytes());
    while let [first, others @ ..] = rest
        && is_separator(*first)
    {
        rest = skip_blanks(others);
    }
    &text[text.len() - rest.len()..]
}
