//! What a study says of its roads and travellers beyond BPR curves and fixed trips.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    delay::{bpr::Bpr, function::DelayFunction, preloaded::Preloaded},
    delay_rule::DelayRule,
    ids::LinkId,
    network::{Link, Network},
    period_link::PeriodLink,
    segment::Segment,
    text::printable,
    turns::Turn,
};

/// Delay functions, preloads, turns and demand that responds. It stands beside a
/// [`Model`](crate::Model), and the default changes nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoadModel {
    /// No two are for the same link type. A link that has none follows its own BPR curve.
    pub delays: Vec<DelayRule>,
    /// `preloads[period][link]`: passenger cars that are always there. Empty if there are none.
    pub preloads: Vec<Vec<f64>>,
    /// For each period, the links that differ then or by class, in order. Empty if there are none.
    pub period_links: Vec<Vec<PeriodLink>>,
    /// The turns that are not free, or that a project changes. No two are between the same links.
    pub turns: Vec<Turn>,
    /// How a pair's trips respond to its cost: zero or below.
    pub elasticity: Option<f64>,
    /// The travellers whose hours are measures of their own.
    pub segments: Vec<Segment>,
    /// Whether a task also returns each measure by the zone that its trips start in.
    pub by_origin: bool,
    /// For each forecast of a study with stages: its year, and the user's name for its scenario.
    pub stages: Vec<(i32, String)>,
}

impl RoadModel {
    /// Whether it changes nothing.
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Whether it has delay functions, preloads, values by period or turns.
    pub fn alters_roads(&self) -> bool {
        !(self.delays.is_empty()
            && self.preloads.is_empty()
            && self.period_links.is_empty()
            && self.turns.is_empty())
    }

    /// How the link at `position` differs in a period, if it does.
    #[inline]
    pub fn period_link(&self, period: usize, position: LinkId) -> Option<&PeriodLink> {
        let links = self.period_links.get(period)?;
        links.binary_search_by_key(&position, |own| own.link).ok().map(|index| &links[index])
    }

    /// The position of the rule for `link`, which is the one at `position` in `network` as a
    /// portfolio leaves it. Closed links have none, and nor have those that braess added itself.
    pub fn rule_for(&self, network: &Network, position: LinkId, link: &Link) -> Option<usize> {
        let mut types = self.delays.iter().map(|rule| &rule.link_types);
        let own = types.clone().position(|types| types.contains(&link.link_type));
        own.or_else(|| types.position(Vec::is_empty))
            .filter(|_| link.open && !network.is_virtual(position))
    }

    /// The delay function of that link in a period, preload included, or what is wrong with it.
    /// `None` stands for the link's own BPR curve.
    pub fn delay(
        &self,
        network: &Network,
        period: usize,
        position: LinkId,
        link: &Link,
    ) -> Result<Option<Arc<dyn DelayFunction>>, String> {
        let build = |rule: &DelayRule| {
            rule.build(position, link, network.units).map_err(|fault| {
                let link = network.describe(position);
                format!("the link {} cannot have {}: {fault}", printable(&link), rule.function)
            })
        };
        let rule = self.rule_for(network, position, link).map(|rule| &self.delays[rule]);
        let function = rule.map(build).transpose()?;
        Ok(match self.preloads.get(period).and_then(|preloads| preloads.get(position.index())) {
            Some(&preload) if link.open && preload > 0.0 => {
                let function = function.unwrap_or_else(|| Arc::new(Bpr::new(link)));
                Some(Arc::new(Preloaded { function, preload }))
            }
            _ => function,
        })
    }
}
