//! What the tables of loads and of profiles share: their times, and numbers that are shares or per cent.

use siee_files::table::{Column, Record};
use siee_files::{Words, quoted, text, times};

use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::{Header, Role, Tie, locate};
use crate::{Error, Result};

/// Bare numbers up to this could be shares that overshoot, or per cent of a quiet network.
const AMBIGUOUS: f64 = 1.5;
/// Counters overshoot a full load by a little, where their periods are not quite those of the clock.
pub(super) const MOST_LOAD: f64 = 1.05;
const TIME_HINT: &str = "write it like 2023-01-31 14:00, or 14:00";

pub(super) const TIME: Role = Role {
    key: "time",
    names: "time timestamp datetime starttime start begintime hour minute minuteofday",
    words: &[
        "starttime begintime periodstart start 开始时间",
        "time timestamp datetime zeit uhrzeit zeitstempel heure hora horodatage 时间 時刻 время",
        "hour hours hr stunde",
    ],
    unless: "end stop zone",
    holds: times::is_time,
    tie: Tie::RefuseUnlessAlike,
};
pub(super) const DATE: Role =
    Role {
        key: "date", names: "date", words: &["date datum fecha data 日期 дата", "day tag jour"], ..TIME
    };

/// It counts only in a table without the periods' starts.
pub(super) const END_TIME: Role = Role {
    key: "end_time",
    names: "endtime end",
    words: &["endtime periodend stoptime 结束时间"],
    unless: "",
    ..TIME
};

/// The columns that together say when a row is.
pub(super) fn take_time_columns<'a>(header: &mut Header<'a>) -> Result<Vec<Column<'a>>> {
    let time = header.take(&TIME)?;
    let has_date = |column: Column<'a>| {
        let first = header.cells(column).next().and_then(|cell| times::column(&[cell]).ok());
        first.is_some_and(|moments| moments[0].is_dated)
    };
    let date = if time.is_some_and(has_date) { None } else { header.take(&DATE)? };
    Ok(date.into_iter().chain(time).collect())
}

/// A row's time in one text. Beside a time of day, a bare number counts days.
pub(super) fn written_time(row: Record<'_>, columns: &[Column<'_>]) -> String {
    match *columns {
        [date, time] if text::number(row.text(date)).is_some_and(|days| days < 1e5) => {
            format!("day {} {}", row.text(date), row.text(time))
        }
        // A date that was exported on its own may have midnight after it.
        [date, time] => format!("{} {}", row.text(date).trim_end_matches(" 00:00:00"), row.text(time)),
        _ => row.text(columns[0]).to_owned(),
    }
}

pub(super) fn no_time(cell: &str) -> Error {
    Error::new(format!("{} is no time, or not of the others' kind", quoted(cell))).hint(TIME_HINT)
}

/// A cell that holds a share.
#[derive(Clone, Copy)]
pub(super) struct ShareCell<'a> {
    pub row: Record<'a>,
    pub column: Column<'a>,
}

/// Reads cells as shares from 0 to `most`; `None` for those without a value. Bare numbers are per cent if
/// the key `unit` or their column's name says so, or else if any is above 1.
pub(super) fn read_shares(
    cells: &[ShareCell<'_>],
    section: Section<'_>,
    most: f64,
    reading: &mut Reading,
) -> Result<Vec<Option<f64>>> {
    let numbers = cells.iter().map(|cell| cell.number()).collect::<Result<Vec<_>>>()?;
    let bare = cells.iter().zip(&numbers).filter(|(cell, _)| !cell.has_per_cent_sign());
    let largest =
        bare.filter_map(|(&cell, &number)| Some((cell, number?))).max_by(|a, b| a.1.total_cmp(&b.1));
    let whole = match largest {
        Some((cell, number)) => whole_of_bare_numbers(cell.column.name, number, most, section, reading)
            .map_err(|error| cell.locate(error))?,
        None => 1.0,
    };
    let share = |(cell, number): (&ShareCell<'_>, Option<f64>)| {
        match number.map(|number| number / if cell.has_per_cent_sign() { 100.0 } else { whole }) {
            Some(share) if !(0.0..=most).contains(&share) => {
                let cause = format!("{} is not from 0 to {}%", quoted(cell.text()), 100.0 * most);
                Err(cell.locate(Error::new(cause).hint("leave a cell empty where nothing was measured")))
            }
            // Less than this is a counter's rounding, and no demand.
            share => Ok(share.map(|share| if share < 1e-12 { 0.0 } else { share })),
        }
    };
    cells.iter().zip(numbers).map(share).collect()
}

/// What a full load is written as, 1 or 100, given the column's `name`, its `largest` bare number, and the
/// `most` that a share may be.
pub(super) fn whole_of_bare_numbers(
    name: &str,
    largest: f64,
    most: f64,
    section: Section<'_>,
    reading: &mut Reading,
) -> Result<f64> {
    let units = [("%", 100.0), ("percent", 100.0), ("share", 1.0)];
    let (whole, reason) = match section.optional("unit", |field| field.choice(&units))? {
        Some(whole) => return Ok(whole),
        None if name.contains(['%', '％']) || Words::of(name).has_any("pct percent percentage prozent") => {
            (100.0, "as per cent, by the column's name")
        }
        None if largest <= 1.0 => (1.0, "as shares, since none is above 1"),
        None if largest > AMBIGUOUS => (100.0, "as per cent, since some are above 1"),
        None => {
            let error = Error::new(format!("the largest value, {largest}, could be a share or per cent"));
            return Err(error.hint(match largest <= most {
                true => r#"set unit = "share" or unit = "%" under [traffic]"#,
                false => r#"no share may be that large; if it is per cent, set unit = "%" under [traffic]"#,
            }));
        }
    };
    reading.note(format!("read the numbers {reason}; `unit` under [traffic] changes that"));
    Ok(whole)
}

impl<'a> ShareCell<'a> {
    pub(super) fn text(self) -> &'a str {
        self.row.text(self.column)
    }

    pub(super) fn has_per_cent_sign(self) -> bool {
        self.text().ends_with(['%', '％'])
    }

    pub(super) fn locate(self, error: Error) -> Error {
        locate(self.row, self.column, error)
    }

    pub(super) fn number(self) -> Result<Option<f64>> {
        match text::number(self.text().trim_end_matches(['%', '％'])).filter(|number| !number.is_nan()) {
            Some(number) => Ok(Some(number)),
            // Counters write these for a cell that did not report.
            None if ["nil", "/0", "--"].contains(&self.text().to_lowercase().as_str()) => Ok(None),
            None => Ok(self.row.number(self.column)?.filter(|number| !number.is_nan())),
        }
    }
}

/// Whether a cell is a number, perhaps in per cent.
pub(super) fn is_share(cell: &str) -> bool {
    text::number(cell.trim_end_matches(['%', '％'])).is_some()
}
