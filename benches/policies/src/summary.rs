//! Scores by policy and number of solves: means over seeds, with their standard errors.

use crate::{
    scores::{Judge, Score, deviation, mean},
    trial::Trial,
};

/// One score of one policy at one checkpoint.
pub(crate) struct Cell {
    pub(crate) policy: String,
    pub(crate) solves: usize,
    pub(crate) score: Score,
    seeds: Vec<u64>,
    values: Vec<f64>,
}

impl Cell {
    pub(crate) fn mean(&self) -> f64 {
        mean(&self.values)
    }

    pub(crate) fn standard_error(&self) -> f64 {
        deviation(&self.values) / (self.values.len() as f64).sqrt()
    }
}

/// Every cell, policy by policy and checkpoint by checkpoint.
pub struct Summary(pub(crate) Vec<Cell>);

impl Summary {
    /// The trials of a policy come together.
    pub(crate) fn new(judge: &Judge, trials: &[Trial], checkpoints: &[usize]) -> Self {
        let mut cells = Vec::<Cell>::new();
        for trials in trials.chunk_by(|a, b| a.policy == b.policy) {
            for (index, &solves) in checkpoints.iter().enumerate() {
                let first = cells.len();
                for Trial { policy, seed, answers } in trials {
                    let (answer, pick_time) = &answers[index];
                    for (score, value) in
                        judge.score(answer).into_iter().chain([(Score::PickTime, *pick_time)])
                    {
                        let found = (first..cells.len()).find(|&cell| cells[cell].score == score);
                        let cell = found.unwrap_or_else(|| {
                            cells.push(Cell {
                                policy: policy.clone(),
                                solves,
                                score,
                                seeds: Vec::new(),
                                values: Vec::new(),
                            });
                            cells.len() - 1
                        });
                        cells[cell].seeds.push(*seed);
                        cells[cell].values.push(value);
                    }
                }
            }
        }
        Self(cells)
    }

    /// The scores that have a heading, in order.
    pub(crate) fn headed(&self) -> Vec<(Score, &'static str)> {
        let mut scores: Vec<_> =
            self.0.iter().filter_map(|cell| Some((cell.score, cell.score.names().1?))).collect();
        scores.sort_by_key(|&(score, _)| score as u8);
        scores.dedup();
        scores
    }

    /// The headings of a table of the main scores, and its rows.
    pub fn table(&self) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let scores = self.headed();
        let headings = scores.iter().map(|&(_, heading)| heading);
        let header: Vec<_> =
            ["policy", "solves"].into_iter().chain(headings).chain(["ms a pick"]).collect();
        let row = |cells: &[Cell]| {
            let find = |score| cells.iter().find(|cell| cell.score == score);
            let percent = |cell: &Cell| {
                format!("{:.3}% ± {:.3}", 100.0 * cell.mean(), 100.0 * cell.standard_error())
            };
            let mut row = vec![cells[0].policy.clone(), cells[0].solves.to_string()];
            row.extend(
                scores.iter().map(|&(score, _)| find(score).map(percent).unwrap_or_default()),
            );
            row.push(
                find(Score::PickTime).map(|cell| format!("{:.1}", cell.mean())).unwrap_or_default(),
            );
            row
        };
        let rows = self.0.chunk_by(|a, b| (&a.policy, a.solves) == (&b.policy, b.solves));
        (header, rows.map(row).collect())
    }

    pub(crate) fn csv(&self) -> csv::Result<Vec<u8>> {
        let row = |cell: &Cell| vec![(cell.mean(), cell.standard_error(), cell.values.len())];
        self.write(&["mean", "standard_error", "seeds"], row)
    }

    /// The same for each seed.
    pub(crate) fn runs_csv(&self) -> csv::Result<Vec<u8>> {
        self.write(&["seed", "value"], |cell| {
            cell.seeds.iter().zip(&cell.values).map(|(s, v)| (*s, *v)).collect()
        })
    }

    fn write<T: serde::Serialize>(
        &self,
        columns: &[&str],
        rows: impl Fn(&Cell) -> Vec<T>,
    ) -> csv::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["policy", "solves", "score"].iter().chain(columns))?;
        for cell in &self.0 {
            for row in rows(cell) {
                writer.serialize((&cell.policy, cell.solves, cell.score.names().0, row))?;
            }
        }
        Ok(writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }
}
