//! KML's placemarks, as a table of their names, their data and their points.

use std::collections::BTreeMap;

use super::cells::Table;
use crate::xml::{Elements, Step};
use crate::{Error, Result, limits, text};

const COLUMNS: [&str; 3] = ["name", "longitude", "latitude"];

pub(super) fn is_kml(document: &str) -> bool {
    document.contains("<Placemark") || document.contains(":Placemark")
}

/// Each placemark's values by the number of their column.
type Placemark = BTreeMap<usize, String>;

pub(super) fn read(document: &str) -> Result<Table> {
    let mut elements = Elements::new(document.as_bytes());
    let mut names: Vec<String> = COLUMNS.map(str::to_owned).into();
    let mut placemarks: Vec<Placemark> = Vec::new();
    let mut placemark = Placemark::new();
    // The text of the last `value` or `coordinates`, which belongs to the element around it.
    let mut inner = String::new();
    while let Some(step) = elements.next()? {
        let (element, text) = match step {
            Step::Start(element) if element.name == "Placemark" => {
                placemark.clear();
                continue;
            }
            Step::Start(_) => continue,
            Step::End(element, text) => (element, text),
        };
        match element.name.as_str() {
            "name" => drop(placemark.entry(0).or_insert(text)),
            "value" | "coordinates" => inner = text,
            "Point" => placemark.extend((1..=2).zip(inner.split(',').map(str::to_owned))),
            "Data" => {
                drop(placemark.insert(column_of(element.get("name"), &mut names), std::mem::take(&mut inner)))
            }
            "SimpleData" => drop(placemark.insert(column_of(element.get("name"), &mut names), text)),
            "Placemark" => placemarks.push(std::mem::take(&mut placemark)),
            _ => {}
        }
        if names.len() * placemarks.len().max(names.len()) > limits::TABLE_CELLS {
            return Err(Error::new(format!("the table is past the limit of {} cells", limits::TABLE_CELLS)));
        }
    }
    let mut table = Table::default();
    "KML".clone_into(&mut table.origin.format);
    table.origin.row_name = Some("placemark");
    table.push_row(0, names.iter().map(String::as_str))?;
    for (number, placemark) in (1..).zip(&placemarks) {
        table.push_row(number, (0..names.len()).map(|at| placemark.get(&at).map_or("", String::as_str)))?;
    }
    Ok(table)
}

/// The column of some data, which is added if it is new. A placemark's own name and point win over its data.
fn column_of(name: &str, names: &mut Vec<String>) -> usize {
    let is_taken = COLUMNS.contains(&text::simplified(name).as_str());
    let name = if is_taken { format!("{name} (data)") } else { name.to_owned() };
    names.iter().position(|other| *other == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}
