//! Looks for good programmes where there are too many portfolios to list.

use braess_model::{Portfolio, Programme, Rules};
use rand::{Rng, seq::SliceRandom};

use super::{criterion::Criterion, moves::Neighbourhood, planner::Planner};
use crate::{belief::PosteriorMean, problem::space};

/// A local search ends after this many steps, each of which may change a whole programme.
const MOST_STEPS: usize = 40;

impl Planner<'_> {
    /// The best `count` programmes that can be found for `criterion`, the best first.
    pub(crate) fn optimise(&mut self, criterion: &Criterion, count: usize) -> Vec<Programme> {
        if self.staging.listed.is_none() {
            let seen = self.chains(criterion, 1, |_, _| true).pop();
            self.local_search(
                criterion,
                seen.unwrap_or_else(|| self.appraisal.least(&self.staging.rules)),
            );
        }
        self.chains(criterion, count, |_, _| true)
    }

    /// The same for a criterion that is close to one whose best programme is `start`.
    pub(crate) fn optimise_from(&mut self, criterion: &Criterion, start: &Programme) -> Programme {
        match self.staging.listed {
            Some(_) => {
                self.chains(criterion, 1, |_, _| true).pop().unwrap_or_else(|| start.clone())
            }
            None => self.local_search(criterion, start.clone()),
        }
    }

    /// The same from a random programme. No step from a good one finds projects that help only
    /// together.
    pub(crate) fn optimise_afresh(
        &mut self,
        criterion: &Criterion,
        fallback: &Programme,
        rng: &mut impl Rng,
    ) -> Programme {
        let mut order: Vec<_> = self.rules[0].projects().collect();
        order.shuffle(rng);
        let mut held = Portfolio::baseline();
        let fill = |(stage, rules): (usize, &Rules)| {
            let open =
                order.iter().copied().filter(|&project| self.appraisal.may_open(project, stage));
            held = space::filled(rules, held.iter().chain(open));
            held.clone()
        };
        let start = Programme::new(self.capped_rules(criterion).iter().enumerate().map(fill));
        let is_allowed = self.try_programme(criterion, &start).is_finite();
        self.optimise_from(criterion, if is_allowed { &start } else { fallback })
    }

    /// Looks for good programmes from some random ones, unless all are listed.
    pub(crate) fn explore(&mut self, criterion: &Criterion, starts: usize, rng: &mut impl Rng) {
        let least = self.appraisal.least(&self.staging.rules);
        for _ in (0..starts).filter(|_| self.staging.listed.is_none()) {
            self.optimise_afresh(criterion, &least, rng);
        }
    }

    /// Each stage's rules, with no more money than `criterion` lets a programme cost.
    fn capped_rules(&self, criterion: &Criterion) -> Vec<Rules> {
        let capped = |rules: &Rules| Rules {
            budget: Some(rules.budget.unwrap_or(f64::INFINITY).min(criterion.cap)),
            ..rules.clone()
        };
        self.rules.iter().map(capped).collect()
    }

    /// The loss of any programme: infinite if it is not allowed.
    fn try_programme(&mut self, criterion: &Criterion, programme: &Programme) -> f64 {
        let mut before = &Portfolio::baseline();
        for (stage, portfolio) in programme.portfolios().iter().enumerate() {
            if !self.appraisal.may_follow(before, portfolio, stage) || !self.visit(stage, portfolio)
            {
                return f64::INFINITY;
            }
            before = portfolio;
        }
        if space::fits(self.cost(programme), criterion.cap) {
            self.loss(criterion, programme)
        } else {
            f64::INFINITY
        }
    }

    /// Moves to better programmes for as long as there are any nearby.
    fn local_search(&mut self, criterion: &Criterion, mut here: Programme) -> Programme {
        let mut loss = self.try_programme(criterion, &here);
        let mut linear = criterion.clone();
        if loss.is_finite() {
            linear.futures = self.futures(criterion, &here);
        }
        let weighed = self.beliefs.iter().filter(|(measure, _)| criterion.weighs(**measure));
        let means_in = |(stage, reference): (usize, &Portfolio)| {
            let weights = linear.scenario_weights(stage);
            weighed
                .clone()
                .map(|(&m, belief)| (m, PosteriorMean::weighted(belief, reference, &weights)))
                .collect()
        };
        let means: Vec<Vec<_>> = here.portfolios().iter().enumerate().map(means_in).collect();
        let rules = self.capped_rules(criterion);
        for _ in 0..MOST_STEPS {
            let gains_in = |(stage, portfolio): (usize, &Portfolio)| {
                let mut gains: Vec<_> =
                    criterion.projects[stage].iter().map(|loss| -loss).collect();
                for (measure, mean) in &means[stage] {
                    for (project, effect) in
                        rules[stage].projects().zip(mean.flip_effects(portfolio))
                    {
                        let fall = if portfolio.contains(project) { effect } else { -effect };
                        gains[project.index()] += criterion.measures[stage][*measure] * fall;
                    }
                }
                self.suspects
                    .iter()
                    .for_each(|project| gains[project.index()] = f64::from(f32::MIN));
                gains
            };
            let gains = here.portfolios().iter().enumerate().map(gains_in).collect();
            let proposals =
                Neighbourhood { appraisal: self.appraisal, rules: &rules, here: &here, gains }
                    .proposals();
            let before = loss;
            for proposal in proposals {
                let found = self.try_programme(criterion, &proposal);
                if found < loss {
                    (loss, here) = (found, proposal);
                }
            }
            if loss >= before {
                break;
            }
        }
        here
    }
}
