//! The `[appraisal]` and `[[stages]]` tables.

mod keys;
mod priced;
mod staging;
mod units;

pub(super) use keys::AppraisalKeys;
