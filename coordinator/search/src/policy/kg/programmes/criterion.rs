//! What a programme is judged by: a loss that adds up over its stages.

use braess_model::{Appraisal, Portfolio, ProjectId};

/// The weights of a linear loss.
#[derive(Clone)]
pub(crate) struct Criterion {
    /// `measures[stage][measure]`, on how much higher it is than with nothing built.
    pub(super) measures: Vec<Vec<f64>>,
    /// `projects[stage][project]`: what it adds to the loss by standing in that stage.
    pub(super) projects: Vec<Vec<f64>>,
    /// The weight of each future.
    pub(super) futures: Vec<f64>,
    /// Whether those weights give way to each programme's own worst futures.
    pub(super) is_cautious: bool,
    /// The most that a programme may cost in all.
    pub(super) cap: f64,
}

impl Criterion {
    /// A loss of zero for every programme, among so many measures.
    pub(super) fn zero(appraisal: &Appraisal, measures: usize) -> Self {
        let stages = appraisal.stages.len();
        Self {
            measures: vec![vec![0.0; measures]; stages],
            projects: vec![vec![0.0; appraisal.projects.len()]; stages],
            futures: appraisal.probabilities(),
            is_cautious: false,
            cap: f64::INFINITY,
        }
    }

    /// The NPV with its sign changed, for projects with these `costs`.
    pub(super) fn npv(appraisal: &Appraisal, measures: usize, costs: &[f64]) -> Self {
        let mut criterion = Self::zero(appraisal, measures);
        let stages = appraisal.stages.len();
        let outlay = |project: usize, stage: usize| match stage < stages {
            true => appraisal.project_outlay(ProjectId::new(project), costs[project], stage).net(),
            false => 0.0,
        };
        for stage in 0..stages {
            for (measure, price) in appraisal.all_prices() {
                criterion.measures[stage][measure] += price * appraisal.present_factor(stage);
            }
            // These differences add up, from the stage that it opens in, to a project's outlay.
            for (project, loss) in criterion.projects[stage].iter_mut().enumerate() {
                *loss = outlay(project, stage) - outlay(project, stage + 1);
            }
        }
        Self { is_cautious: appraisal.worst_share.is_some(), ..criterion }
    }

    /// The mean of one measure over the years.
    pub(super) fn measure(appraisal: &Appraisal, measures: usize, measure: usize) -> Self {
        let mut criterion = Self::zero(appraisal, measures);
        for (stage, weights) in criterion.measures.iter_mut().enumerate() {
            weights[measure] = appraisal.share_of_years(stage);
        }
        criterion
    }

    /// The same in one future alone.
    pub(crate) fn in_future(&self, appraisal: &Appraisal, future: usize) -> Self {
        Self { futures: appraisal.only(future), is_cautious: false, ..self.clone() }
    }

    /// Adds `factor` times the loss of `other`.
    pub(super) fn add(&mut self, factor: f64, other: &Self) {
        let own = self.measures.iter_mut().chain(&mut self.projects).flatten();
        let theirs = other.measures.iter().chain(&other.projects).flatten();
        own.zip(theirs).for_each(|(own, theirs)| *own += factor * theirs);
        self.is_cautious |= other.is_cautious;
    }

    /// Whether `measure` counts in some stage.
    pub(super) fn weighs(&self, measure: usize) -> bool {
        self.measures.iter().any(|weights| weights[measure] != 0.0)
    }

    /// The part of the loss that the projects of `portfolio` add by standing in `stage`.
    pub(super) fn of_projects(&self, stage: usize, portfolio: &Portfolio) -> f64 {
        portfolio.iter().map(|project| self.projects[stage][project.index()]).sum()
    }

    /// A weight for each of the model's scenarios: those of the futures in `stage`, and else zero.
    pub(super) fn scenario_weights(&self, stage: usize) -> Vec<f64> {
        let stages = 0..self.measures.len();
        stages
            .flat_map(|k| self.futures.iter().map(move |weight| weight * f64::from(k == stage)))
            .collect()
    }
}
