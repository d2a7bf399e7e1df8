//! Link flows, which stay in the store until they are needed.

use std::io;

use braess_model::TaskId;

/// Looks up the link flows that came with a task's sample. Together they may not fit in memory.
pub type Flows<'a> = &'a dyn Fn(TaskId) -> io::Result<Option<Vec<f32>>>;
