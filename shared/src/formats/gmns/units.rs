//! Settles the units of a table of links, and works out the times that it leaves to speeds.

use braess_model::{LengthUnit, SpeedUnit};

use super::{
    dialect::{Dialect, Lengths},
    links::Rows,
    settings::Settings,
};
use crate::formats::{network_file::NetworkFile, number::median, options::InputOptions};

pub(crate) fn apply(
    rows: &mut Rows,
    dialect: &Dialect,
    settings: &Settings,
    options: &InputOptions,
    roads: &mut NetworkFile,
) {
    let lengths = rows.list.iter().filter_map(|row| Some(row.road.as_ref()?.link.length));
    let implied = match dialect.lengths {
        _ if rows.has_miles => Some((LengthUnit::Miles, "vdf_length_mi")),
        Lengths::In(unit) => Some((unit, "the dialect")),
        Lengths::MetresAbove(least) if median(lengths).is_some_and(|length| length > least) => {
            Some((LengthUnit::Metres, "the dialect"))
        }
        _ => None,
    };
    roads.length_unit = settings.length.or(implied);
    let stated = options.length_unit.or(settings.length.map(|(unit, _)| unit));
    let unit = stated.or(implied.map(|(unit, _)| unit)).unwrap_or_default();
    // Beside a column in miles, `length` is in metres.
    let of_length = if rows.has_miles { stated.unwrap_or(LengthUnit::Metres) } else { unit };
    let usual = if of_length.is_metric() { SpeedUnit::Kph } else { SpeedUnit::Mph };
    let of_speed = options.speed_unit.or(settings.speed).unwrap_or(usual);
    let hours = options.time_unit.unwrap_or_default().hours();
    for road in rows.list.iter_mut().filter_map(|row| row.road.as_mut()) {
        let (link, own) =
            (&mut road.link, if road.is_in_miles { LengthUnit::Miles } else { of_length });
        if own != unit {
            link.length *= own.miles() / unit.miles();
        }
        if let Some((speed, own)) = road.speed {
            let pace = unit.miles() / own.unwrap_or(of_speed).mph() / hours;
            link.free_flow_time = link.length / speed * pace;
            roads.speed_unit =
                roads.speed_unit.filter(|_| own.is_some()).or(own).or(Some(of_speed));
        }
    }
}
