//! GeoPackages: SQLite files with a table for each layer.

use std::path::Path;

use csv::StringRecord;
use rusqlite::{Connection, OpenFlags, types::ValueRef};

use super::{
    dbf::COPY_AGAIN,
    rows::{Opened, Rows},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        geometry::{self, Shape},
        text,
    },
    limits,
    wording::{choose, listed, quoted},
};

/// Not views, which could run any query.
const LAYERS: &str = "SELECT name FROM sqlite_master WHERE type = 'table' \
    AND name COLLATE NOCASE IN (SELECT table_name FROM gpkg_contents) ORDER BY name";

struct Layer {
    name: String,
    header: Vec<String>,
}

impl Layer {
    fn query(name: &str) -> String {
        format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))
    }
}

/// Opens the layer that is `named`, or else the only one whose columns are such that `is_header`.
pub(super) fn open<'a>(
    path: &Path,
    named: Option<&str>,
    is_header: &dyn Fn(&[String]) -> bool,
    diagnostics: &'a Diagnostics,
) -> Option<Opened<'a>> {
    text::open(path, diagnostics)?;
    let file = Location::records(path);
    let damaged = |error: rusqlite::Error| {
        diagnostics.fault(
            &file,
            format!("this cannot be read as a GeoPackage: {error}"),
            COPY_AGAIN,
        );
    };
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
        .map_err(damaged)
        .ok()?;
    let layers = layers(&database).map_err(damaged).ok()?;
    let names = layers.iter().map(|layer| layer.name.as_str());
    let fits = |layer: &&Layer| match named {
        Some(name) => layer.name.eq_ignore_ascii_case(name),
        None => layers.len() == 1 || is_header(&layer.header),
    };
    let (cause, remedy) = match (&layers.iter().filter(fits).collect::<Vec<_>>()[..], named) {
        ([layer], _) => {
            let features = features(&database, layer).map_err(damaged).ok()?;
            limits::LINKS.admit(features.len(), &file, diagnostics)?;
            let rows = Box::new(Features { rest: features.into_iter(), shape: Shape::new(), read: 0 });
            return Some(Opened { file, header: layer.header.clone(), header_line: 0, separator: None, rows });
        }
        (_, Some(name)) => (format!("there is no layer {}", quoted(name)), choose(name, names)),
        ([], _) => (format!("none of its layers has the columns needed: {}", listed(names)), "Check the columns' names".into()),
        (several, _) => (
            format!("any of these layers could be meant: {}", listed(several.iter().map(|layer| &layer.name))),
            "For links, choose with layer under [network], or --layer; export any other table to a file of its own".into(),
        ),
    };
    diagnostics.stop(&file, cause, remedy)
}

fn layers(database: &Connection) -> rusqlite::Result<Vec<Layer>> {
    let layer = |name: String| {
        let header =
            database.prepare(&Layer::query(&name))?.column_names().map(String::from).collect();
        Ok(Layer { name, header })
    };
    database.prepare(LAYERS)?.query_map([], |row| row.get(0))?.map(|name| layer(name?)).collect()
}

/// One more than the limit at most.
fn features(database: &Connection, layer: &Layer) -> rusqlite::Result<Vec<(StringRecord, Shape)>> {
    let feature = |row: &rusqlite::Row| {
        let (mut cells, mut shape) = (StringRecord::new(), Shape::new());
        for index in 0..layer.header.len() {
            cells.push_field(&match row.get_ref(index)? {
                ValueRef::Null => String::new(),
                ValueRef::Integer(value) => value.to_string(),
                ValueRef::Real(value) => value.to_string(),
                ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned(),
                ValueRef::Blob(bytes) => {
                    shape = geometry::from_geopackage(bytes).unwrap_or(shape);
                    String::new()
                }
            });
        }
        Ok((cells, shape))
    };
    database
        .prepare(&Layer::query(&layer.name))?
        .query_map([], feature)?
        .take(limits::LINKS.most + 1)
        .collect()
}

struct Features {
    rest: std::vec::IntoIter<(StringRecord, Shape)>,
    shape: Shape,
    read: usize,
}

impl Rows for Features {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        (*row, self.shape) = self.rest.next()?;
        self.read += 1;
        Some(self.read)
    }

    fn shape(&self) -> &[[f64; 2]] {
        &self.shape
    }
}
