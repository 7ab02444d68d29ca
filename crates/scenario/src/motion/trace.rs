//! A file of gains with three axes, as a matrix for each step.

use std::path::PathBuf;

use siee_files::array::{self, Choice};
use siee_files::{Problem, Rows};

use crate::reading::Reading;
use crate::source::Section;
use crate::{Error, Matrix, Result, gains};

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
        let Some(Problem::NoSlice { slices }) =
            array::read(&path, &choice).err().and_then(|error| error.problem())
        else {
            return Ok(None);
        };
        let is_axis_given = choice.slice_axis.is_some();
        let stack = array::read(&path, &Choice { stacks: true, ..choice })
            .map_err(|error| Error::from(error).in_file(&path))?;
        let mut reading = Reading {
            file: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            ..Reading::default()
        };
        let Some(stack) = stack.map(|chosen| gains::record_array(chosen, &mut reading)) else {
            return Ok(None);
        };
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
