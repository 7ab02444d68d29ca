//! The measurements in a row: the serving cell's, and those of neighbours in numbered columns.

use std::collections::{BTreeSet, HashSet};

use siee_files::table::{Column, Record};
use siee_files::{Words, listed, plural, text};

use super::names::Names;
use super::roles;
use super::roles::NEIGHBOUR_WORDS;
use crate::reading::Reading;
use crate::tables::columns::{ChannelColumns, Header, Role, Sorter, cells, locate};
use crate::tables::gains::unit::Unit;
use crate::{Error, Result};

/// Beside the usual codes, these stand for an unknown PCI.
const NO_PCI: [&str; 2] = ["32767", "65535"];
const MOST_NEIGHBOURS: usize = 256;

/// The columns of one measured cell.
pub(super) struct Slot<'a> {
    value: Column<'a>,
    node: Option<Column<'a>>,
    station: Option<Column<'a>>,
    pci: Option<Column<'a>>,
    /// Whether the station's ids are global ones, among which 0 stands for none.
    has_global_ids: bool,
    /// Where a neighbour has a channel of its own.
    channels: ChannelColumns<'a>,
    reference_power: Option<Column<'a>>,
}

/// What a row says of a cell. The ids are numbers of [`Names`].
#[derive(Clone, Copy)]
pub(super) struct Measurement {
    /// Its place among the rows.
    pub row: u32,
    pub slot: u32,
    pub carrier: u32,
    pub node: Option<u32>,
    pub station: Option<u32>,
    pub pci: Option<u32>,
    /// A gain, or an RSRP in milliwatts.
    pub value: f64,
    /// In watts.
    pub reference_power: Option<f64>,
}

/// The neighbour that a column is about: its number, or the last of all for one without a number.
fn neighbour_of(words: &Words) -> Option<u32> {
    words.number().or_else(|| words.has_any(NEIGHBOUR_WORDS).then_some(u32::MAX))
}

/// The neighbours that have both a value and an id.
pub(super) fn neighbours(header: &Header<'_>, unit: Unit) -> Vec<u32> {
    if header.is_off("neighbours") {
        return Vec::new();
    }
    let value = roles::value(unit);
    let with_values = header.words().filter(|words| value.words.iter().any(|terms| words.has_any(terms)));
    let numbers: BTreeSet<u32> = with_values.filter_map(neighbour_of).collect();
    let is_whole = |&number: &u32| {
        let has = |role: &Role| {
            !matches!(header.choose(role, &|words| neighbour_of(words) == Some(number)), Ok(None))
        };
        has(value) && (has(&roles::PCI) || has(&roles::STATION))
    };
    numbers.into_iter().take(MOST_NEIGHBOURS).filter(is_whole).collect()
}

/// The serving cell's columns, if there are any, and then each neighbour's.
pub(super) fn take<'a>(header: &mut Header<'a>, unit: Unit) -> Result<Vec<Slot<'a>>> {
    let mut slots = Vec::new();
    let numbers = neighbours(header, unit);
    for &number in &numbers {
        slots.extend(Slot::take_neighbour(header, unit, number)?);
    }
    let are_off = header.is_off("neighbours");
    header.reserve(&|words| neighbour_of(words).is_some_and(|number| are_off || numbers.contains(&number)));
    if let Some(main) = Slot::take_main(header, unit)? {
        slots.iter_mut().for_each(|neighbour| neighbour.follow_kind_of(&main, header));
        slots.insert(0, main);
    }
    Ok(slots)
}

impl<'a> Slot<'a> {
    fn take_main(header: &mut Header<'a>, unit: Unit) -> Result<Option<Self>> {
        let among = &|words: &Words| !words.has_any(NEIGHBOUR_WORDS);
        let Some(value) = header.take_among(roles::value(unit), among)? else { return Ok(None) };
        let pci = header.take_among(&roles::PCI, among)?;
        let mut station = header.take_among(&roles::STATION, among)?;
        // Neighbours have a PCI but no node, so a node would make the serving cell another.
        let needs_node = station.is_some() || pci.is_none() || header.is_named(roles::NODE.key);
        let mut node = if needs_node { header.take_among(&roles::NODE, among)? } else { None };
        if station.is_none() {
            station = if pci.is_some() && node.is_some() { pci } else { node.take() };
        }
        let reference_power = if unit.is_rsrp() { header.take(&roles::REFERENCE_POWER)? } else { None };
        let has_global_ids = are_global(header, station);
        let slot = Self {
            value,
            node,
            station,
            pci,
            has_global_ids,
            channels: ChannelColumns::default(),
            reference_power,
        };
        Ok(Some(slot).filter(|_| station.is_some() || pci.is_some()))
    }

    fn take_neighbour(header: &mut Header<'a>, unit: Unit, number: u32) -> Result<Option<Self>> {
        let among = &|words: &Words| neighbour_of(words) == Some(number);
        let mut take = |role: &Role, shown_as: &'static str| -> Result<Option<Column<'a>>> {
            let column = if header.is_off(role.key) { None } else { header.choose(role, among)? };
            if let Some(column) = column {
                header.assign(column, shown_as);
            }
            Ok(column)
        };
        let Some(value) = take(roles::value(unit), "neighbour's value")? else { return Ok(None) };
        let pci = take(&roles::PCI, "neighbour's pci")?;
        let station = take(&roles::STATION, "neighbour's station")?;
        let node = take(&roles::NODE, "neighbour's node")?;
        let channels = ChannelColumns::take_among(header, among)?;
        let has_global_ids = are_global(header, station);
        Ok(Some(Self { value, node, station, pci, has_global_ids, channels, reference_power: None }))
    }

    /// Takes a neighbour's only id for the serving cell's PCI or for its station, whichever has more of the
    /// same values. Loggers call either just the neighbour's cell.
    fn follow_kind_of(&mut self, main: &Self, header: &Header<'a>) {
        let (Some(own), None) = (self.station.xor(self.pci), self.node) else { return };
        let shared = |column: Option<Column<'a>>| {
            let ids: HashSet<&str> = column.into_iter().flat_map(|column| header.cells(column)).collect();
            header.cells(own).filter(|id| ids.contains(id)).count()
        };
        match (shared(main.station.filter(|_| main.node.is_none())), shared(main.pci)) {
            (0, 1..) if main.station.is_none() || main.has_global_ids => {
                (self.station, self.pci) = (None, Some(own))
            }
            (1.., 0) if main.pci.is_none() => (self.station, self.pci) = (Some(own), None),
            _ => {}
        }
    }

    pub(super) fn locate(&self, row: Record<'_>, error: Error) -> Error {
        locate(row, self.value, error)
    }

    fn raw_value(&self, row: Record<'_>, unit: Unit) -> Result<Option<f64>> {
        let magnitude =
            (unit == Unit::Amplitude).then(|| text::complex_magnitude(row.text(self.value))).flatten();
        Ok(if magnitude.is_some() { magnitude } else { row.number(self.value)? })
    }
}

fn are_global<'a>(header: &Header<'a>, ids: Option<Column<'a>>) -> bool {
    let is_large = |id: &str| text::number(id).is_some_and(|id| id > 65535.0 && id < 268_435_455.0);
    ids.is_some_and(|column| header.cells(column).take(1000).any(is_large))
}

/// Reads measurements, and counts what is none.
pub(super) struct Reader<'a> {
    unit: Unit,
    pub carriers: Sorter<'a>,
    pub names: Names<'a>,
    pub measurements: Vec<Measurement>,
    without_value: usize,
    without_id: usize,
    coded: usize,
    codes: BTreeSet<&'a str>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(unit: Unit, carriers: Sorter<'a>) -> Self {
        Self {
            unit,
            carriers,
            names: Names::default(),
            measurements: Vec::new(),
            without_value: 0,
            without_id: 0,
            coded: 0,
            codes: BTreeSet::new(),
        }
    }

    pub(super) fn read(&mut self, rows: &[Record<'a>], slots: &[Slot<'a>]) -> Result<()> {
        for (row_number, &row) in (0..).zip(rows) {
            let mut has_value = false;
            for (slot_number, slot) in (0..).zip(slots) {
                let Some(value) = slot.raw_value(row, self.unit)? else { continue };
                has_value = true;
                if let Some(measurement) = self.measure(row, slot, value)? {
                    self.measurements.push(Measurement { row: row_number, slot: slot_number, ..measurement });
                }
            }
            self.without_value += usize::from(!has_value);
        }
        Ok(())
    }

    fn measure(&mut self, row: Record<'a>, slot: &Slot<'a>, value: f64) -> Result<Option<Measurement>> {
        if self.unit.is_code(value) {
            self.coded += 1;
            self.codes.insert(row.text(slot.value));
            return Ok(None);
        }
        self.unit.check_rsrp(value).map_err(|error| slot.locate(row, error))?;
        let value = self.unit.to_linear(value);
        if !(0.0..=f64::MAX).contains(&value) {
            return Err(slot.locate(row, self.unit.refuse(value)));
        }
        let id = |column: Option<Column<'_>>| cells::id(row, column?);
        let is_zeroed = slot.has_global_ids && id(slot.station) == Some("0");
        let station = id(slot.station).filter(|_| !is_zeroed);
        let pci = id(slot.pci).filter(|&pci| !(NO_PCI.contains(&pci) || is_zeroed && pci == "0"));
        if station.is_none() && pci.is_none() {
            self.without_id += 1;
            return Ok(None);
        }
        // Reference-signal powers are signalled in dBm, so a bare column is in that unit.
        let reference_power =
            slot.reference_power.map(|column| cells::power(row, column, Some("dBm"))).transpose()?;
        Ok(Some(Measurement {
            row: 0,
            slot: 0,
            carrier: self.carriers.carrier_of(row, &slot.channels),
            node: id(slot.node).map(|id| self.names.number(id)),
            station: station.map(|id| self.names.number(id)),
            pci: pci.map(|id| self.names.number(id)),
            value,
            reference_power: reference_power.flatten(),
        }))
    }

    pub(super) fn report(&self, reading: &mut Reading, warnings: &mut Vec<String>) {
        let coded = "value[s] that [is a code|are codes] for no measurement: ";
        reading.skip(self.without_value, "row[s] without a value");
        reading.skip_with(self.coded, coded, &listed(&self.codes));
        reading.skip(self.without_id, "value[s] of a cell without an id");
        if self.without_value > 0 {
            warnings.push(plural(self.without_value, "row[s] [has|have] no value, and [was|were] skipped"));
        }
        if self.coded > self.measurements.len() {
            warnings.push(format!("most of the table was skipped, as {} {coded}; check `unit`", self.coded));
        }
        if self.without_id > 0 {
            warnings.push(plural(
                self.without_id,
                "value[s] [is|are] of a cell without an id, so its interference is left out",
            ));
        }
    }
}
