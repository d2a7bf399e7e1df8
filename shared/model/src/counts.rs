//! Traffic counts, and the volumes of the agency's own model.

use serde::{Deserialize, Serialize};

use crate::LinkId;

/// What a baseline's flows, summed over its periods, are compared with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// No link is in two of them.
    pub stations: Vec<Station>,
    /// The hours that they cover.
    pub hours: f64,
}

impl Counts {
    /// Those of `stations`, over `hours`.
    pub fn new(stations: Vec<Station>, hours: f64) -> Self {
        Self { stations, hours }
    }
}

/// A link, or both directions of a road together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Station {
    /// At least one.
    pub links: Vec<LinkId>,
    /// The vehicles that were counted.
    pub count: Option<f64>,
    /// Those in the agency's own model.
    pub modelled: Option<f64>,
    /// The screenline that it lies on.
    pub screenline: Option<String>,
}

impl Station {
    /// One on `links` that has no figures yet.
    pub fn new(links: Vec<LinkId>) -> Self {
        Self { links, count: None, modelled: None, screenline: None }
    }
}
