//! What a study needs to know of a delay function to name it.

use std::sync::Arc;

use super::function::DelayFunction;
use crate::{network::Link, units::Units};

/// A function on one link, or what is wrong with its parameters.
pub(crate) type Built = Result<Arc<dyn DelayFunction>, String>;

/// A kind of delay function that a study may name.
#[derive(Clone, Copy, Debug)]
pub struct DelayDefinition {
    /// Its name in the study file.
    pub name: &'static str,
    /// The keys of its parameters.
    pub parameters: &'static [&'static str],
    /// Whether it is given as a list of points.
    pub takes_points: bool,
    pub(crate) build: fn(&Arguments) -> Built,
}

/// A link, and the parameters that a study gives it.
pub(crate) struct Arguments<'a> {
    pub(crate) link: &'a Link,
    pub(crate) units: Units,
    pub(crate) values: &'a [(&'a str, f64)],
    pub(crate) points: &'a Arc<[[f64; 2]]>,
}

impl Arguments<'_> {
    /// The parameter `name`, if it is given. It is finite and not negative.
    pub(crate) fn get(&self, name: &str) -> Option<f64> {
        self.values.iter().find(|given| given.0 == name).map(|given| given.1)
    }

    pub(crate) fn require(&self, name: &str) -> Result<f64, String> {
        self.get(name).ok_or_else(|| format!("{name} is not given"))
    }

    /// The link with `alpha` and `beta`, where given, in place of its own `b` and `power`.
    pub(crate) fn bpr_link(&self) -> Link {
        let b = self.get("alpha").unwrap_or(self.link.b);
        Link { b, power: self.get("beta").unwrap_or(self.link.power), ..*self.link }
    }
}
