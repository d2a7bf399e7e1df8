//! A candidate investment, and what it does to links.

use serde::{Deserialize, Serialize};

use crate::{Link, LinkId, LinkTypeId};

/// A candidate investment. Its cost is in the study's [`Rules`](crate::Rules).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Project {
    /// The user's name for it.
    pub name: String,
    /// What it does, link by link.
    pub changes: Vec<LinkChange>,
}

/// What one project does to one link. `None` leaves a value as it is.
///
/// A new road is a link that is closed in the baseline, and that a change opens.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the new values of a link's fields")]
pub struct LinkChange {
    pub link: LinkId,
    pub open: Option<bool>,
    pub capacity: Option<f64>,
    pub capacity_factor: Option<f64>,
    pub length: Option<f64>,
    pub free_flow_time: Option<f64>,
    pub b: Option<f64>,
    pub power: Option<f64>,
    pub toll: Option<f64>,
    pub link_type: Option<LinkTypeId>,
}

impl LinkChange {
    /// `link` after this change alone.
    pub fn applied_to(&self, mut link: Link) -> Link {
        self.set(&mut link);
        self.multiply(&mut link);
        link
    }

    fn set(&self, link: &mut Link) {
        link.open = self.open.unwrap_or(link.open);
        link.capacity = self.capacity.unwrap_or(link.capacity);
        link.length = self.length.unwrap_or(link.length);
        link.free_flow_time = self.free_flow_time.unwrap_or(link.free_flow_time);
        link.b = self.b.unwrap_or(link.b);
        link.power = self.power.unwrap_or(link.power);
        link.toll = self.toll.unwrap_or(link.toll);
        link.link_type = self.link_type.unwrap_or(link.link_type);
    }

    fn multiply(&self, link: &mut Link) {
        link.capacity *= self.capacity_factor.unwrap_or(1.0);
    }
}

/// `links` after `changes`. Values are set first and factors applied after, so that the order
/// of projects does not matter.
pub(crate) fn apply(links: &[Link], changes: &[&LinkChange]) -> Vec<Link> {
    let mut links = links.to_vec();
    changes.iter().for_each(|change| change.set(&mut links[change.link.index()]));
    changes.iter().for_each(|change| change.multiply(&mut links[change.link.index()]));
    links
}
