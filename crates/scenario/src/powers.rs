//! Powers from anywhere: a result of siee, or a table.

use std::io::{BufReader, Read};
use std::path::Path;

use serde::Deserialize;

use crate::error::quoted;
use crate::table::{Records, Table};
use crate::{Error, Model, Result, limits, outcome, text};

const POWER: &[&str] =
    &["powerw", "powermw", "powerdbm", "powerdbw", "txpowerw", "txpowerdbm", "pw", "power"];
const ID: &[&str] = &["id", "station", "stationid"];

/// Powers in watts, with their stations' ids if the file has them.
type Listed = (Option<Vec<String>>, Vec<f64>);

impl Model {
    /// Reads a power for every station, by id where the file has ids and otherwise in order.
    pub fn read_powers(&self, path: &Path) -> Result<Vec<f64>> {
        self.read_some_powers(path, false).map_err(|error| error.in_file(path))
    }

    /// Like [`read_powers`](Self::read_powers), but stations may have come or gone since. A new one gets zero.
    pub fn read_warm_start(&self, path: &Path) -> Result<Vec<f64>> {
        self.read_some_powers(path, true).map_err(|error| error.in_file(path))
    }

    fn read_some_powers(&self, path: &Path, partial: bool) -> Result<Vec<f64>> {
        let (ids, listed) = read(path)?;
        if let Some(at) = listed.iter().position(|power| !(0.0..=1e30).contains(power)) {
            return Err(Error::new(format!("the power is {}", listed[at]))
                .at(format!("station {}", at + 1))
                .hint("for powers in dBm, head the column power_dbm"));
        }
        let count = self.network.channel().stations();
        if listed.len() != count && !(partial && ids.is_some()) {
            return Err(Error::new(format!(
                "there are {} powers, but the scenario has {count} stations",
                listed.len()
            )));
        }
        let Some(ids) = ids else { return Ok(listed) };
        let mut numbers = self.about.station_ids.numbers(count);
        let mut power = vec![0.0; count];
        for (id, watts) in ids.iter().zip(listed) {
            match numbers.remove(id.as_str()) {
                Some(station) => power[station] = watts,
                None if partial => {}
                None => {
                    return Err(Error::new(format!(
                        "station {} is listed twice, or is not in the scenario",
                        quoted(id)
                    )));
                }
            }
        }
        if numbers.len() == count {
            Err(Error::new("none of its stations is in the scenario"))
        } else {
            Ok(power)
        }
    }
}

fn read(path: &Path) -> Result<Listed> {
    let mut head = Vec::new();
    limits::open(path, limits::ARRAY_BYTES)?.0.take(16).read_to_end(&mut head)?;
    match head.iter().find(|byte| byte.is_ascii_graphic()) {
        Some(b'{') if head.is_ascii() && !head.contains(&0) => {
            from_result(serde_json::from_reader(BufReader::new(limits::open(path, limits::ARRAY_BYTES)?.0)))
        }
        // A shell on Windows saves redirected output as UTF-16.
        Some(b'{') => from_result(serde_json::from_str(&text::read(path, limits::TABLE_BYTES)?)),
        _ => {
            let table = Table::open(path, None)?;
            let is_one_column = Records::find(&table, |header| header.has(None, "", POWER))
                .is_some_and(|header| header.columns().count() == 1);
            let is_split = is_one_column && table.rows().any(|row| row.len > 1);
            from_table(&if is_split { Table::open_column(path)? } else { table })
        }
    }
}

/// As little of a result as is needed, so that other programs can write one.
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

fn from_result(parsed: serde_json::Result<Stored>) -> Result<Listed> {
    let stored = parsed.map_err(|error| {
        Error::new(format!("this is not a result with stations and their power_w: {error}"))
    })?;
    outcome::check_format(stored.format)?;
    let power = stored.stations.iter().map(|station| station.power_w).collect();
    Ok((stored.stations.into_iter().map(|station| station.id).collect(), power))
}

fn from_table(table: &Table) -> Result<Listed> {
    let records = Records::find(table, |header| header.has(None, "", POWER));
    let Some((records, power)) = records
        .and_then(|records| records.column(None, "", POWER).ok().flatten().map(|power| (records, power)))
    else {
        // Without a header that names the unit, only bare numbers are safely watts.
        return match table.matrix(&mut Vec::new())?.0.into_values() {
            (values, [1, _] | [_, 1])
                if table.rows().all(|row| row.cells().all(|cell| text::number(cell).is_some())) =>
            {
                Ok((None, values))
            }
            _ => Err(Error::new("found no column of powers")
                .hint("head it power_w, power_mw or power_dbm, or give only one row or column of watts")),
        };
    };
    let id = records.column(None, "", ID)?;
    let rows = records.records(&mut Vec::new())?;
    let watts = rows
        .iter()
        .map(|row| row.power(power)?.ok_or_else(|| row.locate(power, Error::new("the power is missing"))));
    Ok((id.map(|id| rows.iter().map(|row| row.id(id).to_owned()).collect()), watts.collect::<Result<_>>()?))
}
