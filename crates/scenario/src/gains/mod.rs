//! The `[gains]` section: from a file or a matrix to linear gains, users × stations.

mod long;
mod unit;

use std::time::Instant;

use siee_core::Gains;
use siee_files::Matrix;
use siee_files::array::{self, Choice};
use siee_files::table::{self, Labels};
use unit::Unit;

use crate::Result;
use crate::description::{Description, Ids};
use crate::input::Input;
use crate::matrix::{LABEL_NAMES, into_gains};
use crate::source::Section;

pub(crate) const KEYS: &[&str] =
    &["file", "rows", "unit", "variable", "slice", "slice_axis", "columns", "reference_power"];

/// Reads the file that the section names.
pub(crate) fn read(section: Section<'_>, about: &mut Description) -> Result<Input> {
    let path = section.require("file", r#""gains.csv""#)?.path()?;
    let unit = Unit::read(section)?;
    let choice = Choice {
        variable: section.optional("variable", |field| field.text())?,
        slice: section.optional("slice", |field| field.integer())?.map(|index| index as usize),
        slice_axis: section.optional("slice_axis", |field| field.choice(&[("0", 0), ("1", 1), ("2", 2)]))?,
    };
    about.inputs.push(path.clone());
    about.reading(&path, |about| {
        if let Some(matrix) = array::read(&path, &choice)? {
            return from_matrix(section, matrix, Labels::default(), about);
        }
        if let Some(slice) = section.get("slice") {
            return Err(slice.error("a table has no third axis"));
        }
        let table = table::open(&path, choice.variable.as_deref())?;
        if let Some(input) = long::read(section, &table, unit, about)? {
            warn_of_scale(&input.gains, unit, &mut about.warnings);
            return Ok(input);
        }
        let (matrix, labels) = table.matrix(LABEL_NAMES, &mut about.warnings)?;
        from_matrix(section, matrix, labels, about)
    })
}

/// Orients and converts a matrix as the section says.
pub(crate) fn from_matrix(
    section: Section<'_>,
    mut matrix: Matrix,
    labels: Labels,
    about: &mut Description,
) -> Result<Input> {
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
        into_gains(if by_user { matrix } else { matrix.transposed() }).map_err(|error| match error {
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
        about.warnings.push(format!(
            "there are more stations ({stations}) than users ({users}); \
             if the matrix is transposed, change `rows`"
        ));
    }
    Ok(Input::new(gains))
}

fn warn_of_scale(gains: &Gains, unit: Unit, warnings: &mut Vec<String>) {
    if unit != Unit::Linear
        && gains.values().len() > 1
        && gains.values().iter().all(|gain| (0.75..1.3).contains(gain))
    {
        warnings.push("every gain is about 0 dB; if the numbers are linear gains, change `unit`".to_owned());
    } else if gains.largest() > 1.0 {
        let largest = gains.largest();
        warnings.push(format!(
            "some gains are above 1, up to {largest:.3e}; \
             unless they are normalised, the numbers may be losses: check `unit`"
        ));
    }
}
