//! Finds and reads the trips of each scenario, period and class. Each table is read once.

use std::path::{Path, PathBuf};

use braess_model::{Forecast, Load, TripTable};

use super::{
    keys::Given,
    travel::{ClassKeys, Layer, PeriodKeys, StageDemand, TravelKeys},
    zones,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        cells::{Cells, Ends},
        csv_demand,
        demand_file::{DemandFile, Selection},
        network_file::{Factors, NetworkFile},
        options::{DemandIds, InputOptions},
        registry,
    },
    limits,
    proposal::{Basis, Proposal},
    wording::{quoted, rounded},
};

/// Where one trip table comes from.
#[derive(PartialEq)]
pub(super) struct TableSource {
    pub(super) file: PathBuf,
    selection: Selection,
}

impl TableSource {
    /// The file and the part of it, for people.
    pub(super) fn describe(&self, folder: &Path) -> String {
        let Selection { matrices, modes, depart } = &self.selection;
        let file = self.file.strip_prefix(folder).unwrap_or(&self.file).display().to_string();
        let depart = depart.map(|[first, last]| format!("depart {first} to {last}"));
        let parts = [file, matrices.join(" + "), modes.join(" + "), depart.unwrap_or_default()];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }
}

/// The forecasts, which are each scenario in each stage, and the tables that their loads point to.
pub(super) fn plan(
    travel: &TravelKeys,
    folder: &Path,
    diagnostics: &Diagnostics,
) -> Option<(Vec<Forecast>, Vec<TableSource>)> {
    let total: f64 = travel.scenarios.iter().map(|scenario| scenario.weight).sum();
    if (total - 1.0).abs() > 1e-9 {
        diagnostics.note(format!(
            "The scenarios' weights add up to {}, and were scaled to one",
            rounded(total)
        ));
    }
    let (mut forecasts, mut sources) = (Vec::new(), Vec::new());
    let always = [StageDemand { layer: Layer::named("", &travel.demand.location), share: 1.0 }];
    let stages = if travel.stages.is_empty() { &always[..] } else { &travel.stages };
    let pairs = stages
        .iter()
        .flat_map(|stage| travel.scenarios.iter().map(move |scenario| (stage, scenario)));
    for (stage, scenario) in pairs {
        check_overruling(&stage.layer, &scenario.layer, diagnostics)?;
        let mut loads = Vec::new();
        for period in &travel.periods {
            let mut row = Vec::new();
            for class in &travel.classes {
                let named = period.classes.iter().any(|name| name.value == class.layer.name);
                if !named && !period.classes.is_empty() {
                    row.push(None);
                    continue;
                }
                let source = source(
                    &travel.demand,
                    class,
                    period,
                    [&stage.layer, &scenario.layer],
                    folder,
                    diagnostics,
                )?;
                let table =
                    sources.iter().position(|known| *known == source).unwrap_or_else(|| {
                        sources.push(source);
                        sources.len() - 1
                    });
                let factor = class.layer.scale.unwrap_or(1.0) * period.layer.scale.unwrap_or(1.0);
                row.push(Some(Load { table, factor }));
            }
            loads.push(row);
        }
        check_double_counting(travel, &loads, diagnostics);
        let names = [&stage.layer.name, &scenario.layer.name].map(String::as_str);
        forecasts.push(Forecast {
            name: names.into_iter().filter(|name| !name.is_empty()).collect::<Vec<_>>().join(", "),
            weight: stage.share * scenario.weight / total,
            scale: [&travel.demand, &scenario.layer, &stage.layer]
                .into_iter()
                .filter_map(|layer| layer.scale)
                .product(),
            loads,
        });
    }
    Some((forecasts, sources))
}

/// A stage's trips would take the place of a scenario's own, and make all scenarios alike.
fn check_overruling(stage: &Layer, scenario: &Layer, diagnostics: &Diagnostics) -> Option<()> {
    let is_filled = |text: &String| text.contains("{scenario}");
    let in_file =
        stage.file.as_ref().is_some_and(|file| !is_filled(&file.value)) && scenario.file.is_some();
    let in_matrix = stage.matrices.as_ref().is_some_and(|all| !all.iter().any(is_filled))
        && scenario.matrices.is_some();
    if !in_file && !in_matrix {
        return Some(());
    }
    let cause = format!(
        "the stage in {} and the scenario {} each name their own trips",
        stage.name,
        quoted(&scenario.name)
    );
    let remedy = "Name them once under [demand], with both blanks: \"trips_{scenario}_{year}.csv\"";
    diagnostics.stop(&stage.location, cause, remedy)
}

/// A stage's word overrules a scenario's, that a period's, that a class's, and that `[demand]`'s.
fn source(
    demand: &Layer,
    class: &ClassKeys,
    period: &PeriodKeys,
    [stage, scenario]: [&Layer; 2],
    folder: &Path,
    diagnostics: &Diagnostics,
) -> Option<TableSource> {
    let layers = [stage, scenario, &period.layer, &class.layer, demand];
    let fill = |text: &String| {
        let blanks = ["{year}", "{scenario}", "{period}", "{class}"].into_iter().zip(layers);
        // Without stages, `{year}` is part of a name.
        let blanks = blanks.skip(usize::from(stage.name.is_empty()));
        blanks.fold(text.clone(), |text, (blank, layer)| text.replace(blank, &layer.name))
    };
    let Some(file) = layers.iter().find_map(|layer| layer.file.as_ref()) else {
        let remedy =
            "Add file = \"trips.csv\" under [demand], or to each class, period or scenario";
        return diagnostics.stop(&demand.location, "no demand file is named", remedy);
    };
    let matrices = layers.iter().find_map(|layer| layer.matrices.as_ref());
    let matrices: Vec<_> = matrices.into_iter().flatten().map(fill).collect();
    if let Some((_, twice)) =
        matrices.iter().enumerate().find(|(at, name)| matrices[..*at].contains(name))
    {
        diagnostics.warn(
            &file.location,
            format!("{} is named twice, and so added up twice", quoted(twice)),
        );
    }
    let selection = Selection { matrices, modes: class.modes.clone(), depart: period.depart };
    let file = Given { value: fill(&file.value), location: file.location.clone() };
    Some(TableSource { file: file.locate(folder, diagnostics), selection })
}

/// Two classes or periods that each take the whole of one table count its trips twice.
fn check_double_counting(
    travel: &TravelKeys,
    loads: &[Vec<Option<Load>>],
    diagnostics: &Diagnostics,
) {
    let same = |a: Option<Load>, b: Option<Load>| a.zip(b).is_some_and(|(a, b)| a.table == b.table);
    let cause = |a: &Layer, b: &Layer| {
        let unscaled = a.scale.is_none() && b.scale.is_none();
        unscaled.then(|| {
            format!("{} and {} both load all of the same trips", quoted(&a.name), quoted(&b.name))
        })
    };
    let pairs = |count: usize| (0..count).flat_map(|b| (0..b).map(move |a| (a, b)));
    for (a, b) in
        pairs(travel.classes.len()).filter(|&(a, b)| loads.iter().any(|row| same(row[a], row[b])))
    {
        let (a, b) = (&travel.classes[a].layer, &travel.classes[b].layer);
        if let Some(cause) = cause(a, b) {
            let remedy =
                "Give each class its own file, matrix, modes or scale, or put {class} in a name";
            diagnostics.fault(&b.location, cause, remedy);
        }
    }
    for (a, b) in pairs(loads.len())
        .filter(|&(a, b)| loads[a].iter().zip(&loads[b]).any(|(&a, &b)| same(a, b)))
    {
        let (a, b) = (&travel.periods[a].layer, &travel.periods[b].layer);
        if let Some(cause) = cause(a, b) {
            diagnostics.warn(&b.location, cause);
        }
    }
}

/// Each source's table, and the factors that its file states. This settles the network's zones.
pub(super) fn read(
    sources: &[TableSource],
    options: &InputOptions,
    roads: &mut NetworkFile,
    diagnostics: &Diagnostics,
) -> Option<(Vec<TripTable>, Vec<Factors>)> {
    let ids = options.ids.unwrap_or_else(|| infer_ids(sources, options, roads, diagnostics));
    let mut tables = cells(sources, options, roads, ids, diagnostics)?;
    match ids {
        DemandIds::Nodes => zones::make_of_nodes(roads, &mut tables),
        DemandIds::Zones => zones::settle_zero(roads, &mut tables, diagnostics),
    }
    let zones = limits::ZONES.admit(
        roads.network.zones.len(),
        &Location::file(&sources[0].file),
        diagnostics,
    )?;
    Some(
        tables
            .into_iter()
            .map(|cells| (TripTable::from_cells(zones, cells.list), cells.factors))
            .unzip(),
    )
}

fn cells(
    sources: &[TableSource],
    options: &InputOptions,
    roads: &NetworkFile,
    ids: DemandIds,
    diagnostics: &Diagnostics,
) -> Option<Vec<Cells>> {
    let ends = &Ends::new(roads, ids);
    if ends.zones() == 0 && ids == DemandIds::Zones && roads.zoning.ambiguous.is_empty() {
        let reason = "The network marks no zones. Routes may pass through the nodes that have trips; \
            if those are centroids, set through_zones = false under [network]";
        diagnostics.propose(Proposal::text("ids", "nodes", reason).under("demand"));
        let remedy = "Give each zone's node a zone_id; or, if the trips name nodes, set ids = \"nodes\" \
            under [demand], or --ids nodes";
        return diagnostics.stop(&roads.file, "the network has no zones", remedy);
    }
    let mut tables: Vec<Option<Cells>> = sources.iter().map(|_| None).collect();
    for (index, TableSource { file: path, .. }) in sources.iter().enumerate() {
        let together: Vec<_> = (0..sources.len()).filter(|&i| sources[i].file == *path).collect();
        if together[0] == index {
            let selections = &together.iter().map(|&i| &sources[i].selection).collect::<Vec<_>>();
            let read =
                registry::demand(&DemandFile { path, selections, options, ends, diagnostics });
            for (&source, cells) in together.iter().zip(read.into_iter().flatten()) {
                tables[source] = Some(cells);
            }
        }
    }
    tables.into_iter().collect()
}

/// Zones, unless the files' headers speak of nodes and their ids bear that out.
fn infer_ids(
    sources: &[TableSource],
    options: &InputOptions,
    roads: &NetworkFile,
    diagnostics: &Diagnostics,
) -> DemandIds {
    if !sources.iter().any(|source| csv_demand::names_nodes(&source.file, diagnostics)) {
        return DemandIds::Zones;
    }
    let fits = |&ids: &DemandIds| {
        let trial = diagnostics.for_trial();
        cells(sources, options, roads, ids, &trial).is_some() && trial.count() == 0
    };
    // Where the two mean the same, zones without trips are kept.
    let alike = zones::are_named_as_nodes(roads);
    let order = match alike {
        true => [DemandIds::Zones, DemandIds::Nodes],
        false => [DemandIds::Nodes, DemandIds::Zones],
    };
    let (ids, file) =
        (order.into_iter().find(fits).unwrap_or(order[0]), Location::file(&sources[0].file));
    let reason = "By its header, and by the ids that the network has";
    diagnostics.propose(Proposal::text("ids", ids, reason).under("demand").on(Basis::Detected));
    let overrule = "ids under [demand], or --ids, says which";
    match ids {
        DemandIds::Nodes => diagnostics.note(format!(
            "{file}: by its header, the trips run between nodes, not zones; {overrule}"
        )),
        DemandIds::Zones if alike => {}
        DemandIds::Zones => diagnostics.warn(
            &file,
            format!("its header speaks of nodes, but the ids are taken as zones'; {overrule}"),
        ),
    }
    ids
}

/// Points out tables that load no road. If `needed`, one at least must.
pub(super) fn check_presence(
    tables: &[TripTable],
    sources: &[TableSource],
    needed: bool,
    diagnostics: &Diagnostics,
) {
    let fatal = needed && tables.iter().all(|table| table.pairs() == 0);
    for (_, source) in tables.iter().zip(sources).filter(|(table, _)| table.pairs() == 0) {
        let folder = source.file.parent().unwrap_or(&source.file);
        let cause = format!("there are no trips between zones in {}", source.describe(folder));
        if fatal {
            diagnostics.fault(
                &Location::file(&source.file),
                cause,
                "Check the file, and what is chosen from it",
            );
        } else {
            diagnostics.warn(&Location::file(&source.file), cause);
        }
    }
}
