//! The `[[delay]]` tables: which volume-delay function each link has.

use braess_model::{DelayDefinition, DelayRule, Link, LinkId, Model, Parameter, RoadModel};
use toml::de::DeValue;

use super::{
    keys::{Given, Keys},
    network::link_type,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{link_columns::LinkColumns, number::Range},
    wording::{choose, counted, listed, quoted},
};

/// One of the tables.
pub(super) struct DelayKeys {
    location: Location,
    link_types: Vec<Given<String>>,
    function: &'static str,
    parameters: Vec<(&'static str, Source)>,
    points: Vec<[f64; 2]>,
}

enum Source {
    Number(f64),
    Column(Given<String>),
}

impl DelayKeys {
    pub(super) fn read(keys: &Keys) -> Option<Self> {
        keys.require("function");
        let (link_types, all) = (keys.names("link_types"), DelayDefinition::all());
        let definition = keys.text("function").and_then(|name| {
            let remedy = || choose(&name, all.clone().map(|known| known.name));
            DelayDefinition::named(&name.to_lowercase())
                .or_else(|| keys.refuse("function", remedy()))
        });
        // Every function's keys are known under this heading, so another's must be refused here.
        let every = all.flat_map(|known| known.parameters.iter().copied()).chain(["points"]);
        let given: Vec<_> = every.filter(|key| keys.raw(key).is_some()).collect();
        let DelayDefinition { name, parameters, takes_points, .. } = definition?;
        let own = || parameters.iter().copied().chain(takes_points.then_some("points"));
        for key in given.iter().filter(|&&key| !own().any(|own| own == key)) {
            let cause = format!("{name} has no parameter {key}");
            keys.diagnostics.fault(
                &keys.location_of(key),
                cause,
                format!("It takes {}", listed(own())),
            );
        }
        if link_types.is_empty() && keys.raw("link_types").is_some() {
            keys.refuse::<()>("link_types", "Name some, or leave the key out for every link");
        }
        let source = |key: &'static str| match keys.raw(key)?.get_ref() {
            DeValue::String(_) => Some((key, Source::Column(keys.given_text(key)?))),
            _ => Some((key, Source::Number(keys.number(key, Range::FromZero)?))),
        };
        let parameters = parameters.iter().filter(|key| given.contains(key)).map(|key| source(key));
        Some(Self {
            location: keys.location_of(if *takes_points { "points" } else { "function" }),
            link_types,
            function: name,
            parameters: parameters.collect::<Option<_>>()?,
            points: if *takes_points { points(keys)? } else { Vec::new() },
        })
    }

    /// The link columns that it names.
    pub(super) fn columns(&self) -> impl Iterator<Item = String> {
        self.parameters.iter().filter_map(|(_, source)| match source {
            Source::Column(name) => Some(name.value.clone()),
            Source::Number(_) => None,
        })
    }

    fn rule(
        &self,
        model: &Model,
        columns: &LinkColumns,
        diagnostics: &Diagnostics,
    ) -> Option<DelayRule> {
        let parameter = |(key, source): &(&str, Source)| {
            let name = match source {
                Source::Number(number) => {
                    return Some((key.to_string(), Parameter::Number(*number)));
                }
                Source::Column(name) => name,
            };
            // These two are the link's own, which projects may change, unless a file says otherwise.
            let is_own = |own: fn(&Link) -> f64| {
                let mut values =
                    columns.get(&name.value).into_iter().flatten().zip(&model.network.links);
                values.all(|(value, link)| value.is_none_or(|value| value == own(link)))
            };
            let parameter = match name.value.as_str() {
                "b" if is_own(|link| link.b) => Parameter::B,
                "power" if is_own(|link| link.power) => Parameter::Power,
                _ => Parameter::Column(column(columns, name, diagnostics)?.to_vec()),
            };
            Some((key.to_string(), parameter))
        };
        let link_types =
            self.link_types.iter().map(|name| link_type(&model.network, name, diagnostics));
        let mut rule = DelayRule::default();
        (rule.function, rule.points) = (self.function.into(), self.points.as_slice().into());
        rule.link_types = link_types.collect::<Option<_>>()?;
        rule.parameters = self.parameters.iter().map(parameter).collect::<Option<_>>()?;
        Some(rule)
    }
}

fn points(keys: &Keys) -> Option<Vec<[f64; 2]>> {
    const EXPECTED: &str = "pairs of flow over capacity and time over free-flow time, from 0 up, \
        such as [[0, 1], [0.8, 1.1], [2, 4]]";
    keys.require("points");
    let points: Vec<Vec<f64>> = keys.get("points", EXPECTED)?;
    let pair = |point: Vec<f64>| {
        point.iter().all(|&value| Range::FromZero.holds(value)).then(|| point.try_into().ok())?
    };
    let pairs: Option<_> = points.into_iter().map(pair).collect();
    pairs.or_else(|| keys.refuse("points", format!("Write {EXPECTED}")))
}

/// The link column that a key names.
pub(super) fn column<'a>(
    columns: &'a LinkColumns,
    name: &Given<String>,
    diagnostics: &Diagnostics,
) -> Option<&'a [Option<f64>]> {
    columns.get(&name.value).or_else(|| {
        let remedy = "Correct the name; or give the column in a table with from and to, and name \
            that as link_table under [network]";
        let cause = format!("the links have no column {}", quoted(&name.value));
        diagnostics.stop(&name.location, cause, remedy)
    })
}

/// A rule for each of `tables`, of which no two may be for one link type.
pub(super) fn rules(
    tables: &[DelayKeys],
    model: &Model,
    columns: &LinkColumns,
    diagnostics: &Diagnostics,
) -> Option<Vec<DelayRule>> {
    let rules: Vec<_> = tables.iter().map(|keys| keys.rule(model, columns, diagnostics)).collect();
    let rules: Vec<_> = rules.into_iter().collect::<Option<_>>()?;
    for (index, (rule, keys)) in rules.iter().zip(tables).enumerate() {
        let overlaps = |other: &DelayRule| match &rule.link_types[..] {
            [] => other.link_types.is_empty(),
            types => types.iter().any(|link_type| other.link_types.contains(link_type)),
        };
        if let Some(other) = rules[..index].iter().position(overlaps) {
            let cause =
                format!("these links have a function already, from {}", tables[other].location);
            return diagnostics.stop(&keys.location, cause, "Name each link type once");
        }
    }
    Some(rules)
}

/// Tries each rule on its links, as they are and as each project leaves them.
pub(super) fn check(
    tables: &[DelayKeys],
    model: &Model,
    road_model: &RoadModel,
    diagnostics: &Diagnostics,
) {
    let network = &model.network;
    let time = |position, link: &Link, ratio: f64| {
        let delay = road_model.delay(network, 0, position, link).ok()??;
        Some(delay.time_and_slope(ratio * link.capacity).0)
    };
    let existing = (0..).map(LinkId).zip(network.links.iter().copied()).map(|link| (None, link));
    let changed = model.projects.iter().flat_map(|project| {
        project.changes.iter().map(move |change| {
            // A project may change a link that another builds.
            let link = Link { open: true, ..network.links[change.link.index()] };
            (Some((project, change)), (change.link, change.applied_to(link)))
        })
    });
    let mut tallies = vec![Tally::default(); tables.len()];
    for (change, (position, link)) in existing.chain(changed) {
        let Some(rule) = road_model.rule_for(network, position, &link) else { continue };
        let tally = &mut tallies[rule];
        *if change.is_some() { &mut tally.changed } else { &mut tally.existing } += 1;
        if let Err(cause) = road_model.delay(network, 0, position, &link) {
            let with = change.map(|(project, _)| format!("with {} built, ", quoted(&project.name)));
            tally.fault.get_or_insert(with.unwrap_or_default() + &cause);
        }
        // Readers give a capacity of 1 to a link that has none, if its time is constant.
        if (link.capacity, link.b) == (1.0, 0.0)
            && time(position, &link, 2.0) > time(position, &link, 0.0)
        {
            tally.without_capacity.get_or_insert(position);
        }
        if let Some((project, change)) = change {
            let same = |other: Link| time(position, &other, 2.0) == time(position, &link, 2.0);
            if change.b.is_some() && same(Link { b: link.b + 1.0, ..link })
                || change.power.is_some() && same(Link { power: link.power + 1.0, ..link })
            {
                tally.unheeded.push(quoted(&project.name));
            }
        }
    }
    for (keys, tally) in tables.iter().zip(tallies) {
        tally.report(keys, model, diagnostics);
    }
}

/// What was found of one rule's links.
#[derive(Clone, Default)]
struct Tally {
    existing: usize,
    changed: usize,
    /// The first of each.
    fault: Option<String>,
    without_capacity: Option<LinkId>,
    /// The projects that change a `b` or `power` that the function does not use.
    unheeded: Vec<String>,
}

impl Tally {
    fn report(mut self, keys: &DelayKeys, model: &Model, diagnostics: &Diagnostics) {
        let DelayKeys { location, function, .. } = keys;
        if let Some(cause) = self.fault {
            let remedy = match keys.columns().next() {
                Some(_) => {
                    "Correct the parameter. A link that a project adds takes its values from link_table under [network]"
                }
                None => "Correct the parameters",
            };
            return diagnostics.fault(location, cause, remedy);
        }
        match self.existing + self.changed {
            0 => diagnostics.warn(location, "this delay function is for no link"),
            _ => diagnostics.note(format!(
                "{location}: {function} gives the time on {}",
                counted(self.existing, "link")
            )),
        }
        if let Some(link) = self.without_capacity.map(|link| model.network.describe(link)) {
            let text = format!(
                "link {link} has a constant time and no real capacity, but {function} delays it as \
                 if that were 1; give it a capacity, or leave its type out"
            );
            diagnostics.warn(location, text);
        }
        self.unheeded.dedup();
        if !self.unheeded.is_empty() {
            let text = format!(
                "this function does not use the b or power that is set by {}",
                listed(self.unheeded)
            );
            diagnostics.warn(location, text);
        }
    }
}
