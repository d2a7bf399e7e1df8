//! From what a study says to what it means: reads each file and checks them against each other.

use std::path::{Path, PathBuf};

use braess_model::{Forecast, Inputs, Labels, Model, Scenario, VehicleClass};

use super::{
    FileOptions, Purpose, Study,
    candidates::ProjectKeys,
    keys::{Given, Keys},
    lengths, link_type,
    measures::{self, EmissionKeys},
    routes,
    search::SearchKeys,
    travel::{self, Layer, TravelKeys},
    trips,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{self, DemandOptions, Factors, Roads, StatedUnits, number::Range},
};

/// Everything that a study says, before any other file is read.
pub(super) struct Description {
    file: Location,
    folder: PathBuf,
    network: NetworkKeys,
    travel: TravelKeys,
    demand_cv: f64,
    cost_cv: f64,
    projects: ProjectKeys,
    emissions: EmissionKeys,
    search: SearchKeys,
    labels: Labels,
}

struct NetworkKeys {
    file: Option<PathBuf>,
    coordinates: Option<PathBuf>,
    units: StatedUnits,
    factors: Factors,
    through_zones: Option<bool>,
}

impl NetworkKeys {
    fn read(keys: &Keys, folder: &Path) -> Self {
        keys.require("file");
        let units = StatedUnits {
            time: keys.get("time_unit", "\"seconds\", \"minutes\" or \"hours\""),
            length: keys.get("length_unit", "\"feet\", \"metres\", \"kilometres\" or \"miles\""),
            speed: keys.get("speed_unit", "\"mph\" or \"kph\""),
        };
        Self {
            file: keys.file("file", folder),
            coordinates: keys.file("coordinates", folder),
            units,
            factors: travel::factors(keys),
            through_zones: keys.flag("through_zones"),
        }
    }
}

impl Description {
    pub(super) fn read(root: &Keys, folder: &Path) -> Self {
        let (uncertainty, report) = (root.table("uncertainty"), root.table("report"));
        let spread = |key| uncertainty.number(key, Range::Between(0.0, 10.0)).unwrap_or(0.0);
        let mut labels = Labels::default();
        (labels.title, labels.cost_unit) = (report.text("title"), report.text("cost_unit"));
        Self {
            file: root.location.clone(),
            folder: folder.to_owned(),
            network: NetworkKeys::read(&root.table("network"), folder),
            travel: TravelKeys::read(root, folder),
            demand_cv: spread("demand_cv"),
            cost_cv: spread("cost_cv"),
            projects: ProjectKeys::read(&root.table("projects"), folder),
            emissions: EmissionKeys::read(&root.table("emissions"), folder),
            search: SearchKeys::read(root),
            labels,
        }
    }

    pub(super) fn of_files(network: &Path, demand: &Path, options: &FileOptions) -> Self {
        let layer = Layer {
            file: Some(Given {
                value: demand.to_string_lossy().into_owned(),
                location: Location::file(demand),
            }),
            matrices: options.matrix.clone().map(|name| vec![name]),
            ..Layer::named("", &Location::file(demand))
        };
        let demand_options = DemandOptions {
            lookup: options.lookup.clone(),
            sample_rate: options.sample_rate,
            ..DemandOptions::default()
        };
        Self {
            file: Location::file(network),
            folder: PathBuf::new(),
            network: NetworkKeys {
                file: Some(network.to_owned()),
                coordinates: None,
                units: StatedUnits {
                    time: options.time_unit,
                    length: options.length_unit,
                    speed: None,
                },
                factors: Factors { toll: options.toll_factor, distance: options.distance_factor },
                through_zones: None,
            },
            travel: TravelKeys::single(layer, options.ids, demand_options),
            demand_cv: 0.0,
            cost_cv: 0.0,
            projects: ProjectKeys::default(),
            emissions: EmissionKeys::default(),
            search: SearchKeys::default(),
            labels: Labels::default(),
        }
    }

    /// Reads all that can be read, whatever faults come first.
    pub(super) fn assemble(self, purpose: Purpose, diagnostics: &Diagnostics) -> Option<Study> {
        let before = diagnostics.count();
        let mut roads = self
            .network
            .file
            .as_ref()
            .and_then(|file| formats::network(file, self.network.units, diagnostics));
        // Routes that a broken network lacks would only be an echo of its faults.
        let sound = diagnostics.count() == before;
        let plan = trips::plan(&self.travel, &self.folder, diagnostics);
        let tables = plan.as_ref().and_then(|(_, sources)| match &mut roads {
            Some(roads) => trips::read(sources, &self.travel, roads, diagnostics),
            None => {
                sources
                    .iter()
                    .for_each(|source| drop(formats::text::open(&source.file, diagnostics)));
                None
            }
        });
        let projects = self.projects.list(roads.as_mut(), diagnostics);
        if purpose == Purpose::Search && projects.as_ref().is_some_and(Vec::is_empty) {
            let remedy = "List some in a file, and add file = \"projects.csv\" under [projects]";
            diagnostics.fault(&self.file, "the study has no projects", remedy);
        }
        let network = roads.as_ref().map(|roads| &roads.network);
        let rules = projects
            .as_ref()
            .zip(network)
            .map(|(list, network)| self.projects.rules(list, network, diagnostics));
        let mut measures = self.emissions.measures(network, &self.travel, diagnostics);
        if self.search.external.is_some() {
            measures = measures::external(&self.search.objectives, diagnostics);
        }
        let objectives = measures::objectives(&self.search.objectives, &mut measures, diagnostics);

        let (mut roads, (forecasts, sources)) = (roads?, plan?);
        self.finish_network(&mut roads, purpose, diagnostics);
        let (trips, factors) = tables?;
        let model = Model {
            classes: self.classes(&roads, &forecasts, &factors, diagnostics),
            network: roads.network,
            periods: self.travel.periods.into_iter().map(|keys| keys.period).collect(),
            scenarios: Scenario::bank(&forecasts, self.demand_cv),
            forecasts,
            demand_cv: self.demand_cv,
            projects: projects.into_iter().flatten().map(|listed| listed.project).collect(),
            rules: rules.unwrap_or_default(),
            cost_cv: self.cost_cv,
            measures,
            gap: self.search.gap,
            external: self.search.external,
        };
        let mut inputs = Inputs { model, trips };
        if sound {
            routes::check(&inputs, &sources, diagnostics);
        }
        if diagnostics.count() == 0 {
            trips::check_presence(&inputs.trips, &sources, purpose != Purpose::Files, diagnostics);
            inputs.model.rules.lifelines = inputs.connectivity();
            self.projects.check_committed_routes(&inputs.model, diagnostics);
        }
        Some(Study {
            inputs,
            settings: braess_model::Settings { objectives, ..self.search.settings },
            added_policy: None,
            cluster: self.search.cluster,
            labels: self.labels,
            opened: diagnostics.files(),
            trip_sources: sources.iter().map(|source| source.describe(&self.folder)).collect(),
            folder: self.folder,
            text: String::new(),
            files: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    fn finish_network(&self, roads: &mut Roads, purpose: Purpose, diagnostics: &Diagnostics) {
        let (keys, network) = (&self.network, &mut roads.network);
        if let Some(through) = keys.through_zones {
            network
                .zones
                .iter()
                .for_each(|zone| network.nodes[zone.node.index()].through = through);
        }
        if let Some(file) = &keys.coordinates {
            formats::coordinates::read(file, &mut network.nodes, diagnostics);
        }
        lengths::check_unit(roads, keys.units.length.is_some(), diagnostics);
        if purpose == Purpose::Files {
            return;
        }
        lengths::check_speeds(roads, diagnostics);
        if keys.units.time.is_none() && !roads.derived_times {
            diagnostics
                .note("Times are taken to be in minutes; time_unit under [network] sets that");
        }
        if keys.units.length.or(roads.length_unit).is_none() {
            diagnostics
                .note("Lengths are taken to be in miles; length_unit under [network] sets that");
        }
        if purpose == Purpose::Search
            && self.emissions.has_one_road_class()
            && self.search.external.is_none()
        {
            diagnostics.note("No road counts as a freeway for PM10; freeways under [emissions] lists those link types");
        }
    }

    /// A class's own factors overrule `[network]`'s, those its trips file's, and those the network's.
    fn classes(
        &self,
        roads: &Roads,
        forecasts: &[Forecast],
        factors: &[Factors],
        diagnostics: &Diagnostics,
    ) -> Vec<VehicleClass> {
        let class = |(index, keys): (usize, &travel::ClassKeys)| {
            let loads =
                forecasts.iter().flat_map(|forecast| &forecast.loads).filter_map(|row| row[index]);
            let in_files =
                loads.fold(Factors::default(), |first, load| first.or(factors[load.table]));
            let factors = keys.factors.or(self.network.factors).or(in_files).or(roads.factors);
            VehicleClass {
                name: keys.layer.name.clone(),
                pce: keys.pce,
                toll_factor: factors.toll.unwrap_or(0.0),
                distance_factor: factors.distance.unwrap_or(0.0),
                barred: keys
                    .barred
                    .iter()
                    .filter_map(|name| link_type(&roads.network, name, diagnostics))
                    .collect(),
            }
        };
        self.travel.classes.iter().enumerate().map(class).collect()
    }
}
