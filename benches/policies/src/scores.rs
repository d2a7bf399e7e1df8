//! How good an answer is, by the true values of its portfolios.

use std::collections::BTreeSet;

use braess_search::{Answer, Choice, Estimate, pareto};
use braess_shared::{Objective, Portfolio, Rules};

use crate::solves::Values;

/// The hypervolume's reference point, in objectives scaled to run from 0 to 1.
const REFERENCE: f64 = 1.1;

/// A normal variable is within this many standard deviations of its mean nine times in ten.
const NINETY_PERCENT: f64 = 1.645;

/// One way to score an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Score {
    OpportunityCost,
    HypervolumeGap,
    Gd,
    Igd,
    Spread,
    Diversity,
    Coverage,
    Error,
    BestTotal,
    PickTime,
}

impl Score {
    /// Its name in the CSV files, and its heading if it is in the table.
    pub(crate) fn names(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::OpportunityCost => ("opportunity_cost", Some("opportunity cost")),
            Self::HypervolumeGap => ("hypervolume_gap", Some("hypervolume gap")),
            Self::Gd => ("gd", Some("GD")),
            Self::Igd => ("igd", Some("IGD")),
            Self::Spread => ("spread", Some("spread")),
            Self::Diversity => ("diversity", Some("diversity")),
            Self::Coverage => ("coverage", Some("within 90% interval")),
            Self::Error => ("relative_error", None),
            Self::BestTotal => ("best_total", None),
            Self::PickTime => ("pick_milliseconds", None),
        }
    }
}

/// Scores answers against the best of the portfolios whose values are known.
pub(crate) struct Judge<'a> {
    rules: &'a Rules,
    objectives: &'a [Objective],
    values: Values,
    /// The true front, in the objectives' own units.
    front: Vec<Vec<f64>>,
    /// Over all known portfolios.
    overall: Ranges,
    volume: f64,
}

/// The least value and the range of each objective.
struct Ranges(Vec<(f64, f64)>);

impl Ranges {
    fn over(points: &[Vec<f64>]) -> Self {
        let range = |axis: usize| {
            let values = points.iter().map(|point| point[axis]);
            let least = values.clone().fold(f64::INFINITY, f64::min);
            (least, values.fold(least, f64::max) - least)
        };
        Self((0..points.first().map_or(0, Vec::len)).map(range).collect())
    }

    fn scaled(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let scale = |(value, &(least, range)): (&f64, &(f64, f64))| {
            if range > 0.0 { (value - least) / range } else { 0.0 }
        };
        points.iter().map(|point| point.iter().zip(&self.0).map(scale).collect()).collect()
    }
}

impl<'a> Judge<'a> {
    /// `values` holds the baseline.
    pub(crate) fn new(rules: &'a Rules, objectives: &'a [Objective], values: Values) -> Self {
        let mut judge = Self {
            rules,
            objectives,
            values,
            front: Vec::new(),
            overall: Ranges(Vec::new()),
            volume: 0.0,
        };
        let points = |allowed: bool| -> Vec<_> {
            judge
                .values
                .keys()
                .filter(|p| !allowed || rules.allows(p))
                .filter_map(|p| judge.point(p))
                .collect()
        };
        let (all, allowed) = (points(false), points(true));
        judge.front =
            pareto::non_dominated(&allowed).into_iter().map(|i| allowed[i].clone()).collect();
        judge.overall = Ranges::over(&all);
        judge.volume = hypervolume(judge.overall.scaled(&judge.front));
        judge
    }

    fn point(&self, portfolio: &Portfolio) -> Option<Vec<f64>> {
        let values = self.values.get(portfolio)?;
        let value = |objective: &Objective| match *objective {
            Objective::Measure(measure) => values[measure],
            Objective::Cost => self.rules.cost(portfolio),
        };
        Some(self.objectives.iter().map(value).collect())
    }

    /// The scores that apply. An answer without an allowed portfolio counts as the baseline.
    pub(crate) fn score(&self, answer: &Answer) -> Vec<(Score, f64)> {
        let known = |choice: &&Choice| {
            self.rules.allows(&choice.portfolio) && self.values.contains_key(&choice.portfolio)
        };
        let choices: Vec<_> = answer.portfolios.iter().filter(known).collect();
        let mut scores = self.savings(&choices);
        if self.objectives.len() > 1 {
            let mut points: Vec<_> =
                choices.iter().filter_map(|c| self.point(&c.portfolio)).collect();
            points.extend(self.point(&Portfolio::baseline()).filter(|_| choices.is_empty()));
            scores.push((
                Score::HypervolumeGap,
                1.0 - hypervolume(self.overall.scaled(&points)) / self.volume,
            ));
            let ranges = Ranges::over(&self.front);
            scores.extend(front_scores(&ranges.scaled(&points), &ranges.scaled(&self.front)));
        }
        let estimates = choices.iter().flat_map(|choice| {
            self.measures().map(|(_, m)| (choice.values[m], self.values[&choice.portfolio][m]))
        });
        // An exact answer has no sd, and may still differ from a table in the last digits.
        let error = |(estimate, truth): (Estimate, f64)| {
            let error = (estimate.mean - truth).abs();
            (
                f64::from(error <= NINETY_PERCENT * estimate.sd + 1e-9 * truth.abs()),
                error / truth.abs().max(f64::MIN_POSITIVE),
            )
        };
        let (held, errors): (Vec<_>, Vec<_>) = estimates.map(error).unzip();
        if !held.is_empty() {
            scores.extend([(Score::Coverage, mean(&held)), (Score::Error, mean(&errors))]);
        }
        scores
    }

    /// The objectives that are measures: the position of each in a point, and in a sample.
    fn measures(&self) -> impl Iterator<Item = (usize, usize)> {
        self.objectives.iter().enumerate().filter_map(|(axis, objective)| match *objective {
            Objective::Measure(measure) => Some((axis, measure)),
            Objective::Cost => None,
        })
    }

    /// Of the choice that is believed best in the first measure: its true total, and the share of
    /// the best saving that it misses.
    fn savings(&self, choices: &[&Choice]) -> Vec<(Score, f64)> {
        let Some((axis, measure)) = self.measures().next() else { return Vec::new() };
        let baseline = self.values[&Portfolio::baseline()][measure];
        let best = self.front.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
        let chosen =
            choices.iter().min_by(|a, b| a.values[measure].mean.total_cmp(&b.values[measure].mean));
        let total = chosen.map_or(baseline, |choice| self.values[&choice.portfolio][measure]);
        let missed =
            if total > best { ((total - best) / (baseline - best).abs()).min(1.0) } else { 0.0 };
        vec![(Score::OpportunityCost, missed), (Score::BestTotal, total)]
    }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation; zero for fewer than two values.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares = values.iter().fold(0.0, |sum, value| sum + (value - centre).powi(2));
    (squares / (values.len().max(2) - 1) as f64).sqrt()
}

/// The volume that `points` dominate, up to the reference: slice by slice along the last axis.
fn hypervolume(mut points: Vec<Vec<f64>>) -> f64 {
    points.retain(|point| point.iter().all(|&value| value < REFERENCE));
    let Some(last) = points.first().map(|point| point.len() - 1) else { return 0.0 };
    points.sort_by(|a, b| a[last].total_cmp(&b[last]));
    if last == 0 {
        return REFERENCE - points[0][0];
    }
    let (mut volume, mut slice) = (0.0, Vec::new());
    for (index, point) in points.iter().enumerate() {
        slice.push(point[..last].to_vec());
        slice = pareto::non_dominated(&slice).into_iter().map(|i| slice[i].clone()).collect();
        let top = points.get(index + 1).map_or(REFERENCE, |next| next[last]);
        volume += (top - point[last]) * hypervolume(slice.clone());
    }
    volume
}

/// Equations 4.31 to 4.34 of Wang (2014), for points scaled by the true `front`. What 4.31 calls
/// IGD is the generational distance; the inverted one is given too.
fn front_scores(points: &[Vec<f64>], front: &[Vec<f64>]) -> [(Score, f64); 4] {
    let nearest = |from: &[Vec<f64>], to: &[Vec<f64>]| -> (BTreeSet<usize>, Vec<f64>) {
        let distance = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64
        };
        let nearest = |a: &Vec<f64>| {
            to.iter().map(|b| distance(a, b)).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
        };
        from.iter().filter_map(nearest).unzip()
    };
    let ((reached, outward), (_, inward)) = (nearest(points, front), nearest(front, points));
    let (own, true_ranges) = (Ranges::over(points).0, Ranges::over(front).0);
    let ends = own
        .iter()
        .zip(true_ranges)
        .flat_map(|(a, b)| [(a.0 - b.0).abs(), (a.0 + a.1 - b.0 - b.1).abs()]);
    let mut crowding = pareto::crowding_distances(points);
    crowding.retain(|distance| distance.is_finite());
    // Too few points to have a spacing are as uneven as can be.
    let unevenness = if crowding.len() < 2 { 1.0 } else { deviation(&crowding) };
    [
        (Score::Gd, mean(&outward)),
        (Score::Igd, mean(&inward)),
        (Score::Spread, mean(&ends.collect::<Vec<_>>())),
        (Score::Diversity, (1.0 - reached.len() as f64 / front.len() as f64) * unevenness),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_boxes_less_their_overlap_make_the_hypervolume() {
        let points = vec![
            vec![0.1, 0.6, 0.6],
            vec![0.6, 0.1, 0.1],
            vec![0.7, 0.7, 0.7],
            vec![0.0, 1.2, 0.0],
        ];
        let expected = 1.0 * 0.5 * 0.5 + 0.5 * 1.0 * 1.0 - 0.5 * 0.5 * 0.5;
        assert!((hypervolume(points) - expected).abs() < 1e-12);
    }

    #[test]
    fn distances_run_both_ways_and_vanish_on_the_front() {
        let front = [vec![0.0, 1.0], vec![0.5, 0.25], vec![1.0, 0.0]];
        assert_eq!(front_scores(&front, &front).map(|score| score.1), [0.0; 4]);
        let [gd, igd, spread, diversity] =
            front_scores(&[vec![0.5, 0.5]], &front).map(|score| score.1);
        assert_eq!([gd, igd, spread], [0.125, (0.5 + 0.125 + 0.5) / 3.0, 0.5]);
        assert!((diversity - 2.0 / 3.0).abs() < 1e-12);
    }
}
