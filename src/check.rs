//! `braess check`: says what was understood of a study, and what looks wrong.

use std::path::PathBuf;

use braess_coordinator::search::{Problem, RunBudget, Search};
use braess_shared::{Block, Model, Objective, Study, Summary, counted, printable};

use crate::{output, policies, usage::Usage};

/// Reads a study and solves nothing; says what it understood and what looks wrong.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  braess check town/study.toml")]
pub(crate) struct Args {
    /// The study file.
    study: PathBuf,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let study = policies::study_reader().load_for_assignment(&args.study)?;
    let model = &study.inputs.model;
    let problem = study
        .appraisal
        .iter()
        .fold(Problem::new(model), |problem, own| problem.with_appraisal(model, own));
    Search::with_policy(problem, &study.settings, &study.policy())
        .map_err(|why| Usage(why.to_string()))?;
    let Summary { sections, mut warnings, .. } = Summary::of(&study);
    warnings.extend(braess_coordinator::tolerance_warning(&study));
    let mut sections: Vec<_> =
        sections.iter().map(|section| (section.title, lay_out(&section.blocks))).collect();
    sections.extend([
        ("Search", search(&study)),
        ("Assumed", bullets(&study.notes)),
        ("Warnings", bullets(&warnings)),
    ]);
    for (title, body) in sections.iter().filter(|(_, body)| !body.is_empty()) {
        let lines = body.lines().map(|line| format!("  {}", printable(line)).trim_end().to_owned());
        output::print(&format!("{title}\n{}\n", lines.collect::<Vec<_>>().join("\n")))?;
    }
    Ok(output::print(&match warnings.len() {
        0 => "No faults, and nothing looks wrong.".to_owned(),
        count => format!("No faults, and {}.", counted(count, "warning")),
    })?)
}

fn lay_out(blocks: &[Block]) -> String {
    let text = |block: &Block| match block {
        Block::Lines(lines) => {
            Some(lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n"))
        }
        Block::Table(header, rows) => Some(output::table(header, rows)),
        _ => None,
    };
    blocks.iter().filter_map(text).collect::<Vec<_>>().join("\n\n")
}

fn search(study: &Study) -> String {
    let (model, settings) = (&study.inputs.model, &study.settings);
    if model.projects.is_empty() {
        return String::new();
    }
    let objectives: Vec<_> =
        settings.objectives.iter().map(|&objective| name(objective, model)).collect();
    let aims = match study.appraisal.as_ref().and_then(|appraisal| appraisal.npv_objective) {
        None => format!("Minimises {}", objectives.join(", ")),
        Some(_) if objectives.is_empty() => "Maximises npv".to_owned(),
        Some(_) => format!("Maximises npv, and minimises {}", objectives.join(", ")),
    };
    let max_runs = study.run_plan.as_ref().and_then(|plan| plan.max_runs);
    let solver = match &model.external {
        Some(external) => {
            let how = match external.command.as_slice() {
                [] => "People run each task, through braess ask and tell.".to_owned(),
                command => format!("Each task runs {command:?}."),
            };
            format!("{how}\n{}", braess_coordinator::describe_runs(study).join("\n"))
        }
        None => format!("Each equilibrium is solved to a gap of {:e}.", model.gap),
    };
    format!(
        "{}.\nPolicy {}, at most {}, batch {}, seed {}.\n{solver}",
        aims,
        study.policy(),
        counted(RunBudget::new(settings, max_runs).search, "evaluation"),
        settings.batch,
        settings.seed,
    )
}

fn name(objective: Objective, model: &Model) -> String {
    let Objective::Measure(index) = objective else { return "cost".into() };
    let (measure, shown) = (&model.measures[index], model.shown_measure(index));
    match model.unit(measure) {
        unit if shown != index => {
            format!(
                "{} (that is, maximises {}, in {unit})",
                measure.name, model.measures[shown].name
            )
        }
        "" => measure.name.clone(),
        unit => format!("{} ({unit})", measure.name),
    }
}

fn bullets(items: &[String]) -> String {
    items.iter().map(|item| format!("- {}\n", printable(item))).collect()
}
