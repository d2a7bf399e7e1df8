//! `report.html`: one file for people who never see a terminal.
//!
//! Sentences and tables are rendered here. The charts and the map are drawn by the scripts in
//! `page/`, from the JSON that `page/data.d.ts` describes.

mod analysis;
mod board;
mod front;
mod guidance;
mod map;
mod projects;
mod ranking;
mod record;
mod summary;

use std::io;

use askama::Template;
use braess_model::{Portfolio, figure};
use braess_search::{Answer, Choice, Posterior};
use serde_json::{Value, json};

use self::{
    analysis::Analysis,
    board::Board,
    front::Front,
    guidance::Comparison,
    projects::{Pair, Row},
    record::Appendix,
};
use crate::{
    flows::Flows,
    headline::recommended,
    results::Results,
    validation::{Validation, VolumeComparison},
};

const STYLE: &str = include_str!("../../page/report.css");
const SCRIPT: &str = concat!(
    include_str!("../../page/dom.js"),
    include_str!("../../page/chart.js"),
    include_str!("../../page/map.js"),
    include_str!("../../page/selection.js"),
    include_str!("../../page/table.js"),
    include_str!("../../page/main.js"),
);

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    style: &'static str,
    script: &'static str,
    title: &'a str,
    finished: bool,
    summary: Vec<String>,
    /// `None` without an appraisal.
    board: Option<Board>,
    /// `None` until there is an answer, and for one that is a programme.
    answer: Option<Sections>,
    noise: Vec<String>,
    comparisons: Vec<Comparison>,
    /// The baseline against counts, each comparison with its plot. `None` without counts.
    validation: Option<Vec<(VolumeComparison, String)>>,
    record: Appendix<'a>,
}

struct Sections {
    data: String,
    /// The leading measure, and its unit.
    measure: String,
    unit: &'static str,
    cost_heading: String,
    cards: Vec<[String; 2]>,
    has_map: bool,
    projects: Vec<Row>,
    /// The largest budget, which the projects' strips run up to.
    top: String,
    helping: Vec<Pair>,
    undercutting: Vec<Pair>,
    harmful: Vec<String>,
    is_noisy: bool,
}

/// The answer for a meeting. `earlier` holds the answers after some numbers of tasks,
/// `cheaper` the best portfolios for smaller budgets if cost is no objective, and `left_to_gain` the
/// share of the saving that more tasks are expected to bring.
pub fn page(
    results: &Results,
    posterior: Option<Posterior>,
    earlier: &[(usize, Answer)],
    cheaper: &[Choice],
    left_to_gain: Option<f64>,
    flows: Flows,
) -> io::Result<String> {
    let mut page = Page {
        style: STYLE,
        script: SCRIPT,
        title: results.labels.title.as_deref().unwrap_or("Road investment study"),
        finished: results.finished,
        summary: vec![
            summary::scope(results),
            "There is no answer yet: too little has been solved.".into(),
        ],
        board: Board::new(results),
        answer: None,
        noise: Vec::new(),
        comparisons: Vec::new(),
        validation: validation(results, flows)?,
        record: Appendix::new(results),
    };
    let analysis = posterior.and_then(|belief| Analysis::new(results, belief));
    if let Some(analysis) = &analysis {
        (page.noise, page.comparisons) =
            (guidance::noise(analysis), guidance::comparisons(analysis));
    }
    if let Some(analysis) = analysis.filter(|_| !results.has_programmes()) {
        let front = Front::new(&analysis, cheaper);
        let convergence = convergence(&analysis, earlier);
        let map = map::data(results, &front, flows)?;
        let (helping, undercutting) = projects::pairs(&analysis);
        page.summary = summary::paragraphs(&analysis, &front, left_to_gain);
        page.answer = Some(Sections {
            measure: analysis.label(analysis.leading),
            unit: analysis.unit(analysis.leading),
            cost_heading: analysis.with_cost_unit("Cost"),
            cards: summary::cards(&analysis),
            has_map: !map.is_null(),
            projects: projects::rows(&analysis, &front),
            top: figure(front.top),
            helping,
            undercutting,
            harmful: projects::harmful(&analysis),
            is_noisy: results.is_noisy(),
            data: embed(
                &json!({"front": front.data(&analysis), "map": map, "convergence": convergence}),
            ),
        });
    }
    page.render().map_err(io::Error::other)
}

fn validation(
    results: &Results,
    flows: Flows,
) -> io::Result<Option<Vec<(VolumeComparison, String)>>> {
    let Some(counts) = &results.labels.counts else { return Ok(None) };
    let plotted = |flows: Vec<f32>| Validation::new(counts, |link| flows[link].into()).plotted();
    Ok(Some(results.flows(&Portfolio::baseline(), flows)?.map(plotted).unwrap_or_default()))
}

/// Tasks done; the saving that the best portfolio then was believed to bring, and its standard
/// deviation; and what that portfolio is believed to save now.
fn convergence(analysis: &Analysis, earlier: &[(usize, Answer)]) -> Vec<[f64; 4]> {
    let leading = analysis.leading;
    let point = |(done, answer): &(usize, Answer)| {
        let best = recommended(answer, leading)?;
        let (then, now) = (best.values[leading], analysis.saving(&best.portfolio, leading));
        Some([*done as f64, answer.baseline[leading].mean - then.mean, then.sd, now.mean])
    };
    earlier.iter().filter_map(point).collect()
}

/// JSON for a script element, which nothing in a user's names can close.
fn embed(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}
