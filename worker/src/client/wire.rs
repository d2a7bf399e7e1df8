//! Between wire types and ours.

use braess_proto::v1::{self, report};
use braess_shared::{
    Evaluation, Model, Outcome, ProjectId, Record, Sample, ScenarioId, Task, TaskId,
};

pub(super) fn record(
    ticket: v1::Ticket,
    assignment: v1::Assignment,
    common_seed: Option<u64>,
    model: &Model,
) -> Result<Record, String> {
    let v1::Assignment { projects, scenario, demand_scale, seed, screen, .. } = assignment;
    let fits = projects.iter().all(|&project| (project as usize) < model.projects.len())
        && (scenario as usize) < model.scenarios.len()
        && (0.0..f64::INFINITY).contains(&demand_scale);
    if !fits {
        return Err("the task does not belong to this study".to_owned());
    }
    let portfolio = projects.into_iter().map(ProjectId).collect();
    let task = Task { portfolio, scenario: ScenarioId(scenario), demand_scale, seed, screen };
    let mut record = Record::new(TaskId(ticket.task), task, false);
    record.common_seed = common_seed;
    Ok(record)
}

pub(super) fn report(ticket: v1::Ticket, evaluation: Evaluation, seconds: f64) -> v1::Report {
    let outcome = match evaluation.outcome {
        Outcome::Solved(Sample { values, cost, guesses, gap }) => {
            let guesses = guesses.into_iter().map(|savings| v1::Guesses { savings }).collect();
            report::Outcome::Sample(v1::Sample {
                values,
                cost,
                gap,
                guesses,
                flows: evaluation.flows,
            })
        }
        Outcome::Infeasible(reason) => report::Outcome::Infeasible(reason),
        Outcome::Failed(reason) => report::Outcome::Failed(reason),
    };
    v1::Report { ticket: Some(ticket), seconds, outcome: Some(outcome) }
}
