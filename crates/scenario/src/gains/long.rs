//! Long tables: a row for each station and user, as measurements and databases give them.

use std::collections::HashMap;
use std::time::Instant;

use siee_core::Gains;
use siee_files::table::{Column, Record, Records, Table};
use siee_files::{listed, quoted, text};

use super::unit::Unit;
use crate::description::{Description, Ids};
use crate::input::Input;
use crate::source::Section;
use crate::{Error, Quantity, Result, columns};

const SHAPE_HINT: &str = "for a matrix, add rows = \"stations\" or \"users\" under [gains]; \
    for a long table, columns = { station = \"…\", user = \"…\", value = \"…\" }";

const STATION: &[&str] = &[
    "station",
    "stationid",
    "cell",
    "cellid",
    "bs",
    "bsid",
    "basestation",
    "tx",
    "txid",
    "transmitter",
    "eci",
    "ecellid",
    "nci",
    "pci",
    "site",
    "siteid",
    "ap",
];
const USER: &[&str] =
    &["user", "userid", "ue", "ueid", "rx", "rxid", "receiver", "device", "deviceid", "point", "pointid"];
const REFERENCE: &[&str] = &[
    "referencepower",
    "referencepowerdbm",
    "rspower",
    "rspowerdbm",
    "referencesignalpower",
    "referencesignalpowerdbm",
    "refpower",
    "refpowerdbm",
];
/// The 3GPP reporting range is −156 to −31 dBm; devices beside an antenna read a little more.
const RSRP_RANGE: std::ops::RangeInclusive<f64> = -160.0..=-20.0;

impl Unit {
    fn column_names(self) -> &'static [&'static str] {
        match self {
            Self::Linear => &["gain", "gainlinear", "pathgain", "channelgain", "value"],
            Self::Decibels => {
                &["gaindb", "pathgaindb", "channelgaindb", "gain", "pathgain", "channelgain", "value"]
            }
            Self::Loss => &["loss", "pathloss", "value"],
            Self::LossDecibels => &[
                "lossdb",
                "pathlossdb",
                "pldb",
                "couplinglossdb",
                "loss",
                "pathloss",
                "couplingloss",
                "pl",
                "value",
            ],
            Self::Rsrp => &["rsrpdbm", "rsrp", "ssrsrp", "value"],
        }
    }
}

/// `None` if the table has no columns for stations and users, and so is a matrix.
pub(super) fn read(
    section: Section<'_>,
    table: &Table,
    unit: Unit,
    about: &mut Description,
) -> Result<Option<Input>> {
    let chosen = Some(section.section("columns", &["station", "user", "value", "reference_power"])?);
    let Some(records) = Records::find(table, &|header| {
        columns::has(header, chosen, "station", STATION) && columns::has(header, chosen, "user", USER)
    }) else {
        if section.get("rows").is_some() {
            return Ok(None);
        }
        let cause = format!("found no columns of stations and users in {}", table.likely_header());
        return Err(Error::new(cause).hint(SHAPE_HINT));
    };
    let required = |role: &str, usual: &[&str]| {
        columns::find(&records, chosen, role, usual)?.ok_or_else(|| {
            Error::new(format!(
                "found no column for the {role} in {}; its usual name for this `unit` is {}",
                table.likely_header(),
                usual[0]
            ))
            .hint(format!(r#"check `unit`, or name it under [gains]: columns = {{ {role} = "…" }}"#))
        })
    };
    let station = required("station", STATION)?;
    let user = required("user", USER)?;
    let value = required("value", unit.column_names())?;
    let reference = (
        columns::find(&records, chosen, "reference_power", REFERENCE)?,
        section.optional("reference_power", |field| field.positive(Some(Quantity::Power)))?,
    );

    let mut stations = Names::default();
    let mut users = Names::default();
    let mut entries = Vec::new();
    let mut skipped = 0;
    for record in records.records(&mut about.warnings)? {
        let Some(gain) = gain_of(record, value, unit, reference)? else {
            skipped += 1;
            continue;
        };
        entries.push((users.number(record, user)?, stations.number(record, station)?, gain));
    }
    if skipped > 0 {
        about.warnings.push(format!("{skipped} rows have no value, and were skipped"));
    }

    if !(stations.merged.is_empty() && users.merged.is_empty()) {
        let merged = listed(stations.merged.iter().chain(&users.merged).map(|id| quoted(id)));
        about.warnings.push(format!(
            "ids that differ from an earlier one only in case or typography were taken for it: {merged}"
        ));
    }

    let started = Instant::now();
    entries.sort_by_key(|&(user, station, _)| (user, station));
    let mut offsets = vec![0; users.ids.len() + 1];
    let mut indices = Vec::new();
    let mut values = Vec::new();
    for repeats in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        indices.push(repeats[0].1);
        values.push(repeats.iter().map(|entry| entry.2).sum::<f64>() / repeats.len() as f64);
        offsets[repeats[0].0 as usize + 1] = values.len();
    }
    let mut found = Input::new(Gains::sparse(stations.ids.len(), offsets, indices, values)?);
    about.seconds += started.elapsed().as_secs_f64();

    // The order of rows means nothing here, so only the ids can say that user i belongs to station i.
    found.serving = Some(pair_by_id(&stations.ids, &users.ids).unwrap_or_else(|| found.strongest()));
    about.station_ids = Ids::from(stations.ids);
    about.user_ids = Ids::from(users.ids);
    Ok(Some(found))
}

fn gain_of(
    record: Record<'_>,
    column: Column<'_>,
    unit: Unit,
    reference: (Option<Column<'_>>, Option<f64>),
) -> Result<Option<f64>> {
    let Some(value) = record.number(column)? else { return Ok(None) };
    let mut gain = unit.to_linear(value);
    if unit == Unit::Rsrp && gain != 0.0 {
        record.within(Some(column), RSRP_RANGE, "an RSRP in dBm").map_err(|error| {
            Error::from(error).hint("it may be a code for no measurement: remove the row or empty the cell")
        })?;
        let own = match reference.0 {
            // Reference-signal powers are signalled in dBm, so a bare column is in that unit.
            Some(column)
                if text::simplified(column.name).ends_with("power")
                    && text::number(record.text(column)).is_some() =>
            {
                record.number(column)?.map(|dbm| Quantity::Power.convert(dbm, "dBm")).transpose()?
            }
            Some(column) => columns::power(record, column)?,
            None => None,
        };
        let missing = || {
            Error::new("an RSRP needs its cell's reference-signal power")
                .hint(r#"add a column reference_power_dbm, or reference_power = "15.2 dBm" under [gains]"#)
        };
        let watts = own.or(reference.1).ok_or_else(|| columns::locate(record, column, missing()))?;
        if !(1e-9..=1e3).contains(&watts) {
            return Err(columns::locate(
                record,
                reference.0.unwrap_or(column),
                Error::new("the reference-signal power is impossible: it lies from -60 to 60 dBm"),
            ));
        }
        gain *= 1e-3 / watts;
    }
    if (0.0..=f64::MAX).contains(&gain) {
        Ok(Some(gain))
    } else {
        Err(columns::locate(record, column, unit.refuse(gain)))
    }
}

/// Ids, numbered in the order in which they first appear.
#[derive(Default)]
struct Names<'a> {
    numbers: HashMap<&'a str, u32>,
    by_folded: HashMap<String, u32>,
    ids: Vec<String>,
    /// Spellings that were taken for an earlier id.
    merged: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn number(&mut self, record: Record<'a>, column: Column<'_>) -> Result<u32> {
        let id = record.id(column);
        if text::is_missing(id) {
            return Err(columns::locate(record, column, Error::new("the id is missing")));
        }
        Ok(*self.numbers.entry(id).or_insert_with(|| {
            let number = *self.by_folded.entry(text::folded(id)).or_insert(self.ids.len() as u32);
            if number as usize == self.ids.len() {
                self.ids.push(id.to_owned())
            } else {
                self.merged.push(id)
            }
            number
        }))
    }
}

/// Each user's station, if the ids pair off: as equals, or by their last digits, as `BS7` and `UE7`.
fn pair_by_id(stations: &[String], users: &[String]) -> Option<Vec<u32>> {
    let keys: [fn(&str) -> &str; 2] =
        [|id| id, |id| &id[id.trim_end_matches(|character: char| character.is_ascii_digit()).len()..]];
    keys.into_iter().filter(|_| stations.len() == users.len()).find_map(|key| {
        let mut numbers: HashMap<&str, u32> = stations.iter().map(|id| key(id)).zip(0..).collect();
        users.iter().map(|id| numbers.remove(key(id))).collect()
    })
}
