//! A reader for each input format, and the choice among them.

pub(crate) mod cells;
pub(crate) mod coordinates;
pub(crate) mod csv_demand;
mod decimal;
pub(crate) mod demand_file;
mod geojson;
pub(crate) mod gmns;
pub(crate) mod link_columns;
mod link_index;
pub(crate) mod names;
pub(crate) mod network_file;
pub(crate) mod number;
pub(crate) mod omx;
pub(crate) mod options;
mod pair_columns;
mod point;
pub(crate) mod projects;
pub(crate) mod rates;
pub(crate) mod registry;
pub(crate) mod road_model;
mod row_count;
pub(crate) mod runs;
mod table;
pub(crate) mod text;
mod tntp;
mod trip_list;
pub(crate) mod turns;
