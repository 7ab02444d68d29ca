//! Tables that have positions but are no list of stations, and columns whose meaning is in doubt.

use std::collections::HashSet;

use siee_files::table::{Column, Record};
use siee_files::{Words, plural, quoted, times};

use super::list::Rows;
use super::roles;
use crate::reading::Reading;
use crate::tables::columns::{Header, Role};

pub(crate) const PHONE_LOG: &str = "this looks like a drive test and not a list of stations: it has a \
    signal level, and a cell's position changes from row to row";

const TIME: Role = Role {
    key: "time",
    words: &["time timestamp datetime date period"],
    holds: times::is_time,
    ..Role::LABEL
};
const LEVEL: Role = Role { key: "value", words: &["signal rsrp rssi rscp rxlev"], ..Role::NUMBER };
const ANGLE: Role = Role {
    key: "downtilt",
    words: &["eldeg elevationdeg elevationangle anguloelevacao anguloelevacion"],
    ..Role::NUMBER
};
const ALTITUDE: Role =
    Role { key: "height", words: &["altitudeantenne antennaaltitude altitudeantenna"], ..Role::NUMBER };

fn first<'a>(header: &Header<'a>, role: &Role) -> Option<Column<'a>> {
    header.candidates(role, &|_: &Words| true).first().copied()
}

impl<'a> Rows<'a> {
    /// The columns that may hold a cell's id.
    fn id_column(&self) -> Option<Column<'a>> {
        self.header.peek(&roles::SITE_ID)
    }

    /// A report of counters has a row for each cell and time. Keeps each cell's first, if every cell stays in
    /// its place and has each time once.
    pub(super) fn keep_one_time(&mut self, reading: &mut Reading, warnings: &mut Vec<String>) {
        let Some(id) = self.id_column() else { return };
        let distinct = |key: &dyn Fn(usize, Record<'a>) -> (&'a str, &'a str, [u64; 2])| {
            self.rows.iter().enumerate().map(|(at, &row)| key(at, row)).collect::<HashSet<_>>().len()
        };
        let cells = distinct(&|_, row| (row.id(id), "", [0; 2]));
        if 2 * cells > self.rows.len() {
            return;
        }
        let places = distinct(&|at, row| (row.id(id), "", self.list.places[at].position.map(f64::to_bits)));
        if places > cells {
            warnings.extend(first(&self.header, &LEVEL).map(|_| PHONE_LOG.to_owned()));
            return;
        }
        let is_of_a_report =
            |&time: &Column<'a>| distinct(&|_, row| (row.id(id), row.text(time), [0; 2])) == self.rows.len();
        if !self.header.candidates(&TIME, &|_| true).iter().any(is_of_a_report) {
            return;
        }
        reading.skip(self.rows.len() - cells, "row[s] of a later time");
        warnings.push(format!(
            "the table has counters, with a row for each cell and time; the {} from each cell's \
             first row",
            plural(cells, "station[s] [is|are]")
        ));
        let mut seen = HashSet::new();
        let all = self.rows.drain(..).zip(self.list.places.drain(..));
        (self.rows, self.list.places) = all.filter(|(row, _)| seen.insert(row.id(id))).unzip();
    }

    /// Tools differ on the sign of an elevation angle, and on whether an altitude is above the ground or the
    /// sea.
    pub(super) fn warn_of_unclear_antennas(&self, warnings: &mut Vec<String>) {
        let places = &self.list.places;
        let doubts = [
            (
                &ANGLE,
                places.iter().all(|place| place.downtilt.is_none()),
                "the tilt, if downwards is positive",
            ),
            (
                &ALTITUDE,
                places.iter().all(|place| place.height.is_none()),
                "the height, if it is above the ground",
            ),
        ];
        for (role, _, meaning) in
            doubts.into_iter().filter(|(role, is_lacking, _)| *is_lacking && !self.header.is_off(role.key))
        {
            warnings.extend(first(&self.header, role).map(|column| {
                let line = self.header.line_naming(role.key, column);
                format!("{} was not used, but may be {meaning}; to use it, add {line}", quoted(column.name))
            }));
        }
    }
}
