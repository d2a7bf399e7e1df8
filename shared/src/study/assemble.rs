//! From what a study says to what it means: reads each file and checks them against each other.

use std::path::{Path, PathBuf};

use braess_model::{
    Forecast, Inputs, Labels, Measure, Model, Network, Objective, RunPlan, Scenario, Segment,
    VehicleClass,
};

use super::{
    appraisal::AppraisalKeys,
    candidates::ProjectKeys,
    counts::CountKeys,
    definition::Study,
    keys::{Given, Keys},
    lengths,
    measures::{self, EmissionKeys},
    network::{self, NetworkKeys, link_type},
    road_model::{self, RoadModelKeys},
    routes,
    search::SearchKeys,
    shapes, tolls,
    travel::{self, Layer, TravelKeys},
    trips, zones,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        coordinates,
        network_file::{Factors, NetworkFile},
        number::Range,
        options::InputOptions,
        registry, text,
    },
    memory::MemoryFile,
};

/// What inputs are read for, which decides how much is asked of them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Search,
    Assignment,
    Files,
}

/// Everything that a study says, before any other file is read.
pub(super) struct Description {
    file: Location,
    folder: PathBuf,
    network: NetworkKeys,
    options: InputOptions,
    road_model: RoadModelKeys,
    travel: TravelKeys,
    demand_cv: f64,
    cost_cv: f64,
    projects: ProjectKeys,
    emissions: EmissionKeys,
    search: SearchKeys,
    counts: CountKeys,
    appraisal: Option<AppraisalKeys>,
    labels: Labels,
}

/// What a sample holds, and what is sought in it.
struct Measured {
    measures: Vec<Measure>,
    objectives: Vec<Objective>,
    segments: Vec<Segment>,
    run_plan: Option<RunPlan>,
}

impl Description {
    pub(super) fn read(root: &Keys, folder: &Path) -> Self {
        let (network, demand) = (root.table("network"), root.table("demand"));
        let (uncertainty, report) = (root.table("uncertainty"), root.table("report"));
        let spread = |key| uncertainty.number(key, Range::Between(0.0, 10.0)).unwrap_or(0.0);
        let mut labels = Labels::default();
        (labels.title, labels.cost_unit) = (report.text("title"), report.text("cost_unit"));
        labels.currency = report.text("currency");
        let mut travel = TravelKeys::read(root, &demand);
        Self {
            file: root.location.clone(),
            folder: folder.to_owned(),
            network: NetworkKeys::read(&network, folder),
            options: network::options(&network, folder).or(travel::options(&demand, folder)),
            road_model: RoadModelKeys::read(root, &network, &demand, folder),
            appraisal: AppraisalKeys::read(root, folder, &mut travel),
            travel,
            demand_cv: spread("demand_cv"),
            cost_cv: spread("cost_cv"),
            projects: ProjectKeys::read(&root.table("projects"), folder),
            emissions: EmissionKeys::read(&root.table("emissions"), folder),
            search: SearchKeys::read(root),
            counts: CountKeys::read(&root.table("counts"), folder),
            labels,
        }
    }

    pub(super) fn of_files(network: &Path, demand: &Path) -> Self {
        let layer = Layer {
            file: Some(Given {
                value: demand.to_string_lossy().into_owned(),
                location: Location::file(demand),
            }),
            ..Layer::named("", &Location::file(demand))
        };
        Self {
            file: Location::file(network),
            folder: PathBuf::new(),
            network: NetworkKeys { file: Some(network.to_owned()), ..NetworkKeys::default() },
            options: InputOptions::default(),
            road_model: RoadModelKeys::default(),
            travel: TravelKeys::single(layer),
            demand_cv: 0.0,
            cost_cv: 0.0,
            projects: ProjectKeys::default(),
            emissions: EmissionKeys::default(),
            search: SearchKeys::default(),
            counts: CountKeys::default(),
            appraisal: None,
            labels: Labels::default(),
        }
    }

    /// With `overrides` in place of its own keys, those of its classes and periods too.
    pub(super) fn overruled(mut self, overrides: &InputOptions) -> Self {
        let factors = Factors { toll: overrides.toll_factor, distance: overrides.distance_factor };
        for class in &mut self.travel.classes {
            class.factors = factors.or(class.factors);
        }
        if let Some(factor) = overrides.capacity_factor {
            for keys in &mut self.travel.periods {
                (keys.period.capacity_factor, keys.has_capacity_factor) = (factor, true);
            }
        }
        if !overrides.matrices.is_empty() {
            self.travel.demand.matrices = Some(overrides.matrices.clone());
        }
        Self { options: overrides.clone().or(self.options), ..self }
    }

    /// Takes the trips from `file`, in place of the one under `[demand]`.
    pub(super) fn replace_demand(&mut self, file: &str, diagnostics: &Diagnostics) {
        self.travel.replace_file(file, diagnostics);
        if let Some(MemoryFile::Matrix(_)) = diagnostics.in_memory(file.as_ref()) {
            // These chose a matrix from the file that is replaced.
            (self.travel.demand.matrices, self.options.lookup) = (None, None);
        }
    }

    /// Reads all that can be read, whatever faults come first.
    pub(super) fn assemble(mut self, purpose: Purpose, diagnostics: &Diagnostics) -> Option<Study> {
        self.options.keeps_shapes = purpose == Purpose::Search;
        self.options.keeps_cells = self.projects.has_cards();
        let (options, counts) = (self.options.clone(), std::mem::take(&mut self.counts));
        let mut study = self.read_files(purpose, diagnostics)?;
        // Counts change no sample, so a study resumes with new ones.
        study.decisive = diagnostics.files();
        if diagnostics.count() == 0 {
            study.labels.counts = counts.counts(&options, &study, diagnostics);
        }
        study.opened = diagnostics.files();
        // Only now: a reader that gave up has not used all that it would have.
        study.parts = diagnostics.settle_parts(&options.ignore);
        Some(study)
    }

    fn read_files(mut self, purpose: Purpose, diagnostics: &Diagnostics) -> Option<Study> {
        self.options.link_columns = self.road_model.columns(&self.travel);
        let spans: Vec<_> = self.travel.periods.iter().map(|keys| keys.time).collect();
        let read = |file: &PathBuf| registry::network(file, &self.options, diagnostics);
        let mut roads = self.network.file.as_ref().and_then(read);
        let sound = roads.as_ref().is_some_and(|roads| roads.is_whole);
        let plan = trips::plan(&self.travel, &self.folder, diagnostics);
        let tables = plan.as_ref().and_then(|(_, sources)| match &mut roads {
            Some(roads) => trips::read(sources, &self.options, roads, diagnostics),
            None => {
                let files = sources.iter().filter(|s| diagnostics.in_memory(&s.file).is_none());
                files.for_each(|source| drop(text::open(&source.file, diagnostics)));
                None
            }
        });
        if let Some((file, roads)) = self.network.coordinates.as_ref().zip(roads.as_mut()) {
            coordinates::read(file, &mut roads.network.nodes, diagnostics);
        }
        let projects = self.projects.list(
            roads.as_mut(),
            &self.options,
            self.appraisal.is_some(),
            diagnostics,
        );
        if purpose == Purpose::Search && projects.as_ref().is_some_and(Vec::is_empty) {
            let remedy = "List some in a file, and add file = \"projects.csv\" under [projects]";
            diagnostics.fault(&self.file, "the study has no projects", remedy);
        }
        let own_nodes = roads.as_ref().map_or(0, |roads| roads.network.nodes.len());
        if let Some(roads) = &mut roads {
            self.finish_network(roads, purpose, diagnostics);
        }
        let network = roads.as_ref().map(|roads| &roads.network);
        let rules = projects
            .as_ref()
            .zip(network)
            .map(|(list, network)| self.projects.rules(list, network, diagnostics));
        let Measured { measures, objectives, segments, run_plan } =
            self.measured(network, diagnostics);

        let (mut roads, (forecasts, sources), (trips, factors)) = (roads?, plan?, tables?);
        let (classes, are_tolls_priced) = self.classes(&roads, &forecasts, &factors, diagnostics);
        let projects = projects.unwrap_or_default();
        let model = Model {
            classes,
            network: std::mem::take(&mut roads.network),
            periods: self.travel.periods.iter().map(|keys| keys.period.clone()).collect(),
            scenarios: Scenario::bank(&forecasts, self.demand_cv),
            forecasts,
            demand_cv: self.demand_cv,
            projects: projects.iter().map(|listed| listed.project.clone()).collect(),
            rules: rules.unwrap_or_default(),
            cost_cv: self.cost_cv,
            measures,
            gap: self.search.gap,
            external: self.search.external.map(|keys| keys.external),
        };
        if !are_tolls_priced && model.external.is_none() {
            tolls::warn_if_any(&model, &roads.file, diagnostics);
        }
        tolls::check_rebates(&model, &roads.file, diagnostics);
        let mut inputs = Inputs { model, trips };
        if sound && self.options.drop_unroutable == Some(true) {
            routes::drop_unroutable(&mut inputs, &sources, diagnostics);
        }
        let is_external = purpose == Purpose::Search && run_plan.is_some();
        let check = || routes::check(&inputs, &sources, own_nodes, is_external, diagnostics);
        let unrouted = sound.then(check).flatten();
        let mut road_model = match sound {
            true => self.road_model.assemble(&inputs, &spans, &mut roads, diagnostics),
            false => Default::default(),
        };
        road_model.segments = segments;
        let appraisal = self.appraisal.map(|keys| {
            keys.assemble(&mut inputs.model, &mut road_model, &self.travel, &projects, diagnostics)
        });
        if diagnostics.count() == 0 {
            trips::check_presence(&inputs.trips, &sources, purpose != Purpose::Files, diagnostics);
        }
        // A network that lacks routes as it stands cannot tell which portfolios cut one.
        if diagnostics.count() == 0 && unrouted.is_none() {
            inputs.model.rules.lifelines = road_model::connectivity(&mut inputs, &road_model.turns);
            self.projects.check_committed_routes(&inputs.model, diagnostics);
        }
        Some(Study {
            inputs,
            road_model,
            settings: braess_model::Settings { objectives, ..self.search.settings },
            added_policy: None,
            parts: Vec::new(),
            run_plan: run_plan.map(|plan| routes::unguided_if(unrouted, plan)),
            appraisal,
            cluster: self.search.cluster,
            labels: self.labels,
            opened: Vec::new(),
            decisive: Vec::new(),
            trip_sources: sources.iter().map(|source| source.describe(&self.folder)).collect(),
            folder: self.folder,
            text: String::new(),
            files: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    fn measured(&mut self, network: Option<&Network>, diagnostics: &Diagnostics) -> Measured {
        let mut measures = self.emissions.measures(network, &self.travel, diagnostics);
        let (external, given) = (self.search.external.as_ref(), &self.search.objectives);
        let elasticity = self.road_model.elasticity.as_ref().filter(|_| external.is_none());
        let hours =
            external.is_none().then(|| elasticity.map_or("travel_time", |_| Measure::USER_COST));
        let (given, segments) = match &mut self.appraisal {
            Some(keys) => keys.objectives(given, network, hours, &mut measures, diagnostics),
            None => (Some(given.clone()), Vec::new()),
        };
        // Where the NPV is the only objective, cost stands in: it adds no measure.
        let is_npv_alone = given.is_none();
        let given = given
            .unwrap_or_else(|| vec![Given { value: "cost".into(), location: self.file.clone() }]);
        let run_plan = external.map(|keys| {
            let priced: Vec<_> =
                self.appraisal.iter().flat_map(AppraisalKeys::wanted_measures).collect();
            let built_in =
                std::mem::replace(&mut measures, measures::external(&given, &priced, diagnostics));
            keys.plan(&measures, built_in, diagnostics)
        });
        let mut objectives = match elasticity {
            Some(elasticity) => measures::elastic(&given, elasticity, &mut measures, diagnostics),
            None => measures::objectives(&given, &mut measures, diagnostics),
        };
        objectives.retain(|_| !is_npv_alone);
        Measured { measures, objectives, segments, run_plan }
    }

    fn finish_network(
        &mut self,
        roads: &mut NetworkFile,
        purpose: Purpose,
        diagnostics: &Diagnostics,
    ) {
        if let Some(through) = self.options.through_zones {
            zones::set_through(roads, through);
        }
        self.labels.bends = shapes::bends(roads);
        zones::connect_areas(roads, diagnostics);
        if let Some((hours, location)) = &roads.hours {
            self.travel.take_hours(*hours, location, diagnostics);
        }
        lengths::check(roads, &self.options, diagnostics);
        lengths::note_units(roads, &self.options, purpose != Purpose::Files, diagnostics);
        if purpose == Purpose::Search
            && self.emissions.has_one_road_class()
            && self.search.external.is_none()
        {
            diagnostics.note("No road counts as a freeway for PM10; freeways under [emissions] lists those link types");
        }
    }

    /// A class's own factors overrule `[network]`'s, those its trips file's, and those the network's.
    /// Also says whether any of them prices tolls.
    fn classes(
        &self,
        roads: &NetworkFile,
        forecasts: &[Forecast],
        factors: &[Factors],
        diagnostics: &Diagnostics,
    ) -> (Vec<VehicleClass>, bool) {
        let stated =
            Factors { toll: self.options.toll_factor, distance: self.options.distance_factor };
        let mut are_tolls_priced = false;
        let class = |(index, keys): (usize, &travel::ClassKeys)| {
            let loads =
                forecasts.iter().flat_map(|forecast| &forecast.loads).filter_map(|row| row[index]);
            let in_files =
                loads.fold(Factors::default(), |first, load| first.or(factors[load.table]));
            let factors = keys.factors.or(stated).or(in_files).or(roads.factors);
            are_tolls_priced |= factors.toll.is_some();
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
        (self.travel.classes.iter().enumerate().map(class).collect(), are_tolls_priced)
    }
}
