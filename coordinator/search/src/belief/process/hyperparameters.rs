//! The kernel's hyperparameters. `prior` says what each is expected to be, and why.

/// The last so many [`Hyperparameters::scalars`] have the widest priors, and are sampled one by one.
pub(super) const SAMPLED_ALONE: usize = 6;

/// A `T` for each hyperparameter: its value, its prior or a derivative by it. Every value but
/// `growth` is positive. Symbols and equations are those of `docs/method.md`.
#[derive(Clone, Default)]
pub(super) struct Hyperparameters<T = f64> {
    /// `σᵢ²`: the variance of each project's own effect.
    pub(super) effects: Vec<T>,
    /// `θᵢ`: how much each project decorrelates two portfolios that differ in it.
    pub(super) interactions: Vec<T>,
    /// `τ₁`: the variance of a trend in the share built.
    pub(super) linear_trend: T,
    /// `τ₂`: that of a trend in its square, which lets returns diminish.
    pub(super) quadratic_trend: T,
    /// `v₀`: the variance of the level's change with demand.
    pub(super) level_variance: T,
    pub(super) additive: TermScales<T>,
    pub(super) smooth: TermScales<T>,
    pub(super) rough: TermScales<T>,
    /// `γ`: projects' effects grow as `exp(γ u)` with the demand coordinate `u`.
    pub(super) growth: T,
    /// `δ`: projects' effects under two forecasts correlate as `exp(-δ)`.
    pub(super) forecast_decorrelation: T,
    /// `c₁`: the variance of a forecast's own level.
    pub(super) forecast_level: T,
    /// `λ`: the variance of a sample's own noise.
    pub(super) noise: T,
    /// `λ₁`: that of the noise that a whole replication shares.
    pub(super) shared_noise: T,
    /// `λ₂`: that of the noise that its portfolios share as far as they are alike.
    pub(super) alike_noise: T,
    /// `w`: the variance of `β`, the model's effects over the guide's, about one.
    pub(super) slope_variance: T,
    /// `ω`: a factor on all that projects do beyond what a guide explains.
    pub(super) discrepancy: T,
    /// `σ₀²`: the part of every `σᵢ²` that does not follow the project's size.
    pub(super) effect_floor: T,
    /// For guesses at putting a project in, and at taking one out.
    pub(super) added: GuessModel<T>,
    pub(super) removed: GuessModel<T>,
}

/// How large one of the kernel's terms is, and how it varies with demand.
#[derive(Clone, Copy, Default)]
pub(super) struct TermScales<T> {
    /// `vₜ`.
    pub(super) variance: T,
    /// `ℓₜ`: its length scale in the demand coordinate.
    pub(super) length: T,
}

/// How guesses relate to the truth.
#[derive(Clone, Copy, Default)]
pub(super) struct GuessModel<T> {
    /// `ρ`: a true step over its guess.
    pub(super) scale: T,
    pub(super) errors: GuessErrors<T>,
}

/// The variances of a guess's errors, the first three over the square of its project's size.
#[derive(Clone, Copy, Default)]
pub(super) struct GuessErrors<T> {
    /// `e₁`: one that all guesses at the project share.
    pub(super) project: T,
    /// `e₂`: one that its guesses from nearby portfolios share.
    pub(super) local: T,
    /// `e₃`: one of its own.
    pub(super) own: T,
    /// `e₄`: one of its own, over the square of the step guessed.
    pub(super) step: T,
}

impl<T> GuessErrors<T> {
    pub(super) fn all(&mut self) -> [&mut T; 4] {
        [&mut self.project, &mut self.local, &mut self.own, &mut self.step]
    }
}

impl<T> Hyperparameters<T> {
    pub(super) fn guess_model(&self, out: bool) -> &GuessModel<T> {
        if out { &self.removed } else { &self.added }
    }

    pub(super) fn guess_model_mut(&mut self, out: bool) -> &mut GuessModel<T> {
        if out { &mut self.removed } else { &mut self.added }
    }

    /// The positive ones that belong to no project, in a fixed order.
    pub(super) fn scalars(&mut self) -> impl Iterator<Item = &mut T> {
        let Self { additive, smooth, rough, added, removed, .. } = self;
        let first = [
            &mut self.linear_trend,
            &mut self.quadratic_trend,
            &mut self.level_variance,
            &mut additive.variance,
            &mut smooth.variance,
            &mut rough.variance,
            &mut additive.length,
            &mut smooth.length,
            &mut rough.length,
            &mut added.scale,
            &mut removed.scale,
        ];
        let errors = added.errors.all().into_iter().chain(removed.errors.all());
        let last: [_; SAMPLED_ALONE] = [
            &mut self.noise,
            &mut self.shared_noise,
            &mut self.alike_noise,
            &mut self.slope_variance,
            &mut self.discrepancy,
            &mut self.effect_floor,
        ];
        let forecasts = [&mut self.forecast_level, &mut self.forecast_decorrelation];
        first.into_iter().chain(errors).chain(forecasts).chain(last)
    }
}

impl Hyperparameters {
    /// The variance of a sample about the true value.
    pub(super) fn total_noise(&self) -> f64 {
        self.noise + self.shared_noise + self.alike_noise
    }
}
