//! Between wire types and ours.

use std::time::Duration;

use braess_model::{Completion, Outcome, Sample, TaskId};
use braess_proto::v1::{self, coordinator_message::Kind, report};
use braess_search::Job;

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

pub(super) fn instruction(instruction: Instruction) -> v1::Dispatch {
    let mut dispatch = v1::Dispatch::default();
    let wire = |Ticket { task, attempt }| v1::Ticket { task: task.0, attempt };
    let kind = match instruction {
        Instruction::Assign(ticket, Job { task, common_seed, .. }) => {
            (dispatch.guide, dispatch.common_seed) = (ticket.task.is_guide(), common_seed);
            Kind::Assign(v1::Assignment {
                ticket: Some(wire(ticket)),
                projects: task.portfolio.iter().map(|project| project.0).collect(),
                scenario: task.scenario.0,
                demand_scale: task.demand_scale,
                seed: task.seed,
                screen: task.screen,
            })
        }
        Instruction::Cancel(ticket) => Kind::Cancel(wire(ticket)),
        Instruction::Acknowledge(ticket) => Kind::Acknowledge(wire(ticket)),
        Instruction::Finish => Kind::Finished(v1::Finished {}),
    };
    v1::Dispatch { message: Some(v1::CoordinatorMessage { kind: Some(kind) }), ..dispatch }
}

/// What to store for a report, or why the attempt failed.
pub(super) fn delivery(report: v1::Report, worker: &str) -> Result<Delivery, String> {
    let (outcome, flows) = match report.outcome {
        Some(report::Outcome::Sample(sample)) => {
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
