//! Between wire types and ours. Nothing that a worker sent is believed before it is checked.

use std::time::Duration;

use braess_model::{Completion, Model, Outcome, Sample, TaskId};
use braess_proto::v1::{self, coordinator_message::Kind, report};

use crate::{
    event_loop::Instruction,
    lease::{Claim, Ticket},
    store::Delivery,
};

const REASON_BYTES: usize = 4096;

pub(super) fn clip(mut text: String, bytes: usize) -> String {
    text.truncate(text.floor_char_boundary(bytes));
    text
}

pub(super) fn ticket(ticket: v1::Ticket) -> Ticket {
    Ticket { task: TaskId(ticket.task), attempt: ticket.attempt }
}

pub(super) fn claim(claim: &v1::Claim) -> Option<Claim> {
    Some(Claim { ticket: ticket(claim.ticket?), worked: duration(claim.seconds) })
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

pub(super) fn instruction(instruction: Instruction) -> v1::CoordinatorMessage {
    let wire = |Ticket { task, attempt }| v1::Ticket { task: task.0, attempt };
    let kind = match instruction {
        Instruction::Assign(ticket, task) => Kind::Assign(v1::Assignment {
            ticket: Some(wire(ticket)),
            projects: task.portfolio.iter().map(|project| project.0).collect(),
            scenario: task.scenario.0,
            demand_scale: task.demand_scale,
            seed: task.seed,
            screen: task.screen,
        }),
        Instruction::Cancel(ticket) => Kind::Cancel(wire(ticket)),
        Instruction::Acknowledge(ticket) => Kind::Acknowledge(wire(ticket)),
        Instruction::Finish => Kind::Finished(v1::Finished {}),
    };
    v1::CoordinatorMessage { kind: Some(kind) }
}

/// What to store for a report, or why the attempt failed.
pub(super) fn delivery(
    report: v1::Report,
    worker: &str,
    model: &Model,
) -> Result<Delivery, String> {
    let (outcome, flows) = match report.outcome {
        Some(report::Outcome::Sample(sample)) => {
            check(&sample, model)?;
            let v1::Sample { values, cost, gap, guesses, flows } = sample;
            let guesses = guesses.into_iter().map(|guesses| guesses.savings).collect();
            (Outcome::Solved(Sample { values, cost, guesses, gap }), flows)
        }
        Some(report::Outcome::Infeasible(reason)) => {
            (Outcome::Infeasible(clip(reason, REASON_BYTES)), Vec::new())
        }
        Some(report::Outcome::Failed(reason)) => return Err(clip(reason, REASON_BYTES)),
        None => return Err("the worker sent an empty report".to_owned()),
    };
    let seconds = duration(report.seconds).as_secs_f64();
    Ok(Delivery { completion: Completion::new(outcome, worker, seconds), flows })
}

fn check(sample: &v1::Sample, model: &Model) -> Result<(), String> {
    let v1::Sample { values, cost, gap, guesses, flows } = sample;
    let fits = values.len() == model.measures.len()
        && [0, model.measures.len()].contains(&guesses.len())
        && guesses.iter().all(|guesses| guesses.savings.len() == model.projects.len())
        && [0, model.network.links.len()].contains(&flows.len());
    let mut numbers =
        values.iter().chain([cost, gap]).chain(guesses.iter().flat_map(|g| &g.savings));
    if !fits {
        Err("the sample does not have the shape of this study's".to_owned())
    } else if !numbers.all(|number| number.is_finite())
        || !flows.iter().all(|flow| flow.is_finite())
    {
        Err("the sample holds a number that is not finite".to_owned())
    } else if *cost < 0.0 {
        Err("the sample's cost is below zero".to_owned())
    } else if *gap > model.gap {
        Err(format!("the equilibrium stopped at a gap of {gap:.1e}, short of {:.1e}", model.gap))
    } else {
        Ok(())
    }
}
