//! Node coordinates as a GeoJSON feature collection of points (RFC 7946).

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{
    number::Range,
    point::{IDS, Point},
    table,
    text::Text,
};

#[derive(Deserialize)]
struct Collection {
    features: Vec<Reduced>,
}

/// All that is kept of a feature, so that a large file's other shapes take no memory.
#[derive(Deserialize)]
#[serde(from = "Feature")]
struct Reduced(Option<Point>);

impl From<Feature> for Reduced {
    fn from(feature: Feature) -> Self {
        Self(feature.point())
    }
}

#[derive(Deserialize)]
struct Feature {
    id: Option<Value>,
    properties: Option<Map<String, Value>>,
    geometry: Option<Value>,
}

impl Feature {
    /// `None` for a feature that is no point, or has no id.
    fn point(&self) -> Option<Point> {
        let geometry = self.geometry.as_ref().filter(|geometry| geometry["type"] == "Point")?;
        let coordinate =
            |axis: usize| geometry["coordinates"][axis].as_f64().filter(|&c| Range::Any.holds(c));
        let property = |name: &&str| {
            self.properties.iter().flatten().find(|(key, _)| table::is_among(key, &[name]))
        };
        // GIS programs number features on their own, so a property is the better witness.
        let id = IDS.iter().find_map(property).map(|(_, id)| id).or(self.id.as_ref())?;
        Some((
            id.as_str().map_or_else(|| id.to_string(), String::from),
            [coordinate(0)?, coordinate(1)?],
        ))
    }
}

pub(super) fn points(text: Text) -> Option<Vec<Point>> {
    let (diagnostics, file) = (text.diagnostics, text.file.clone());
    match serde_json::from_str::<Collection>(&text.whole()?) {
        Ok(collection) => Some(collection.features.into_iter().filter_map(|kept| kept.0).collect()),
        Err(error) => {
            let cause = format!("this is not a GeoJSON feature collection: {error}");
            diagnostics.stop(
                &file.line(error.line()),
                cause,
                "Export the nodes again, as points with a node_id",
            )
        }
    }
}
