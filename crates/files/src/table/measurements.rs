//! The measurement files of 3GPP's TS 32.435 and TS 28.532, as a table for each group of counters.

use std::io::BufRead;

use super::cells::Table;
use crate::xml::{Element, Elements, Step};
use crate::{Error, Result, quoted, text, times};

/// The first columns of each table. The counters follow.
const COLUMNS: [&str; 3] = ["start time", "managed element", "measured object"];
/// A group of more objects than this is handed on in several tables.
const ROWS: usize = 20_000;

/// One `measInfo`: some counters of some objects, over one period.
#[derive(Default)]
struct Group {
    element: String,
    start: String,
    /// Each counter's name, and the position by which results may refer to it.
    counters: Vec<(String, String)>,
    /// The results of the object that is being read, and how many of them have come.
    values: Vec<String>,
    results: usize,
    is_suspect: bool,
    objects: usize,
    table: Table,
}

/// Hands each group of counters to `visit`, with a header and a row for each object.
pub(super) fn read<E: From<Error>>(
    bytes: impl BufRead,
    visit: &mut dyn FnMut(Table) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let mut elements = Elements::new(bytes);
    let mut group = Group::default();
    while let Some(step) = elements.next()? {
        match step {
            Step::Start(element) => group.start(&element)?,
            Step::End(element, text) => {
                group
                    .end(&element, text.trim())
                    .map_err(|error| error.at(format!("measValue {}", group.objects + 1)))?;
                let rows = group.table.rows().len();
                if rows > ROWS || element.name == "measInfo" && rows > 0 {
                    visit(std::mem::take(&mut group.table))?;
                }
            }
        }
    }
    if group.objects == 0 {
        return Err(Error::new(
            "this XML has no measurements of TS 32.435 or TS 28.532, and no placemarks of KML",
        )
        .into());
    }
    Ok(())
}

impl Group {
    fn start(&mut self, element: &Element) -> Result<()> {
        match element.name.as_str() {
            "managedElement" | "measEntity" => {
                let label = Some(element.get("userLabel")).filter(|label| !label.is_empty());
                label.unwrap_or(element.get("localDn")).clone_into(&mut self.element);
            }
            "measInfo" => {
                self.counters.clear();
                self.start.clear();
            }
            "granPeriod" => self.start = start_of(element)?,
            "measValue" => {
                self.values = vec![String::new(); self.counters.len()];
                self.results = 0;
                self.is_suspect = false;
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, element: &Element, text: &str) -> Result<()> {
        match element.name.as_str() {
            "measTypes" => {
                self.counters.extend(text.split_whitespace().map(|name| (name.to_owned(), String::new())))
            }
            "measType" => self.counters.push((text.to_owned(), element.get("p").to_owned())),
            "measResults" => text.split_whitespace().try_for_each(|value| self.add_result("", value))?,
            "r" => self.add_result(element.get("p"), text)?,
            "suspect" => self.is_suspect = text.eq_ignore_ascii_case("true"),
            "measValue" => self.add_object(element.get("measObjLdn"))?,
            _ => {}
        }
        Ok(())
    }

    /// A result belongs to the counter at its `position`, and without one to the next.
    fn add_result(&mut self, position: &str, value: &str) -> Result<()> {
        let is_next =
            position.is_empty() || self.counters.get(self.results).is_some_and(|next| next.1 == position);
        let at =
            if is_next { Some(self.results) } else { self.counters.iter().position(|one| one.1 == position) };
        let cell = at
            .and_then(|at| self.values.get_mut(at))
            .ok_or_else(|| Error::new("a result belongs to no measType"))?;
        value.clone_into(cell);
        self.results += 1;
        Ok(())
    }

    /// The results of an object that is marked as suspect are left out, like any that were not measured.
    fn add_object(&mut self, name: &str) -> Result<()> {
        if self.table.rows().len() == 0 {
            "measurement XML of 3GPP".clone_into(&mut self.table.origin.format);
            self.table.origin.row_name = Some("measValue");
            self.table
                .push_row(0, COLUMNS.into_iter().chain(self.counters.iter().map(|one| one.0.as_str())))?;
        }
        self.objects += 1;
        let values = self.values.iter().filter(|_| !self.is_suspect).map(String::as_str);
        self.table.push_row(self.objects, [&self.start, &self.element, name].into_iter().chain(values))
    }
}

/// When a `granPeriod` began. The file gives its end and its duration.
fn start_of(period: &Element) -> Result<String> {
    let [end, duration] = ["endTime", "duration"].map(|name| period.get(name));
    let refusal = || {
        Error::new(format!(
            "a granPeriod has the endTime {} and the duration {}",
            quoted(end),
            quoted(duration)
        ))
    };
    let end = times::column(&[end]).map_err(|_| refusal())?[0];
    Ok(times::Moment { minutes: end.minutes - minutes_in(duration).ok_or_else(refusal)?, ..end }
        .with_offset())
}

/// The minutes of a duration of ISO 8601, as `PT900S` or `PT1H30M`.
fn minutes_in(duration: &str) -> Option<i64> {
    let mut seconds = 0.0;
    for part in duration.strip_prefix('P')?.replace('T', "").split_inclusive(char::is_alphabetic) {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        seconds +=
            units.iter().find_map(|&(unit, size)| Some(size * text::number(part.strip_suffix(unit)?)?))?;
    }
    (30.0..1e8).contains(&seconds).then(|| (seconds / 60.0).round() as i64)
}
