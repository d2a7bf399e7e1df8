//! The flags of `braess assign` that stand for keys under `[network]` and `[demand]`.

use std::path::PathBuf;

use braess_shared::{
    CapacityPer, DemandIds, InputOptions, LengthUnit, LinkDefaults, SpeedUnit, TimeUnit, dialects,
};
use clap::builder::PossibleValuesParser;

use super::numbers::{not_negative, positive, share};

const NETWORK: &str = "Reading the network";
const DEMAND: &str = "Reading the demand";

/// A default, and the link type that it is for.
type ByType = (Option<String>, f64);

#[derive(clap::Args)]
pub(super) struct InputFlags {
    /// Time units that one unit of toll is worth, to every class
    #[arg(long, value_name = "X", value_parser = not_negative, allow_negative_numbers = true)]
    toll_factor: Option<f64>,
    /// Time units that one unit of length is worth, to every class
    #[arg(long, value_name = "X", value_parser = not_negative, allow_negative_numbers = true)]
    distance_factor: Option<f64>,
    /// A table of traffic counts to compare the flows with
    #[arg(long, value_name = "FILE")]
    counts: Option<PathBuf>,
    /// Its column of counts
    #[arg(long, value_name = "NAME")]
    count_column: Option<String>,

    /// The unit of its times: seconds, minutes or hours
    #[arg(long, value_name = "UNIT", help_heading = NETWORK)]
    time_unit: Option<TimeUnit>,
    /// The unit of its lengths: feet, metres, kilometres or miles
    #[arg(long, value_name = "UNIT", help_heading = NETWORK)]
    length_unit: Option<LengthUnit>,
    /// The unit of its speeds: mph or kph
    #[arg(long, value_name = "UNIT", help_heading = NETWORK)]
    speed_unit: Option<SpeedUnit>,
    /// The program that wrote a GMNS network [default: told from its columns]
    #[arg(long, value_name = "NAME", help_heading = NETWORK, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(dialects()))]
    dialect: Option<String>,
    /// What a GMNS capacity is for: lane or link [default: by the dialect]
    #[arg(long, value_name = "WHAT", help_heading = NETWORK)]
    capacity_per: Option<CapacityPer>,
    /// Multiply every capacity by this, such as the hours that the trips are for
    #[arg(long, value_name = "X", value_parser = positive, help_heading = NETWORK)]
    capacity_factor: Option<f64>,
    /// The capacity of a lane where it is blank, for one link type or all; may be repeated
    #[arg(long, value_name = "[TYPE=]N", value_parser = by_type, help_heading = NETWORK)]
    default_capacity: Vec<ByType>,
    /// The same for the free-flow speed
    #[arg(long, value_name = "[TYPE=]N", value_parser = by_type, help_heading = NETWORK)]
    default_speed: Vec<ByType>,
    /// The same for the lanes
    #[arg(long, value_name = "[TYPE=]N", value_parser = by_type, help_heading = NETWORK)]
    default_lanes: Vec<ByType>,
    /// The column of a table of links that holds a value, or one for each direction; may be repeated
    #[arg(long, value_name = "KEY=NAME[,NAME]", value_parser = column, help_heading = NETWORK)]
    column: Vec<(String, Vec<String>)>,
    /// The mode that admits cars, where the column for access lists modes
    #[arg(long, value_name = "MODE", help_heading = NETWORK)]
    car_mode: Option<String>,
    /// The layer of a GeoPackage that holds the links
    #[arg(long, value_name = "NAME", help_heading = NETWORK)]
    layer: Option<String>,
    /// In a table of links, the nodes up to this number are the zones' centroids
    #[arg(long, value_name = "N", help_heading = NETWORK)]
    zones: Option<usize>,
    /// Let routes pass through zones and centroids; with =false, through none
    #[arg(long, value_name = "BOOL", help_heading = NETWORK)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    through_zones: Option<bool>,
    /// Columns, tags and tables that are known not to be used, and need no warning
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',', help_heading = NETWORK)]
    ignore: Vec<String>,

    /// The OMX matrix or CSV column that holds the trips; several are added up
    #[arg(long, value_name = "NAME", help_heading = DEMAND)]
    matrix: Vec<String>,
    /// The OMX lookup that holds the zone ids
    #[arg(long, value_name = "NAME", help_heading = DEMAND)]
    lookup: Option<String>,
    /// What its ids name: zones or nodes [default: zones, unless its header says nodes]
    #[arg(long, value_name = "KIND", help_heading = DEMAND)]
    ids: Option<DemandIds>,
    /// Leave out trips that have no route, with a warning
    #[arg(long, help_heading = DEMAND)]
    drop_unroutable: bool,
    /// The share of households that a trip list covers
    #[arg(long, value_name = "SHARE", value_parser = share, help_heading = DEMAND)]
    sample_rate: Option<f64>,
    /// The table with each household's sample rate
    #[arg(long, value_name = "FILE", help_heading = DEMAND)]
    households: Option<PathBuf>,
    /// The table with the size of each tour's party
    #[arg(long, value_name = "FILE", help_heading = DEMAND)]
    tours: Option<PathBuf>,
    /// The table with each microzone's zone
    #[arg(long, value_name = "FILE", help_heading = DEMAND)]
    microzones: Option<PathBuf>,
    /// The people in a vehicle of a trip list's mode, or 0 if it is not driven; may be repeated
    #[arg(long, value_name = "MODE=N", value_parser = occupancy, help_heading = DEMAND)]
    occupancy: Vec<(String, f64)>,
}

fn by_type(text: &str) -> Result<ByType, String> {
    let (name, value) = text.rsplit_once('=').map_or((None, text), |(name, n)| (Some(name), n));
    Ok((name.map(str::to_owned), positive(value)?))
}

fn column(text: &str) -> Result<(String, Vec<String>), String> {
    let (key, names) =
        text.split_once('=').ok_or("write KEY=NAME, such as capacity=AB_CAP,BA_CAP")?;
    let names = names.split(',').filter(|&name| (key, name) != ("two_way", "true"));
    Ok((key.to_owned(), names.map(String::from).collect()))
}

fn occupancy(text: &str) -> Result<(String, f64), String> {
    let (mode, people) = text.rsplit_once('=').ok_or("write MODE=N, such as SHARED3=3.5")?;
    Ok((mode.to_owned(), not_negative(people)?))
}

impl InputFlags {
    pub(super) fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        (options.toll_factor, options.distance_factor) = (self.toll_factor, self.distance_factor);
        (options.time_unit, options.length_unit) = (self.time_unit, self.length_unit);
        (options.speed_unit, options.dialect) = (self.speed_unit, self.dialect.clone());
        (options.capacity_per, options.capacity_factor) = (self.capacity_per, self.capacity_factor);
        options.defaults = [
            defaults(&self.default_capacity, |table| &mut table.capacity),
            defaults(&self.default_speed, |table| &mut table.free_speed),
            defaults(&self.default_lanes, |table| &mut table.lanes),
        ]
        .concat();
        (options.through_zones, options.ignore) = (self.through_zones, self.ignore.clone());
        (options.matrices, options.lookup) = (self.matrix.clone(), self.lookup.clone());
        (options.ids, options.drop_unroutable) = (self.ids, self.drop_unroutable.then_some(true));
        (options.sample_rate, options.households) = (self.sample_rate, self.households.clone());
        (options.tours, options.microzones) = (self.tours.clone(), self.microzones.clone());
        (options.columns, options.layer, options.zones) =
            (self.column.clone(), self.layer.clone(), self.zones);
        (options.counts, options.count_column) = (self.counts.clone(), self.count_column.clone());
        options.car_mode = self.car_mode.clone();
        options.occupancy = self.occupancy.clone();
        options
    }
}

fn defaults(
    given: &[ByType],
    field: fn(&mut LinkDefaults) -> &mut Option<f64>,
) -> Vec<LinkDefaults> {
    let table = |(link_type, value): &ByType| {
        let mut table = LinkDefaults::default();
        table.link_types.extend(link_type.clone());
        *field(&mut table) = Some(*value);
        table
    };
    given.iter().map(table).collect()
}
