//! A study's answer as a short table.

use std::path::Path;

use braess_coordinator::{Evidence, Findings, search::Choice};
use braess_report::{leading_measure, recommended};
use braess_shared::{counted, figure};
use tracing::{info, warn};

use crate::output;

const ROWS: usize = 12;
/// A list of projects is cut after about this many characters.
const WIDTH: usize = 70;

pub(crate) const RETRY_FAILED: &str = "--retry-failed tries them again";

/// Logs how a study ended, and returns its table. `remedy` is that for tasks that were set aside.
pub(crate) fn conclude(findings: &Findings, out: &Path, remedy: &str) -> String {
    let (samples, failed) = (findings.samples(), findings.failed());
    if failed > 0 {
        warn!(
            event = "failures",
            failed, "tasks set aside: {failed}; result.json says why, and {remedy}"
        );
    }
    findings.caveats().for_each(|caveat| warn!(event = "caveat", "{caveat}"));
    let report = out.join("report.html");
    info!(
        event = "finished",
        samples,
        "finished with {}; the report is {}",
        counted(samples, "sample"),
        report.display()
    );
    table(findings)
}

pub(crate) fn table(findings: &Findings) -> String {
    let (model, answer) = (findings.model(), findings.answer());
    if answer.portfolios.is_empty() {
        return "There is no answer yet.".to_owned();
    }
    let shown: Vec<_> = findings.headline_measures().map(|m| model.shown_measure(m)).collect();
    let mut header = vec!["cost".to_owned()];
    header.extend(findings.appraisal().into_iter().flat_map(|_| ["npv", "bcr"].map(String::from)));
    for measure in shown.iter().map(|&index| &model.measures[index]) {
        let unit = model.unit(measure);
        header.push(if unit.is_empty() {
            measure.name.clone()
        } else {
            format!("{} ({unit})", measure.name)
        });
        header.push("change".to_owned());
    }
    let has_runs = model.external.is_some();
    header.extend(has_runs.then(|| "runs".to_owned()));
    header.extend(["evidence".to_owned(), "projects".to_owned()]);

    let row = |choice: &Choice| {
        let mut row = vec![figure(choice.cost)];
        if let Some((_, worth)) = findings.programme(choice) {
            row.push(format!("{} ± {}", figure(worth.npv().mean), figure(rough(worth.npv().sd))));
            row.push(worth.bcr().map(|bcr| figure(bcr.mean)).unwrap_or_default());
        }
        for &index in &shown {
            let (value, baseline) = (choice.values[index], answer.baseline[index]);
            let change = 100.0 * (value.mean - baseline.mean) / baseline.or_zero().abs();
            row.push(format!("{} ± {}", figure(value.mean), figure(rough(value.sd))));
            row.push(if change.is_finite() { format!("{change:+.2}%") } else { String::new() });
        }
        row.extend(has_runs.then(|| findings.runs(choice).to_string()));
        row.extend([findings.evidence(choice).name().to_owned(), projects(findings, choice)]);
        row
    };
    // Evenly spread along the front, with both ends, the recommended one and whatever was confirmed.
    let count = answer.portfolios.len();
    let best = recommended(answer, leading_measure(findings.settings())).map(|c| &c.portfolio);
    let spread = |index: usize| {
        count <= ROWS
            || (0..ROWS).any(|step| step * (count - 1) / (ROWS - 1) == index)
            || best == Some(&answer.portfolios[index].portfolio)
    };
    let confirmed =
        |choice| model.scenarios.len() > 1 && findings.evidence(choice) == Evidence::Confirmed;
    let mut chosen: Vec<_> = (0..count).filter(|&index| spread(index)).collect();
    chosen.extend(
        (0..count)
            .filter(|&index| !spread(index) && confirmed(&answer.portfolios[index]))
            .rev()
            .take(3),
    );
    chosen.sort_unstable();
    let listed = chosen
        .iter()
        .map(|&index| &answer.portfolios[index])
        .chain(answer.alternatives.iter().take(4));
    let table = output::table(&header, &listed.map(row).collect::<Vec<_>>());
    if !answer.alternatives.is_empty() {
        let by = findings.ordered_by().map(|words| format!(" {words}")).unwrap_or_default();
        format!("{table}\nThe first is the best{by}; the others are the next best.")
    } else if chosen.len() < count {
        format!(
            "{table}\n{} of the {count} portfolios on the front; portfolios.csv has them all.",
            chosen.len()
        )
    } else {
        table
    }
}

/// Two significant digits, which is all that a standard deviation deserves.
fn rough(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// With stages, what opens in each.
fn projects(findings: &Findings, choice: &Choice) -> String {
    let (model, staged) = (findings.model(), findings.appraisal().filter(|own| own.is_staged));
    let Some((appraisal, (programme, _))) = staged.zip(findings.programme(choice)) else {
        return names(&model.names(&choice.portfolio), WIDTH);
    };
    let stages = appraisal.stages.iter().enumerate().map(|(index, stage)| {
        format!("{}: {}", stage.year, names(&model.names(&programme.opening_in(index)), WIDTH / 2))
    });
    stages.collect::<Vec<_>>().join("; ")
}

fn names(names: &[&str], width: usize) -> String {
    let mut length = 0;
    let fits = |name: &&&str| {
        length += name.chars().count() + 2;
        length <= width
    };
    match names.iter().take_while(fits).count().max(1) {
        _ if names.is_empty() => "(nothing)".to_owned(),
        shown if shown == names.len() => names.join(", "),
        shown => format!("{} and {} more", names[..shown].join(", "), names.len() - shown),
    }
}
