//! Powers from anywhere: a result of siee, or a table.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use siee_files::table::{self, MatrixRules, Options, Table};
use siee_files::{csv_text, quoted, text};

use super::format::check_format;
use crate::network::{Ids, LABEL_NAMES, Model, Scenario};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::cells;
use crate::tables::{Header, Role};
use crate::{Error, Result};

const POWER: Role = Role {
    key: "power",
    names: "powerw powermw powerdbm powerdbw txpowerw txpowerdbm pw power",
    ..Role::NUMBER
};
const ID: Role = Role { key: "id", names: "id station stationid", ..Role::LABEL };

/// Powers as a file lists them.
struct Listed {
    ids: Option<Vec<String>>,
    watts: Vec<f64>,
}

/// Which of a network's stations a file must list.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    All,
    Some,
}

impl Model {
    /// Reads a power for every station, by id where the file has ids and otherwise in order.
    pub fn read_powers(&self, path: &Path) -> Result<Vec<f64>> {
        read_for(path, &self.about.station_ids, self.network.channel().stations(), Coverage::All)
    }

    /// Like [`read_powers`](Self::read_powers), but stations may have come or gone since. A new one gets
    /// zero.
    pub fn read_warm_start(&self, path: &Path) -> Result<Vec<f64>> {
        read_for(path, &self.about.station_ids, self.network.channel().stations(), Coverage::Some)
    }
}

impl Scenario {
    /// As [`Model::read_warm_start`].
    pub fn read_warm_start(&self, path: &Path) -> Result<Vec<f64>> {
        read_for(path, &self.about.station_ids, self.gains.stations(), Coverage::Some)
    }
}

fn read_for(path: &Path, stations: &Ids, count: usize, coverage: Coverage) -> Result<Vec<f64>> {
    let power = read(path).and_then(|listed| listed.assign(stations, count, coverage));
    power.map_err(|error| error.in_file(path))
}

impl Listed {
    /// A power for each of `count` stations.
    fn assign(self, stations: &Ids, count: usize, coverage: Coverage) -> Result<Vec<f64>> {
        let Self { ids, watts } = self;
        if let Some(at) = watts.iter().position(|power| !(0.0..=1e30).contains(power)) {
            return Err(Error::new(format!("the power is {}", watts[at]))
                .at(format!("station {}", at + 1))
                .hint("for powers in dBm, head the column power_dbm"));
        }
        if watts.len() != count && (coverage == Coverage::All || ids.is_none()) {
            let cause = format!("there are {} powers, but the scenario has {count} stations", watts.len());
            return Err(Error::new(cause));
        }
        let Some(ids) = ids else { return Ok(watts) };
        let mut unlisted = stations.numbers(count);
        let respelled: HashMap<String, Cow<'_, str>> = (0..count)
            .map(|station| stations.get(station))
            .filter_map(|id| Some((as_in_a_table(&id)?, id)))
            .collect();
        let mut power = vec![0.0; count];
        for (id, watts) in ids.iter().zip(watts) {
            match unlisted.remove(id.as_str()).or_else(|| unlisted.remove(respelled.get(id)?)) {
                Some(station) => power[station] = watts,
                None if coverage == Coverage::Some => {}
                None => {
                    let cause = format!("station {} is listed twice, or is not in the scenario", quoted(id));
                    return Err(Error::new(cause));
                }
            }
        }
        if unlisted.len() == count {
            return Err(Error::new("none of its stations is in the scenario"));
        }
        Ok(power)
    }
}

/// The id as it reads back from a CSV file that siee wrote, if that differs from the id.
fn as_in_a_table(id: &str) -> Option<String> {
    let cell = csv_text(id).replace("\r\n", "\n").replace('\r', "\n");
    Some(table::id_in(cell.trim())).filter(|&read| read != id).map(str::to_owned)
}

fn read(path: &Path) -> Result<Listed> {
    if let Some(mut json) = text::open_json(path)? {
        return from_result(&mut json);
    }
    let table = table::open(path, Options::default())?;
    let is_one_column = header_of(&table).is_some_and(|header| header.words().count() == 1);
    let is_split = is_one_column && table.rows().any(|row| row.len > 1);
    from_table(&if is_split { table::open_column(path)? } else { table })
}

/// The few fields of a result that a warm start needs, so that other programs can write one.
#[derive(Deserialize)]
struct Stored {
    #[serde(default)]
    format: u32,
    stations: Vec<StoredStation>,
}

#[derive(Deserialize)]
struct StoredStation {
    id: Option<String>,
    power_w: f64,
}

fn from_result(json: &mut dyn Read) -> Result<Listed> {
    let stored: Stored = serde_json::from_reader(BufReader::new(json)).map_err(|error| {
        Error::new(format!("this is not a result with stations and their power_w: {error}"))
    })?;
    check_format(stored.format)?;
    let watts = stored.stations.iter().map(|station| station.power_w).collect();
    Ok(Listed { ids: stored.stations.into_iter().map(|station| station.id).collect(), watts })
}

fn header_of(table: &Table) -> Option<Header<'_>> {
    Header::find(table, Section::empty(), &|header| header.has(&POWER))
}

fn from_table(table: &Table) -> Result<Listed> {
    let Some(mut header) = header_of(table) else { return from_bare_numbers(table) };
    let Ok(Some(power)) = header.take(&POWER) else { return from_bare_numbers(table) };
    let id = header.take(&ID)?;
    let rows = header.rows(Section::empty(), &mut Reading::default(), &mut Vec::new())?;
    let mut watts = Vec::with_capacity(rows.len());
    for &row in &rows {
        let missing = || cells::locate(row, power, Error::new("the power is missing"));
        watts.push(cells::power(row, power, None)?.ok_or_else(missing)?);
    }
    Ok(Listed { ids: id.map(|id| rows.iter().map(|row| row.id(id).to_owned()).collect()), watts })
}

/// Without a header that names the unit, only one row or column of bare numbers is safely watts.
fn from_bare_numbers(table: &Table) -> Result<Listed> {
    let (mut matrix, _) =
        table.matrix(MatrixRules { label_names: LABEL_NAMES, ..MatrixRules::default() }, &mut Vec::new())?;
    let is_bare = table.rows().all(|row| row.cells().all(|cell| text::number(cell).is_some()));
    if !is_bare || !matrix.shape().contains(&1) {
        return Err(Error::new("found no column of powers")
            .hint("head it power_w, power_mw or power_dbm, or give only one row or column of watts"));
    }
    Ok(Listed { ids: None, watts: matrix.values_mut().to_vec() })
}
