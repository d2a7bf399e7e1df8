//! The posterior mean of the expected total, in a form that is quick to search.

use std::collections::BTreeMap;

use braess_model::{Portfolio, ProjectId};

use super::{
    bits::Tally,
    data::{Scale, Site, Sites},
    factor::dot,
    kernel::ROUGHNESS,
    posterior::Belief,
};

/// The expected total of any portfolio, with the scenarios' shares of it held as they are at one.
/// That is exact for one scenario, and otherwise close enough to find the portfolios worth a look.
pub(crate) struct Surface<'a> {
    belief: &'a Belief,
    /// The additive term: a number for each project, and the two trends.
    effects: Vec<f64>,
    trends: [f64; 2],
    /// The portfolios observed, and what each adds through the smooth term and the rough one.
    sites: Sites,
    bumps: [Vec<f64>; 2],
    /// The expected total at the reference portfolio, its derivative, and the height there.
    total: f64,
    slope: f64,
    height: f64,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(belief: &'a Belief, reference: &Portfolio) -> Self {
        let shape = &belief.kernel.shape;
        let (total, query) = belief.expected(reference);
        let slope: f64 = query.weights.iter().map(|(_, weight)| weight).sum();
        let blend = query.blend(&belief.to_data);
        let (mut effects, mut trends, mut bumps) =
            (Tally::new(shape.effects.len()), [0.0; 2], BTreeMap::new());
        for (observation, alpha) in belief.data.observations.iter().zip(&belief.alpha) {
            let [_, additive, smooth, rough] =
                blend[observation.place].map(|term| alpha * term / slope);
            let site = &observation.site;
            effects.add(site.bytes.iter().copied(), additive);
            trends[0] += additive * shape.trends[0] * site.bulk;
            trends[1] += additive * shape.trends[1] * site.bulk * site.bulk;
            let (_, sums) = bumps.entry(&site.bytes).or_insert((site, [0.0; 2]));
            *sums = [sums[0] + smooth, sums[1] + rough];
        }
        let sites = bumps.values().map(|&(site, _)| site).collect();
        let bumps = [0, 1].map(|term| bumps.values().map(|(_, sums)| sums[term]).collect());
        let effects = effects.totals().iter().zip(&shape.effects).map(|(a, b)| a * b).collect();
        let mut surface = Self { belief, effects, trends, sites, bumps, total, slope, height: 0.0 };
        surface.height = surface.survey(reference).0;
        surface
    }

    fn trend(&self, bulk: f64) -> f64 {
        bulk * (self.trends[0] + self.trends[1] * bulk)
    }

    /// The height at `portfolio`, its site, and how much of each bump reaches it.
    fn survey(&self, portfolio: &Portfolio) -> (f64, Site, [Vec<f64>; 2]) {
        let site = self.belief.reading.site(portfolio);
        let smooth = self.belief.kernel.likenesses(&site, &self.sites);
        let rough: Vec<_> = smooth.iter().map(|likeness| likeness.powi(ROUGHNESS)).collect();
        let effects: f64 = portfolio.iter().map(|project| self.effects[project.index()]).sum();
        let bumps = dot(&smooth, &self.bumps[0]) + dot(&rough, &self.bumps[1]);
        (self.trend(site.bulk) + effects + bumps, site, [smooth, rough])
    }

    fn total_at(&self, height: f64) -> f64 {
        match self.belief.reading.scale {
            Scale::Log { .. } => self.total * (height - self.height).min(100.0).exp(),
            Scale::Linear { .. } => self.total + self.slope * (height - self.height),
        }
    }

    pub(crate) fn at(&self, portfolio: &Portfolio) -> f64 {
        self.total_at(self.survey(portfolio).0)
    }

    /// How much the total rises when each project alone is flipped. A flip scales every bump by
    /// `exp(±θ)`, so one pass over the observations serves all projects.
    pub(crate) fn rises(&self, portfolio: &Portfolio) -> Vec<f64> {
        let (reading, shape) = (&self.belief.reading, &self.belief.kernel.shape);
        let (height, Site { bytes, bulk }, reaches) = self.survey(portfolio);
        let all = [0, 1].map(|term| dot(&reaches[term], &self.bumps[term]));
        let apart = [0, 1].map(|term| {
            let mut apart = Tally::new(self.effects.len());
            for (group, (own, theirs)) in bytes.iter().zip(&self.sites.bytes).enumerate() {
                for ((byte, reach), bump) in
                    theirs.iter().zip(&reaches[term]).zip(&self.bumps[term])
                {
                    apart.add_in(group, byte ^ own, reach * bump);
                }
            }
            apart.totals()
        });
        let total = self.total_at(height);
        let rise = |index: usize| {
            let sign = if portfolio.contains(ProjectId::new(index)) { -1.0 } else { 1.0 };
            let mut step = sign * self.effects[index] - self.trend(bulk)
                + self.trend(bulk + sign * reading.share(reading.sizes[index]));
            let smooth = (-shape.interactions[index]).exp();
            for (term, fade) in [smooth, smooth.powi(ROUGHNESS)].into_iter().enumerate() {
                let apart = apart[term][index];
                step += apart * (1.0 / fade.max(1e-300) - 1.0) + (all[term] - apart) * (fade - 1.0);
            }
            self.total_at(height + step) - total
        };
        (0..self.effects.len()).map(rise).collect()
    }
}
