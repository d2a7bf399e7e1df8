//! A baseline's comparisons, and the files that show them.

use std::io;

use braess_model::{Counts, Network, Station, spreadsheet_safe};

use super::{
    comparison::{VolumeComparison, geh},
    scatter,
};

const OURS: &str = "braess";
const THEIRS: &str = "agency model";
const COUNTS: &str = "counts";

/// Flows beside the counts and the agency's own volumes.
#[derive(Clone, Debug)]
pub struct Validation<'a> {
    counts: &'a Counts,
    /// The flow at each station.
    volumes: Vec<f64>,
    comparisons: Vec<VolumeComparison>,
}

impl<'a> Validation<'a> {
    /// `flow` gives the vehicles on the link at each position.
    pub fn new(counts: &'a Counts, flow: impl Fn(usize) -> f64) -> Self {
        let volume = |station: &Station| station.links.iter().map(|link| flow(link.index())).sum();
        let volumes: Vec<f64> = counts.stations.iter().map(volume).collect();
        let compare = |names: [&'static str; 2], pair: fn(f64, &Station) -> Option<(f64, f64)>| {
            let point = |(&volume, station): (&f64, &'a Station)| {
                pair(volume, station)
                    .map(|(volume, count)| (volume, count, station.screenline.as_deref()))
            };
            let points: Vec<_> = volumes.iter().zip(&counts.stations).filter_map(point).collect();
            VolumeComparison::new(names[0], names[1], &points, counts.hours)
        };
        let comparisons = [
            compare([OURS, COUNTS], |volume, station| Some((volume, station.count?))),
            compare([OURS, THEIRS], |volume, station| Some((volume, station.modelled?))),
            compare([THEIRS, COUNTS], |_, station| station.modelled.zip(station.count)),
        ];
        Self { counts, volumes, comparisons: comparisons.into_iter().flatten().collect() }
    }

    /// Each that there are figures for.
    pub fn comparisons(&self) -> &[VolumeComparison] {
        &self.comparisons
    }

    /// Their scatter plots, side by side.
    pub fn svg(&self) -> String {
        let plot = |(index, comparison)| scatter::svg(comparison, index as f64 * scatter::SIDE);
        let plots: String = self.comparisons.iter().enumerate().map(plot).collect();
        let (width, height) = (self.comparisons.len() as f64 * scatter::SIDE, scatter::SIDE);
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}'>{plots}</svg>\n"
        )
    }

    /// Each comparison with its scatter plot.
    pub(crate) fn plotted(&self) -> Vec<(VolumeComparison, String)> {
        self.comparisons.iter().map(|own| (own.clone(), scatter::svg(own, 0.0))).collect()
    }

    /// A row for each station of `network`, as CSV.
    pub fn csv(&self, network: &Network) -> io::Result<Vec<u8>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record([
            "link",
            "from",
            "to",
            "two_way",
            "screenline",
            "flow",
            "count",
            "geh",
            "modelled",
        ])?;
        for (station, &volume) in self.counts.stations.iter().zip(&self.volumes) {
            let first = station.links[0].index();
            let (link, id) =
                (&network.links[first], network.link_names.get(first).map_or("", String::as_str));
            let [from, to] =
                [link.from, link.to].map(|node| network.nodes[node.index()].name.as_str());
            let is_back =
                |other: &braess_model::LinkId| network.links[other.index()].to == link.from;
            let two_way = if station.links.iter().any(is_back) { "yes" } else { "no" };
            let names = [id, from, to, two_way, station.screenline.as_deref().unwrap_or("")]
                .map(spreadsheet_safe);
            let geh = station.count.map(|count| geh(volume, count, self.counts.hours));
            table.serialize((names, volume, station.count, geh, station.modelled))?;
        }
        table.into_inner().map_err(io::Error::other)
    }
}
