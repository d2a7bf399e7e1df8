//! The one place that reads tables, from CSV, DBF, a shapefile, a GeoPackage or memory.

mod csv_rows;
mod dbf;
mod decimal;
mod geopackage;
mod kind;
mod lookup;
mod memory_rows;
mod reader;
mod rows;
mod shapefile;
mod words;

pub(crate) use kind::{has_shapes, is_binary};
pub(crate) use reader::{Column, Contents, Table};
pub(crate) use words::{holds, is_among, is_blank, is_total, matches, mentions};
