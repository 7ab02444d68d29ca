//! Gains as a matrix: a row for each station, or for each user.

use std::time::Instant;

use siee_core::Gains;
use siee_files::table::Labels;
use siee_files::{Matrix, plural};

use super::unit::{Unit, read_reference_power, rsrp_factor};
use crate::network::{Description, Ids, into_gains};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::input::Input;
use crate::{Error, Result};

/// Orients and converts a matrix as the section says.
pub(crate) fn convert(
    section: Section<'_>,
    mut matrix: Matrix,
    labels: Labels,
    about: &mut Description,
    reading: &mut Reading,
) -> Result<Input> {
    let unit = Unit::read(section)?;
    let rows = section.require("rows", r#""stations" or "users", whichever has a row each"#)?;
    let by_user = rows.choice(&[("stations", false), ("users", true)])?;
    refuse_other_keys(section, unit)?;
    reading.rows = matrix.shape()[0];
    reading.unused.extend(labels.other_columns.iter().cloned());

    let started = Instant::now();
    if unit.is_rsrp() {
        clear_gaps(matrix.values_mut(), unit, reading);
    } else if unit != Unit::Linear {
        for value in matrix.values_mut() {
            *value = unit.to_linear(*value);
        }
    }
    let locate = |error: Error, user: usize, station: usize| {
        error.at(if by_user { place(&labels, user, station) } else { place(&labels, station, user) })
    };
    let impossible = unit.is_rsrp().then(|| mark_impossible(matrix.values_mut(), unit)).flatten();
    let mut gains =
        into_gains(if by_user { matrix } else { matrix.transposed() }).map_err(|error| match error {
            siee_core::Error::Gain { user, station, value } => {
                locate(impossible.unwrap_or_else(|| unit.refuse(value)), user, station)
            }
            other => other.into(),
        })?;
    if unit.is_rsrp() {
        gains = over_reference_power(section, gains)?;
    }
    about.seconds += started.elapsed().as_secs_f64();

    let users = gains.users();
    let stations = gains.stations();
    reading.note(format!(
        "{} and {}, with a row for each {}",
        plural(stations, "station[s]"),
        plural(users, "user[s]"),
        if by_user { "user" } else { "station" }
    ));
    let (user_ids, station_ids) =
        if by_user { (labels.rows, labels.columns) } else { (labels.columns, labels.rows) };
    about.user_ids = Ids::named(user_ids, "user", &mut about.warnings);
    about.station_ids = Ids::named(station_ids, "station", &mut about.warnings);
    unit.check_scale(&gains, &mut about.warnings)?;
    if stations > users {
        about.warnings.push(format!(
            "there are more stations ({stations}) than users ({users}); \
             if the matrix is transposed, change `rows`"
        ));
    }
    let mut input = Input::new(gains);
    // Measurements come in the order of a walk, so user i has nothing to do with station i.
    input.serving = unit.is_rsrp().then(|| input.strongest());
    Ok(input)
}

fn refuse_other_keys(section: Section<'_>, unit: Unit) -> Result<()> {
    if let Some(field) = ["columns", "where", "pool"].into_iter().find_map(|key| section.get(key)) {
        return Err(field.error(
            "this is for a long table, with a row for each station and user, but the gains are a matrix",
        ));
    }
    match section.get("reference_power") {
        Some(field) if !unit.is_rsrp() => Err(field.error(r#"this goes with unit = "rsrp_dBm""#)),
        _ => Ok(()),
    }
}

fn place(labels: &Labels, row: usize, column: usize) -> String {
    let row = labels.lines.get(row).map_or_else(|| format!("row {}", row + 1), |line| format!("line {line}"));
    format!("{row}, column {}", labels.column_numbers.get(column).copied().unwrap_or(column + 1))
}

/// Where there is no measurement, there is no path.
fn clear_gaps(values: &mut [f64], unit: Unit, reading: &mut Reading) {
    let mut gaps = 0;
    for value in values.iter_mut().filter(|value| value.is_nan() || unit.is_code(**value)) {
        *value = if unit == Unit::RsrpDbm { f64::NEG_INFINITY } else { 0.0 };
        gaps += 1;
    }
    reading.skip(gaps, "cell[s] without a measurement");
}

/// Turns RSRPs into milliwatts, up to the first impossible one. That becomes the only NaN, by which
/// its place is found, and its error is returned.
fn mark_impossible(values: &mut [f64], unit: Unit) -> Option<Error> {
    for at in 0..values.len() {
        if let Err(error) = unit.check_rsrp(values[at]) {
            values.fill(0.0);
            values[at] = f64::NAN;
            return Some(error);
        }
        values[at] = unit.to_linear(values[at]);
    }
    None
}

fn over_reference_power(section: Section<'_>, milliwatts: Gains) -> Result<Gains> {
    let field = section.require("reference_power", r#""15.2 dBm", each cell's reference-signal power"#)?;
    let factors = field
        .each(milliwatts.stations(), "stations", |item| rsrp_factor(Some(read_reference_power(item)?)))?;
    Ok(milliwatts.scaled(|_, station| factors[station])?)
}
