//! Programs written against each release. That they compile is the test: they name every public
//! item with its type, every field of a struct and every variant of an enum.

#![allow(deprecated, unused, unused_qualifications, clippy::all, reason = "generated")]

include!("cf22a97.rs");

fn main() {}
