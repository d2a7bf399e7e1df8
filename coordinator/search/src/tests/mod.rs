//! Searches on made-up studies whose true totals are a formula.

mod contract;
mod costly;
mod degenerate;
mod driver;
mod learning;
mod programmes;
