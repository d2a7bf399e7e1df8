//! Whole studies, run by real processes on loopback.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail as its body does")]

mod access;
mod appraisal;
mod contract;
mod damage;
mod deploy;
mod external;
mod faults;
mod guidance;
mod harness;
mod manual;
mod monitoring;
mod report;
mod resume;
mod run;
mod workers;
