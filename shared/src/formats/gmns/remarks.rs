//! What is said once of a table of links, for all the rows that it holds for.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{options::LinkDefaults, row_count::RowCount},
    wording::{counted, listed, quoted},
};

#[derive(Default)]
pub(super) struct Remarks {
    pub(super) shut: RowCount,
    pub(super) other_uses: BTreeSet<String>,
    pub(super) unknown_use: RowCount,
    pub(super) restricted: RowCount,
    pub(super) laneless: RowCount,
    pub(super) one_lane: RowCount,
    pub(super) lengthless: RowCount,
    pub(super) unpriced: RowCount,
    pub(super) undirected: RowCount,
    /// By the name of the value: the rows that lack it, and their types.
    pub(super) lacking: BTreeMap<&'static str, (RowCount, BTreeSet<String>)>,
    pub(super) defaulted: BTreeMap<&'static str, RowCount>,
    /// The positions of the defaults that name some link's type, with that name.
    pub(super) matched: BTreeSet<(usize, usize)>,
}

impl Remarks {
    pub(super) fn report(&self, has_lanes: bool, file: &Location, diagnostics: &Diagnostics) {
        if self.shut.rows() > 0 {
            let (links, uses) = (counted(self.shut.rows(), "link"), listed(&self.other_uses));
            diagnostics.note(format!(
                "{file}: allowed_uses or access shuts cars out of {links}, which are left out: {uses}"
            ));
        }
        if !has_lanes && self.one_lane.rows() > 0 {
            diagnostics.note(format!(
                "{file}: there is no column lanes, so a capacity is that of the whole link"
            ));
        }
        let one_lane = if has_lanes { &self.one_lane } else { &RowCount::default() };
        for (rows, text) in [
            (
                &self.restricted,
                "allowed_uses admits only some vehicles, but every class may use a link unless its \
                 type is barred",
            ),
            (
                &self.unknown_use,
                "a link is left out, since no use in allowed_uses is known to admit cars; \
                 use_group.csv can say that one does, and the dialect aequilibrae reads letters such as cw",
            ),
            (
                &self.laneless,
                "a link without lanes or capacity is left out; defaults that name its type would fill them in",
            ),
            (one_lane, "a link without a value for lanes is taken to have one"),
            (&self.lengthless, "a link without a length adds no distance or emissions"),
            (&self.unpriced, "toll is yes, with no amount, so none is charged"),
            (
                &self.undirected,
                "a link with dir_flag 0 is taken as one-way, and one with -1 as it stands; if that is \
                 not so, fill in directed, or set the dialect to dtalite",
            ),
        ] {
            rows.warn(file, text, "link", diagnostics);
        }
    }

    pub(super) fn report_defaults(
        &self,
        defaults: &[LinkDefaults],
        file: &Location,
        diagnostics: &Diagnostics,
    ) {
        for (name, (rows, types)) in &self.lacking {
            let of = if types.is_empty() { "" } else { ", of the types " };
            let cause = format!(
                "there is no {name} for {}{of}{}",
                counted(rows.rows(), "link"),
                listed(types)
            );
            let flag = name.trim_start_matches("free_");
            let remedy = format!(
                "Fill it in, or give a {name} by link_types under [[network.defaults]], or with \
                 --default-{flag} [TYPE=]N"
            );
            diagnostics.fault(&rows.first(file), cause, remedy);
        }
        for (name, rows) in &self.defaulted {
            diagnostics
                .note(format!("{file}: {} took the default {name}", counted(rows.rows(), "link")));
        }
        let tables = defaults.iter().enumerate();
        let idle = tables.flat_map(|(index, table)| {
            let names = table.link_types.iter().enumerate();
            names.filter(move |&(at, _)| !self.matched.contains(&(index, at)))
        });
        match listed(idle.map(|(_, name)| quoted(name)).collect::<BTreeSet<_>>()) {
            names if names.is_empty() => {}
            names => diagnostics.warn(file, format!("no link took the defaults for {names}")),
        }
    }
}
