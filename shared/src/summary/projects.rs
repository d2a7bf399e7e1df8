//! What each project changes, and the rules between projects.

use braess_model::{Link, LinkChange, Model, Portfolio, ProjectId, Turn, counted, figure};

use super::{
    block::Block,
    feasible::{self, Count},
};

/// A project's changes beyond this many lines are only counted.
const SHOWN_CHANGES: usize = 6;

pub(super) fn summary(model: &Model, turns: &[Turn]) -> Vec<Block> {
    let rules = &model.rules;
    if model.projects.is_empty() {
        return Vec::new();
    }
    let mut rows = Vec::new();
    for (id, (project, &cost)) in rules.projects().zip(model.projects.iter().zip(&rules.costs)) {
        let mut lines = changes(&project.changes, model);
        lines.extend(turn_changes(id, turns, model));
        if lines.len() > SHOWN_CHANGES {
            let hidden = lines.drain(SHOWN_CHANGES - 1..).len();
            lines.push(format!("and {hidden} more"));
        }
        let mut lines = lines.into_iter();
        rows.push(vec![
            project.name.clone(),
            figure(cost),
            lines.next().unwrap_or("no link".into()),
        ]);
        rows.extend(lines.map(|line| vec![String::new(), String::new(), line]));
    }
    let budget = rules
        .budget
        .map_or("there is no budget".into(), |b| format!("the budget is {}", figure(b)));
    let mut lines = vec![format!(
        "The total cost of {} is {}; {budget}.",
        counted(rules.costs.len(), "project"),
        figure(rules.costs.iter().sum())
    )];
    let names = |list: &[ProjectId]| {
        list.iter().map(|&project| name(project, model)).collect::<Vec<_>>().join(", ")
    };
    lines.extend(
        (!rules.committed.is_empty()).then(|| format!("Committed: {}.", names(&rules.committed))),
    );
    lines.extend(
        rules
            .requires
            .iter()
            .map(|&(a, b)| format!("{} requires {}.", name(a, model), name(b, model))),
    );
    lines.extend(rules.exclusive.iter().map(|list| format!("At most one of {}.", names(list))));
    if !rules.lifelines.is_empty() {
        lines.push("Portfolios that leave some trips without a route are not feasible.".into());
    }
    lines.push(match feasible::count(rules) {
        Count::Exactly(count) => format!("Feasible portfolios: {}.", figure(count)),
        Count::About(log) if log < 15.0 => {
            let unit = 10f64.powf((log.floor() - 1.0).max(0.0));
            format!(
                "Feasible portfolios: about {}.",
                figure((10f64.powf(log) / unit).round() * unit)
            )
        }
        Count::About(log) => {
            format!("Feasible portfolios: about {:.1}e{}.", 10f64.powf(log.fract()), log.floor())
        }
        Count::Unknown => "Feasible portfolios: too rare to count by sampling.".into(),
    });
    vec![Block::table(&["project", "cost", "changes"], rows), Block::Lines(lines)]
}

fn turn_changes(project: ProjectId, turns: &[Turn], model: &Model) -> impl Iterator<Item = String> {
    let network = &model.network;
    turns.iter().filter_map(move |turn| {
        let penalty =
            Some(turn.penalty_with(|built| built == project)).filter(|&p| p != turn.penalty)?;
        let onward = &network.nodes[network.links[turn.to.index()].to.index()].name;
        let turn = format!("the turn from {} to {onward}", network.describe(turn.from));
        Some(match penalty {
            f64::INFINITY => format!("bans {turn}"),
            time => format!("gives {turn} a penalty of {}", figure(time)),
        })
    })
}

fn name(project: ProjectId, model: &Model) -> String {
    format!("{:?}", model.projects[project.index()].name)
}

/// A line for each link, or for both directions of a road that are treated alike.
fn changes(changes: &[LinkChange], model: &Model) -> Vec<String> {
    let link = |change: &LinkChange| &model.network.links[change.link.index()];
    let (mut lines, mut changes) = (Vec::new(), changes.iter().peekable());
    while let Some(change) = changes.next() {
        let (verb, details) = describe(change, model);
        let is_twin = |next: &&LinkChange| {
            (link(next).to, link(next).from) == (link(change).from, link(change).to)
                && describe(next, model) == (verb, details.clone())
        };
        let ways = if changes.next_if(is_twin).is_some() { " and back" } else { "" };
        let details =
            if details.is_empty() { String::new() } else { format!(": {}", details.join(", ")) };
        lines.push(format!("{verb} {}{ways}{details}", model.network.describe(change.link)));
    }
    lines
}

fn describe(change: &LinkChange, model: &Model) -> (&'static str, Vec<String>) {
    let before = model.network.links[change.link.index()];
    let values = |link: &Link| {
        let Link { capacity, length, free_flow_time, b, power, toll, .. } = *link;
        [
            ("capacity", capacity),
            ("length", length),
            ("time", free_flow_time),
            ("b", b),
            ("power", power),
            ("toll", toll),
        ]
    };
    match change.open {
        Some(true) => (
            "adds",
            values(&before)[..3]
                .iter()
                .map(|(name, value)| format!("{name} {}", setting(*value)))
                .collect(),
        ),
        Some(false) => ("removes", Vec::new()),
        None => {
            let after = change.applied_to(before);
            let changed =
                values(&before).into_iter().zip(values(&after)).filter(|(old, new)| old != new);
            let mut details: Vec<_> = changed
                .map(|((name, old), (_, new))| {
                    format!("{name} {} -> {}", setting(old), setting(new))
                })
                .collect();
            let [old, new] =
                [before, after].map(|link| &model.network.link_types[link.link_type.index()]);
            details.extend((old != new).then(|| format!("type {old} -> {new}")));
            ("changes", details)
        }
    }
}

pub(super) fn warnings(model: &Model, turns: &[Turn]) -> Vec<String> {
    if model.projects.is_empty() {
        return vec!["There are no projects, so this study can be assigned but not run.".into()];
    }
    let (rules, links) = (&model.rules, &model.network.links);
    let mut warnings = Vec::new();
    for (id, project) in rules.projects().zip(&model.projects) {
        let (name, with_it): (_, Portfolio) = (name(id, model), rules.completed([id]));
        let opened = |change: &LinkChange| {
            let mut built =
                with_it.iter().flat_map(|project| &model.projects[project.index()].changes);
            links[change.link.index()].open
                || built.any(|other| other.link == change.link && other.open == Some(true))
        };
        let idle = |change: &LinkChange| {
            change.applied_to(links[change.link.index()]) == links[change.link.index()]
        };
        let changes_turns = turn_changes(id, turns, model).next().is_some();
        if model.external.is_none() && !changes_turns && project.changes.iter().all(idle) {
            warnings.push(format!("{name} changes nothing."));
        } else if let Some(change) = project.changes.iter().find(|change| !opened(change)) {
            let link = model.network.describe(change.link);
            warnings.push(format!("{name} changes link {link}, which only another project builds; requires can say so."));
        }
        warnings.extend(slips(&project.changes, model).map(|slip| format!("{name} {slip}.")));
        if !rules.keeps_routes(&with_it) {
            warnings.push(format!(
                "{name} leaves some trips without a route, unless other projects give them one."
            ));
        }
    }
    warnings
}

/// What one project's changes say that was probably not meant.
fn slips(changes: &[LinkChange], model: &Model) -> impl Iterator<Item = String> {
    let network = &model.network;
    let mut built =
        changes.iter().map(|change| change.applied_to(network.links[change.link.index()]));
    let tolls_count =
        model.external.is_some() || model.classes.iter().any(|class| class.toll_factor > 0.0);
    let idle_toll =
        !tolls_count && changes.iter().any(|change| change.toll.is_some_and(|toll| toll != 0.0));
    let existing = &network.links[..network.links_in_file];
    let new_type = built.find(|link| existing.iter().all(|old| old.link_type != link.link_type));
    let slips = [
        idle_toll.then(|| "sets a toll, which moves no traffic while toll_factor is 0".to_owned()),
        new_type.map(|link| {
            let name = &network.link_types[link.link_type.index()];
            format!("gives a link the type {name:?}, which no other link has")
        }),
    ];
    slips.into_iter().flatten()
}

/// A link's value. A `b` with the capacity folded in is tiny, and must not read as zero.
fn setting(value: f64) -> String {
    if 0.0 < value && value < 1e-3 { format!("{value:.2e}") } else { figure(value) }
}
