//! The policies that a study file or a flag may name: all that the search has.

use braess_coordinator::search::policies;
use braess_shared::StudyReader;
use clap::builder::PossibleValuesParser;

pub(crate) fn study_reader() -> StudyReader {
    StudyReader::with_policies(policies()).with_road_model()
}

/// Checks a flag's value, and lists the names in its help and completions.
pub(crate) fn parser() -> PossibleValuesParser {
    PossibleValuesParser::new(policies())
}
