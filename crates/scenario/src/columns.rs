//! Which column of a table takes which role: the one that the scenario names, or one of a usual name.

use siee_files::table::{Column, Record, Records};
use siee_files::{quoted, suggestion, text};

use crate::source::{Field, Section};
use crate::{Error, Quantity, Result};

/// The column that `chosen` names under `role`, or else the first of the `usual` names.
pub(crate) fn find<'a>(
    records: &Records<'a>,
    chosen: Option<Section<'_>>,
    role: &str,
    usual: &[&str],
) -> Result<Option<Column<'a>>> {
    if let Some(field) = chosen.and_then(|chosen| chosen.get(role)) {
        return named_by(records, field, &field.text()?).map(Some);
    }
    Ok(usual.iter().find_map(|name| records.named(name).transpose()).transpose()?)
}

/// A column that the scenario names at `field`.
pub(crate) fn named_by<'a>(records: &Records<'a>, field: Field<'_>, name: &str) -> Result<Column<'a>> {
    records.named(name)?.ok_or_else(|| {
        let names: Vec<&str> = records.columns().map(|column| column.name).collect();
        field.error(format!("the table has no column {}", quoted(name))).hint(suggestion(name, &names))
    })
}

/// Whether a header has a column for the role.
pub(crate) fn has(header: &Records<'_>, chosen: Option<Section<'_>>, role: &str, usual: &[&str]) -> bool {
    let is_there = |name: &str| !matches!(header.named(name), Ok(None));
    match chosen.and_then(|chosen| chosen.get(role)) {
        Some(field) => field.text().is_ok_and(|name| is_there(&name)),
        None => usual.iter().any(|name| is_there(name)),
    }
}

/// Gives an error the place of a cell.
pub(crate) fn locate(record: Record<'_>, column: Column<'_>, error: Error) -> Error {
    error.at(record.place(column))
}

/// A power whose unit stands in the cell, or at the end of the column's name.
pub(crate) fn power(record: Record<'_>, column: Column<'_>) -> Result<Option<f64>> {
    let cell = record.text(column);
    let name = column.name.trim_end_matches([')', ']', ' ']);
    let unit = ["dbm", "dbw", "mw", "kw", "w"].into_iter().find_map(|unit| {
        name.get(name.len().checked_sub(unit.len())?..).filter(|end| end.eq_ignore_ascii_case(unit))
    });
    let watts = match (text::number(cell), unit) {
        _ if text::is_missing(cell) => return Ok(None),
        (Some(number), Some(unit)) => Quantity::Power.convert(number, unit),
        (Some(_), None) => Err(Error::new("the power has no unit")
            .hint(format!("call the column {0}_w or {0}_dbm", column.name))),
        (None, _) => Quantity::Power.parse(cell),
    };
    watts.map(Some).map_err(|error| locate(record, column, error))
}
