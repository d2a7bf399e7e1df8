//! The `[projects]` table: the candidates, the budget, and rules that must not contradict.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use braess_model::{LinkChange, Model, Network, Portfolio, Project, ProjectId, Rules};

use super::keys::{Given, Keys};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        names::folded,
        network_file::NetworkFile,
        number::Range,
        projects::{self, Listed},
    },
    wording::{choose, listed, quoted, rounded},
};

type NameList = Given<Vec<Given<String>>>;

#[derive(Default)]
pub(super) struct ProjectKeys {
    file: Option<PathBuf>,
    budget: Option<f64>,
    budget_share: Option<f64>,
    committed: Vec<Given<String>>,
    requires: Vec<NameList>,
    exclusive: Vec<NameList>,
}

impl ProjectKeys {
    pub(super) fn read(keys: &Keys, folder: &Path) -> Self {
        let read = Self {
            file: keys.file("file", folder),
            budget: keys.number("budget", Range::FromZero),
            budget_share: keys.number("budget_share", Range::Between(0.0, 1.0)),
            committed: keys.names("committed"),
            requires: keys.name_lists("requires"),
            exclusive: keys.name_lists("exclusive"),
        };
        if read.budget.is_some() && read.budget_share.is_some() {
            let cause = "both budget and budget_share are given";
            keys.diagnostics.fault(&keys.location_of("budget_share"), cause, "Keep one");
        }
        for pair in read.requires.iter().filter(|pair| pair.value.len() != 2) {
            let remedy = "Write [\"ramp\", \"bypass\"] where the first needs the second, a pair for each need";
            keys.diagnostics.fault(&pair.location, "an entry of requires is not a pair", remedy);
        }
        read
    }

    /// The projects of the network's cost column and of the file. New links join the network.
    pub(super) fn list(
        &self,
        roads: Option<&mut NetworkFile>,
        diagnostics: &Diagnostics,
    ) -> Option<Vec<Listed>> {
        let mut all = roads.as_deref().map(projects::from_cost_column);
        let Some(file) = &self.file else { return all };
        let from_file = projects::read(file, roads.map(|roads| &mut roads.network), diagnostics)?;
        for twin in from_file
            .iter()
            .filter(|new| all.iter().flatten().any(|old| old.project.name == new.project.name))
        {
            let cause = format!(
                "the network's cost column has a project {} too",
                quoted(&twin.project.name)
            );
            diagnostics.fault(&twin.location, cause, "Rename this one");
        }
        all.as_mut()?.extend(from_file);
        all
    }

    /// The rules between `projects`, checked against each other and the budget.
    pub(super) fn rules(
        &self,
        projects: &[Listed],
        network: &Network,
        diagnostics: &Diagnostics,
    ) -> Rules {
        let known = projects.iter().map(|listed| listed.project.name.as_str());
        let find = |name: &Given<String>| {
            known
                .clone()
                .position(|known| folded(known) == folded(&name.value))
                .map(ProjectId::new)
                .or_else(|| {
                    let cause = format!("there is no project {}", quoted(&name.value));
                    diagnostics.stop(&name.location, cause, choose(&name.value, known.clone()))
                })
        };
        let set = |names: &[Given<String>]| -> Vec<_> {
            names.iter().filter_map(find).collect::<Portfolio>().into()
        };
        let costs: Vec<_> = projects.iter().map(|listed| listed.cost).collect();
        let pair = |pair: &NameList| find(pair.value.first()?).zip(find(pair.value.get(1)?));
        let rules = Rules {
            budget: self
                .budget
                .or(self.budget_share.map(|share| share * costs.iter().sum::<f64>())),
            costs,
            committed: set(&self.committed),
            requires: self.requires.iter().filter_map(pair).collect(),
            exclusive: self.exclusive.iter().map(|list| set(&list.value)).collect(),
            ..Rules::default()
        };
        let checker = Checker { keys: self, rules: &rules, projects, diagnostics };
        checker.contradictions();
        checker.clashes(network);
        rules
    }

    /// Committed projects that cut trips off leave no portfolio, unless another could give a route.
    pub(super) fn check_committed_routes(&self, model: &Model, diagnostics: &Diagnostics) {
        let least = model.rules.completed([]);
        let Some(first) = self.committed.first().filter(|_| !model.rules.keeps_routes(&least))
        else {
            return;
        };
        let cause = format!(
            "what is committed ({}) leaves some trips with no route",
            listed(model.names(&least))
        );
        let others = model.rules.projects().filter(|&project| !least.contains(project));
        let mut changes = others.flat_map(|project| &model.projects[project.index()].changes);
        if changes.any(|change| change.open == Some(true) || change.link_type.is_some()) {
            diagnostics
                .warn(&first.location, format!("{cause}, unless other projects give them one"));
        } else {
            diagnostics.fault(
                &first.location,
                cause,
                "Commit less, or add a project that gives them one",
            );
        }
    }
}

struct Checker<'a> {
    keys: &'a ProjectKeys,
    rules: &'a Rules,
    projects: &'a [Listed],
    diagnostics: &'a Diagnostics,
}

impl Checker<'_> {
    fn name(&self, project: ProjectId) -> String {
        quoted(&self.projects[project.index()].project.name)
    }

    /// An exclusive list that `portfolio` breaks, and the projects that do so.
    fn broken(&self, portfolio: &Portfolio) -> Option<(&Location, String)> {
        self.rules.exclusive.iter().zip(&self.keys.exclusive).find_map(|(list, given)| {
            let built = list.iter().filter(|&&project| portfolio.contains(project));
            (built.clone().count() > 1)
                .then(|| (&given.location, listed(built.map(|&p| self.name(p)))))
        })
    }

    fn contradictions(&self) {
        let (rules, diagnostics) = (self.rules, self.diagnostics);
        let least = rules.completed([]);
        let budget = rounded(rules.budget.unwrap_or(0.0));
        if let Some((location, names)) = self.broken(&least) {
            let cause =
                format!("{names} are exclusive, but committed or required by what is committed");
            return diagnostics.fault(location, cause, "Drop one of these rules");
        }
        if let Some(first) =
            self.keys.committed.first().filter(|_| !rules.affords(rules.cost(&least)))
        {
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
    fn clashes(&self, network: &Network) {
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
                for &(first, _) in setters[..index].iter().filter(|other| other.1 != value) {
                    if !seen.insert((first, second))
                        || self.broken(&self.rules.completed([first, second])).is_some()
                    {
                        continue;
                    }
                    let (link, a, b) =
                        (network.describe(*link), self.name(first), self.name(second));
                    let (cause, remedy) = if first == second {
                        (
                            format!("{a} sets the {field} of link {link} twice, differently"),
                            "Keep one row".into(),
                        )
                    } else {
                        let remedy = format!("Add [{a}, {b}] to exclusive under [projects]");
                        (format!("{a} and {b} set the {field} of link {link} differently"), remedy)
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
