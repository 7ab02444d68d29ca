//! Which measurements are of one cell.
//!
//! A cell is its id on its carrier, with its node where the id only numbers a node's sectors. A
//! measurement that has only a PCI is of the cell that last or next had that PCI, if it is near;
//! otherwise the PCI is the cell's id, within one area.

use std::collections::{BTreeSet, HashMap, HashSet};

use siee_files::{listed, plural, quoted};

use super::names::{Names, Numbering};
use super::slots::Measurement;
use crate::reading::Reading;
use crate::tables::columns::ListedCarrier;

/// Places are compared as squares of this side, in metres.
const SQUARE: f64 = 1000.0;
/// A cell is heard without a gap of more than this many squares.
const LONGEST_GAP: i64 = 3;

type Square = [i64; 2];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CellIdentity {
    carrier: u32,
    node: Option<u32>,
    id: u32,
    is_pci: bool,
    /// Which of the areas that have this PCI.
    area: u32,
}

pub(super) struct Stations {
    /// For each measurement.
    pub of_measurement: Vec<u32>,
    cells: Vec<CellIdentity>,
}

impl Stations {
    /// `places` has each row's position in metres, or is empty.
    pub(super) fn identify(
        measurements: &[Measurement],
        places: &[Option<[f64; 2]>],
        names: &Names<'_>,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Self {
        let square = |one: &Measurement| {
            Some((*places.get(one.row as usize)?)?.map(|metres| (metres / SQUARE).floor() as i64))
        };
        let squares: Vec<Option<Square>> =
            if places.is_empty() { Vec::new() } else { measurements.iter().map(square).collect() };
        let with_nodes = ids_need_nodes(measurements);
        if with_nodes {
            reading.note("a cell is its node and its number there");
        }
        let mut cells: Vec<CellIdentity> = measurements.iter().map(|one| cell_of(one, with_nodes)).collect();
        let recognised = recognise_pcis(measurements, &squares, &mut cells);
        if recognised > 0 {
            reading.note(plural(
                recognised,
                "value[s] [has|have] only a PCI, and went to the cell that has it in a nearby row",
            ));
        }
        if squares.is_empty() && cells.iter().any(|cell| cell.is_pci) {
            reading.note("there are no positions, so a PCI on one carrier is one cell wherever it is heard");
        }
        split_areas(&squares, &mut cells, names, warnings);

        let mut numbering = Numbering::new();
        let of_measurement = cells.iter().map(|cell| numbering.number(cell)).collect();
        Self { of_measurement, cells: numbering.keys }
    }

    pub(super) fn count(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn carriers(&self) -> Vec<u32> {
        self.cells.iter().map(|cell| cell.carrier).collect()
    }

    /// As `501-11`, or `PCI 72` beside true ids; with `/2` for a second area, and `@` and the carrier
    /// where another has the same id.
    pub(super) fn ids(&self, names: &Names<'_>, carriers: &[ListedCarrier]) -> Vec<String> {
        let has_true_ids = self.cells.iter().any(|cell| !cell.is_pci);
        let plain = |cell: &CellIdentity| {
            let prefix = match cell.node {
                Some(node) => format!("{}-", names.get(node)),
                None if cell.is_pci && has_true_ids => "PCI ".to_owned(),
                None => String::new(),
            };
            let area = if cell.area > 0 { format!("/{}", cell.area + 1) } else { String::new() };
            format!("{prefix}{}{area}", names.get(cell.id))
        };
        let mut ids: Vec<String> = self.cells.iter().map(plain).collect();
        if ids.iter().collect::<HashSet<_>>().len() < ids.len() && !carriers.is_empty() {
            for (id, cell) in ids.iter_mut().zip(&self.cells) {
                *id = format!("{id}@{}", carriers[cell.carrier as usize].name);
            }
        }
        ids
    }
}

/// Whether an id comes with more than one node.
fn ids_need_nodes(measurements: &[Measurement]) -> bool {
    let mut nodes = HashMap::new();
    for (id, node) in measurements.iter().filter_map(|one| one.station.zip(one.node)) {
        if *nodes.entry(id).or_insert(node) != node {
            return true;
        }
    }
    false
}

fn cell_of(one: &Measurement, with_nodes: bool) -> CellIdentity {
    let node = one.node.filter(|_| with_nodes && one.station.is_some());
    let id = one.station.or(one.pci).unwrap_or_default();
    CellIdentity { carrier: one.carrier, node, id, is_pci: one.station.is_none(), area: 0 }
}

/// Gives each bare PCI the cell that has it in the nearest row, and returns how many it gave one.
fn recognise_pcis(
    measurements: &[Measurement],
    squares: &[Option<Square>],
    cells: &mut [CellIdentity],
) -> usize {
    let mut sightings: HashMap<(u32, u32), Vec<usize>> = HashMap::new();
    for (at, one) in measurements.iter().enumerate() {
        if let (Some(_), Some(pci)) = (one.station, one.pci) {
            sightings.entry((one.carrier, pci)).or_default().push(at);
        }
    }
    let are_near = |a: usize, b: usize| match (squares.get(a), squares.get(b)) {
        (Some(Some(a)), Some(Some(b))) => (a[0] - b[0]).pow(2) + (a[1] - b[1]).pow(2) <= LONGEST_GAP.pow(2),
        _ => true,
    };
    let mut recognised = 0;
    for at in 0..cells.len() {
        let CellIdentity { carrier, id, is_pci: true, .. } = cells[at] else { continue };
        let Some(seen) = sightings.get(&(carrier, id)) else { continue };
        let next = seen.partition_point(|&other| other < at);
        let around = &seen[next.saturating_sub(1)..seen.len().min(next + 1)];
        if let Some(&nearest) =
            around.iter().filter(|&&other| are_near(at, other)).min_by_key(|other| other.abs_diff(at))
        {
            cells[at] = cells[nearest];
            recognised += 1;
        }
    }
    recognised
}

/// Makes a cell of each area in which a PCI is heard, and warns of any id that is heard in several.
fn split_areas(
    squares: &[Option<Square>],
    cells: &mut [CellIdentity],
    names: &Names<'_>,
    warnings: &mut Vec<String>,
) {
    let mut heard_in: HashMap<CellIdentity, Vec<Square>> = HashMap::new();
    for (cell, square) in cells.iter().zip(squares) {
        heard_in.entry(*cell).or_default().extend(square);
    }
    let areas: HashMap<CellIdentity, HashMap<Square, u32>> =
        heard_in.iter().map(|(cell, squares)| (*cell, areas_of(squares))).collect();
    let mut split = BTreeSet::new();
    let mut doubtful = BTreeSet::new();
    for (cell, square) in cells.iter_mut().zip(squares) {
        match square.map_or(0, |square| areas[cell][&square]) {
            0 => {}
            area if cell.is_pci => {
                cell.area = area;
                split.insert(names.get(cell.id));
            }
            _ => {
                doubtful.insert(names.get(cell.id));
            }
        }
    }
    let named = |ids: BTreeSet<&str>| listed(ids.into_iter().map(quoted));
    if !split.is_empty() {
        warnings.push(format!(
            "these PCIs recur over {LONGEST_GAP} km away, and were taken for another cell there: {}",
            named(split)
        ));
    }
    if !doubtful.is_empty() {
        warnings.push(format!(
            "these ids recur over {LONGEST_GAP} km away, and were taken for one cell: {}; \
             if they are PCIs, name their column as `pci`",
            named(doubtful)
        ));
    }
}

/// Numbers the groups of squares that hang together, in the order of their first squares.
fn areas_of(squares: &[Square]) -> HashMap<Square, u32> {
    let mut unvisited: HashSet<Square> = squares.iter().copied().collect();
    let mut areas = HashMap::new();
    let mut count = 0;
    for first in squares {
        let Some(first) = unvisited.take(first) else { continue };
        let mut frontier = vec![first];
        while let Some([x, y]) = frontier.pop() {
            areas.insert([x, y], count);
            for east in -LONGEST_GAP..=LONGEST_GAP {
                for north in -LONGEST_GAP..=LONGEST_GAP {
                    if east * east + north * north <= LONGEST_GAP * LONGEST_GAP {
                        frontier.extend(unvisited.take(&[x + east, y + north]));
                    }
                }
            }
        }
        count += 1;
    }
    areas
}
