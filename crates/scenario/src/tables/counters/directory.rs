//! Finds the cell that a row is about, by evidence: the column, the pair of columns or the part of an
//! object's name that holds the most ids of known stations.

use std::collections::{HashMap, HashSet};

use siee_files::table::{Column, Record, id_in};
use siee_files::{Words, text};

/// Words in the names of columns that hold a cell's or a meter's id.
pub(crate) const ID_WORDS: &str = "cell cellid cellname lncel nrcel eci ecgi nci cgi cid ci sector \
    station zelle cellule celda 小区 site radiounit ru rru meter id name";
/// Those that say so of a cell, even of one that no list has.
const CELL_WORDS: &str = "cellid cellname lncel nrcel ecellid eci ecgi nci cgi 小区名 小区id";
const VAGUE_CELL_WORDS: &str = "cell sector station zelle cellule celda 小区";
/// Words for the two halves of a cell's id: its node, and its number there.
const NODE_WORDS: &str = "enb enodeb enbfunction gnb gnodeb node nodeb lnbts mrbts bts site element 基站";
const LOCAL_WORDS: &str = "cell cellid localcell lncel sector ci lcid lcr 小区";
/// The parts of an object's name are learnt from so many rows.
const SAMPLE: usize = 50;

/// The ids that are wanted. An open directory wants every id, and numbers them as they come.
#[derive(Default)]
pub(crate) struct Directory {
    ids: Vec<String>,
    numbers: HashMap<String, usize>,
    /// By each id's letters and digits, with one dash for whatever stands between them.
    by_tokens: HashMap<String, usize>,
    is_open: bool,
}

/// A column, or the part of its cells that follows `key=`.
#[derive(Clone)]
pub(super) struct Field {
    column: usize,
    key: Option<String>,
}

/// Where a row names its cell.
pub(super) enum Locator {
    One(Field),
    /// A node, and the cell's number in it.
    Pair(Field, Field),
}

impl Directory {
    pub(crate) fn of(ids: impl IntoIterator<Item = String>) -> Self {
        let ids: Vec<String> = ids.into_iter().collect();
        let numbered = |spell: fn(&str) -> String| ids.iter().map(move |id| spell(id)).zip(0..);
        let numbers = numbered(text::folded).chain(numbered(str::to_owned)).collect();
        Self { numbers, by_tokens: numbered(tokens).collect(), ids, is_open: false }
    }

    pub(crate) fn open() -> Self {
        Self { is_open: true, ..Self::default() }
    }

    pub(crate) fn ids(&self) -> &[String] {
        &self.ids
    }

    pub(super) fn is_open(&self) -> bool {
        self.is_open
    }

    /// An id as it is written, or else in any letter case.
    pub(crate) fn find(&self, id: &str) -> Option<usize> {
        self.numbers.get(id).or_else(|| self.numbers.get(&text::folded(id))).copied()
    }

    /// Like [`find`](Self::find), for a table that siee wrote. There, an apostrophe guards an id that a
    /// spreadsheet would take for a formula.
    pub(crate) fn find_as_written(&self, id: &str) -> Option<usize> {
        self.find(id).or_else(|| self.find(id.strip_prefix('\'')?))
    }

    /// Like [`find`](Self::find), but an open directory adds an id that is new.
    pub(super) fn enter(&mut self, id: &str) -> Option<usize> {
        let found = self.find(id);
        if found.is_some()
            || !self.is_open
            || text::is_missing(id)
            || text::simplified(id).starts_with("total")
        {
            return found;
        }
        self.numbers.extend([text::folded(id), id.to_owned()].map(|spelling| (spelling, self.ids.len())));
        self.ids.push(id.to_owned());
        Some(self.ids.len() - 1)
    }

    /// The two with any sign between them or none, or LTE's cell identity `256 · node + cell`.
    fn find_pair(&self, node: &str, cell: &str) -> Option<usize> {
        let identity = || {
            Some(
                (256 * u64::from(node.parse::<u32>().ok()?) + u64::from(cell.parse::<u8>().ok()?))
                    .to_string(),
            )
        };
        let apart = self.by_tokens.get(&tokens(&format!("{node}-{cell}"))).copied();
        apart.or_else(|| self.find(&identity()?)).or_else(|| self.find(&format!("{node}{cell}")))
    }
}

fn tokens(id: &str) -> String {
    let runs: Vec<&str> =
        id.split(|one: char| !one.is_alphanumeric()).filter(|run| !run.is_empty()).collect();
    runs.join("-").to_lowercase()
}

/// The named parts of `Cell:Local Cell ID=1, Cell Name=Alder-1` or `ENBFunction=1,EUtranCellFDD=Alder-1`. A
/// name without any, as `PLMN/Alder/Alder-1`, has its parts numbered.
fn parts(name: &str) -> Vec<(String, &str)> {
    if !name.contains('=') {
        return name
            .split(['/', '|', ':', ','])
            .enumerate()
            .map(|(at, part)| (format!("part {}", at + 1), part.trim()))
            .collect();
    }
    let is_path = !name.contains([',', ';']) && name.matches('=').count() > 1;
    let pairs = name
        .split(|one| one == ',' || one == ';' || is_path && one == '/')
        .filter_map(|part| part.split_once('='));
    pairs
        .map(|(key, value)| (key.rsplit([':', '/']).next().unwrap_or(key).trim().to_owned(), value.trim()))
        .collect()
}

impl Field {
    fn text<'a>(&self, row: Record<'a>) -> &'a str {
        let cell = row.text(Column { index: self.column, name: "" });
        let Some(key) = &self.key else { return id_in(cell) };
        parts(cell).into_iter().rfind(|(other, _)| other == key).map_or("", |(_, value)| value)
    }

    /// Each of some columns and each part of their cells, with the words of its name.
    fn all(columns: &[Column<'_>], rows: &[Record<'_>]) -> Vec<(Self, Words)> {
        let mut fields = Vec::new();
        for &column in columns {
            fields.push((Self { column: column.index, key: None }, Words::of(column.name)));
            let mut keys = Vec::new();
            let names = rows.iter().take(SAMPLE).map(|row| parts(row.text(column)));
            for (key, _) in
                names.filter(|parts| parts.len() > 1 || parts.iter().any(|one| one.0 != "part 1")).flatten()
            {
                if !keys.contains(&key) && keys.len() < SAMPLE {
                    fields.push((Self { column: column.index, key: Some(key.clone()) }, Words::of(&key)));
                    keys.push(key);
                }
            }
        }
        fields
    }

    fn is_numeric(&self, rows: &[Record<'_>]) -> bool {
        let cells = rows.iter().take(SAMPLE).map(|&row| self.text(row).trim_end_matches('%'));
        let (numbers, others): (Vec<&str>, Vec<&str>) =
            cells.filter(|cell| !text::is_missing(cell)).partition(|cell| text::number(cell).is_some());
        numbers.len() > others.len()
    }

    fn values<'a>(&self, rows: &[Record<'a>]) -> HashSet<&'a str> {
        rows.iter().map(|&row| self.text(row)).collect()
    }
}

impl Locator {
    /// The best locator among some `columns`, which the scenario may have `named`. `None` if none finds a
    /// station in these rows.
    pub(super) fn find(
        directory: &Directory,
        columns: &[Column<'_>],
        named: bool,
        rows: &[Record<'_>],
    ) -> Option<Self> {
        let fields = Field::all(columns, rows);
        if let ([node, cell], true) = (columns, named) {
            let [node, cell] = [node, cell].map(|one| Field { column: one.index, key: None });
            return Some(Self::Pair(node, cell));
        }
        if directory.is_open {
            return Self::by_name(&fields, named, rows);
        }
        let mut candidates = Vec::new();
        for (field, words) in &fields {
            // Any counter holds small numbers, so those are ids only under a name that says so.
            let has_name = words.has_any(ID_WORDS);
            if named || has_name || !field.is_numeric(rows) {
                let stations: HashSet<usize> =
                    field.values(rows).into_iter().filter_map(|id| directory.find(id)).collect();
                let rank = u8::from(has_name)
                    + u8::from(words.has_any(CELL_WORDS) || words.has_any(VAGUE_CELL_WORDS));
                candidates.push(((stations.len(), 1 + rank), Self::One(field.clone())));
            }
        }
        let with = |terms: &'static str| fields.iter().filter(move |(_, words)| words.has_any(terms)).take(4);
        let by_words = with(NODE_WORDS).flat_map(|node| with(LOCAL_WORDS).map(move |cell| (node, cell)));
        // Whatever they are called, a name and the column after it may be the two halves.
        let side_by_side = fields
            .iter()
            .zip(fields.iter().skip(1))
            .filter(|(node, _)| !node.0.is_numeric(rows))
            .take(SAMPLE);
        for ((node, _), (cell, _)) in by_words.chain(side_by_side) {
            let pairs: HashSet<(&str, &str)> =
                rows.iter().map(|&row| (node.text(row), cell.text(row))).collect();
            let stations: HashSet<usize> =
                pairs.into_iter().filter_map(|(node, cell)| directory.find_pair(node, cell)).collect();
            candidates.push(((stations.len(), 0), Self::Pair(node.clone(), cell.clone())));
        }
        let found = candidates.into_iter().filter(|((stations, _), _)| *stations > 0);
        found.min_by_key(|&(score, _)| std::cmp::Reverse(score)).map(|(_, locator)| locator)
    }

    /// Without known ids, it is the field whose name says that it is a cell, and that tells the most apart.
    fn by_name(fields: &[(Field, Words)], named: bool, rows: &[Record<'_>]) -> Option<Self> {
        let is_bare = |words: &Words| {
            ["cell", "station", "id", "sector", "name"].iter().any(|name| *words == Words::of(name))
        };
        let is_cell = |(field, words): &&(Field, Words)| {
            named
                || words.has_any(CELL_WORDS)
                || is_bare(words)
                || words.has_any(VAGUE_CELL_WORDS) && !field.is_numeric(rows)
        };
        let finest = |(field, _): &&(Field, Words)| {
            (std::cmp::Reverse(field.values(rows).len()), field.is_numeric(rows))
        };
        fields.iter().filter(is_cell).min_by_key(finest).map(|(field, _)| Self::One(field.clone()))
    }

    /// The station of a row, or else what the row calls its cell.
    pub(super) fn station(&self, directory: &mut Directory, row: Record<'_>) -> Result<usize, String> {
        match self {
            Self::One(field) => directory.enter(field.text(row)).ok_or_else(|| field.text(row).to_owned()),
            Self::Pair(node, cell) => {
                let [node, cell] = [node, cell].map(|field| field.text(row));
                let id = format!("{node}-{cell}").trim_matches('-').to_owned();
                directory.find_pair(node, cell).or_else(|| directory.enter(&id)).ok_or(id)
            }
        }
    }

    /// Its columns, each with the part that it uses.
    pub(super) fn columns(&self) -> Vec<(usize, Option<&str>)> {
        let fields = match self {
            Self::One(field) => vec![field],
            Self::Pair(node, cell) => vec![node, cell],
        };
        fields.into_iter().map(|field| (field.column, field.key.as_deref())).collect()
    }
}
