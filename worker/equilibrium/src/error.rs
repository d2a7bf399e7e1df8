//! Why there is no equilibrium.

use braess_model::{LinkId, ZoneId};

/// Input that has no equilibrium or no skim. A `class` is a position in the list of demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Error {
    /// A pair has trips, but no route that their class may use.
    #[error("the zones at positions {} and {} have trips but no route", origin.0, destination.0)]
    #[non_exhaustive]
    NoRoute { class: usize, origin: ZoneId, destination: ZoneId },
    /// A link's cost at free flow is below zero or not a number, so least costs are not defined.
    /// There is no class if the costs were given to [`Solver::skim`](crate::Solver::skim).
    #[error("the cost of the link at position {} is below zero or not a number", link.0)]
    #[non_exhaustive]
    NegativeCost { class: Option<usize>, link: LinkId },
    /// A link was found to be quicker with traffic than without.
    #[error("the time on the link at position {} falls as its flow grows", link.0)]
    #[non_exhaustive]
    FallingTime { link: LinkId },
    /// A class's factor or size, or the scale, is below zero or not finite.
    #[error("the demand at position {class} has a factor, scale or size that is not from zero up")]
    #[non_exhaustive]
    InvalidDemand { class: usize },
    /// A pair's cost has fallen to nothing, at which elastic demand has no bound.
    #[error("the zones at positions {} and {} would have endless trips", origin.0, destination.0)]
    #[non_exhaustive]
    UnboundedDemand { class: usize, origin: ZoneId, destination: ZoneId },
    /// The links, their values or a trip table do not match the network of the solver.
    #[error("the links or trips are of another network")]
    OtherNetwork,
    /// The system refused the memory for a skim.
    #[error("there is not enough memory for the skims")]
    OutOfMemory,
    /// The flag of [`Options::with_stop`](crate::Options::with_stop) was set.
    #[error("the solve was stopped")]
    Stopped,
}
