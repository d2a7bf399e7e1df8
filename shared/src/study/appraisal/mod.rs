//! The `[appraisal]` and `[[stages]]` tables.

mod keys;
mod priced;
mod staging;

pub(super) use keys::AppraisalKeys;
