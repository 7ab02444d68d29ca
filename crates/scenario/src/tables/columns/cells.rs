//! Reads a table's fields as numbers, ids and flags. A unit stands in the field or in its column's name.

use std::ops::RangeInclusive;

use siee_files::table::{Column, Record};
use siee_files::{Words, quoted, text};

use crate::{Error, Quantity, Result};

/// A unit's names, separated by spaces, and its size.
type Unit = (&'static str, f64);

/// A kind of number in a table.
pub(crate) struct Measure {
    /// For messages, as in `a height in metres`.
    pub what: &'static str,
    /// A number without a unit has the size 1.
    pub units: &'static [Unit],
    pub range: RangeInclusive<f64>,
}

pub(crate) const METRES: &[Unit] = &[
    ("ft feet foot '", 0.3048),
    ("km kilometres kilometers", 1e3),
    ("cm", 1e-2),
    ("dm", 1e-1),
    ("m metre metres meter meters м 米", 1.0),
];
pub(crate) const DEGREES: &[Unit] =
    &[("rad radian radians", 180.0 / std::f64::consts::PI), ("° º deg degree degrees 度", 1.0)];
const HERTZ: &[Unit] = &[("ghz", 1e9), ("mhz мгц", 1e6), ("khz", 1e3), ("hz", 1.0)];
const POWER_UNITS: [&str; 5] = ["dbm", "dbw", "mw", "kw", "w"];

/// What loggers write where a cell's id is not known: −1, and the largest numbers of 28, 31, 32 and 63 bits.
const NO_ID: [&str; 5] = ["-1", "268435455", "2147483647", "4294967295", "9223372036854775807"];

/// A column of numbers.
pub(crate) struct Numbers<'a> {
    pub column: Column<'a>,
    measure: &'a Measure,
    /// The size of the unit in its name.
    factor: Option<f64>,
}

impl Measure {
    pub(crate) fn in_column<'a>(&'a self, column: Column<'a>) -> Numbers<'a> {
        Numbers { column, measure: self, factor: unit_in_name(self.units, column) }
    }
}

impl Numbers<'_> {
    pub(crate) fn has_unit_in_name(&self) -> bool {
        self.factor.is_some()
    }

    /// The number, whatever its size; `None` where the cell says that there is none.
    pub(crate) fn unchecked(&self, row: Record<'_>) -> Result<Option<f64>> {
        match with_unit(self.measure.units, row.text(self.column)) {
            Some(value) => Ok(Some(value)),
            None => Ok(row.number(self.column)?.map(|number| number * self.factor.unwrap_or(1.0))),
        }
    }

    /// Like [`unchecked`](Self::unchecked), but refuses a number outside the measure's range.
    pub(crate) fn get(&self, row: Record<'_>) -> Result<Option<f64>> {
        self.unchecked(row)?.map(|value| self.check(row, value)).transpose()
    }

    pub(crate) fn check(&self, row: Record<'_>, value: f64) -> Result<f64> {
        let Measure { what, range, .. } = self.measure;
        if range.contains(&value) {
            return Ok(value);
        }
        let cell = row.text(self.column);
        let cause = format!(
            "{cell} is impossible as {what}, which lies from {:?} to {:?}",
            range.start(),
            range.end()
        );
        Err(locate(row, self.column, Error::new(cause)))
    }
}

/// Gives an error the place of a cell.
pub(crate) fn locate(row: Record<'_>, column: Column<'_>, error: Error) -> Error {
    error.at(row.place(column))
}

/// An id, unless the cell is empty or holds a code for an unknown one.
pub(crate) fn id<'a>(row: Record<'a>, column: Column<'_>) -> Option<&'a str> {
    Some(row.id(column)).filter(|id| !text::is_missing(id) && !NO_ID.contains(id))
}

/// Yes or no, unless the cell is empty.
pub(crate) fn flag(row: Record<'_>, column: Column<'_>) -> Result<Option<bool>> {
    let cell = row.id(column);
    let is_one_of = |words: &str| words.split(' ').any(|word| word == text::folded(cell));
    match cell {
        _ if is_one_of("true yes y 1 x on wahr ja vrai oui") => Ok(Some(true)),
        _ if is_one_of("false no n 0 off falsch nein faux non") => Ok(Some(false)),
        _ if text::is_missing(cell) => Ok(None),
        _ => Err(locate(row, column, Error::new(format!("expected true or false, found {}", quoted(cell))))),
    }
}

pub(crate) fn has_digit(cell: &str) -> bool {
    cell.contains(char::is_numeric)
}

/// Whether a cell is a number, perhaps with a few letters after it.
pub(crate) fn is_number_with_unit(cell: &str) -> bool {
    split_unit(cell).is_some_and(|(_, unit)| unit.chars().count() <= 7 && !unit.contains(' '))
}

/// A frequency in hertz, if the cell or the column's name has its unit.
pub(crate) fn frequency(cell: &str, column: Column<'_>) -> Option<f64> {
    with_unit(HERTZ, cell).or_else(|| Some(text::number(cell)? * unit_in_name(HERTZ, column)?))
}

/// A power in watts, whose unit stands in the cell or in the column's name, or else is the `usual` one.
pub(crate) fn power(row: Record<'_>, column: Column<'_>, usual: Option<&str>) -> Result<Option<f64>> {
    let cell = row.text(column);
    if text::is_missing(cell) {
        return Ok(None);
    }
    let watts = match (text::number(cell), power_unit_in_name(column.name).or(usual)) {
        (Some(number), Some(unit)) => Quantity::Power.convert(number, unit),
        (Some(_), None) => Err(Error::new("the power has no unit")
            .hint(format!("call the column {0}_w or {0}_dbm", column.name))),
        (None, _) => Quantity::Power.parse(cell),
    };
    watts.map(Some).map_err(|error| locate(row, column, error))
}

/// A rate of zero or above in bit/s, whose unit stands in the cell or at the end of the column's name.
pub(crate) fn rate(row: Record<'_>, column: Column<'_>) -> Result<Option<f64>> {
    let cell = row.text(column);
    if text::is_missing(cell) {
        return Ok(None);
    }
    let name = column.name.trim_end_matches([')', ']', ' ']);
    let unit = name.rsplit(['_', ' ', '(', '[', '-', '.']).next().filter(|word| word.ends_with(['s', 'S']));
    let rate = match (text::number(cell), unit) {
        (Some(_), Some(unit)) => Quantity::Rate.parse(&format!("{cell} {unit}")),
        (Some(_), None) => {
            Err(Error::new("the rate has no unit").hint("call the column demand_mbps or demand_kbps"))
        }
        (None, _) => Quantity::Rate.parse(cell),
    };
    match rate.map_err(|error| locate(row, column, error))? {
        0.0 => Ok(Some(0.0)),
        rate @ 1e-30..=1e30 => Ok(Some(rate)),
        _ => Err(locate(row, column, Error::new("the rate must be zero or above, and finite"))),
    }
}

/// Refuses a cell such as `2.000` in a table with decimal commas, where it may be two thousand.
pub(crate) fn refuse_thousands_points(rows: &[Record<'_>], column: Column<'_>) -> Result<()> {
    let is_ambiguous = |row: &&Record<'_>| {
        let cell = row.text(column);
        let number = cell.trim_end_matches(|character: char| !character.is_numeric());
        number.contains('.') && text::may_group_thousands(&number.replace('.', ","))
    };
    match rows.iter().find(is_ambiguous) {
        Some(&row) if rows.iter().any(|row| row.has_decimal_comma()) => {
            let cause = format!("{} is ambiguous in a table with decimal commas", quoted(row.text(column)));
            Err(locate(row, column, Error::new(cause).hint("leave out thousands separators")))
        }
        _ => Ok(()),
    }
}

/// The unit of power in a column's name. Letter case counts, since `MW` must not pass for `mW`.
fn power_unit_in_name(name: &str) -> Option<&str> {
    let name = name.trim_end_matches([')', ']', ' ']);
    let ends_in = |unit: &str| {
        name.get(name.len().checked_sub(unit.len())?..).filter(|end| end.eq_ignore_ascii_case(unit))
    };
    let in_words = || ends_in("watt").or(ends_in("watts")).map(|_| "W");
    POWER_UNITS.into_iter().find_map(ends_in).or_else(in_words)
}

fn unit_in_name(units: &[Unit], column: Column<'_>) -> Option<f64> {
    let words = Words::of(column.name);
    units.iter().find(|(names, _)| words.has_any(names)).map(|(_, size)| *size)
}

/// A cell such as `32 m`, times its unit's size.
fn with_unit(units: &[Unit], cell: &str) -> Option<f64> {
    if cell.ends_with(|last: char| last.is_ascii_digit()) {
        return None;
    }
    let (number, unit) = split_unit(cell)?;
    let unit = unit.to_lowercase();
    units.iter().find(|(names, _)| names.split(' ').any(|name| name == unit)).map(|(_, size)| number * size)
}

fn split_unit(cell: &str) -> Option<(f64, &str)> {
    let number = cell.trim_end_matches(|character: char| !character.is_numeric());
    Some((text::number(number)?, cell[number.len()..].trim()))
}
