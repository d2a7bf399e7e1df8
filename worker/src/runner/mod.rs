//! The models that turn a task into a sample, as a worker runs them. Each is a file here and a line
//! in [`RUNNERS`].

mod builtin;
mod external;
mod interface;

use std::sync::Arc;

pub(crate) use self::interface::{JoinedStudy, Runner};
use crate::options::Options;

/// Gives a model's runner if `study` asks for that model.
type Offer = fn(&JoinedStudy, &Options) -> Option<Arc<dyn Runner>>;

/// The models that a study can ask for in place of the built-in one.
const RUNNERS: [Offer; 1] = [external::offer];

/// What runs the tasks of `study`.
pub(crate) fn for_study(study: &JoinedStudy, options: &Options) -> Arc<dyn Runner> {
    let asked = RUNNERS.iter().find_map(|offer| offer(study, options));
    asked.unwrap_or_else(|| builtin::runner(study, options))
}

/// What solves its guide, if it has one.
pub(crate) fn for_guide(study: &JoinedStudy, options: &Options) -> Option<Arc<dyn Runner>> {
    study.is_guided.then(|| builtin::runner(study, options))
}
