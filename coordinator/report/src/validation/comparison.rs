//! The usual statistics of one set of volumes against another.

use std::collections::BTreeMap;

use braess_model::figure;
use serde::Serialize;

/// Florida's standard (FSUTMS, 2008): the least daily count of each group, and the %RMSE accepted.
const GROUPS: [(f64, f64); 8] = [
    (0.0, 100.0),
    (5e3, 45.0),
    (10e3, 35.0),
    (15e3, 30.0),
    (20e3, 27.0),
    (30e3, 25.0),
    (50e3, 20.0),
    (60e3, 19.0),
];
const ACCEPTED_OVERALL: f64 = 45.0;
/// Counts over this many hours or more are a day's: ten is the usual factor on an hour's capacity.
const DAY_HOURS: f64 = 10.0;
/// The GEH below which a link is taken to match.
const GOOD_GEH: f64 = 5.0;

/// A volume, what it is compared with, and its screenline.
pub(super) type Point<'a> = (f64, f64, Option<&'a str>);

/// How well one set of volumes matches another.
#[derive(Clone, Debug, Serialize)]
pub struct VolumeComparison {
    pub(super) volumes: &'static str,
    pub(super) against: &'static str,
    #[serde(flatten)]
    overall: Fit,
    groups: Vec<Group>,
    screenlines: Vec<Screenline>,
    #[serde(skip)]
    pub(super) points: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, Serialize)]
struct Fit {
    stations: usize,
    volume: f64,
    count: f64,
    ratio: Option<f64>,
    /// It takes two stations.
    percent_rmse: Option<f64>,
    /// For daily counts only.
    accepted_percent_rmse: Option<f64>,
    share_geh_below_5: f64,
}

#[derive(Clone, Debug, Serialize)]
struct Group {
    from: f64,
    below: Option<f64>,
    #[serde(flatten)]
    fit: Fit,
}

#[derive(Clone, Debug, Serialize)]
struct Screenline {
    name: String,
    #[serde(flatten)]
    fit: Fit,
}

/// Geoffrey E. Havers's statistic, of two volumes over `hours`.
pub(super) fn geh(volume: f64, count: f64, hours: f64) -> f64 {
    if volume == count {
        0.0
    } else {
        (2.0 * (volume - count).powi(2) / (volume + count) / hours).sqrt()
    }
}

impl Fit {
    fn new(points: &[Point], hours: f64, accepted: f64) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|&(v, c, _)| term(v, c)).sum::<f64>()
        };
        let (n, volume, count) = (points.len() as f64, sum(&|v, _| v), sum(&|_, c| c));
        let rmse = (sum(&|v, c| (v - c).powi(2)) / (n - 1.0)).sqrt();
        Self {
            stations: points.len(),
            volume,
            count,
            ratio: (count > 0.0).then(|| volume / count),
            percent_rmse: (n > 1.0 && count > 0.0).then(|| 100.0 * rmse / (count / n)),
            accepted_percent_rmse: (hours >= DAY_HOURS).then_some(accepted),
            share_geh_below_5: sum(&|v, c| f64::from(geh(v, c, hours) < GOOD_GEH)) / n,
        }
    }

    fn row(&self, name: String, with_standard: bool) -> Vec<String> {
        let shown = |value: Option<f64>, decimals| {
            value.map_or_else(String::new, |v| format!("{v:.decimals$}"))
        };
        let mut row = vec![
            name,
            figure(self.stations as f64),
            figure(self.volume.round()),
            figure(self.count.round()),
            shown(self.ratio, 3),
            shown(self.percent_rmse, 1),
        ];
        row.extend(with_standard.then(|| shown(self.accepted_percent_rmse, 0)));
        row.push(format!("{:.0}%", 100.0 * self.share_geh_below_5));
        row
    }
}

impl VolumeComparison {
    /// `None` without points.
    pub(super) fn new(
        volumes: &'static str,
        against: &'static str,
        points: &[Point],
        hours: f64,
    ) -> Option<Self> {
        // A peak hour has about a tenth of a day's traffic.
        let scale = if hours >= DAY_HOURS { 1.0 } else { 0.1 };
        let group = |(index, &(from, accepted)): (usize, &(f64, f64))| {
            let (from, below) = (from * scale, GROUPS.get(index + 1).map(|next| next.0 * scale));
            let own: Vec<_> = points
                .iter()
                .copied()
                .filter(|p| from <= p.1 && below.is_none_or(|end| p.1 < end))
                .collect();
            (!own.is_empty()).then(|| Group { from, below, fit: Fit::new(&own, hours, accepted) })
        };
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for point in points {
            point.2.inspect(|&name| {
                lines.entry((name.parse::<u64>().ok(), name)).or_default().push(*point)
            });
        }
        let screenline = |((_, name), own): ((_, &str), Vec<_>)| Screenline {
            name: name.to_owned(),
            fit: Fit { accepted_percent_rmse: None, ..Fit::new(&own, hours, 0.0) },
        };
        (!points.is_empty()).then(|| Self {
            volumes,
            against,
            overall: Fit::new(points, hours, ACCEPTED_OVERALL),
            groups: GROUPS.iter().enumerate().filter_map(group).collect(),
            screenlines: lines.into_iter().map(screenline).collect(),
            points: points.iter().map(|point| (point.0, point.1)).collect(),
        })
    }

    /// What is compared with what.
    pub fn title(&self) -> String {
        format!("{} against {}", self.volumes, self.against)
    }

    /// The names of the columns of [`Self::rows`].
    pub fn header(&self) -> Vec<&'static str> {
        let standard = self.overall.accepted_percent_rmse.map(|_| "accepted");
        ["where", "stations", self.volumes, self.against, "ratio", "%RMSE"]
            .into_iter()
            .chain(standard)
            .chain(["GEH < 5"])
            .collect()
    }

    /// All stations, each volume group, and each screenline.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let with_standard = self.overall.accepted_percent_rmse.is_some();
        let groups = self.groups.iter().map(|Group { from, below, fit }| match below {
            Some(below) => (format!("{} to {}", figure(*from), figure(*below)), fit),
            None => (format!("{} and over", figure(*from)), fit),
        });
        let lines =
            self.screenlines.iter().map(|line| (format!("screenline {}", line.name), &line.fit));
        let all = [("all".to_owned(), &self.overall)].into_iter().chain(groups).chain(lines);
        all.map(|(name, fit)| fit.row(name, with_standard)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_stations_by_hand() {
        let points = [
            (1200.0, 1000.0, Some("river")),
            (1900.0, 2000.0, Some("river")),
            (6200.0, 6000.0, None),
        ];
        let daily =
            VolumeComparison::new("braess", "counts", &points, 24.0).expect("there are points");
        // The squares add up to 90,000, so the RMSE is 212.1, on a mean count of 3,000.
        assert_eq!(daily.rows()[0], ["all", "3", "9,300", "9,000", "1.033", "7.1", "45", "100%"]);
        assert_eq!(
            daily.rows()[1],
            ["0 to 5,000", "2", "3,100", "3,000", "1.033", "14.9", "100", "100%"]
        );
        assert_eq!(daily.rows()[2][..6], ["5,000 to 10,000", "1", "6,200", "6,000", "1.033", ""]);
        assert_eq!(daily.rows()[3][..4], ["screenline river", "2", "3,100", "3,000"]);
        // In one hour, the first has a GEH of the root of 80,000 / 2,200, which is 6.03.
        assert!((geh(1200.0, 1000.0, 1.0) - 6.0302).abs() < 1e-4);
        let hourly =
            VolumeComparison::new("braess", "counts", &points, 1.0).expect("there are points");
        assert_eq!(hourly.rows()[0][5..], ["7.1", "67%"]);
    }
}
