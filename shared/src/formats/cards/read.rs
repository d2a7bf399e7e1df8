//! Gives the changes on each card to the project of the same name, whose cost a table has given.

use std::{
    path::{Path, PathBuf},
    rc::Rc,
};

use super::{
    additions, properties,
    yaml::{self, Node},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        names,
        projects::{Links, Listed},
    },
    wording::{choose, nearest, quoted},
};

const REMARKS: [&str; 4] = ["project", "tags", "notes", "dependencies"];
const ROAD_CHANGES: [&str; 3] = ["roadway_addition", "roadway_deletion", "roadway_property_change"];
/// The extensions of cards, the last two of cards that are Python code.
const EXTENSIONS: [&str; 5] = ["yml", "yaml", "json", "wr", "wrangler"];

/// What a card says of another project.
pub(crate) struct Dependency {
    pub(crate) location: Location,
    /// The card's own project, and the other.
    pub(crate) projects: [String; 2],
    /// Whether they exclude each other. If not, the first requires the second.
    pub(crate) is_conflict: bool,
}

/// Reads the cards at `paths`, each a file or a folder.
pub(crate) fn read(
    paths: &[PathBuf],
    projects: &mut [Listed],
    links: &mut Links,
    diagnostics: &Diagnostics,
) -> Vec<Dependency> {
    let mut cards = Vec::<(usize, Rc<Node>)>::new();
    for path in paths.iter().flat_map(|path| files(path, diagnostics)) {
        let Some((project, card)) = card(&path, projects, diagnostics) else { continue };
        if let Some((_, other)) = cards.iter().find(|other| other.0 == project) {
            let cause = format!("{} is the same project", other.location.path().display());
            diagnostics.fault(&card.location, cause, "Give each card a project of its own");
        }
        cards.push((project, card));
    }
    let changes: Vec<_> = cards
        .iter()
        .flat_map(|(project, card)| {
            changes(card, diagnostics).into_iter().map(|(kind, change)| (*project, kind, change))
        })
        .collect();
    // Nodes come first and then links, so that a card may use what any other adds.
    let of_kind = |wanted| changes.iter().filter(move |change| change.1 == wanted);
    for &(_, _, change) in of_kind(ROAD_CHANGES[0]) {
        additions::nodes(change, links, diagnostics);
    }
    for &(project, _, change) in of_kind(ROAD_CHANGES[0]) {
        projects[project].project.changes.extend(additions::links(change, links, diagnostics));
    }
    for &(project, _, change) in of_kind(ROAD_CHANGES[1]) {
        properties::delete(change, &mut projects[project], links, diagnostics);
    }
    for &(project, _, change) in of_kind(ROAD_CHANGES[2]) {
        properties::change(change, &mut projects[project], links, diagnostics);
    }
    cards
        .iter()
        .flat_map(|(project, card)| dependencies(card, *project, projects, diagnostics))
        .collect()
}

fn has_extension(path: &Path, among: &[&str]) -> bool {
    path.extension().is_some_and(|own| among.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

fn files(path: &Path, diagnostics: &Diagnostics) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return vec![path.to_owned()] };
    let mut files: Vec<_> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|file| has_extension(file, &EXTENSIONS))
        .collect();
    files.sort();
    if files.is_empty() {
        diagnostics.fault(
            &Location::file(path),
            "the folder has no cards",
            "Name the folder that holds the .yml files",
        );
    }
    files
}

fn refuse_code(location: &Location, diagnostics: &Diagnostics) {
    diagnostics.fault(
        location,
        "this card is Python code, which is never run",
        "Write its changes out as a roadway_property_change",
    );
}

/// Wrangler compares the names of projects in small letters.
fn position(name: &str, projects: &[Listed]) -> Option<usize> {
    let key = |name: &str| names::folded(name).to_lowercase();
    let exact = projects.iter().position(|listed| listed.project.name == name);
    exact.or_else(|| projects.iter().position(|listed| key(&listed.project.name) == key(name)))
}

fn card(path: &Path, projects: &[Listed], diagnostics: &Diagnostics) -> Option<(usize, Rc<Node>)> {
    if has_extension(path, &EXTENSIONS[3..]) {
        refuse_code(&Location::file(path), diagnostics);
        return None;
    }
    let card = yaml::read(path, diagnostics)?;
    let Some(name) = card.get("project") else {
        return diagnostics.stop(
            &card.location,
            "the card has no project",
            "Start it with project: NAME",
        );
    };
    if card.get("category").is_some() {
        let remedy = "Convert it with update_projectcard_schema, of the Python package projectcard";
        return diagnostics.stop(
            &card.location,
            "the card is in the format before version 1",
            remedy,
        );
    }
    let project = position(&name.text, projects).or_else(|| {
        let like = nearest(&name.text, projects.iter().map(|listed| &*listed.project.name));
        let hint = like.map_or_else(String::new, |like| format!(", which has {}", quoted(like)));
        let remedy = format!("Give it a row with its cost in the file under [projects]{hint}");
        diagnostics.stop(
            &name.location,
            format!("the project {} has no cost", quoted(&name.text)),
            remedy,
        )
    })?;
    Some((project, card))
}

/// The card's changes to roads, each with its kind.
fn changes<'a>(card: &'a Node, diagnostics: &Diagnostics) -> Vec<(&'a str, &'a Node)> {
    let listed = card.list("changes").into_iter().flat_map(Node::entries);
    let mut all: Vec<_> =
        card.entries().filter(|entry| entry.0 != "changes").chain(listed).collect();
    all.retain(|&(kind, change)| {
        match kind {
            _ if ROAD_CHANGES.contains(&kind) => return true,
            _ if REMARKS.contains(&kind) => {}
            "pycode" | "self_obj_type" => refuse_code(&change.location, diagnostics),
            "roadway_managed_lanes" => properties::refuse_managed_lanes(change, diagnostics),
            _ if kind.starts_with("transit_") => diagnostics
                .warn(&change.location, format!("{kind} is not used: only roads are modelled")),
            _ => diagnostics.fault(
                &change.location,
                format!("the key {} is unknown", quoted(kind)),
                choose(kind, ROAD_CHANGES.into_iter().chain(REMARKS)),
            ),
        }
        false
    });
    all
}

fn dependencies(
    card: &Node,
    own: usize,
    projects: &[Listed],
    diagnostics: &Diagnostics,
) -> Vec<Dependency> {
    const KINDS: [&str; 3] = ["prerequisites", "corequisites", "conflicts"];
    let mut found = Vec::new();
    for (kind, others) in card.get("dependencies").into_iter().flat_map(Node::entries) {
        if !KINDS.contains(&kind) {
            diagnostics.fault(
                &others.location,
                format!("the key {} is unknown", quoted(kind)),
                choose(kind, KINDS),
            );
        }
        let is_conflict = kind == KINDS[2];
        for Node { location, text, .. } in others.items() {
            let cause =
                format!("{} is among its {kind}, but is no project of the study", quoted(text));
            match position(text, projects) {
                Some(other) => {
                    let projects =
                        [own, other].map(|project| projects[project].project.name.clone());
                    found.push(Dependency { location: location.clone(), projects, is_conflict });
                }
                None if is_conflict => diagnostics.warn(location, cause),
                None => diagnostics.fault(
                    location,
                    cause,
                    "Add it; or take it off the card, if the network has it already",
                ),
            }
        }
    }
    found
}
