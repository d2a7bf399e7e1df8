//! The rows of `link.csv`, with the columns that its dialect adds.

use std::rc::Rc;

use braess_model::{Link, LinkTypeId, NodeId, SpeedUnit};

use super::{
    capacities::Capacities,
    columns::{Columns, DIRECTION, Direction, Layout},
    dialect::Dialect,
    nodes::Nodes,
    remarks::Remarks,
    uses::{Access, Uses},
};
use crate::{
    formats::{
        geometry,
        link_columns::{self, LinkColumns},
        names::{self, Names},
        network_file::{LinkDetails, NO_TYPE, NetworkFile, USUAL_CURVE},
        number::{self, Range},
        options::{CapacityPer, InputOptions, LinkDefaults},
        table::{self, Column, Table},
    },
    limits,
    wording::quoted,
};

/// The table, before units and directions are settled.
pub(crate) struct Rows {
    pub(crate) list: Vec<Row>,
    pub(crate) has_ids: bool,
    /// Whether there is a column of lengths in miles, beside or in place of `length`.
    pub(crate) has_miles: bool,
}

pub(crate) struct Row {
    pub(crate) line: usize,
    pub(crate) id: String,
    pub(crate) ends: (NodeId, NodeId),
    pub(crate) two_way: bool,
    /// `None` where cars cannot use it.
    pub(crate) road: Option<Road>,
}

#[derive(PartialEq)]
pub(crate) struct Road {
    pub(crate) link: Link,
    pub(crate) is_in_miles: bool,
    /// Where the time is to follow from it: the speed, and its unit if the row shows that.
    pub(crate) speed: Option<(f64, Option<SpeedUnit>)>,
    pub(crate) details: LinkDetails,
    /// Its values in the further columns that the study names.
    pub(crate) values: Vec<Option<f64>>,
}

/// Picks one value from a table of defaults.
type DefaultOf = fn(&LinkDefaults) -> Option<f64>;
const CAPACITY: DefaultOf = |defaults| defaults.capacity;
const LANES: DefaultOf = |defaults| defaults.lanes;

fn is_unset(table: &Table, column: Column) -> bool {
    table.is_blank(column) || names::bare(table.text(column)) == "0"
}

struct Reader<'a> {
    table: Table<'a>,
    columns: Columns,
    dialect: &'a Dialect,
    options: &'a InputOptions,
    capacity_per: CapacityPer,
    remarks: Remarks,
    capacities: Capacities,
}

pub(crate) fn read(
    table: Table,
    mut layout: Layout,
    dialect: &Dialect,
    options: &InputOptions,
    uses: &Uses,
    nodes: &mut Nodes,
    roads: &mut NetworkFile,
) -> Option<Rows> {
    roads.columns = LinkColumns::new(&options.link_columns);
    for (side, letters) in
        [&mut layout.forward].into_iter().chain(&mut layout.back).zip(["AB", "BA"])
    {
        side.further =
            roads.columns.locate(|name| table.column(&[&name.replace(DIRECTION, letters)]));
    }
    let (diagnostics, faults) = (table.diagnostics, table.diagnostics.count());
    let columns = layout.forward.clone();
    let (has_ids, has_miles) = (columns.id.is_some(), columns.miles.is_some());
    let capacity_per = options.capacity_per.unwrap_or(dialect.capacity_per);
    let (remarks, capacities) = Default::default();
    roads.header.clone_from(&table.header);
    let mut reader = Reader { table, columns, dialect, options, capacity_per, remarks, capacities };
    let (mut list, mut types) = (Vec::new(), Names::default());
    while reader.table.advance() {
        let location = reader.table.location();
        limits::LINKS.admit(list.len() + 1, &location, reader.table.diagnostics)?;
        let Some([forward, back]) = reader.ways() else { continue };
        // One reading of the row does for both ways, unless the way back has its own columns.
        let two_way = forward && back && layout.back.is_none();
        let own_back = layout.back.as_ref().unwrap_or(&layout.forward);
        let sides = [(forward, &layout.forward, false), (back && !two_way, own_back, true)];
        let absent =
            sides.map(|(_, side, _)| layout.back.is_some() && reader.is_empty(side, &layout));
        let details = reader.details();
        for (_, side, is_back) in sides.into_iter().filter(|side| side.0) {
            if absent[usize::from(is_back)] && !absent[usize::from(!is_back)] && forward && back {
                continue;
            }
            reader.columns.clone_from(side);
            let is_open = reader.is_open(uses);
            let Some((from, to)) = reader.ends(nodes, is_open) else { break };
            let ends = if is_back { (to, from) } else { (from, to) };
            let road = is_open.then(|| {
                let kind = reader.type_names().next().unwrap_or(NO_TYPE);
                let link_type = LinkTypeId::new(types.intern(kind, &mut roads.network.link_types));
                reader.road(ends, link_type, details.clone())
            });
            let id = if reader.table.is_blank(side.id) { "" } else { reader.table.text(side.id) };
            list.push(Row {
                line: reader.table.line(),
                id: id.to_owned(),
                ends,
                two_way,
                road: road.flatten(),
            });
        }
    }
    reader.table.account_for_zeros_too(layout.matters);
    reader.report();
    if !list.is_empty()
        && list.iter().all(|row| row.road.is_none())
        && diagnostics.count() == faults
    {
        return diagnostics.stop(&roads.file, "every link is left out", "See the warnings for why");
    }
    roads.capacity_per = capacity_per;
    Some(Rows { list, has_ids, has_miles })
}

impl Reader<'_> {
    fn type_names(&self) -> impl DoubleEndedIterator<Item = &str> {
        let filled = self.columns.types.into_iter().filter(|&column| !self.table.is_blank(column));
        filled.map(|column| self.table.text(column))
    }

    /// Whether cars may use the link, and it has room for them.
    fn is_open(&mut self, uses: &Uses) -> bool {
        // Connectors often have 0 for what nobody chose, and a default for their type fills that in.
        let [fills_capacity, fills_lanes] =
            [CAPACITY, LANES].map(|of| self.named_default(of).is_some());
        let is_shut = self.is_shut();
        let Self { table, columns, remarks, dialect, .. } = self;
        let mut types = columns.types.into_iter().map(|column| table.text(column));
        let (access, cell) = match table.is_blank(columns.uses) {
            _ if is_shut => (Access::NoCars, table.text(columns.access)),
            true => types
                .find(|name| table::is_among(name, dialect.not_roads))
                .map_or((Access::Cars, ""), |name| (Access::NoCars, name)),
            false => (uses.access(table.text(columns.uses)), table.text(columns.uses)),
        };
        let is_zero = |column| names::bare(table.text(column)) == "0";
        let is_laneless = match table.is_blank(columns.link_capacity) {
            true => {
                (!fills_capacity && is_zero(columns.capacity))
                    || (!fills_lanes && is_zero(columns.lanes))
            }
            false => is_zero(columns.link_capacity),
        };
        let left_out = match access {
            Access::NoCars => {
                remarks.other_uses.insert(quoted(cell));
                &mut remarks.shut
            }
            Access::Unknown => &mut remarks.unknown_use,
            _ if is_laneless => &mut remarks.laneless,
            Access::SomeVehicles => {
                remarks.restricted.add(table.line());
                return true;
            }
            Access::Cars => return true,
        };
        left_out.add(table.line());
        false
    }

    /// Whether the columns that a study names shut cars out.
    fn is_shut(&self) -> bool {
        let Self { table, columns, .. } = self;
        let cell = table.text(columns.access);
        let has_access = match &self.options.car_mode {
            // Emme runs letters together, and Visum puts commas between words.
            Some(mode) if mode.chars().count() == 1 && !cell.contains(',') => cell.contains(mode),
            Some(mode) => cell.split(',').any(|own| own.trim() == mode),
            None if cell.contains(char::is_alphabetic)
                && !table::is_among(cell, &["y", "yes", "true", "n", "no", "false", "t", "f"])
                && !table.is_blank(columns.access) =>
            {
                let cause = format!("{} is not yes or no", table.name(columns.access));
                table.fault_in_header(cause, "If it lists modes, name the car's with car_mode under [network], or --car-mode");
                true
            }
            None => table.flag(columns.access) != Some(false),
        };
        !has_access || columns.reserved.iter().any(|&column| table.flag(column) == Some(true))
    }

    /// Whether traffic runs from the first node to the second, and whether back.
    fn ways(&mut self) -> Option<[bool; 2]> {
        let table = &self.table;
        let (column, may_be_blank) = match self.columns.direction {
            Direction::Forward => return Some([true, false]),
            Direction::Both => return Some([true, true]),
            Direction::TwoWayIf(column, answer) => {
                return Some([true, table.flag(column).unwrap_or(false) == answer]);
            }
            Direction::Directed(column, dir_flag) => {
                let directed = table.flag(column);
                let flag = number::plain(table.text(dir_flag));
                if (directed.is_none() && flag == Some(0.0))
                    || (column.is_none() && flag == Some(-1.0))
                {
                    self.remarks.undirected.add(table.line());
                }
                return Some([true, directed == Some(false)]);
            }
            Direction::Coded(column, may_be_blank) => (column, may_be_blank),
        };
        let text = table.text(column);
        match (number::plain(text), text) {
            (Some(1.0), _) | (_, "AB" | "FT" | "F") => Some([true, false]),
            (Some(-1.0), _) | (_, "BA" | "TF" | "T") => Some([false, true]),
            (Some(0.0 | 2.0), _) | (_, "B") => Some([true, true]),
            _ if may_be_blank && table.is_blank(column) => Some([true, false]),
            _ => {
                let cause = format!("{} is {}", table.name(column), quoted(text));
                table.diagnostics.stop(
                    &table.location(),
                    cause,
                    "Write 1 for one way, -1 for the other, or 0 for both",
                )
            }
        }
    }

    /// Whether the cells that only this `side` has for lanes and capacity are all blank or zero.
    fn is_empty(&self, side: &Columns, layout: &Layout) -> bool {
        let is_own = |of: fn(&Columns) -> Column| {
            layout.back.as_ref().is_some_and(|back| of(back) != of(&layout.forward))
        };
        let sizes: [fn(&Columns) -> Column; 2] = [|side| side.lanes, |side| side.capacity];
        let mut own = sizes.into_iter().filter(|&of| is_own(of)).peekable();
        own.peek().is_some() && own.all(|of| is_unset(&self.table, of(side)))
    }

    /// The first node and the second. Those of a link that is left out may be unknown.
    fn ends(&self, nodes: &mut Nodes, is_open: bool) -> Option<(NodeId, NodeId)> {
        let table = &self.table;
        let [from, to] = self.columns.ends.map(|column| {
            let node = nodes.find(table.text(column));
            if node.is_none() && is_open {
                let cause = format!("node {} is unknown", quoted(table.text(column)));
                table.fault(cause, "Correct the id, or add it to node.csv");
            }
            node
        });
        let (from, to) = from.zip(to)?;
        nodes.place(from, table.shape().first());
        nodes.place(to, table.shape().last());
        Some((from, to))
    }

    /// What both directions of the row share.
    fn details(&self) -> LinkDetails {
        let Self { table, options, .. } = self;
        let shape = options.keeps_shapes.then(|| match table.shape() {
            [] => geometry::from_text(table.text(self.columns.geometry)),
            own => Some(own.to_vec()),
        });
        let cells = options.keeps_cells.then(|| table.cells().map(String::from).collect());
        LinkDetails { shape: shape.flatten().map(Rc::new), cells, ..LinkDetails::default() }
    }

    fn road(
        &mut self,
        (from, to): (NodeId, NodeId),
        link_type: LinkTypeId,
        mut details: LinkDetails,
    ) -> Option<Road> {
        let [time, b, power] = self.columns.curve;
        let time = self.table.optional(time, Range::FromZero);
        let [b, power] = [b, power].map(|column| self.table.defaulted(column, Range::FromZero));
        let needs_time = self.table.is_blank(self.columns.curve[0]);
        let is_in_miles = !self.table.is_blank(self.columns.miles);
        let length = if is_in_miles { self.columns.miles } else { self.columns.length };
        let length = match needs_time {
            true => self.table.number(length.or(self.columns.miles), Range::FromZero),
            false => self.table.defaulted(length, Range::FromZero),
        };
        if length.is_none() && !needs_time {
            self.remarks.lengthless.add(self.table.line());
        }
        let speed = needs_time.then(|| self.speed());
        let capacity = self.capacity(link_type, b == Some(0.0));
        let link = Link {
            from,
            to,
            length: length.unwrap_or(0.0),
            free_flow_time: time.unwrap_or(0.0),
            b: b.unwrap_or(USUAL_CURVE.0),
            power: power.unwrap_or(USUAL_CURVE.1),
            toll: self.toll(),
            capacity: capacity?,
            link_type,
            open: true,
        };
        details.is_connector =
            self.type_names().any(|name| name.to_lowercase().contains("connector"));
        details.lanes = number::plain(self.table.text(self.columns.lanes))
            .filter(|&lanes| Range::Positive.holds(lanes));
        let speed = if needs_time { Some(speed??) } else { None };
        let values = link_columns::row(&self.table, &self.columns.further);
        Some(Road { link, is_in_miles, speed, details, values })
    }

    fn speed(&mut self) -> Option<(f64, Option<SpeedUnit>)> {
        let Self { table, columns, .. } = self;
        if !table.is_blank(columns.mph) {
            return Some((table.number(columns.mph, Range::Positive)?, Some(SpeedUnit::Mph)));
        }
        if table.is_blank(columns.speed) {
            return Some((self.required("free_speed", |defaults| defaults.free_speed)?, None));
        }
        // osm2gmns copies the number from a sign in miles an hour, among speeds in km/h.
        let signed = table.text(columns.signed_speed).strip_suffix("mph");
        let speed = table.number(columns.speed, Range::Positive)?;
        let is_copied = signed.and_then(|text| number::plain(text.trim())) == Some(speed);
        // Beside a column in miles, `length` and `free_speed` are metric unless it repeats those.
        let length = |column| number::plain(table.text(column));
        let is_imperial = self.options.speed_unit.is_none()
            && length(columns.miles).is_some_and(|miles| {
                miles > 0.0
                    && length(columns.length).is_some_and(|own| (own / miles - 1.0).abs() < 0.1)
            });
        Some((speed, (is_copied || is_imperial).then_some(SpeedUnit::Mph)))
    }

    fn capacity(&mut self, link_type: LinkTypeId, is_undelayed: bool) -> Option<f64> {
        let Columns { capacity, link_capacity, peak_load_factor, .. } = self.columns;
        let whole = if !self.table.is_blank(link_capacity) {
            self.table.number(link_capacity, Range::Positive)?
        } else if !is_unset(&self.table, capacity) {
            let given = self.table.number(capacity, Range::Positive)?;
            let lanes = number::plain(self.table.text(self.columns.lanes));
            self.capacities.add(link_type, given, lanes);
            if self.capacity_per == CapacityPer::Lane { given * self.lanes() } else { given }
        } else if is_undelayed {
            1.0
        } else {
            self.required("capacity", CAPACITY)? * self.lanes()
        };
        Some(whole * self.table.optional(peak_load_factor, Range::Positive).unwrap_or(1.0))
    }

    fn lanes(&mut self) -> f64 {
        let column = self.columns.lanes.filter(|_| !is_unset(&self.table, self.columns.lanes));
        let given = self.table.optional(column, Range::Positive);
        given.or_else(|| self.default("lanes", LANES)).unwrap_or_else(|| {
            self.remarks.one_lane.add(self.table.line());
            1.0
        })
    }

    fn toll(&mut self) -> f64 {
        // OpenStreetMap only says whether there is one.
        match self.table.text(self.columns.toll) {
            "no" => {}
            "yes" => self.remarks.unpriced.add(self.table.line()),
            _ => return self.table.defaulted(self.columns.toll, Range::Any).unwrap_or(0.0),
        }
        0.0
    }

    /// The first default that names the link's type, and where it does.
    fn named_default(&self, of: DefaultOf) -> Option<(f64, (usize, usize))> {
        let is_own = |name: &String| {
            self.type_names().any(|own| names::bare(own).eq_ignore_ascii_case(names::bare(name)))
        };
        let mut tables = self.options.defaults.iter().enumerate();
        tables.find_map(|(index, table)| {
            Some((of(table)?, (index, table.link_types.iter().position(is_own)?)))
        })
    }

    /// The default for a blank cell of the column `name`.
    fn default(&mut self, name: &'static str, of: DefaultOf) -> Option<f64> {
        let (named, position) = self.named_default(of).unzip();
        self.remarks.matched.extend(position);
        let mut general = self.options.defaults.iter().filter(|table| table.link_types.is_empty());
        let value = Some(named.or_else(|| general.find_map(of))?);
        self.remarks.defaulted.entry(name).or_default().add(self.table.line());
        value
    }

    /// The same, for a value that the link cannot do without.
    fn required(&mut self, name: &'static str, of: DefaultOf) -> Option<f64> {
        self.default(name, of).or_else(|| {
            let words = self.type_names().find(|name| number::plain(name).is_none());
            let kind = words.or(self.type_names().next()).map(quoted);
            let (rows, types) = self.remarks.lacking.entry(name).or_default();
            rows.add(self.table.line());
            types.extend(kind);
            None
        })
    }

    fn report(self) {
        let Self { table, remarks, options, .. } = &self;
        let (file, diagnostics) = (&table.file, table.diagnostics);
        remarks.report_defaults(&options.defaults, file, diagnostics);
        remarks.report(self.columns.lanes.is_some(), file, diagnostics);
        if !self.dialect.daily {
            self.capacities.check(
                self.capacity_per,
                options.capacity_per.is_some(),
                file,
                diagnostics,
            );
        }
    }
}
