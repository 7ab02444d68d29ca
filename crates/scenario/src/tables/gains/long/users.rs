//! Which measurements are of one user: by an id, a time, a position, or a square on the map.

use std::collections::HashMap;

use siee_files::table::{Column, Record};
use siee_files::{Words, quoted, text};
use siee_radio::east_and_north;

use super::names::{Names, Numbering};
use super::roles;
use super::roles::STATION_WORDS;
use super::slots::Measurement;
use crate::reading::Reading;
use crate::tables::columns::{Coordinates, Header, InDoubt, Positions, position};
use crate::{Result, si};

/// The columns that say who or what was measuring.
pub(super) struct UserColumns<'a> {
    ids: Vec<Column<'a>>,
    /// Whether the scenario names them, so that nothing is added.
    are_named: bool,
    times: Vec<Column<'a>>,
    coordinates: Option<Coordinates<'a>>,
}

/// What makes a user.
struct Rule<'a> {
    columns: Vec<Column<'a>>,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Anywhere,
    Position,
    /// A square of this side, in metres.
    Square(f64),
    Row,
}

/// Where the rows were measured.
#[derive(Default)]
pub(super) struct Track {
    /// As in the table; empty if it has none.
    positions: Vec<Option<[f64; 2]>>,
    /// The same in metres.
    pub metres: Vec<Option<[f64; 2]>>,
}

pub(super) struct Users {
    /// `None` for a measurement that lacks what makes a user.
    pub of_measurement: Vec<Option<u32>>,
    pub ids: Vec<String>,
    /// Whether they are the table's own ids.
    pub are_ids: bool,
}

fn is_of_sample(words: &Words) -> bool {
    !words.has_any(STATION_WORDS)
}

/// Whether a header has anything that could make a user.
pub(super) fn are_in(header: &Header<'_>) -> bool {
    header.has(&roles::USER) || header.has(&roles::TIME) || position::is_in(header, &is_of_sample)
}

impl<'a> UserColumns<'a> {
    pub(super) fn take(header: &mut Header<'a>) -> Result<Self> {
        let mut times = Vec::from_iter(header.take(&roles::DATE)?);
        times.extend(header.take(&roles::TIME)?);
        Ok(Self {
            ids: header.take_all(&roles::USER, &|_| true)?,
            are_named: header.is_named(roles::USER.key),
            times,
            coordinates: Coordinates::take(header, &is_of_sample)?,
        })
    }

    pub(super) fn has_positions(&self) -> bool {
        self.coordinates.is_some()
    }

    pub(super) fn has_times(&self) -> bool {
        !self.times.is_empty()
    }

    pub(super) fn read_track(
        &self,
        rows: &[Record<'_>],
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Track> {
        let Some(coordinates) = &self.coordinates else { return Ok(Track::default()) };
        let Positions { rows: positions, geographic } =
            coordinates.read(rows, InDoubt::Metres, reading, warnings)?;
        let origin = positions.iter().flatten().next().copied().filter(|_| geographic).unwrap_or_default();
        let metres =
            positions.iter().map(|position| position.map(|at| east_and_north(origin, at, geographic)));
        Ok(Track { metres: metres.collect(), positions })
    }

    /// Sorts the measurements into users. With a `pool`, a user is a square of that side.
    pub(super) fn identify(
        &self,
        log: &Log<'a, '_>,
        pool: Option<f64>,
        reading: &mut Reading,
    ) -> (Users, Names<'a>) {
        let rule = match pool {
            Some(side) => Rule { columns: Vec::new(), place: Place::Square(side) },
            None => self.rule(log),
        };
        reading.note(format!("a user is {}", rule.describe()));
        let (mut users, names) = rule.apply(log);
        users.are_ids = rule.place == Place::Anywhere && rule.columns == self.ids;
        (users, names)
    }

    fn rule(&self, log: &Log<'a, '_>) -> Rule<'a> {
        let by_id = Rule { columns: self.ids.clone(), place: Place::Anywhere };
        let has_positions = self.has_positions() && !log.positions_are_the_stations();
        let place = if has_positions { Place::Position } else { Place::Anywhere };
        let by_sample = Rule { columns: [&self.ids[..], &self.times].concat(), place };
        if self.ids.is_empty() {
            return if self.has_times() || has_positions {
                by_sample
            } else {
                Rule { place: Place::Row, ..by_id }
            };
        }
        if self.are_named || !self.has_times() && !has_positions {
            return by_id;
        }
        let devices = by_id.apply(log).0;
        let is_one_device = devices.ids.len() == 1;
        if is_one_device || has_positions && log.moves(&devices) { by_sample } else { by_id }
    }
}

/// The measurements, with their rows and their stations.
pub(super) struct Log<'a, 'l> {
    pub rows: &'l [Record<'a>],
    pub track: &'l Track,
    pub measurements: &'l [Measurement],
    pub stations: &'l [u32],
    /// For each carrier.
    pub operators: &'l [u32],
}

impl Log<'_, '_> {
    fn position(&self, at: usize) -> Option<[f64; 2]> {
        *self.track.positions.get(self.measurements[at].row as usize)?
    }

    /// Whether two measurements with the same key lie at different positions. `None` if no two share a key.
    fn positions_differ(&self, key: &dyn Fn(usize) -> (Option<u32>, u32)) -> Option<bool> {
        let mut first = HashMap::new();
        let mut differ = None;
        for at in 0..self.measurements.len() {
            let Some(position) = self.position(at) else { continue };
            if let Some(earlier) = first.insert(key(at), position) {
                differ = Some(differ.unwrap_or(false) || earlier != position);
            }
        }
        differ
    }

    /// Whether each station always comes with one position, and the stations with different ones.
    fn positions_are_the_stations(&self) -> bool {
        self.positions_differ(&|at| (None, self.stations[at])) == Some(false)
            && self.positions_differ(&|_| (None, 0)) == Some(true)
            && self.measurements.iter().all(|one| one.slot == 0)
    }

    /// Whether a device hears one station from more than one position.
    fn moves(&self, devices: &Users) -> bool {
        self.positions_differ(&|at| (devices.of_measurement[at], self.stations[at])) == Some(true)
    }
}

impl<'a> Rule<'a> {
    fn describe(&self) -> String {
        let mut parts: Vec<String> = self.columns.iter().map(|column| quoted(column.name)).collect();
        match self.place {
            Place::Square(side) => return format!("a square of {}", si(side, "m")),
            Place::Row => return "a row".to_owned(),
            Place::Position => parts.push("position".to_owned()),
            Place::Anywhere => {}
        }
        format!("each different {}", parts.join(" and "))
    }

    fn apply(&self, log: &Log<'a, '_>) -> (Users, Names<'a>) {
        let mut names = Names::default();
        let mut numbering = Numbering::new();
        let mut users = Users { of_measurement: Vec::new(), ids: Vec::new(), are_ids: false };
        let mut key = Vec::new();
        for one in log.measurements {
            let row = one.row as usize;
            let number = self.write_key(log, one, &mut names, &mut key).map(|()| numbering.number(&key));
            if number == Some(users.ids.len() as u32) {
                users.ids.push(self.id(log, row, &key, &names));
            }
            users.of_measurement.push(number);
        }
        (users, names)
    }

    /// The numbers of a row's ids, its operator and its place. `None` if it lacks what a user needs.
    fn write_key(
        &self,
        log: &Log<'a, '_>,
        one: &Measurement,
        names: &mut Names<'a>,
        key: &mut Vec<i64>,
    ) -> Option<()> {
        let row = one.row as usize;
        key.clear();
        for &column in &self.columns {
            let id = Some(log.rows[row].id(column)).filter(|id| !text::is_missing(id))?;
            key.push(names.number(id).into());
        }
        // Several operators are measured side by side, each with a phone of its own.
        key.extend(log.operators.get(one.carrier as usize).map(|&operator| i64::from(operator)));
        match self.place {
            Place::Anywhere => {}
            Place::Row => key.push(row as i64),
            Place::Square(side) => {
                key.extend(log.track.metres[row]?.map(|metres| (metres / side).floor() as i64))
            }
            // A sample that has a time counts without a fix, too.
            Place::Position => match log.track.positions[row] {
                Some(position) => key.extend(position.map(|value| (value + 0.0).to_bits() as i64)),
                None if self.columns.is_empty() => return None,
                None => {}
            },
        }
        Some(())
    }

    /// A user is called by its ids, or else by its first position, or else by its line.
    fn id(&self, log: &Log<'_, '_>, row: usize, key: &[i64], names: &Names<'_>) -> String {
        let parts: Vec<&str> =
            key[..self.columns.len()].iter().map(|&number| names.get(number as u32)).collect();
        match log.track.positions.get(row) {
            _ if !parts.is_empty() => parts.join(" "),
            Some(Some([x, y])) if self.place != Place::Row => format!("{x} {y}"),
            _ => format!("line {}", log.rows[row].line()),
        }
    }
}
