//! Volume-delay functions. Each is a file, and an entry in [`ALL`].

mod akcelik;
pub(crate) mod bpr;
mod bpr2;
mod conical;
pub(crate) mod definition;
pub(crate) mod function;
mod inrets;
pub(crate) mod preloaded;
mod table;
#[cfg(test)]
mod tests;

use definition::DelayDefinition;

const ALL: &[DelayDefinition] = &[
    bpr::DEFINITION,
    bpr2::DEFINITION,
    conical::DEFINITION,
    akcelik::DEFINITION,
    inrets::DEFINITION,
    table::DEFINITION,
];

impl DelayDefinition {
    /// All that a study may name.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        ALL.iter()
    }

    /// The one called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().find(|known| known.name == name)
    }
}
