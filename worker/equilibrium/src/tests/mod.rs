//! Checks the solver against hand-solved cases, and against a plain reference on random networks.

mod cases;
mod fixtures;
mod properties;
mod reference;
