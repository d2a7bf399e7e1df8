//! What the search would have answered had it stopped earlier.

use braess_model::{Appraisal, Objective, Outcome, Record};
use braess_report::{Results, leading_measure};
use braess_search::{Answer, Job, Problem, Refusal, Search};

use crate::scheduler::job;

/// How many earlier answers are worked out. They lie closer together early on, where they change most.
const CHECKPOINTS: usize = 12;

/// The answer after some numbers of tasks, each with all that the guide ever told. `whole` has been
/// told every task. None for programmes, whose report does not show them.
pub(crate) fn replay(
    results: &Results,
    problem: &Problem,
    whole: &Search,
) -> Result<Vec<(usize, Answer)>, Refusal> {
    if results.appraisal.as_ref().is_some_and(Appraisal::steers_search) {
        return Ok(Vec::new());
    }
    let told = results.outcomes().count();
    let is_checkpoint =
        |done| (1..=CHECKPOINTS).any(|k| (told * k * k).div_ceil(CHECKPOINTS.pow(2)) == done);
    // Only one end of the front is wanted, which `kg` finds far sooner than all of it.
    let mut one_end = results.settings.clone();
    let mut problem = problem.clone();
    if results.policy == "kg" {
        let leading = leading_measure(&one_end);
        if one_end.objectives.len() > 1 {
            one_end.objectives = vec![Objective::Measure(leading)];
        }
        problem = problem.with_measures_up_to(leading);
    }
    let mut search = Search::with_policy(problem, &one_end, &results.policy)?;
    let mut answers = Vec::new();
    settled(&results.guide_solves).for_each(|(job, outcome)| search.tell_job(&job, outcome));
    for (done, (job, outcome)) in (1..).zip(settled(&results.records)) {
        search.tell_job(&job, outcome);
        if done == told {
            answers.push((done, whole.answer_for(&one_end.objectives)?));
        } else if is_checkpoint(done) {
            answers.push((done, search.answer()));
        }
    }
    Ok(answers)
}

fn settled(records: &[Record]) -> impl Iterator<Item = (Job, &Outcome)> {
    records.iter().filter_map(|record| Some((job(record), record.outcome()?)))
}
