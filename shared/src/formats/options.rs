//! What the user says of how to read the inputs, by keys of the study or by flags.

use std::{fmt, path::PathBuf, str::FromStr};

use braess_model::{LengthUnit, SpeedUnit, TimeUnit};
use serde::{Deserialize, de::value};

/// The keys under `[network]` and `[demand]` that say how files are read. What is left out is
/// told from the files themselves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The unit of the network's times.
    pub time_unit: Option<TimeUnit>,
    /// The unit of its lengths.
    pub length_unit: Option<LengthUnit>,
    /// The unit of its speeds.
    pub speed_unit: Option<SpeedUnit>,
    /// The program that wrote a GMNS network: one of [`dialects`](crate::dialects).
    pub dialect: Option<String>,
    /// What the column `capacity` of a GMNS network is for.
    pub capacity_per: Option<CapacityPer>,
    /// Values for the cells that a GMNS network leaves blank.
    pub defaults: Vec<LinkDefaults>,
    /// For a table of links with its own names: by each of [`column_keys`](crate::column_keys), a
    /// column, or one for each direction. `two_way` without any holds for every row.
    pub columns: Vec<(String, Vec<String>)>,
    /// The mode that admits cars, where its column `access` lists modes.
    pub car_mode: Option<String>,
    /// Its layer, in a GeoPackage.
    pub layer: Option<String>,
    /// Its nodes up to this number are the zones' centroids.
    pub zones: Option<usize>,
    /// A table of values by class of road, and the columns that give the class.
    pub link_lookup: Option<(PathBuf, Vec<String>)>,
    /// Whether routes may pass through the nodes of zones.
    pub through_zones: Option<bool>,
    /// Time units that one unit of toll is worth.
    pub toll_factor: Option<f64>,
    /// Time units that one unit of length is worth.
    pub distance_factor: Option<f64>,
    /// Multiplies every capacity, as the hours of a period do.
    pub capacity_factor: Option<f64>,
    /// Columns, tags and tables that are known not to be used, and so need no warning.
    pub ignore: Vec<String>,
    /// The matrices of an OMX file, or the columns of a long table, to add up.
    pub matrices: Vec<String>,
    /// The lookup of an OMX file that holds the zone ids.
    pub lookup: Option<String>,
    /// What the demand's ids name.
    pub ids: Option<DemandIds>,
    /// Whether trips without a route are left out with a warning, instead of being a fault.
    pub drop_unroutable: Option<bool>,
    /// The share of households that a trip list covers.
    pub sample_rate: Option<f64>,
    /// The table with each household's sample rate.
    pub households: Option<PathBuf>,
    /// The table with the size of each tour's party.
    pub tours: Option<PathBuf>,
    /// The table with each microzone's zone.
    pub microzones: Option<PathBuf>,
    /// People in a vehicle, by the name of a trip list's mode.
    pub occupancy: Vec<(String, f64)>,
    /// A table of traffic counts.
    pub counts: Option<PathBuf>,
    /// Its column of counts.
    pub count_column: Option<String>,
    /// A GMNS table of the nodes that go with a table of links.
    pub(crate) nodes: Option<PathBuf>,
    /// Whether a map is to be drawn.
    pub(crate) keeps_shapes: bool,
    /// Whether projects may choose links by any of their columns.
    pub(crate) keeps_cells: bool,
    /// Further columns of the links that the study names.
    pub(crate) link_columns: Vec<String>,
}

impl InputOptions {
    /// These options, and those of `other` where these say nothing.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            time_unit: self.time_unit.or(other.time_unit),
            length_unit: self.length_unit.or(other.length_unit),
            speed_unit: self.speed_unit.or(other.speed_unit),
            dialect: self.dialect.or(other.dialect),
            capacity_per: self.capacity_per.or(other.capacity_per),
            defaults: [self.defaults, other.defaults].concat(),
            columns: [self.columns, other.columns].concat(),
            car_mode: self.car_mode.or(other.car_mode),
            layer: self.layer.or(other.layer),
            zones: self.zones.or(other.zones),
            nodes: self.nodes.or(other.nodes),
            link_lookup: self.link_lookup.or(other.link_lookup),
            counts: self.counts.or(other.counts),
            count_column: self.count_column.or(other.count_column),
            keeps_shapes: self.keeps_shapes || other.keeps_shapes,
            keeps_cells: self.keeps_cells || other.keeps_cells,
            through_zones: self.through_zones.or(other.through_zones),
            toll_factor: self.toll_factor.or(other.toll_factor),
            distance_factor: self.distance_factor.or(other.distance_factor),
            capacity_factor: self.capacity_factor.or(other.capacity_factor),
            ignore: [self.ignore, other.ignore].concat(),
            matrices: if self.matrices.is_empty() { other.matrices } else { self.matrices },
            lookup: self.lookup.or(other.lookup),
            ids: self.ids.or(other.ids),
            drop_unroutable: self.drop_unroutable.or(other.drop_unroutable),
            sample_rate: self.sample_rate.or(other.sample_rate),
            households: self.households.or(other.households),
            tours: self.tours.or(other.tours),
            microzones: self.microzones.or(other.microzones),
            link_columns: [self.link_columns, other.link_columns].concat(),
            occupancy: [self.occupancy, other.occupancy].concat(),
        }
    }
}

/// One of the tables `[[network.defaults]]`. For each value, the first table that names a link's
/// type applies, or else the first that names no type.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinkDefaults {
    /// The links that it is for; all, if empty.
    pub link_types: Vec<String>,
    /// Of one lane.
    pub capacity: Option<f64>,
    /// In the network's speed unit.
    pub free_speed: Option<f64>,
    /// In one direction.
    pub lanes: Option<f64>,
}

/// What a capacity is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CapacityPer {
    /// One lane, as the GMNS specification has it.
    Lane,
    /// All lanes of one direction.
    Link,
}

impl FromStr for CapacityPer {
    type Err = value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(value::StrDeserializer::new(text))
    }
}

/// What the ids in demand files name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DemandIds {
    /// The network's zones.
    #[default]
    Zones,
    /// Its nodes: each that has trips becomes a zone.
    Nodes,
}

impl FromStr for DemandIds {
    type Err = value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(value::StrDeserializer::new(text))
    }
}

impl fmt::Display for DemandIds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
