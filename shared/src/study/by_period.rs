//! Capacities, times, closures and tolls that differ by period, and tolls that differ by class.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use braess_model::{Inputs, LinkId, Model, PeriodLink};

use super::{
    delay,
    keys::{Given, Keys},
    travel::TravelKeys,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        link_tod::{self, DAYS, Span, Values},
        network_file::NetworkFile,
        options::CapacityPer,
    },
    wording::{choose, counted, quoted, rounded},
};

/// The keys under `[network.by_period]`, and what a value in each one's column means.
const KEYS: [(&str, Setter); 5] = [
    ("closed", |values, closed| values.closed = closed > 0.0),
    ("capacity", |values, capacity| values.capacity = Some(capacity)),
    ("lanes", |values, lanes| values.lanes = Some(lanes)),
    ("free_speed", |values, speed| values.speed = Some(speed).filter(|&speed| speed > 0.0)),
    ("free_flow_time", |values, time| values.time = Some(time)),
];
type Setter = fn(&mut Values, f64);
const USUAL_DAY: usize = 3;

#[derive(Default)]
pub(super) struct ByPeriodKeys {
    /// Names of link columns, in which `{period}` stands for each period's.
    columns: Vec<(Setter, Given<String>)>,
    /// The same, and `{class}` for each class's.
    tolls: Option<Given<String>>,
    link_tod: Option<Given<PathBuf>>,
    day: usize,
}

fn filled(name: &Given<String>, period: &str, class: &str) -> Given<String> {
    let value = name.value.replace("{period}", period).replace("{class}", class);
    Given { value, location: name.location.clone() }
}

impl ByPeriodKeys {
    pub(super) fn read(network: &Keys, folder: &Path) -> Self {
        let table = network.table("by_period");
        let day = network.text("day").and_then(|name| {
            DAYS.iter()
                .position(|day| day.eq_ignore_ascii_case(&name))
                .or_else(|| network.refuse("day", choose(&name, DAYS)))
        });
        let link_tod = network.file("link_tod", folder);
        Self {
            columns: KEYS
                .iter()
                .filter_map(|&(key, set)| Some((set, table.given_text(key)?)))
                .collect(),
            tolls: network.given_text("tolls"),
            link_tod: link_tod
                .map(|value| Given { value, location: network.location_of("link_tod") }),
            day: day.unwrap_or(USUAL_DAY),
        }
    }

    /// The link columns that the keys name.
    pub(super) fn columns(&self, travel: &TravelKeys) -> Vec<String> {
        let mut names = Vec::new();
        for name in self.columns.iter().map(|column| &column.1).chain(&self.tolls) {
            for period in &travel.periods {
                names.extend(
                    travel
                        .classes
                        .iter()
                        .map(|class| filled(name, &period.layer.name, &class.layer.name).value),
                );
            }
        }
        names
    }

    /// For each period of `inputs`, which lasts for its span, the links that differ.
    pub(super) fn assemble(
        &self,
        inputs: &Inputs,
        spans: &[Option<Span>],
        roads: &NetworkFile,
        diagnostics: &Diagnostics,
    ) -> Vec<Vec<PeriodLink>> {
        let model = &inputs.model;
        let first = self.columns.first().map(|column| &column.1).or(self.tolls.as_ref());
        let Some(location) =
            first.map(|name| &name.location).or(self.link_tod.as_ref().map(|file| &file.location))
        else {
            return Vec::new();
        };
        let rows = self.link_tod.as_ref().and_then(|file| {
            if spans.iter().any(Option::is_none) {
                let remedy =
                    "Give each of [[periods]] a time, such as time = [\"07:00\", \"09:00\"]";
                return diagnostics.stop(
                    &file.location,
                    "link_tod needs the times of the periods",
                    remedy,
                );
            }
            diagnostics.note(format!(
                "{}: the rows for a {} are used; day under [network] sets that",
                file.value.display(),
                DAYS[self.day]
            ));
            link_tod::read(
                &file.value,
                self.day,
                &model.network,
                |id| roads.left_out.contains(id),
                diagnostics,
            )
        });
        let of_period = |(period, span): (usize, &Option<Span>)| {
            let name = &model.periods[period].name;
            let values = span
                .map(|span| timed(rows.as_deref().unwrap_or_default(), span, name, diagnostics));
            let links =
                self.links(values.unwrap_or_default(), name, model, roads, location, diagnostics);
            let (all, closed) =
                (counted(links.len(), "link"), links.iter().filter(|own| own.closed).count());
            diagnostics.note(format!(
                "In the period {}, values differ on {all}, with {closed} closed",
                quoted(name)
            ));
            check_routes(inputs, period, &links, location, diagnostics);
            check_tolls(model, &links, location, diagnostics);
            links
        };
        spans.iter().enumerate().map(of_period).collect()
    }

    /// `values` with those of the columns, which overrule them, in the model's terms.
    fn links(
        &self,
        mut values: BTreeMap<LinkId, Values>,
        period: &str,
        model: &Model,
        roads: &NetworkFile,
        location: &Location,
        diagnostics: &Diagnostics,
    ) -> Vec<PeriodLink> {
        let column = |name, class| {
            delay::column(&roads.columns, &filled(name, period, class), diagnostics)
                .unwrap_or_default()
        };
        let cells = |column: &[Option<f64>]| {
            (0..)
                .map(LinkId)
                .zip(column)
                .filter_map(|(link, cell)| Some((link, (*cell)?)))
                .collect::<Vec<_>>()
        };
        for (set, name) in &self.columns {
            cells(column(name, "{class}"))
                .into_iter()
                .for_each(|(link, cell)| set(values.entry(link).or_default(), cell));
        }
        let tolls: Vec<_> = self
            .tolls
            .iter()
            .flat_map(|name| model.classes.iter().map(move |class| column(name, &class.name)))
            .collect();
        tolls
            .iter()
            .flat_map(|column| cells(column))
            .for_each(|(link, _)| _ = values.entry(link).or_default());
        let convert = |(id, values): (LinkId, Values)| {
            let (base, mut own) = (&model.network.links[id.index()], PeriodLink::default());
            let lanes = roads.details.get(id.index()).and_then(|details| details.lanes);
            if values.lanes.is_some_and(|lanes| lanes > 0.0) && lanes.is_none() {
                let cause = format!(
                    "link {} has lanes by period, but none in the network",
                    model.network.describe(id)
                );
                diagnostics.fault(
                    location,
                    cause,
                    "Give the network its lanes, or the period a capacity",
                );
            }
            let capacity = match (values.capacity, roads.capacity_per) {
                (Some(each), CapacityPer::Lane) => {
                    Some(each * values.lanes.or(lanes).unwrap_or(1.0))
                }
                (whole @ Some(_), _) => whole,
                _ => values.lanes.zip(lanes).map(|(now, usual)| base.capacity * now / usual),
            };
            (own.link, own.closed) =
                (id, values.closed || [capacity, values.lanes].contains(&Some(0.0)));
            own.capacity = capacity.filter(|&capacity| capacity > 0.0 && capacity != base.capacity);
            let time = values.time.or(values.speed.map(|speed| base.length / speed * roads.pace));
            own.free_flow_time = time.filter(|&time| time != base.free_flow_time);
            let toll = |class: usize| {
                tolls.get(class).and_then(|column| *column.get(id.index())?).or(values.toll)
            };
            own.tolls = (0..model.classes.len())
                .map(|class| toll(class).filter(|&toll| toll != base.toll))
                .collect();
            if own.tolls.iter().all(Option::is_none) {
                own.tolls.clear();
            }
            (own.closed || own.capacity.or(own.free_flow_time).is_some() || !own.tolls.is_empty())
                .then_some(own)
        };
        values.into_iter().filter_map(convert).collect()
    }
}

/// The values of the rows that hold for over half of a period.
fn timed(
    rows: &[link_tod::Row],
    period: Span,
    name: &str,
    diagnostics: &Diagnostics,
) -> BTreeMap<LinkId, Values> {
    let mut values = BTreeMap::new();
    for row in rows {
        let (share, file) = (row.span.share_of(period), Location::file(row.location.path()));
        if 0.0 < share && share < 1.0 {
            let fate = if share > 0.5 {
                "over half of it, and are used for all"
            } else {
                "half of it at most, and are not used"
            };
            diagnostics
                .warn(&file, format!("in the period {}, some rows hold for {fate}", quoted(name)));
        }
        if share > 0.5
            && row.links.iter().any(|&link| *values.entry(link).or_insert(row.values) != row.values)
        {
            let cause =
                format!("a row above gives the link other values in the period {}", quoted(name));
            diagnostics.fault(&row.location, cause, "Make the two rows one");
        }
    }
    values
}

fn check_routes(
    inputs: &Inputs,
    period: usize,
    links: &[PeriodLink],
    location: &Location,
    diagnostics: &Diagnostics,
) {
    let model = &inputs.model;
    if !links.iter().any(|own| own.closed) || diagnostics.count() > 0 {
        return;
    }
    let mut network = model.network.clone();
    links.iter().for_each(|own| network.links[own.link.index()].open &= !own.closed);
    let loads = model
        .forecasts
        .iter()
        .flat_map(|forecast| model.classes.iter().zip(&forecast.loads[period]));
    let mut cut_off = loads.filter_map(|(class, load)| {
        network.pairs_without_route(class, &inputs.trips[(*load)?.table]).first().copied()
    });
    if let Some((from, to, trips)) = cut_off.next() {
        let [from, to] = [from, to].map(|zone| &network.zones[zone.index()].name);
        let cause = format!(
            "in the period {}, closures leave {} trips from {from} to {to} with no route",
            quoted(&model.periods[period].name),
            rounded(trips)
        );
        diagnostics.fault(
            location,
            cause,
            "Close fewer links, or take those trips out of the period",
        );
    }
}

fn check_tolls(
    model: &Model,
    links: &[PeriodLink],
    location: &Location,
    diagnostics: &Diagnostics,
) {
    let tolled = || links.iter().filter(|own| !own.tolls.is_empty());
    if tolled().next().is_some() && model.classes.iter().all(|class| class.toll_factor == 0.0) {
        diagnostics.warn(location, "tolls move no traffic while toll_factor is 0");
    }
    for project in &model.projects {
        let mut lifted = project.changes.iter().filter(|change| {
            change.toll == Some(0.0) && model.network.links[change.link.index()].toll == 0.0
        });
        if let Some(change) = lifted.find(|change| tolled().any(|own| own.link == change.link)) {
            let cause = format!(
                "{} cannot lift the tolls of link {}, whose usual toll is 0 already",
                quoted(&project.name),
                model.network.describe(change.link)
            );
            diagnostics.fault(
                location,
                cause,
                "Give the link a toll in the network: the others then follow it in proportion",
            );
        }
    }
}
