//! The `[gains]` section: from a file or a matrix to linear gains, users × stations.

mod long;

use std::time::Instant;

use siee_core::Gains;

use crate::matrix::{self, Choice, Matrix};
use crate::model::{Description, Ids};
use crate::resolve::Found;
use crate::source::Section;
use crate::table::{Labels, Table};
use crate::units::from_decibels;
use crate::{Error, Result};

pub(crate) const KEYS: &[&str] =
    &["file", "rows", "unit", "variable", "slice", "slice_axis", "columns", "reference_power"];

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Linear,
    Decibels,
    Loss,
    LossDecibels,
    Rsrp,
}

impl Unit {
    fn read(section: Section<'_>) -> Result<Self> {
        let choices = [
            ("linear", Self::Linear),
            ("dB", Self::Decibels),
            ("loss", Self::Loss),
            ("loss_dB", Self::LossDecibels),
            ("rsrp_dBm", Self::Rsrp),
        ];
        section.require("unit", r#""linear", "dB", "loss" or "loss_dB""#)?.choice(&choices)
    }

    fn to_linear(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Decibels | Self::Rsrp => from_decibels(value),
            // A negative loss stays as written, for the message that refuses it.
            Self::Loss => {
                if value < 0.0 {
                    value
                } else {
                    value.recip()
                }
            }
            // No real loss is −∞ dB, so that can only mean no path.
            Self::LossDecibels => from_decibels(-if value.is_infinite() { f64::INFINITY } else { value }),
        }
    }

    /// The error for a value that is no gain once it is linear.
    fn refuse(self, linear: f64) -> Error {
        match linear {
            _ if linear.is_nan() => Error::new("the gain is NaN").hint("for no path, write 0, or -inf in dB"),
            _ if linear < 0.0 => Error::new(format!("the value {linear} is negative"))
                .hint(r#"is it in dB? Then set unit = "dB" under [gains]"#),
            _ if self == Self::Loss => {
                Error::new("a loss of zero is an infinite gain").hint("for no path, write inf")
            }
            _ => Error::new("the gain is infinite").hint("check `unit` under [gains]"),
        }
    }
}

/// Reads the file that the section names.
pub(crate) fn read(section: Section<'_>, about: &mut Description) -> Result<Found> {
    let path = section.require("file", r#""gains.csv""#)?.path()?;
    let unit = Unit::read(section)?;
    let choice = Choice {
        variable: section.optional("variable", |field| field.text())?,
        slice: section.optional("slice", |field| field.integer())?.map(|index| index as usize),
        slice_axis: section.optional("slice_axis", |field| field.choice(&[("0", 0), ("1", 1), ("2", 2)]))?,
    };
    about.inputs.push(path.clone());
    about.reading(&path, |about| {
        if let Some(matrix) = matrix::read(&path, &choice)? {
            return adopt(section, matrix, Labels::default(), about);
        }
        if let Some(slice) = section.get("slice") {
            return Err(slice.error("a table has no third axis"));
        }
        let table = Table::open(&path, choice.variable.as_deref())?;
        if let Some(found) = long::read(section, &table, unit, about)? {
            warn_of_scale(&found.gains, unit, &mut about.warnings);
            return Ok(found);
        }
        let (matrix, labels) = table.matrix(&mut about.warnings)?;
        adopt(section, matrix, labels, about)
    })
}

/// Orients and converts a matrix as the section says.
pub(crate) fn adopt(
    section: Section<'_>,
    mut matrix: Matrix,
    labels: Labels,
    about: &mut Description,
) -> Result<Found> {
    let unit = Unit::read(section)?;
    let by_user = section
        .require("rows", r#""stations" or "users", whichever has a row each"#)?
        .choice(&[("stations", false), ("users", true)])?;
    if let Some(field) = section
        .get("columns")
        .or(section.get("reference_power"))
        .or(section.get("unit").filter(|_| unit == Unit::Rsrp))
    {
        return Err(field.error(
            "this is for a long table, with a row for each station and user, but the gains are a matrix",
        ));
    }
    let started = Instant::now();
    if unit != Unit::Linear {
        for value in matrix.values_mut().iter_mut() {
            *value = unit.to_linear(*value);
        }
    }
    let gains =
        (if by_user { matrix } else { matrix.transposed() }).into_gains().map_err(|error| match error {
            siee_core::Error::Gain { user, station, value } => {
                let (row, column) = if by_user { (user, station) } else { (station, user) };
                let row = labels
                    .lines
                    .get(row)
                    .map_or_else(|| format!("row {}", row + 1), |line| format!("line {line}"));
                unit.refuse(value).at(format!("{row}, column {}", labels.indent + column + 1))
            }
            other => other.into(),
        })?;
    about.seconds += started.elapsed().as_secs_f64();

    let (users, stations) =
        if by_user { (labels.rows, labels.columns) } else { (labels.columns, labels.rows) };
    about.user_ids = Ids::named(users, "user", &mut about.warnings);
    about.station_ids = Ids::named(stations, "station", &mut about.warnings);
    warn_of_scale(&gains, unit, &mut about.warnings);
    if gains.stations() > gains.users() {
        let stations = gains.stations();
        let users = gains.users();
        about.warnings.push(format!("there are more stations ({stations}) than users ({users}); if the matrix is transposed, change `rows`"));
    }
    Ok(Found::new(gains))
}

fn warn_of_scale(gains: &Gains, unit: Unit, warnings: &mut Vec<String>) {
    if unit != Unit::Linear
        && gains.values().len() > 1
        && gains.values().iter().all(|gain| (0.75..1.3).contains(gain))
    {
        warnings.push("every gain is about 0 dB; if the numbers are linear gains, change `unit`".to_owned());
    } else if gains.largest() > 1.0 {
        let largest = gains.largest();
        warnings.push(format!("some gains are above 1, up to {largest:.3e}; unless they are normalised, the numbers may be losses: check `unit`"));
    }
}
