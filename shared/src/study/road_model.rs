//! The keys that refine the built-in model: delay functions, preloads, turns and elasticity.

use std::{
    collections::HashSet,
    mem::replace,
    path::{Path, PathBuf},
};

use braess_model::{Connectivity, Inputs, Model, RoadModel, Turn};

use super::{
    by_period::ByPeriodKeys,
    delay::{self, DelayKeys},
    keys::{Given, Keys},
    travel::TravelKeys,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        link_columns::LinkColumns,
        link_tod::Span,
        network_file::NetworkFile,
        number::Range,
        turns::{self, Unlisted},
    },
    limits,
    wording::{counted, quoted, rounded},
};

/// Measured elasticities of car trips lie between −1 and 0. One far beyond is a slip.
const LOWEST_ELASTICITY: f64 = -5.0;

#[derive(Default)]
pub(super) struct RoadModelKeys {
    delays: Vec<DelayKeys>,
    /// The name of a link column, in which `{period}` stands for each period's.
    preload: Option<Given<String>>,
    by_period: ByPeriodKeys,
    link_table: Option<PathBuf>,
    turns: Option<PathBuf>,
    unlisted: Option<Unlisted>,
    pub(super) elasticity: Option<Given<f64>>,
}

impl RoadModelKeys {
    pub(super) fn read(root: &Keys, network: &Keys, demand: &Keys, folder: &Path) -> Self {
        let elasticity = demand.number("elasticity", Range::Between(LOWEST_ELASTICITY, 0.0));
        let keys = Self {
            delays: root
                .tables("delay", limits::DELAYS)
                .iter()
                .filter_map(DelayKeys::read)
                .collect(),
            preload: network.given_text("preload"),
            by_period: ByPeriodKeys::read(network, folder),
            link_table: network.file("link_table", folder),
            turns: network.file("turns", folder),
            unlisted: network.get("unlisted_turns", "\"allowed\" or \"banned\""),
            elasticity: elasticity
                .map(|value| Given { value, location: demand.location_of("elasticity") }),
        };
        if keys.unlisted.is_some() && network.raw("turns").is_none() {
            network.refuse::<()>(
                "unlisted_turns",
                "Name a table of turns with turns, or leave it out",
            );
        }
        keys
    }

    /// The link columns that the keys name.
    pub(super) fn columns(&self, travel: &TravelKeys) -> Vec<String> {
        let periods = travel.periods.iter().map(|keys| keys.period.name.as_str());
        let preloads = periods.filter_map(|period| Some(self.preload_in(period)?.value));
        let mut names: Vec<_> = self
            .delays
            .iter()
            .flat_map(DelayKeys::columns)
            .chain(preloads)
            .chain(self.by_period.columns(travel))
            .collect();
        names.sort();
        names.dedup();
        names
    }

    fn preload_in(&self, period: &str) -> Option<Given<String>> {
        let Given { value, location } = self.preload.as_ref()?;
        Some(Given { value: value.replace("{period}", period), location: location.clone() })
    }

    /// Reads the tables that the keys name, and checks them against `inputs`, whose every trip has
    /// a route but for bans. `spans` are the times of its periods.
    pub(super) fn assemble(
        &self,
        inputs: &Inputs,
        spans: &[Option<Span>],
        roads: &mut NetworkFile,
        diagnostics: &Diagnostics,
    ) -> RoadModel {
        let (model, mut road_model) = (&inputs.model, RoadModel::default());
        if let Some(path) = &self.link_table {
            roads.columns.read_table(path, &model.network, diagnostics);
        }
        let NetworkFile { columns, left_out, .. } = &*roads;
        road_model.period_links = self.by_period.assemble(inputs, spans, roads, diagnostics);
        if let Some(rules) =
            delay::rules(&self.delays, model, columns, diagnostics).filter(|r| !r.is_empty())
        {
            road_model.delays = rules;
            delay::check(&self.delays, model, &road_model, diagnostics);
        }
        let preloads = model.periods.iter().filter_map(|period| self.preload_in(&period.name));
        road_model.preloads =
            preloads.map(|name| preloads_of(&name, model, columns, diagnostics)).collect();
        let read = |path| turns::read(path, self.unlisted, model, left_out, diagnostics);
        if let Some(turns) = self.turns.as_deref().and_then(read) {
            check_bans(inputs, &turns, diagnostics);
            road_model.turns = turns.into_iter().map(|(turn, _)| turn).collect();
            note_turns(model, &road_model.turns, diagnostics);
        }
        if let Some(Given { value, location }) = &self.elasticity {
            road_model.elasticity = Some(*value);
            if model.external.is_some() {
                let cause =
                    "elasticity is for the built-in model, and this study has an external one";
                diagnostics.fault(location, cause, "Leave it out: that model decides who travels");
            }
            diagnostics.note(format!("Trips respond to cost with an elasticity of {value}"));
        }
        road_model
    }
}

/// A blank cell is no preload.
fn preloads_of(
    name: &Given<String>,
    model: &Model,
    columns: &LinkColumns,
    diagnostics: &Diagnostics,
) -> Vec<f64> {
    let values = delay::column(columns, name, diagnostics).unwrap_or_default();
    let mut preloads: Vec<_> = values.iter().map(|value| value.unwrap_or(0.0)).collect();
    preloads.resize(model.network.links.len(), 0.0);
    let links = counted(preloads.iter().filter(|&&preload| preload > 0.0).count(), "link");
    let cars = rounded(preloads.iter().sum());
    diagnostics.note(format!(
        "The column {} preloads {links} with {cars} passenger cars in all",
        quoted(&name.value)
    ));
    preloads
}

fn note_turns(model: &Model, turns: &[Turn], diagnostics: &Diagnostics) {
    let count = |test: fn(f64) -> bool| turns.iter().filter(|turn| test(turn.penalty)).count();
    let junctions: HashSet<_> =
        turns.iter().map(|t| model.network.links[t.from.index()].to).collect();
    diagnostics.note(format!(
        "At {} there are {} and {}; every other turn is free, U-turns too",
        counted(junctions.len(), "junction"),
        counted(count(|penalty| penalty > 0.0 && penalty.is_finite()), "timed turn"),
        counted(count(f64::is_infinite), "banned turn"),
    ));
}

/// Names the first ban that, with those in the rows above it, leaves some trips without a route.
fn check_bans(inputs: &Inputs, turns: &[(Turn, Location)], diagnostics: &Diagnostics) {
    let (model, network) = (&inputs.model, &inputs.model.network);
    let mut bans: Vec<_> = turns.iter().filter(|(turn, _)| turn.penalty.is_infinite()).collect();
    bans.sort_by_key(|(_, location)| location.line_number());
    let cut_off = |count: usize| {
        let bans: Vec<_> = bans[..count].iter().map(|(turn, _)| turn.clone()).collect();
        let split = model.clone().with_turns(&bans).network;
        model.classes.iter().enumerate().find_map(|(index, class)| {
            let mut tables = model.tables_of(index).into_iter().map(|table| &inputs.trips[table]);
            tables.find_map(|trips| split.pairs_without_route(class, trips).first().copied())
        })
    };
    if bans.is_empty() || cut_off(bans.len()).is_none() {
        return;
    }
    let counts: Vec<_> = (0..=bans.len()).collect();
    let count = counts.partition_point(|&count| cut_off(count).is_none());
    // With no ban to blame, the network's own fault has been reported.
    if let Some((last, (origin, destination, _))) = count.checked_sub(1).zip(cut_off(count)) {
        let (turn, location) = bans[last];
        let [origin, destination] =
            [origin, destination].map(|zone| &network.zones[zone.index()].name);
        let onward = &network.nodes[network.links[turn.to.index()].to.index()].name;
        let cause = format!(
            "the ban on the turn from {} to {onward} leaves the trips from zone {origin} to zone \
             {destination} with no route",
            network.describe(turn.from)
        );
        diagnostics.fault(location, cause, "Allow that turn, or another that gives them one");
    }
}

/// As [`Inputs::connectivity`], where `turns` may be banned.
pub(super) fn connectivity(inputs: &mut Inputs, turns: &[Turn]) -> Vec<Connectivity> {
    if turns.is_empty() {
        return inputs.connectivity();
    }
    let split = inputs.model.clone().with_turns(turns);
    let whole = replace(&mut inputs.model, split);
    let connectivity = inputs.connectivity();
    inputs.model = whole;
    connectivity
}
