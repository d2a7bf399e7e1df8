//! What the searches are run on: the built-in model, or a stand-in that it guides.

use std::path::Path;

use braess_search::{Fidelity, Job, Problem};
use braess_shared::{Objective, Outcome, Study};

use crate::{error::Error, solves::Solves, stand_in::StandIn};

pub(crate) struct Subject {
    built_in: Solves,
    stand_in: Option<(StandIn, Solves)>,
}

impl Subject {
    /// Both models keep their solves in `folder`.
    pub(crate) fn open(
        study: &Study,
        stand_in: Option<StandIn>,
        folder: &Path,
    ) -> Result<Self, Error> {
        let open = |stand_in: StandIn| {
            let (inputs, road_model, benefit) = stand_in.model(study);
            let solves = Solves::open(&inputs, &road_model, folder)?;
            Ok::<_, Error>((stand_in, solves.with_time_from(benefit)))
        };
        let built_in = Solves::open(&study.inputs, &study.road_model, folder)?;
        Ok(Self { built_in, stand_in: stand_in.map(open).transpose()? })
    }

    /// The model whose values are the true ones.
    pub(crate) fn truth(&self) -> &Solves {
        self.stand_in.as_ref().map_or(&self.built_in, |(_, solves)| solves)
    }

    pub(crate) fn problem(&self, objectives: &[Objective]) -> Problem {
        let model = self.built_in.model();
        self.stand_in
            .as_ref()
            .map_or_else(|| Problem::new(model), |(s, _)| s.problem(model, objectives))
    }

    pub(crate) fn solve(&self, job: &Job) -> Outcome {
        match (&self.stand_in, job.fidelity) {
            (Some((stand_in, solves)), Fidelity::Model) => {
                stand_in.with_noise(job, solves.solve(&job.task))
            }
            _ => self.built_in.solve(&job.task),
        }
    }
}
