//! Long tables: a row for each station and user, or for each sample of a drive test.

mod names;
mod roles;
mod slots;
mod stations;
mod users;

use std::collections::HashMap;
use std::time::Instant;

use siee_core::Gains;
use siee_files::table::{Record, Table};
use siee_files::{listed, plural, quoted};
use slots::{Measurement, Reader, Slot};
use stations::Stations;
use users::{Log, UserColumns, Users};

use crate::network::{Description, Ids};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::{Header, ListedCarriers, Sorter, carrier, position};
use crate::tables::gains::unit::{Unit, read_reference_power, rsrp_factor};
use crate::tables::input::Input;
use crate::{Error, Quantity, Result};

const SHAPE_HINT: &str = "for a matrix, add rows = \"stations\" or \"users\" under [gains]; \
    for a long table, columns = { station = \"…\", user = \"…\", value = \"…\" }";
const MOVING_WARNING: &str = "values of one user and station that lie over 20 dB apart were averaged; \
    if the users moved, make each sample one with columns = { user = [\"…\", \"…\"] }, \
    naming the id and the time";
const STRANGERS_WARNING: &str = "no neighbour is ever the serving cell, so one cell may count as two; \
    if the neighbours' ids are PCIs, have PCI in their columns' names and in that of the serving cell's";
/// Fading at one place seldom spans this factor, once a receiver has filtered it.
const WIDEST_SPREAD: f64 = 100.0;

/// A gain between a user and a station, and the measurement that it came from.
struct Entry {
    user: u32,
    station: u32,
    row: u32,
    gain: f64,
}

/// Whether a table is a long one with a column of values in this unit.
pub(crate) fn has_values(table: &Table, unit: Unit) -> bool {
    let has_values =
        |header: &Header<'_>| header.has(roles::value(unit)) || !slots::neighbours(header, unit).is_empty();
    Header::find(table, Section::empty(), &|header| is_long(header, unit) && has_values(header)).is_some()
}

/// Whether a table has RSRPs, of whatever cells.
pub(crate) fn has_rsrp(table: &Table) -> bool {
    Header::find(table, Section::empty(), &|header| header.has_by_name(&roles::RSRP_ALONE)).is_some()
}

fn is_long(header: &Header<'_>, unit: Unit) -> bool {
    let has_stations = || [&roles::STATION, &roles::PCI, &roles::NODE].iter().any(|role| header.has(role));
    !slots::neighbours(header, unit).is_empty() || users::are_in(header) && has_stations()
}

/// Beside `rows`, only the usual names tell a long table from a matrix with labels.
fn is_surely_long(header: &Header<'_>) -> bool {
    header.has_by_name(&roles::USER)
        && [&roles::STATION, &roles::PCI, &roles::NODE].iter().any(|role| header.has_by_name(role))
}

/// `None` if the table has no columns for stations and users, and so is a matrix.
pub(crate) fn read(
    section: Section<'_>,
    table: &Table,
    unit: Unit,
    about: &mut Description,
    reading: &mut Reading,
) -> Result<Option<(Input, ListedCarriers)>> {
    let chosen = section.section("columns", &[roles::KEYS, position::KEYS, carrier::KEYS].concat())?;
    let may_be_matrix = section.get("rows").is_some();
    let fits =
        |header: &Header<'_>| if may_be_matrix { is_surely_long(header) } else { is_long(header, unit) };
    let Some(mut header) = Header::find(table, chosen, &fits) else {
        return if may_be_matrix {
            Ok(None)
        } else {
            Err(Header::not_found(table, "columns of stations and users", SHAPE_HINT))
        };
    };
    let warnings = &mut about.warnings;
    let slots = slots::take(&mut header, unit)?;
    if slots.is_empty() {
        return Err(no_values(table, unit));
    }
    let user_columns = UserColumns::take(&mut header)?;
    let pool = read_pool(section, &user_columns)?;
    let mut carriers = Sorter::take(&mut header)?;
    let rows = header.rows(section.open_section("where")?, reading, warnings)?;
    carriers.fill_gaps_from(&rows);

    let mut reader = Reader::new(unit, carriers);
    reader.read(&rows, &slots)?;
    reader.report(reading, warnings);
    let Reader { carriers, names, mut measurements, .. } = reader;
    let track = user_columns.read_track(&rows, reading, warnings)?;
    let stations = Stations::identify(&measurements, &track.metres, &names, reading, warnings);
    if unit.is_rsrp() {
        let common = section.optional("reference_power", read_reference_power)?;
        divide_by_reference(&mut measurements, &stations, common, &rows, &slots)?;
    }
    warnings.extend(are_neighbours_strangers(&measurements, &stations).then(|| STRANGERS_WARNING.to_owned()));
    let log = Log {
        rows: &rows,
        track: &track,
        measurements: &measurements,
        stations: &stations.of_measurement,
        operators: &carriers.operators(),
    };
    let (users, user_names) = user_columns.identify(&log, pool, reading);
    warn_of_merged(&[&names.merged[..], &user_names.merged].concat(), warnings);

    let started = Instant::now();
    let entries = entries(&measurements, &stations, &users, reading)?;
    if users.are_ids && user_columns.has_times() && has_wide_spread(&entries) {
        warnings.push(MOVING_WARNING.to_owned());
    }
    let mut input = Input::new(average(&entries, users.ids.len(), stations.count(), reading)?);
    about.seconds += started.elapsed().as_secs_f64();
    unit.check_scale(&input.gains, warnings)?;
    header.finish(roles::WORDS_THAT_MATTER, reading, warnings)?;
    reading.note(format!(
        "{} and {}",
        plural(stations.count(), "station[s]"),
        plural(users.ids.len(), "user[s]")
    ));

    let carriers = ListedCarriers { list: carriers.finish(warnings), of_station: stations.carriers() };
    let station_ids = stations.ids(&names, &carriers.list);
    // The order of rows means nothing here, so only the ids can say that user i belongs to station i.
    let paired = users.are_ids.then(|| pair_by_id(&station_ids, &users.ids)).flatten();
    input.serving = Some(paired.unwrap_or_else(|| input.strongest()));
    about.station_ids = Ids::named(Some(station_ids), "station", warnings);
    // Samples of one second at two positions rightly share their time.
    about.user_ids = Ids::named(Some(users.ids), "user", &mut Vec::new());
    Ok(Some((input, carriers)))
}

fn no_values(table: &Table, unit: Unit) -> Error {
    let usual = roles::value(unit).names.split(' ').next().unwrap_or_default();
    let hint = format!(
        r#"its usual name for this `unit` is {usual}; or name it under [gains]: columns = {{ value = "…" }}"#
    );
    Header::not_found(table, "column for the value", &hint)
}

fn read_pool(section: Section<'_>, columns: &UserColumns<'_>) -> Result<Option<f64>> {
    section.optional("pool", |field| match columns.has_positions() {
        true => field.positive(Some(Quantity::Length)),
        false => Err(field.error("samples are pooled by place, but the table has no columns for a position")),
    })
}

/// Turns RSRPs into gains. A measurement without a reference power takes its cell's, or the `common` one.
fn divide_by_reference(
    measurements: &mut [Measurement],
    stations: &Stations,
    common: Option<f64>,
    rows: &[Record<'_>],
    slots: &[Slot<'_>],
) -> Result<()> {
    let mut of_station = vec![None; stations.count()];
    for (one, &station) in measurements.iter().zip(&stations.of_measurement) {
        of_station[station as usize] = of_station[station as usize].or(one.reference_power);
    }
    for (one, &station) in
        measurements.iter_mut().zip(&stations.of_measurement).filter(|(one, _)| one.value > 0.0)
    {
        let factor = rsrp_factor(one.reference_power.or(of_station[station as usize]).or(common));
        one.value *=
            factor.map_err(|error| slots[one.slot as usize].locate(rows[one.row as usize], error))?;
    }
    Ok(())
}

/// Whether the neighbours' ids are of another kind than the serving cells': there are handovers, yet no id
/// appears as both.
fn are_neighbours_strangers(measurements: &[Measurement], stations: &Stations) -> bool {
    let mut serves = vec![false; stations.count()];
    let mut neighbours = Vec::new();
    for (one, &station) in measurements.iter().zip(&stations.of_measurement) {
        match one.slot {
            0 => serves[station as usize] = true,
            _ => neighbours.push(station as usize),
        }
    }
    let has_handovers = serves.iter().filter(|&&serves| serves).count() > 1;
    has_handovers && !neighbours.is_empty() && !neighbours.iter().any(|&station| serves[station])
}

fn warn_of_merged(merged: &[&str], warnings: &mut Vec<String>) {
    if !merged.is_empty() {
        let merged = listed(merged.iter().map(|id| quoted(id)));
        warnings.push(format!(
            "ids that differ from an earlier one only in case or typography were taken for it: {merged}"
        ));
    }
}

/// The gains by user and station, with a cell that a row names twice counted once.
fn entries(
    measurements: &[Measurement],
    stations: &Stations,
    users: &Users,
    reading: &mut Reading,
) -> Result<Vec<Entry>> {
    let mut entries = Vec::with_capacity(measurements.len());
    for (at, one) in measurements.iter().enumerate() {
        if let Some(user) = users.of_measurement[at] {
            entries.push(Entry { user, station: stations.of_measurement[at], row: one.row, gain: one.value });
        }
    }
    reading.skip(measurements.len() - entries.len(), "value[s] without what makes a user");
    if entries.is_empty() {
        return Err(Error::new("no row has a station, a user and a value"));
    }
    let with_repeats = entries.len();
    entries.sort_by_key(|entry| (entry.user, entry.station));
    entries.dedup_by_key(|entry| (entry.row, entry.station));
    reading.skip(with_repeats - entries.len(), "neighbour[s] that repeat[s|] a cell of the same row");
    Ok(entries)
}

fn pairs(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| a.user == b.user && a.station == b.station)
}

fn has_wide_spread(entries: &[Entry]) -> bool {
    pairs(entries).any(|repeats| {
        let least = repeats.iter().map(|entry| entry.gain).fold(f64::INFINITY, f64::min);
        repeats.iter().any(|entry| entry.gain > WIDEST_SPREAD * least)
    })
}

fn average(entries: &[Entry], users: usize, stations: usize, reading: &mut Reading) -> Result<Gains> {
    let mut offsets = vec![0; users + 1];
    let mut columns = Vec::new();
    let mut values = Vec::new();
    for repeats in pairs(entries) {
        columns.push(repeats[0].station);
        values.push(repeats.iter().map(|entry| entry.gain).sum::<f64>() / repeats.len() as f64);
        offsets[repeats[0].user as usize + 1] = values.len();
    }
    reading.averaged = entries.len() - values.len();
    Ok(Gains::sparse(stations, offsets, columns, values)?)
}

/// Each user's station, if the ids pair off: as equals, or by their last digits, as `BS7` and `UE7`.
fn pair_by_id(stations: &[String], users: &[String]) -> Option<Vec<u32>> {
    let last_digits: fn(&str) -> &str =
        |id| &id[id.trim_end_matches(|character: char| character.is_ascii_digit()).len()..];
    let keys: [fn(&str) -> &str; 2] = [|id| id, last_digits];
    keys.into_iter().filter(|_| stations.len() == users.len()).find_map(|key| {
        let mut numbers: HashMap<&str, u32> = stations.iter().map(|id| key(id)).zip(0..).collect();
        users.iter().map(|id| numbers.remove(key(id))).collect()
    })
}
