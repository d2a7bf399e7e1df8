//! Volume-delay functions. Each is a file that implements [`DelayFunction`](crate::DelayFunction),
//! and a line here.

pub mod bpr;
pub(crate) mod function;
