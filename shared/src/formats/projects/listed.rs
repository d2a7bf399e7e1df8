//! A project as it was read, and those that a network's cost column makes.

use std::collections::HashMap;

use braess_model::{Link, LinkChange, LinkId, Project, ProjectTerms};

use crate::{diagnostics::Location, formats::network_file::NetworkFile};

/// A project as it was read.
pub(crate) struct Listed {
    pub(crate) project: Project,
    pub(crate) cost: f64,
    pub(crate) terms: ProjectTerms,
    /// Its first row.
    pub(crate) location: Location,
    /// The links to which it adds an amount, so that its values hold only if it is built alone.
    pub(crate) increments: Vec<LinkId>,
}

impl Listed {
    pub(super) fn new(project: Project, cost: f64, location: Location) -> Self {
        Self { project, cost, terms: ProjectTerms::default(), location, increments: Vec::new() }
    }
}

/// The links of a network design instance that have a cost, each as a project.
pub(crate) fn from_cost_column(roads: &NetworkFile) -> Vec<Listed> {
    let mut seen = HashMap::new();
    let project = |&(link, cost): &(LinkId, f64)| {
        let Link { from, to, .. } = roads.network.links[link.index()];
        let [from, to] = [from, to].map(|node| &roads.network.nodes[node.index()].name);
        let name = match *seen.entry((from, to)).and_modify(|count| *count += 1).or_insert(1) {
            1 => format!("{from}-{to}"),
            parallel => format!("{from}-{to} ({parallel})"),
        };
        let changes = vec![LinkChange { link, open: Some(true), ..LinkChange::default() }];
        Listed::new(Project { name, changes }, cost, roads.file.clone())
    };
    roads.candidates.iter().map(project).collect()
}
