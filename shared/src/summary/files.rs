//! Which columns, tags and tables were used, and which were not.

use super::block::Block;
use crate::{diagnostics::Fate, study::Study};

/// Of one file and one fate. A file of skims has hundreds of matrices.
const MOST_NAMES: usize = 60;

pub(super) fn summary(study: &Study) -> Vec<Block> {
    let mut lines = Vec::new();
    for parts in study.parts.chunk_by(|a, b| a.of == b.of) {
        lines.push(parts[0].of.display().to_string());
        for (fate, title) in [
            (Fate::Used, "used"),
            (Fate::Irrelevant, "not used"),
            (Fate::Unused, "not used, though it may matter"),
        ] {
            let mut names: Vec<_> = parts
                .iter()
                .filter(|part| part.fate == fate)
                .map(|part| part.name.clone())
                .collect();
            if names.len() > MOST_NAMES {
                let more = names.drain(MOST_NAMES..).len();
                names.push(format!("and {more} more"));
            }
            lines.extend((!names.is_empty()).then(|| format!("  {title}: {}", names.join(", "))));
        }
    }
    vec![Block::Lines(lines)]
}
