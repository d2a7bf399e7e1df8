//! GMNS's `link_tod.csv`: what holds on a link at some times of some days.

use std::{collections::HashMap, path::Path};

use braess_model::{LinkId, Network};

use super::{
    gmns::{
        columns,
        folder::Folder,
        uses::{Access, Uses},
    },
    link_ids::LinkIds,
    names,
    number::Range,
    table::Table,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::quoted,
};

/// In the order of `time_day`.
pub(crate) const DAYS: [&str; 8] =
    ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "holiday"];
const DAY_MINUTES: usize = 24 * 60;

/// Part of a day. If it does not end after it starts, it runs through midnight.
#[derive(Clone, Copy)]
pub(crate) struct Span([usize; 2]);

impl Span {
    /// From two times such as `0700`, `7:00` or `07:00:00`.
    pub(crate) fn parse(times: [&str; 2]) -> Option<Self> {
        let minutes = |text: &str| {
            let (hours, rest) = text
                .split_once(':')
                .or_else(|| text.split_at_checked(text.len().checked_sub(2)?))?;
            let (hours, minutes): (u8, u8) = (hours.parse().ok()?, rest.get(..2)?.parse().ok()?);
            Some(60 * usize::from(hours) + usize::from(minutes))
                .filter(|&all| minutes < 60 && all <= DAY_MINUTES)
        };
        Some(Self([minutes(times[0])?, minutes(times[1])?]))
    }

    fn holds(self, minute: usize) -> bool {
        let Self([start, end]) = self;
        if start < end { (start..end).contains(&minute) } else { !(end..start).contains(&minute) }
    }

    /// The share of `period` that lies within it.
    pub(crate) fn share_of(self, period: Self) -> f64 {
        let minutes = (0..DAY_MINUTES).filter(|&minute| period.holds(minute));
        minutes.clone().filter(|&minute| self.holds(minute)).count() as f64
            / minutes.count().max(1) as f64
    }
}

/// The values that differ on a link. `None` is as usual.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Values {
    pub(crate) closed: bool,
    /// For a lane or for the link, as the network has it.
    pub(crate) capacity: Option<f64>,
    pub(crate) lanes: Option<f64>,
    pub(crate) speed: Option<f64>,
    pub(crate) time: Option<f64>,
    pub(crate) toll: Option<f64>,
}

/// One row, for the day that was asked for.
pub(crate) struct Row {
    pub(crate) location: Location,
    pub(crate) links: Vec<LinkId>,
    pub(crate) span: Span,
    pub(crate) values: Values,
}

/// The rows that hold on the `day` at that position of [`DAYS`].
pub(crate) fn read(
    path: &Path,
    day: usize,
    network: &Network,
    is_left_out: impl Fn(&str) -> bool,
    diagnostics: &Diagnostics,
) -> Option<Vec<Row>> {
    let folder = Folder::of_file(path, diagnostics)?;
    let mut table =
        Table::open(path, &["link_id", "time_day", "timeday_id", "link_tod_id"], diagnostics)?;
    let id = Some(table.require(&["link_id"])?);
    let [time_day, set, uses, capacity, lanes, speed, toll] =
        ["time_day", "timeday_id", "allowed_uses", "capacity", "lanes", "free_speed", "toll"]
            .map(|name| table.column(&[name]));
    let sets = set
        .and(folder.table("time_set_definition"))
        .and_then(|path| time_sets(&path, day, diagnostics))
        .unwrap_or_default();
    let (ids, known_uses, mut rows) =
        (LinkIds::new(network), Uses::read(&folder, diagnostics), Vec::new());
    while table.advance() {
        let when = match table.is_blank(time_day) {
            true => sets.get(names::bare(table.text(set))).copied(),
            false => times(table.text(time_day), day),
        };
        let Some((holds, span)) = when else {
            let remedy = "Write a time_day such as 01111100_0700_0900, or a timeday_id of time_set_definitions.csv";
            table.fault("the row's days and times cannot be read", remedy);
            continue;
        };
        let [capacity, lanes] = [capacity, lanes].map(|c| table.optional(c, Range::FromZero));
        let access = (!table.is_blank(uses)).then(|| known_uses.access(table.text(uses)));
        if matches!(access, Some(Access::Unknown | Access::SomeVehicles)) && holds {
            let cause = format!("{} admits neither every car nor none", quoted(table.text(uses)));
            table.fault(
                cause,
                "Define it in use_group.csv; or price the other classes off with tolls by class",
            );
        }
        let closed = access == Some(Access::NoCars) || [capacity, lanes].contains(&Some(0.0));
        let (speed, toll) =
            (table.optional(speed, Range::Positive), table.optional(toll, Range::FromZero));
        let values = Values { closed, capacity, lanes, speed, toll, time: None };
        let (links, name) = (ids.named(table.text(id)).to_vec(), quoted(table.text(id)));
        match (links.is_empty(), is_left_out(names::bare(table.text(id)))) {
            (false, _) => {
                rows.extend(holds.then(|| Row { location: table.location(), links, span, values }))
            }
            (_, false) => table.fault(format!("link {name} is unknown"), "Correct the link_id"),
            _ if holds && !closed && (access.is_some() || capacity.or(lanes).is_some()) => {
                let remedy = "Open it in the network, and close it here at the other times";
                table.fault(
                    format!("link {name} is left out of the network, and cannot be opened"),
                    remedy,
                );
            }
            _ => {}
        }
    }
    table.account(columns::matters);
    Some(rows)
}

/// Whether a `time_day` holds on `day`, and when.
fn times(text: &str, day: usize) -> Option<(bool, Span)> {
    let [days, start, end] = text.split('_').collect::<Vec<_>>()[..] else { return None };
    let is_bitmap = days.len() == DAYS.len() && days.bytes().all(|bit| matches!(bit, b'0' | b'1'));
    is_bitmap.then(|| days.as_bytes()[day] == b'1').zip(Span::parse([start, end]))
}

fn time_sets(
    path: &Path,
    day: usize,
    diagnostics: &Diagnostics,
) -> Option<HashMap<String, (bool, Span)>> {
    let mut table = Table::open(path, &["timeday_id", "start_time", "end_time"], diagnostics)?;
    let [id, day, start, end] =
        ["timeday_id", DAYS[day], "start_time", "end_time"].map(|name| table.require(&[name]));
    let mut sets = HashMap::new();
    while table.advance() {
        match Span::parse([table.text(start), table.text(end)]) {
            Some(span) => {
                _ = sets.insert(
                    names::bare(table.text(id)).to_owned(),
                    (table.flag(day) == Some(true), span),
                )
            }
            None => table.fault("the times cannot be read", "Write them like 07:30"),
        }
    }
    table.account(|_, _| false);
    Some(sets)
}
