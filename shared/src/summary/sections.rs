//! A study's summary, section by section.

use super::{appraisal, block::Block, files, projects, roads, travel};
use crate::study::Study;

/// What was understood of a study, and what looks wrong in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Those that have something to say.
    pub sections: Vec<Section>,
    /// The readers' warnings, and those that take a look at the whole study.
    pub warnings: Vec<String>,
}

/// What a summary says of one part of a study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// Such as "Network".
    pub title: &'static str,
    /// Never empty.
    pub blocks: Vec<Block>,
}

impl Summary {
    /// Looks `study` over, and solves nothing.
    pub fn of(study: &Study) -> Self {
        let model = &study.inputs.model;
        let sections = [
            ("Files", files::summary(study)),
            ("Network", roads::summary(&model.network)),
            ("Trips", travel::trips(study)),
            ("Classes", travel::classes(model)),
            ("Periods", travel::periods(model)),
            ("Scenarios", travel::scenarios(model)),
            ("Projects", projects::summary(model, &study.road_model.turns)),
            (
                "Appraisal",
                study.appraisal.iter().flat_map(|own| appraisal::summary(own, model)).collect(),
            ),
        ];
        let filled = sections.into_iter().filter(|(_, blocks)| !blocks.is_empty());
        Self {
            sections: filled.map(|(title, blocks)| Section { title, blocks }).collect(),
            warnings: [
                study.warnings.clone(),
                roads::warnings(study),
                projects::warnings(model, &study.road_model.turns),
            ]
            .concat(),
        }
    }
}
