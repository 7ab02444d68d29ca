//! Reads a whole table, whose format is known by its contents.

use std::path::Path;

use super::archive::{self, Archive};
use super::cells::Table;
use super::{delimited, geojson, kml, workbook};
use crate::{Encoding, Error, Problem, Result, encoding, limits, quoted, text, xml};

/// How to read a table.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// A workbook's sheet, or a file in a .zip.
    pub part: Option<&'a str>,
    /// That of text without a byte-order mark; without one, it is detected.
    pub encoding: Option<Encoding>,
}

/// Reads a table, which is known by its contents.
pub fn open(path: &Path, options: Options<'_>) -> Result<Table> {
    let table = from_bytes(text::read_bytes(path, limits::TABLE_BYTES)?, options)?;
    if table.rows().len() == 0 { Err(Error::new("the table is empty")) } else { Ok(table) }
}

/// Reads a text table that is known to have one column, so that a comma in it is a decimal one.
pub fn open_column(path: &Path) -> Result<Table> {
    delimited::split(&text::read(path, limits::TABLE_BYTES)?, b';', usize::MAX)
}

pub(super) fn from_bytes(bytes: Vec<u8>, options: Options<'_>) -> Result<Table> {
    if !archive::is_zip(&bytes) {
        return from_plain_file(bytes, options);
    }
    let mut archive = Archive::open(bytes)?;
    if archive.is_workbook() {
        return workbook::read(archive, options.part);
    }
    let (name, bytes) = archive.extract_table(options.part)?;
    let inner = match archive::is_zip(&bytes) {
        true => Archive::open(bytes).and_then(|inner| workbook::read(inner, None)),
        false => from_plain_file(bytes, Options { part: None, ..options }),
    };
    let mut table = inner.map_err(|error| error.within(quoted(&name)))?;
    table.origin.format = format!("{} in a .zip, {}", quoted(&name), table.origin.format);
    Ok(table)
}

/// An object, or a list of objects.
fn is_json(text: &str) -> bool {
    let start = text.trim_start();
    let object = start.strip_prefix('[').unwrap_or(start).trim_start().strip_prefix('{');
    object.is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub(super) fn from_plain_file(bytes: Vec<u8>, options: Options<'_>) -> Result<Table> {
    if bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        let error = Error::new("this is an old or a password-protected Excel file");
        return Err(error.hint("save it as .xlsx or CSV"));
    }
    if bytes.starts_with(b"PAR1") {
        let hint = r#"save it as CSV: pandas.read_parquet(FILE).to_csv("table.csv", index=False)"#;
        return Err(Error::new("this is a Parquet file, which siee does not read").hint(hint));
    }
    let decoded = encoding::decode(bytes, options.encoding)?;
    if let Some(part) = options.part {
        let cause = format!("this is one table of text, with no sheet or variable {}", quoted(part));
        return Err(Error::of(Problem::NoParts, cause));
    }
    if geojson::is_geojson(&decoded.text) {
        return geojson::read(&decoded.text);
    }
    if xml::is_xml(decoded.text.as_bytes()) {
        if kml::is_kml(&decoded.text) {
            return kml::read(&decoded.text);
        }
        let error = Error::new("this is XML, but has no placemarks of KML");
        return Err(error.hint(
            "3GPP's measurement files are read under [traffic], if they have a counter of \
            resource blocks, volume or energy",
        ));
    }
    if is_json(&decoded.text) {
        let hint = r#"flatten it to CSV with a row for each cell, as pandas.json_normalize does"#;
        return Err(
            Error::new("this is JSON, but no GeoJSON, which is the only JSON that siee reads").hint(hint)
        );
    }
    let mut table = delimited::read(&decoded.text)?;
    table.origin.format = format!("{}, {}", table.origin.format, decoded.encoding.name());
    table.origin.guessed_encoding = decoded.is_guess.then_some(decoded.encoding);
    Ok(table)
}
