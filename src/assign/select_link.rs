//! Select link: the trips that use some links, by pair of zones and on every link that they take.

use std::{collections::BTreeMap, path::Path};

use braess_shared::{Link, LinkId, Model, Network, ZoneId, printable, spreadsheet_safe};
use tracing::info;

use super::period::SolvedPeriod;
use crate::usage::Usage;

/// Vehicles whose route takes at least one of the selected links.
pub(super) struct Selection {
    /// Over the weighted day, and then for each period and class.
    pairs: BTreeMap<(ZoneId, ZoneId), Vec<f64>>,
    /// On each link, over the weighted day.
    pub(super) flows: Vec<f64>,
}

/// The links that `names` mean: each is an id, or the nodes `FROM,TO`. A TNTP link's id is the
/// number of its row.
pub(super) fn find(names: &[String], network: &Network) -> Result<Vec<LinkId>, Usage> {
    let node = |link: &Link| [link.from, link.to].map(|end| &network.nodes[end.index()].name[..]);
    let mut selected = Vec::new();
    for name in names {
        let links = || (0..).map(LinkId).zip(&network.links);
        let has_id = |&(id, _): &(LinkId, _)| match network.link_names.get(id.index()) {
            Some(own) => own == name,
            None => name.parse() == Ok(id.index() + 1),
        };
        let ends = name.split_once(',').map(|(from, to)| [from.trim(), to.trim()]);
        let mut found: Vec<_> = links().filter(has_id).collect();
        if found.is_empty() {
            found.extend(links().filter(|(_, link)| Some(node(link)) == ends));
        }
        if found.is_empty() {
            return Err(Usage(format!(
                "--select-link: there is no link \"{}\"; give its id, or its nodes as FROM,TO",
                printable(name)
            )));
        }
        selected.extend(found.into_iter().map(|(id, _)| id));
    }
    Ok(selected)
}

impl Selection {
    /// From the routes that the solver ended with.
    pub(super) fn new(links: &[LinkId], model: &Model, day: &[SolvedPeriod]) -> Self {
        info!(
            event = "select_link",
            "where routes cost the same, which pair takes which is not unique: the selected trips \
             follow the solver's own routes, in which few pairs are split"
        );
        let (count, classes) = (day[0].equilibrium.links().len(), model.classes.len());
        let mut is_selected = vec![false; count];
        links.iter().for_each(|link| is_selected[link.index()] = true);
        let (mut pairs, mut flows) = (BTreeMap::new(), vec![0.0; count]);
        for (period, solved) in day.iter().enumerate() {
            for class in 0..classes {
                let routes = solved.equilibrium.used_routes(class);
                for route in routes.filter(|route| route.links().any(|l| is_selected[l.index()])) {
                    let vehicles = solved.period.weight * route.vehicles;
                    let pair = pairs.entry((route.origin, route.destination));
                    let trips = pair.or_insert_with(|| vec![0.0; 1 + day.len() * classes]);
                    trips[0] += vehicles;
                    trips[1 + period * classes + class] += route.vehicles;
                    route.links().for_each(|link| flows[link.index()] += vehicles);
                }
            }
        }
        Self { pairs, flows }
    }

    /// Over the weighted day.
    pub(super) fn trips(&self) -> f64 {
        self.pairs.values().fold(0.0, |sum, trips| sum + trips[0])
    }

    /// A row for each pair that has some. Several periods or classes get columns of their own.
    pub(super) fn write(
        &self,
        path: &Path,
        model: &Model,
        day: &[SolvedPeriod],
    ) -> anyhow::Result<()> {
        let mut header = ["origin", "destination", "trips"].map(String::from).to_vec();
        for solved in day.iter().filter(|_| day.len() * model.classes.len() > 1) {
            header
                .extend((0..model.classes.len()).map(|class| solved.label("trips", model, class)));
        }
        let mut file = csv::Writer::from_path(path)?;
        file.write_record(&header)?;
        for (&(origin, destination), trips) in &self.pairs {
            for zone in [origin, destination] {
                file.write_field(&*spreadsheet_safe(&model.network.zones[zone.index()].name))?;
            }
            file.write_record(trips[..header.len() - 2].iter().map(f64::to_string))?;
        }
        Ok(file.flush()?)
    }
}
