//! Finds rules that contradict each other, and projects that cannot be built together.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{LinkChange, Network, Portfolio, Project, ProjectId, Rules};

use super::keys::Given;
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::projects::Listed,
    wording::{listed, quoted, rounded},
};

pub(super) type NameList = Given<Vec<Given<String>>>;

pub(super) struct Checker<'a> {
    pub(super) committed: &'a [Given<String>],
    pub(super) exclusive: &'a [NameList],
    pub(super) rules: &'a Rules,
    pub(super) projects: &'a [Listed],
    pub(super) diagnostics: &'a Diagnostics,
}

impl Checker<'_> {
    fn name(&self, project: ProjectId) -> String {
        quoted(&self.projects[project.index()].project.name)
    }

    /// An exclusive list that `portfolio` breaks, and the projects that do so.
    fn broken(&self, portfolio: &Portfolio) -> Option<(&Location, String)> {
        self.rules.exclusive.iter().zip(self.exclusive).find_map(|(list, given)| {
            let built = list.iter().filter(|&&project| portfolio.contains(project));
            (built.clone().count() > 1)
                .then(|| (&given.location, listed(built.map(|&p| self.name(p)))))
        })
    }

    pub(super) fn contradictions(&self) {
        let (rules, diagnostics) = (self.rules, self.diagnostics);
        let least = rules.completed([]);
        let budget = rounded(rules.budget.unwrap_or(0.0));
        if let Some((location, names)) = self.broken(&least) {
            let cause =
                format!("{names} are exclusive, but committed or required by what is committed");
            return diagnostics.fault(location, cause, "Drop one of these rules");
        }
        if let Some(first) = self.committed.first().filter(|_| !rules.affords(rules.cost(&least))) {
            let (names, cost) =
                (listed(least.iter().map(|p| self.name(p))), rounded(rules.cost(&least)));
            let cause = format!(
                "the committed projects, with what they require ({names}), cost {cost}, over the budget of {budget}"
            );
            return diagnostics.fault(&first.location, cause, "Raise the budget, or commit less");
        }
        let mut too_dear = Vec::new();
        for project in rules.projects() {
            let (name, with_it) = (self.name(project), rules.completed([project]));
            if let Some((location, names)) = self.broken(&rules.with_required([project])) {
                let cause = format!(
                    "{name} can never be built: by requires it takes {names}, which are exclusive"
                );
                diagnostics.fault(location, cause, "Drop one of these rules");
            } else if let Some((location, _)) = self.broken(&with_it) {
                diagnostics
                    .warn(location, format!("{name} can never be built beside what is committed"));
            } else if !rules.affords(rules.cost(&with_it)) {
                too_dear.push(project);
            }
        }
        if let Some(first) = too_dear.first() {
            let names = listed(too_dear.iter().map(|&project| self.name(project)));
            let text = format!("no portfolio within the budget of {budget} can hold {names}");
            diagnostics.warn(&self.projects[first.index()].location, text);
        }
    }

    /// Finds projects that set one value of a link differently, yet could be built together.
    pub(super) fn clashes(&self, network: &Network) {
        let mut setters: BTreeMap<_, Vec<(ProjectId, f64)>> = BTreeMap::new();
        for (project, listed) in self.rules.projects().zip(self.projects) {
            self.warn_of_repeated_factors(&listed.project, &listed.location, network);
            for change in &listed.project.changes {
                for (field, value) in values(change) {
                    setters.entry((change.link, field)).or_default().push((project, value));
                }
            }
        }
        let mut seen = BTreeSet::new();
        for ((link, field), setters) in &setters {
            for (index, &(second, value)) in setters.iter().enumerate() {
                let adds =
                    |project: ProjectId| self.projects[project.index()].increments.contains(link);
                let clashes =
                    |other: &&(_, f64)| other.1 != value || (adds(other.0) && adds(second));
                for &(first, _) in setters[..index].iter().filter(clashes) {
                    if !seen.insert((first, second))
                        || self.broken(&self.rules.completed([first, second])).is_some()
                    {
                        continue;
                    }
                    let both_add = adds(first) && adds(second);
                    let (link, a, b) =
                        (network.describe(*link), self.name(first), self.name(second));
                    let (cause, remedy) = if first == second {
                        (
                            format!("{a} sets the {field} of link {link} twice, differently"),
                            "Keep one row".into(),
                        )
                    } else {
                        let remedy = format!("Add [{a}, {b}] to exclusive under [projects]");
                        let cause = match both_add {
                            true => format!("{a} and {b} each add to the {field} of link {link}"),
                            false => {
                                format!("{a} and {b} set the {field} of link {link} differently")
                            }
                        };
                        (cause, remedy)
                    };
                    self.diagnostics.fault(&self.projects[second.index()].location, cause, remedy);
                }
            }
        }
    }

    fn warn_of_repeated_factors(&self, project: &Project, location: &Location, network: &Network) {
        let mut seen = BTreeSet::new();
        let mut factors = project.changes.iter().filter(|change| change.capacity_factor.is_some());
        if let Some(again) = factors.find(|change| !seen.insert(change.link)) {
            let (name, link) = (quoted(&project.name), network.describe(again.link));
            self.diagnostics
                .warn(location, format!("{name} multiplies the capacity of link {link} twice"));
        }
    }
}

/// The values that `change` sets, by name.
fn values(change: &LinkChange) -> impl Iterator<Item = (&'static str, f64)> {
    let values = [
        ("presence", change.open.map(f64::from)),
        ("capacity", change.capacity),
        ("length", change.length),
        ("free_flow_time", change.free_flow_time),
        ("b", change.b),
        ("power", change.power),
        ("toll", change.toll),
        ("link_type", change.link_type.map(|link_type| f64::from(link_type.0))),
    ];
    values.into_iter().filter_map(|(name, value)| Some((name, value?)))
}
