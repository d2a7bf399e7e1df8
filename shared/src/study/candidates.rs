//! The `[projects]` table: the candidates, the budget, and rules that must not contradict.

use std::path::{Path, PathBuf};

use braess_model::{Model, Network, Portfolio, ProjectId, Rules};

use super::{
    keys::{Given, Keys},
    rules::{Checker, NameList},
};
use crate::{
    diagnostics::Diagnostics,
    formats::{
        cards::{self, Dependency},
        names::folded,
        network_file::NetworkFile,
        number::Range,
        options::InputOptions,
        projects::{self, Links, Listed},
    },
    wording::{choose, listed, quoted},
};

#[derive(Default)]
pub(super) struct ProjectKeys {
    file: Option<PathBuf>,
    cards: Vec<PathBuf>,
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
            cards: keys
                .names("cards")
                .iter()
                .map(|name| name.locate(folder, keys.diagnostics))
                .collect(),
            budget: keys.number("budget", Range::FromZero),
            budget_share: keys.number("budget_share", Range::Between(0.0, 1.0)),
            committed: keys.names("committed"),
            requires: keys.name_lists("requires"),
            exclusive: keys.name_lists("exclusive"),
        };
        if read.has_cards() && read.file.is_none() {
            let remedy = "Add file under [projects], a table with the columns project and cost";
            keys.diagnostics.fault(&keys.location_of("cards"), "cards have no costs", remedy);
        }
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

    pub(super) fn has_cards(&self) -> bool {
        !self.cards.is_empty()
    }

    /// The projects of the network's cost column, the file and the cards. New nodes and links join
    /// the network, and the cards' dependencies the rules.
    pub(super) fn list(
        &mut self,
        roads: Option<&mut NetworkFile>,
        options: &InputOptions,
        is_appraised: bool,
        diagnostics: &Diagnostics,
    ) -> Option<Vec<Listed>> {
        let mut all = roads.as_deref().map(projects::from_cost_column);
        let Some(file) = &self.file else { return all };
        let mut links = roads.map(|roads| Links::new(roads, options));
        let mut from_file = projects::read(file, links.as_mut(), is_appraised, diagnostics)?;
        for dependency in cards::read(&self.cards, &mut from_file, links.as_mut()?, diagnostics) {
            let Dependency { location, projects, is_conflict } = dependency;
            let value = projects.map(|value| Given { value, location: location.clone() }).into();
            let list = if is_conflict { &mut self.exclusive } else { &mut self.requires };
            list.push(Given { value, location });
        }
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
        let checker = Checker {
            committed: &self.committed,
            exclusive: &self.exclusive,
            rules: &rules,
            projects,
            diagnostics,
        };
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
