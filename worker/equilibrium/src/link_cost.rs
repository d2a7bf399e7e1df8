//! What a link costs: a time that grows with flow, and a fixed cost for each class.

use std::sync::Arc;

use braess_model::{Link, VehicleClass};

use crate::{
    delay::{
        bpr::Bpr,
        function::{DelayFunction, MAX_DELAY},
    },
    float::fast_min,
};

/// A time may be this share below what it should be, through rounding alone.
const TIME_ROUNDING: f64 = 1e-12;

/// A link with its volume-delay function. A plain [`Link`] converts to one with the BPR curve.
#[derive(Clone, Debug)]
pub struct LinkCost {
    link: Link,
    pub(crate) delay: Delay,
}

impl From<Link> for LinkCost {
    #[inline]
    fn from(link: Link) -> Self {
        Self { link, delay: Delay::Bpr(Bpr::new(&link)) }
    }
}

impl LinkCost {
    /// `link`, with its time given by `delay`.
    pub fn with_delay(link: Link, delay: impl DelayFunction + 'static) -> Self {
        Self { link, delay: Delay::Other(Arc::new(delay)) }
    }

    /// Its ends, length, toll and type, and whether it is open.
    #[inline]
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// The time at `flow` passenger cars, and its derivative by flow.
    #[inline]
    pub fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        self.delay.time_and_slope(flow)
    }

    /// What `class` pays besides time: its toll and distance terms, or infinity if the link is
    /// closed or barred. A rebate counts for at most the time at free flow, so that no cost is
    /// below zero; a solve refuses a larger one.
    #[inline]
    pub fn fixed_cost(&self, class: &VehicleClass) -> f64 {
        let cost = self.toll_and_distance(class);
        if cost < 0.0 { cost.max(-self.time_and_slope(0.0).0) } else { cost }
    }

    #[inline]
    fn toll_and_distance(&self, class: &VehicleClass) -> f64 {
        let link = &self.link;
        if link.open && !class.barred.contains(&link.link_type) {
            class.toll_factor * link.toll + class.distance_factor * link.length
        } else {
            f64::INFINITY
        }
    }

    /// Whether its cost to `class` at free flow is below zero or not a number.
    pub(crate) fn is_negative_for(&self, class: &VehicleClass) -> bool {
        let time = self.time_and_slope(0.0).0;
        let cost = time * (1.0 + TIME_ROUNDING) + self.toll_and_distance(class);
        self.link.open && (cost < 0.0 || cost.is_nan())
    }

    /// Whether it is open, and quicker at `flow` than when empty.
    pub(crate) fn is_quicker_at(&self, flow: f64) -> bool {
        let [empty, loaded] = [0.0, flow].map(|flow| self.time_and_slope(flow).0);
        self.link.open && loaded < empty - TIME_ROUNDING * empty.abs()
    }
}

/// Any volume-delay function. The usual one is held in place, so that it is inlined.
#[derive(Clone, Debug)]
pub(crate) enum Delay {
    Bpr(Bpr),
    Other(Arc<dyn DelayFunction>),
}

impl DelayFunction for Delay {
    #[inline]
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        match self {
            Self::Bpr(bpr) => bpr.time_and_slope(flow),
            Self::Other(other) => {
                let (time, slope) = other.time_and_slope(flow);
                (fast_min(time, MAX_DELAY), fast_min(slope, MAX_DELAY))
            }
        }
    }

    fn integral(&self, flow: f64) -> f64 {
        match self {
            Self::Bpr(bpr) => bpr.integral(flow),
            Self::Other(other) => other.integral(flow),
        }
    }
}

/// The solver's own copy of `links`.
pub(crate) fn collect(links: &[impl Clone + Into<LinkCost>]) -> Vec<LinkCost> {
    links.iter().cloned().map(Into::into).collect()
}
