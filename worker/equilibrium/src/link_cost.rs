//! What a link costs: a time that grows with flow, and a fixed cost for each class.

use std::sync::Arc;

use braess_model::{Bpr, DelayFunction, Link, MAX_DELAY, VehicleClass};

use crate::float::fast_min;

/// A time may be this share below what it should be, through rounding alone.
const TIME_ROUNDING: f64 = 1e-12;

/// A link with its volume-delay function. A plain [`Link`] converts to one with the BPR curve.
///
/// ```
/// use std::sync::Arc;
///
/// use braess_equilibrium::*;
///
/// /// A time that doubles with each hundred cars.
/// #[derive(Debug)]
/// struct Doubling(f64);
///
/// const RATE: f64 = std::f64::consts::LN_2 / 100.0;
///
/// impl DelayFunction for Doubling {
///     fn time_and_slope(&self, flow: f64) -> (f64, f64) {
///         let time = self.0 * (RATE * flow).exp();
///         (time, RATE * time)
///     }
///
///     fn integral(&self, flow: f64) -> f64 {
///         self.0 * (RATE * flow).exp_m1() / RATE
///     }
/// }
///
/// // Of two roads, the one that takes twice as long when empty gets a hundred cars fewer.
/// let roads = [10.0, 20.0].map(|time| Link::new(NodeId(0), NodeId(1), 100.0, time));
/// let doubling = |link: Link| LinkCost::with_delay(link, Arc::new(Doubling(link.free_flow_time)));
/// let links = roads.map(doubling);
/// let cars = VehicleClass::new("cars");
/// let trips = TripTable::from_cells(2, vec![(ZoneId(0), ZoneId(1), 300.0)]);
/// let solver = Solver::new(&Network::from_links(2, roads.to_vec()));
/// let solved = solver.solve(&links, &[Demand::new(&cars, &trips)], 1.0, &Options::new(1e-10))?;
/// assert_eq!(solved.flows()[0].round(), 200.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinkCost {
    link: Link,
    pub(crate) delay: Delay,
    /// By the names of classes, the tolls that take the place of the link's.
    tolls: Option<Arc<Vec<(String, f64)>>>,
}

impl From<Link> for LinkCost {
    #[inline]
    fn from(link: Link) -> Self {
        Self { link, delay: Delay::Bpr(Bpr::new(&link)), tolls: None }
    }
}

impl LinkCost {
    /// `link`, with its time given by `delay`.
    pub fn with_delay(link: Link, delay: Arc<dyn DelayFunction>) -> Self {
        Self { link, delay: Delay::Other(delay), tolls: None }
    }

    /// The same, with a toll of its own for each class of these names.
    #[must_use]
    pub fn with_tolls(self, tolls: Vec<(String, f64)>) -> Self {
        Self { tolls: (!tolls.is_empty()).then(|| Arc::new(tolls)), ..self }
    }

    /// What a vehicle of `class` pays, in money.
    #[inline]
    pub fn toll(&self, class: &VehicleClass) -> f64 {
        let own = self.tolls.as_ref().and_then(|all| all.iter().find(|own| own.0 == class.name));
        own.map_or(self.link.toll, |own| own.1)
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
            class.toll_factor * self.toll(class) + class.distance_factor * link.length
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
