//! Which delay function some links have, and where its parameters come from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    delay::definition::{Arguments, Built, DelayDefinition},
    ids::{LinkId, LinkTypeId},
    network::Link,
    units::Units,
};

/// One `[[delay]]` table of a study.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DelayRule {
    /// The links that it is for. With none, it is for every type that no other rule names.
    pub link_types: Vec<LinkTypeId>,
    /// The name of a [`DelayDefinition`].
    pub function: String,
    /// Those of its parameters that are given.
    pub parameters: Vec<(String, Parameter)>,
    /// For a function that is given by points: flow over capacity, and time over free-flow time.
    pub points: Arc<[[f64; 2]]>,
}

/// Where a parameter's value on a link comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Parameter {
    /// The same on every link.
    Number(f64),
    /// The link's own `b`, which a project may change.
    B,
    /// Its own `power`, likewise.
    Power,
    /// A value for each link that has one.
    Column(Vec<Option<f64>>),
}

impl Parameter {
    /// Its value on `link`, which is at `position`.
    pub fn on(&self, position: LinkId, link: &Link) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::B => Some(link.b),
            Self::Power => Some(link.power),
            Self::Column(values) => *values.get(position.index())?,
        }
    }
}

impl DelayRule {
    /// The function on `link`, which is at `position`.
    pub(crate) fn build(&self, position: LinkId, link: &Link, units: Units) -> Built {
        let definition = DelayDefinition::named(&self.function).ok_or("it is unknown")?;
        let mut values = Vec::with_capacity(self.parameters.len());
        for (name, parameter) in &self.parameters {
            match parameter.on(position, link) {
                Some(value @ 0.0..=f64::MAX) => values.push((name.as_str(), value)),
                Some(value) => return Err(format!("{name} is {value}, but must be from 0 up")),
                None => return Err(format!("the column of {name} has no value for it")),
            }
        }
        (definition.build)(&Arguments { link, units, values: &values, points: &self.points })
    }
}
