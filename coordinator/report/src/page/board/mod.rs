//! The part of the page that answers a board: what to build when, what it is worth, and who gains.

mod case;
mod drawings;
mod opening;
mod sections;

use self::{case::Case, opening::StageCard, sections::Section};
use crate::results::Results;

pub(super) struct Board {
    pub(super) notice: Option<String>,
    /// The headline figures, each with its caption.
    pub(super) cards: Vec<[String; 2]>,
    pub(super) timeline: Vec<StageCard>,
    pub(super) paragraphs: Vec<String>,
    pub(super) sections: Vec<Section>,
}

impl Board {
    /// `None` without an appraisal, or until there is an answer.
    pub(super) fn new(results: &Results) -> Option<Self> {
        let case = Case::new(results)?;
        Some(Self {
            notice: opening::notice(&case),
            cards: opening::cards(&case),
            timeline: opening::timeline(&case),
            paragraphs: opening::paragraphs(&case),
            sections: sections::all(&case),
        })
    }
}
