//! A type for each kind of index, so that a node is never taken for a zone.

use serde::{Deserialize, Serialize};

macro_rules! index {
    ($(#[$doc:meta] $name:ident;)*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the item at `index`. The input limits keep every index within 32 bits.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The item's position in its list.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index! {
    /// A position in [`Network::nodes`](crate::Network::nodes).
    NodeId;
    /// A position in [`Network::links`](crate::Network::links).
    LinkId;
    /// A position in [`Network::link_types`](crate::Network::link_types).
    LinkTypeId;
    /// A position in [`Network::zones`](crate::Network::zones).
    ZoneId;
    /// A position in [`Model::projects`](crate::Model::projects).
    ProjectId;
    /// A position in [`Model::scenarios`](crate::Model::scenarios).
    ScenarioId;
}
