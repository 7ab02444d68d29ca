//! A table of the stations' hardware by their ids, such as `siee calibrate` writes.

use siee_files::table::Table;
use siee_files::{listed, plural, quoted};

use super::list::{List, Rows};
use super::roles;
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::ListedHardware;
use crate::tables::columns::{Header, Role, locate};
use crate::tables::counters::Directory;
use crate::{Error, Result};

const HINT: &str =
    "give the column id, and others such as idle_power_w; `siee calibrate` writes such a table";

/// Lists the values that `siee calibrate` could not measure.
const ASSUMED: Role = Role { key: "assumed", names: "assumed", ..Role::LABEL };

/// Puts the table's values in place of the `listed` ones of the stations in the `directory`.
pub(crate) fn read_hardware(
    table: &Table,
    directory: &Directory,
    hardware: &mut Vec<ListedHardware>,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let not_found = || Header::not_found(table, "column of ids", HINT);
    let mut header = Header::find(table, Section::empty(), &|header| header.has_by_name(&roles::SITE_ID))
        .ok_or_else(not_found)?;
    let column = header.take(&roles::SITE_ID)?.ok_or_else(not_found)?;
    let rows = header.rows(Section::empty(), reading, warnings)?;
    let mut rows = Rows { header, rows, list: List::default() };
    rows.read_hardware()?;
    if let Some(assumed) = rows.header.take(&ASSUMED)? {
        let count = rows.rows.iter().filter(|row| row.text(assumed).contains("sleep")).count();
        warnings.extend((count > 0).then(|| {
            format!(
                "the sleep power of {} is assumed and not measured, and so is what that sleep saves",
                plural(count, "station[s]")
            )
        }));
    }
    rows.header.finish("power efficiency", reading, warnings)?;

    let ids = directory.ids();
    hardware.resize_with(ids.len(), ListedHardware::default);
    let mut is_found = vec![false; ids.len()];
    for (&row, own) in rows.rows.iter().zip(rows.list.hardware) {
        let id = row.id(column);
        let Some(station) = directory.find_as_written(id) else {
            continue;
        };
        if std::mem::replace(&mut is_found[station], true) {
            return Err(locate(row, column, Error::new(format!("station {} has a row already", quoted(id)))));
        }
        hardware[station] = own.or(std::mem::take(&mut hardware[station]));
    }
    let missing: Vec<String> =
        ids.iter().zip(is_found).filter(|(_, is_found)| !is_found).map(|(id, _)| quoted(id)).collect();
    if missing.len() == ids.len() {
        return Err(Error::new(format!("no row has the id of a station: {}", listed(missing))));
    }
    if !missing.is_empty() {
        warnings.push(format!(
            "{} the scenario's hardware: {}",
            plural(missing.len(), "station[s] [has|have] no row, and keep[s|]"),
            listed(missing)
        ));
    }
    Ok(())
}
