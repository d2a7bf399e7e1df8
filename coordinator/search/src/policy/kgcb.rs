//! `kgcb`: chapter 2 of Wang (2014), the knowledge gradient on a belief about every portfolio.

use braess_model::{Portfolio, Rules, Settings, Tuning};
use rand::seq::{IteratorRandom, SliceRandom};

use super::{
    gradient::{Line, log_gradient},
    interface::{Policy, Refusal},
    pilot::Pilot,
    round::Round,
    sample_means,
};
use crate::{
    belief::{Knowledge, LookupBelief, Variances},
    problem::{Objectives, Problem, space, stream},
};

/// The belief takes the square of this in memory, and a pick in time.
const MOST_ALTERNATIVES: usize = 4096;

pub(super) struct Kgcb {
    objectives: Objectives,
    tuning: Tuning,
    /// `A'`, in the order of the combinatorial number system, which Algorithm 2.2 decodes.
    alternatives: Vec<Portfolio>,
    /// One alternative with each number of projects.
    examples: Vec<Portfolio>,
    pilot: Pilot,
    posterior: Option<LookupPosterior>,
}

/// The belief about every alternative's saving.
struct LookupPosterior {
    /// The size of the pilot that it was set up from, and the samples taken in since.
    pilot: usize,
    seen: usize,
    /// `T₀`.
    baseline: f64,
    belief: LookupBelief,
    /// Equation 2.20, by the number of projects.
    prior_variances: Vec<f64>,
    variances: Variances,
}

/// Algorithm 2.1: the most projects that the budget can pay for.
fn most_projects(rules: &Rules) -> usize {
    let mut costs = rules.costs.clone();
    costs.sort_by(f64::total_cmp);
    (1..=costs.len()).take_while(|&count| rules.affords(costs[..count].iter().sum())).count()
}

impl Kgcb {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self, Refusal> {
        let (most, costs) = (most_projects(&problem.rules), vec![1.0; problem.projects()]);
        let by_count = Rules { costs, budget: Some(most as f64), ..problem.rules.clone() };
        let alternatives = space::list(&by_count, MOST_ALTERNATIVES).ok_or_else(|| {
            Refusal(format!(
                "kgcb keeps a belief about every portfolio of up to {most} projects, affordable or not, and here that is over its limit of {MOST_ALTERNATIVES}. Use the policy kg or surrogate-kg, or fewer projects"
            ))
        })?;
        let mut rng = stream(settings.seed, "pilot", 0);
        let sizes =
            alternatives.chunk_by(|a, b| a.len() == b.len()).filter(|_| !problem.is_certain());
        let examples: Vec<_> =
            sizes.filter_map(|size| size.iter().choose(&mut rng).cloned()).collect();
        let (tuning, objectives) = (settings.tuning.clone(), Objectives::new(settings));
        let pilot = Pilot::new(problem, &tuning, examples.clone());
        Ok(Self { objectives, tuning, alternatives, examples, pilot, posterior: None })
    }

    fn position(&self, portfolio: &Portfolio) -> Option<usize> {
        self.alternatives
            .binary_search_by(|other| (other.len(), other).cmp(&(portfolio.len(), portfolio)))
            .ok()
    }

    fn prior(&self, knowledge: &Knowledge, pilot: usize) -> LookupPosterior {
        let moments = |p: &Portfolio| {
            self.pilot.moments(knowledge, p, |sample| self.objectives.primary(sample))
        };
        let baseline = moments(&Portfolio::baseline()).unwrap_or_default();
        let mut prior_variances = vec![baseline.variance; knowledge.problem.projects() + 1];
        for example in &self.examples {
            prior_variances[example.len()] = moments(example).unwrap_or(baseline).variance;
        }
        let size = if baseline.mean == 0.0 { 1.0 } else { baseline.mean };
        let (variance, correlation) =
            ((self.tuning.prior_sd * size).powi(2), self.tuning.prior_correlation);
        let belief = LookupBelief::vague(self.alternatives.len(), variance, correlation);
        let variances = Variances::new(&self.tuning);
        LookupPosterior {
            pilot,
            seen: 0,
            baseline: baseline.mean,
            belief,
            prior_variances,
            variances,
        }
    }

    /// Lines 6 and 7 of Algorithm 2.3, for each sample that is new.
    fn update(&mut self, knowledge: &Knowledge) {
        let Some(pilot) = self.pilot.finished(knowledge) else { return };
        let kept = self.posterior.take().filter(|posterior| posterior.pilot == pilot);
        let mut posterior = kept.unwrap_or_else(|| self.prior(knowledge, pilot));
        for (task, sample) in sample_means::drawn(knowledge).skip(posterior.seen) {
            posterior.seen += 1;
            let Some(index) = self.position(&task.portfolio) else { continue };
            let saving = posterior.baseline - self.objectives.primary(sample);
            posterior.variances.record(&task.portfolio, saving - posterior.belief.mean[index]);
            posterior.belief.observe(index, saving, posterior.noise(&task.portfolio));
        }
        self.posterior = Some(posterior);
    }

    /// `A^f`, as positions.
    fn feasible(&self, knowledge: &Knowledge) -> Vec<usize> {
        (0..self.alternatives.len())
            .filter(|&i| knowledge.may_answer(&self.alternatives[i]))
            .collect()
    }
}

impl LookupPosterior {
    fn noise(&self, portfolio: &Portfolio) -> f64 {
        self.variances.of(portfolio, self.prior_variances[portfolio.len()])
    }
}

impl Policy for Kgcb {
    /// Algorithm 2.4. Within a batch, each pick takes those before it as made.
    fn ask(&mut self, round: &mut Round) {
        self.pilot.ask(round);
        self.update(round.knowledge());
        let Some(posterior) = &self.posterior else { return };
        let (feasible, mut belief) = (self.feasible(round.knowledge()), posterior.belief.clone());
        let (mut counted, mut lines) = (0, Vec::new());
        while round.room() > 0 {
            for task in &round.pending()[counted..] {
                if let Some(index) = self.position(&task.portfolio) {
                    belief.observe(index, belief.mean[index], posterior.noise(&task.portfolio));
                }
            }
            counted = round.pending().len();
            let mut open: Vec<_> =
                self.alternatives.iter().enumerate().filter(|(_, p)| round.can_draw(p)).collect();
            // The prior makes all untried portfolios alike, so ties are the rule.
            open.shuffle(&mut round.rng());
            let gradient = |(index, portfolio): (usize, _)| {
                let column = belief.covariance.column(index);
                let sd = (posterior.noise(portfolio) + column[index]).max(f64::MIN_POSITIVE).sqrt();
                lines.extend(
                    feasible.iter().map(|&i| Line { mean: belief.mean[i], slope: column[i] / sd }),
                );
                (log_gradient(&mut lines), portfolio)
            };
            let Some((_, best)) = open.into_iter().map(gradient).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                return;
            };
            round.draw(best);
        }
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.pilot.finished(knowledge).is_some()
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        self.update(knowledge);
        let Some(LookupPosterior { belief, .. }) =
            self.posterior.as_ref().filter(|_| self.objectives.is_single())
        else {
            return sample_means::best_drawn(knowledge, &self.objectives);
        };
        let mut feasible = self.feasible(knowledge);
        feasible.sort_by(|&a, &b| belief.mean[b].total_cmp(&belief.mean[a]));
        feasible.into_iter().map(|index| self.alternatives[index].clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dissertations_budgets_pay_for_at_most_6_and_8_projects() {
        let costs = [1800, 1500, 1000, 1950, 1650, 2100, 1200, 625, 650, 850].map(f64::from);
        let most =
            |budget| most_projects(&Rules { costs: costs.into(), budget, ..Rules::default() });
        assert_eq!([Some(6000.0), Some(10000.0), Some(600.0), None].map(most), [6, 8, 0, 10]);
    }
}
