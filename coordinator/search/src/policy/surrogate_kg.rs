//! `surrogate-kg`: chapter 3 of Wang (2014), the knowledge gradient around the optimum of a
//! parametric belief.

use braess_model::{Portfolio, Rules, Settings, Tuning};
use rand::Rng;

use super::{
    interface::{Policy, Refusal},
    parametric::{Parametric, SavingBelief},
    round::Round,
    sa, sample_means,
};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem, stream},
};

/// A pick takes time as the square of the neighbourhood.
const MOST_NEIGHBOURS: f64 = 6000.0;

pub(super) struct SurrogateKg {
    objectives: Objectives,
    tuning: Tuning,
    seed: u64,
    beliefs: Parametric,
}

impl SurrogateKg {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self, Refusal> {
        let (tuning, projects, objectives) =
            (settings.tuning.clone(), problem.projects(), Objectives::new(settings));
        let choices =
            |flips: usize| statrs::function::factorial::binomial(projects as u64, flips as u64);
        let neighbours: f64 = (0..=tuning.d).map(choices).sum();
        if neighbours > MOST_NEIGHBOURS {
            return Err(Refusal(format!(
                "surrogate-kg would weigh {neighbours:.0} neighbours for each pick, and takes at most {MOST_NEIGHBOURS}. Lower d under [tuning], or use the policy kg"
            )));
        }
        let beliefs = Parametric::new(problem, &tuning, objectives.iter().take(1).collect());
        Ok(Self { objectives, tuning, seed: settings.seed, beliefs })
    }
}

/// Lines 1 and 2 of Algorithm 3.3: the surrogate optimum, and all within `d` flips of it.
fn neighbourhood(
    rules: &Rules,
    tuning: &Tuning,
    savings: &SavingBelief,
    rng: &mut impl Rng,
) -> Vec<Portfolio> {
    let mut found = vec![(sa::anneal(rules, tuning, |portfolio| -savings.mean(portfolio), rng), 0)];
    let mut ring = 0..1;
    for _ in 0..tuning.d {
        for index in ring.clone() {
            let (inner, first) = found[index].clone();
            found.extend(rules.projects().skip(first).map(|p| (inner.flipped(p), p.index() + 1)));
        }
        ring = ring.end..found.len();
    }
    found.into_iter().map(|(portfolio, _)| portfolio).collect()
}

impl Policy for SurrogateKg {
    fn ask(&mut self, round: &mut Round) {
        let knowledge = round.knowledge();
        self.beliefs.ask(round, |round, beliefs| {
            let near = neighbourhood(
                &knowledge.problem.rules,
                &self.tuning,
                &beliefs[0],
                &mut round.rng(),
            );
            let alternatives: Vec<_> =
                near.iter().filter(|portfolio| knowledge.may_answer(portfolio)).collect();
            let candidates: Vec<_> =
                near.iter().filter(|portfolio| round.can_draw(portfolio)).collect();
            let gradients =
                beliefs[0].log_gradients(&candidates, &alternatives).into_iter().zip(candidates);
            if let Some((_, best)) = gradients.rev().max_by(|a, b| a.0.total_cmp(&b.0)) {
                round.draw(best);
            }
        });
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.beliefs.is_prepared(knowledge)
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let Some([savings]) =
            self.beliefs.update(knowledge).filter(|_| self.objectives.is_single())
        else {
            return sample_means::best_drawn(knowledge, &self.objectives);
        };
        let mut rng = stream(self.seed, "answer", knowledge.history.told());
        let mut near = neighbourhood(&knowledge.problem.rules, &self.tuning, savings, &mut rng);
        near.sort_by(|a, b| savings.mean(b).total_cmp(&savings.mean(a)));
        near
    }
}
