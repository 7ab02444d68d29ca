//! The `[gains]` section: from a file or a matrix to linear gains, users × stations.

use std::path::Path;

use siee_files::Matrix;
use siee_files::array::{self, Choice, Chosen};
use siee_files::table::{Labels, MatrixRules};

use crate::Result;
use crate::keys::radio;
use crate::keys::radio::Frequency;
use crate::keys::sections::Sections;
use crate::network::{Description, LABEL_NAMES};
use crate::reading::Reading;
use crate::source::{Field, Section};
use crate::tables::gains::{long, wide};
use crate::tables::{Input, ListedCarriers, Unit, open_table};

/// Columns that stand beside the cells' in a matrix of measurements.
const SAMPLE_NAMES: &[&str] =
    &["x", "y", "z", "lat", "lon", "lng", "latitude", "longitude", "time", "timestamp", "date"];

/// Reads the file that the section names.
pub(crate) fn read(sections: &Sections<'_>, about: &mut Description) -> Result<Input> {
    let path = sections.gains.require("file", r#""gains.csv""#)?.path()?;
    let (input, carriers) =
        about.reading(&path, |about, reading| read_file(&path, sections.gains, about, reading))?;
    add_carriers(sections, input, carriers, about)
}

/// Takes a matrix in place of the file.
pub(crate) fn from_matrix(sections: &Sections<'_>, matrix: Matrix, about: &mut Description) -> Result<Input> {
    let input = wide::convert(sections.gains, matrix, Labels::default(), about, &mut Reading::default())?;
    add_carriers(sections, input, ListedCarriers::default(), about)
}

fn add_carriers(
    sections: &Sections<'_>,
    input: Input,
    listed: ListedCarriers,
    about: &mut Description,
) -> Result<Input> {
    let stations = input.gains.stations();
    about.carriers =
        radio::read_carriers(sections, listed, stations, Frequency::Unneeded, &mut about.warnings)?;
    Ok(input)
}

fn read_file(
    path: &Path,
    section: Section<'_>,
    about: &mut Description,
    reading: &mut Reading,
) -> Result<(Input, ListedCarriers)> {
    let unit = Unit::read(section)?;
    let choice = read_choice(section)?;
    let (matrix, labels) = match array::read(path, &choice)? {
        Some(chosen) => (record_array(chosen, reading), Labels::default()),
        None => {
            if let Some(slice) = section.get("slice") {
                return Err(slice.error("a table has no third axis"));
            }
            let table = open_table(path, section, "variable", reading, &mut about.warnings)?;
            if let Some(long) = long::read(section, &table, unit, about, reading)? {
                return Ok(long);
            }
            table.matrix(matrix_rules(unit), &mut about.warnings)?
        }
    };
    Ok((wide::convert(section, matrix, labels, about, reading)?, ListedCarriers::default()))
}

pub(crate) fn read_choice(section: Section<'_>) -> Result<Choice> {
    Ok(Choice {
        variable: section.optional("variable", Field::text)?,
        slice: section.optional("slice", Field::integer)?.map(|index| index as usize),
        slice_axis: section.optional("slice_axis", |field| field.choice(&[("0", 0), ("1", 1), ("2", 2)]))?,
        stacks: false,
        magnitudes: Unit::read(section)? == Unit::Amplitude,
    })
}

pub(crate) fn record_array(chosen: Chosen, reading: &mut Reading) -> Matrix {
    reading.format = match &chosen.variable {
        Some(name) => format!("variable {} of {}", siee_files::quoted(name), chosen.format),
        None => chosen.format.to_owned(),
    };
    reading.unused = chosen.others;
    chosen.matrix
}

pub(crate) fn matrix_rules(unit: Unit) -> MatrixRules<'static> {
    MatrixRules {
        label_names: LABEL_NAMES,
        other_names: if unit.is_rsrp() { SAMPLE_NAMES } else { &[] },
        has_gaps: unit.is_rsrp(),
        magnitudes: unit == Unit::Amplitude,
    }
}
