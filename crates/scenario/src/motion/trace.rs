//! A file of gains with three axes, as a matrix for each step.

use std::path::PathBuf;

use siee_files::Rows;
use siee_files::array::{self, Choice};

use crate::keys::gains;
use crate::reading::Reading;
use crate::source::Section;
use crate::{Error, Matrix, Result};

const AXIS_HINT: &str = "set slice_axis = 0 under [gains] if it is, or slice_axis = 2 if it is the last";

pub(super) struct Trace {
    pub path: PathBuf,
    pub reading: Reading,
    pub steps: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Trace {
    /// `None` unless `[gains]` names an array with several slices, and chooses none.
    pub(super) fn read(section: Section<'_>) -> Result<Option<Self>> {
        let Some(file) = section.get("file").filter(|_| section.get("slice").is_none()) else {
            return Ok(None);
        };
        let path = file.path()?;
        let choice = gains::read_choice(section)?;
        let is_axis_given = choice.slice_axis.is_some();
        // Any other file is left to the usual reader, which also words its errors.
        let chosen = array::read(&path, &Choice { stacks: true, ..choice }).ok().flatten();
        let Some(chosen) = chosen.filter(|chosen| chosen.matrix.slices > 1) else { return Ok(None) };
        let mut reading = Reading::of(&path);
        let stack = gains::record_array(chosen, &mut reading);
        let slices = stack.slices;
        let [stacked_rows, columns] = stack.shape();
        let rows = stacked_rows / slices;
        if !is_axis_given && columns == slices && rows != columns {
            let cause = format!("in an array of {rows} × {columns} × {slices}, time may be the first axis");
            return Err(Error::new(cause).hint(AXIS_HINT).in_file(&path));
        }
        reading.rows = rows;
        reading.note(format!(
            "a trace of {slices} matrices of {rows} × {columns}; `slice_axis` chooses their axis"
        ));
        let Ok(Rows::Dense(values)) = stack.into_rows() else { return Ok(None) };
        Ok(Some(Self { path, reading, steps: slices, columns, values }))
    }

    pub(super) fn matrix(&self, step: usize) -> Matrix {
        let size = self.values.len() / self.steps;
        Matrix::dense(size / self.columns, self.columns, self.values[step * size..][..size].to_vec())
    }
}
