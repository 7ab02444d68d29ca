//! Matrices as files hold them, in any order and either orientation, and the readers of those files.

mod hdf5;
mod mat5;
mod npy;
mod npz;
mod numbers;

use std::io::{BufReader, Read, Seek};
use std::path::Path;

pub(crate) use npy::write as write_npy;
pub(crate) use npz::write_sparse as write_npz;
use rayon::prelude::*;
use siee_core::Gains;

use crate::error::{listed, quoted};
use crate::{Error, Result, limits};

/// Numbers in rows and columns, before it is known which are stations or what their unit is.
#[derive(Clone, Debug)]
pub struct Matrix {
    shape: [usize; 2],
    storage: Storage,
    /// Whether `storage` describes the transpose.
    transposed: bool,
    values: Vec<f64>,
}

#[derive(Clone, Debug)]
enum Storage {
    Dense,
    Compressed { offsets: Vec<usize>, indices: Vec<u32> },
    Coordinates { rows: Vec<u32>, columns: Vec<u32> },
}

impl Matrix {
    /// Values given one row after another.
    pub fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        Self { shape: [rows, columns], storage: Storage::Dense, transposed: false, values }
    }

    /// Compressed sparse rows.
    pub fn compressed(
        rows: usize,
        columns: usize,
        offsets: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        Self {
            shape: [rows, columns],
            storage: Storage::Compressed { offsets, indices },
            transposed: false,
            values,
        }
    }

    pub(crate) fn coordinates(
        shape: [usize; 2],
        rows: Vec<u32>,
        columns: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        Self { shape, storage: Storage::Coordinates { rows, columns }, transposed: false, values }
    }

    /// The same numbers with rows and columns exchanged, at no cost.
    #[must_use]
    pub(crate) fn transposed(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub(crate) fn into_values(self) -> (Vec<f64>, [usize; 2]) {
        (self.values, self.shape)
    }

    /// Takes the rows as users, and the values as linear gains.
    pub(crate) fn into_gains(self) -> std::result::Result<Gains, siee_core::Error> {
        use siee_core::Error::{Malformed, TooMany};
        let Self { shape: [major, minor], storage, transposed, values } = self;
        if major.max(minor) > Gains::MAX_DIMENSION {
            return Err(TooMany {
                what: "rows or columns",
                count: major.max(minor),
                limit: Gains::MAX_DIMENSION,
            });
        }
        match (storage, transposed) {
            (Storage::Dense, true) if values.len() == major * minor && !values.is_empty() => {
                Gains::dense(minor, major, transpose(&values, minor))
            }
            (Storage::Dense, _) => Gains::dense(major, minor, values),
            (Storage::Compressed { offsets, indices }, _)
                if offsets.len() != major + 1
                    || offsets[0] != 0
                    || offsets[major] != indices.len()
                    || !offsets.is_sorted() =>
            {
                Err(Malformed("its offsets do not rise from 0 to the number of entries"))
            }
            (Storage::Compressed { offsets, indices }, false) => {
                Gains::sparse(minor, offsets, indices, values)
            }
            (Storage::Compressed { offsets, indices }, true) => {
                let stations = offsets
                    .windows(2)
                    .zip(0..)
                    .flat_map(|(range, station)| std::iter::repeat_n(station, range[1] - range[0]));
                gather(minor, major, &indices, stations, values)
            }
            (Storage::Coordinates { rows, columns }, _) if rows.len() != columns.len() => {
                Err(Malformed("its lists of rows and columns differ in length"))
            }
            (Storage::Coordinates { rows, columns }, false) => {
                gather(major, minor, &rows, columns.into_iter(), values)
            }
            (Storage::Coordinates { rows, columns }, true) => {
                gather(minor, major, &columns, rows.into_iter(), values)
            }
        }
    }
}

/// Transposes in strips, so that reads and writes both stay in cache.
fn transpose(values: &[f64], columns: usize) -> Vec<f64> {
    const STRIP: usize = 8;
    let rows = values.len() / columns;
    let mut result = vec![0.0; values.len()];
    let fill = |(strip, target): (usize, &mut [f64])| {
        for (row, source) in values.chunks_exact(columns).enumerate() {
            for (at, &value) in source[strip * STRIP..].iter().take(STRIP).enumerate() {
                target[at * rows + row] = value;
            }
        }
    };
    match values.len() {
        ..200_000 => result.chunks_mut(STRIP * rows).enumerate().for_each(fill),
        _ => result.par_chunks_mut(STRIP * rows).enumerate().for_each(fill),
    }
    result
}

/// Sorts entries by user, with one count and one placement.
fn gather(
    users: usize,
    stations: usize,
    user_of: &[u32],
    station_of: impl Iterator<Item = u32>,
    values: Vec<f64>,
) -> std::result::Result<Gains, siee_core::Error> {
    if user_of.len() != values.len() || user_of.iter().any(|&user| user as usize >= users) {
        return Err(siee_core::Error::Malformed("its indices do not fit its shape or its values"));
    }
    // Counted two places up, each offset is the next free place of its row, and ends as the row's end.
    let mut offsets = vec![0; users + 2];
    for &user in user_of.iter() {
        offsets[user as usize + 2] += 1;
    }
    for at in 2..offsets.len() {
        offsets[at] += offsets[at - 1];
    }
    let mut columns = vec![0; values.len()];
    let mut sorted = vec![0.0; values.len()];
    for ((&user, station), value) in user_of.iter().zip(station_of).zip(values) {
        let place = &mut offsets[user as usize + 1];
        columns[*place] = station;
        sorted[*place] = value;
        *place += 1;
    }
    offsets.pop();
    Gains::sparse(stations, offsets, columns, sorted)
}

/// Which part of a file to read.
#[derive(Default)]
pub(crate) struct Choice {
    pub variable: Option<String>,
    pub slice: Option<usize>,
    pub slice_axis: Option<usize>,
}

/// Reads a binary file of arrays, known by its first bytes. `None` means that it may be a table.
pub(crate) fn read(path: &Path, choice: &Choice) -> Result<Option<Matrix>> {
    let (mut file, length) = limits::open(path, limits::ARRAY_BYTES)?;
    let mut head = Vec::new();
    file.by_ref().take(520).read_to_end(&mut head)?;
    file.rewind()?;
    let is_hdf5 = |at: usize| head.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF"));
    let mut reader = BufReader::new(file);
    Ok(match &head[..] {
        [0x93, b'N', ..] => Some(npy::read_array(&mut reader, length)?.slice(choice)?),
        [b'P', b'K', 3 | 5, ..] => npz::read(reader, choice)?,
        _ if is_hdf5(0) || is_hdf5(512) => Some(hdf5::read(path, choice, head.starts_with(b"MATLAB"))?),
        _ if head.starts_with(b"MATLAB")
            && (head.contains(&0) || head.windows(8).any(|word| word == b"MAT-file")) =>
        {
            Some(mat5::read(reader, length, choice)?)
        }
        _ => None,
    })
}

/// A dense array of any number of axes.
struct Array {
    shape: Vec<usize>,
    column_major: bool,
    values: Vec<f64>,
}

impl Array {
    fn slice(self, choice: &Choice) -> Result<Matrix> {
        let Self { mut shape, column_major, mut values } = self;
        let described = shape_text(&shape);
        if values.len() != limits::entries(&shape)? {
            return Err(Error::new(format!("an array of {described} holds {} numbers", values.len())));
        }
        if values.len() == 1 || (shape.len() == 2 && choice.slice.is_some() && choice.slice_axis.is_none()) {
            // MATLAB drops a last axis of length one.
            shape.resize(3, 1);
        }
        if shape.len() == 3 && !values.is_empty() {
            let axis = choice.slice_axis.unwrap_or(2);
            let depth = shape[axis];
            let index = choice.slice.or((depth == 1).then_some(0)).filter(|&index| index < depth).ok_or_else(|| {
                let cause = choice.slice.map_or_else(|| "has three axes".to_owned(), |index| format!("has no slice {index}"));
                Error::new(format!("the array of {described} {cause}"))
                    .hint(format!("choose a matrix with `slice`, from 0 to {}; slice_axis = 0 slices the first axis, not the last", depth - 1))
            })?;
            let run: usize = if column_major {
                shape[..axis].iter().product()
            } else {
                shape[axis + 1..].iter().product()
            };
            values = values.chunks_exact(run).skip(index).step_by(depth).flatten().copied().collect();
            shape.remove(axis);
        }
        match shape[..] {
            [rows, columns] if column_major => Ok(Matrix::dense(columns, rows, values).transposed()),
            [rows, columns] => Ok(Matrix::dense(rows, columns, values)),
            _ => Err(Error::new(format!("an array of shape {described} is not a matrix"))),
        }
    }
}

/// An array that a file offers.
struct Candidate {
    name: String,
    shape: Vec<usize>,
    /// What it is, if it is not numbers.
    other: Option<&'static str>,
}

/// The index of the named candidate, or of the only one that could be a matrix of gains.
fn choose(candidates: &[Candidate], choice: &Choice) -> Result<usize> {
    let offered = || {
        listed(candidates.iter().map(|one| {
            format!(
                "{} ({})",
                one.name.escape_debug(),
                one.other.map_or_else(|| shape_text(&one.shape), str::to_owned)
            )
        }))
    };
    let indices = |keep: &dyn Fn(&Candidate) -> bool| {
        (0..candidates.len()).filter(|&at| keep(&candidates[at])).collect::<Vec<_>>()
    };
    if let Some(name) = choice.variable.as_deref().map(|name| name.trim_start_matches('/')) {
        let exact = indices(&|one| one.name == name);
        return match (if exact.is_empty() {
            indices(&|one| one.name.eq_ignore_ascii_case(name))
        } else {
            exact
        })[..]
        {
            [at] => candidates[at].other.map_or(Ok(at), |other| {
                Err(Error::new(format!("{} is {other}, not an array of numbers", quoted(name)))
                    .hint("save the matrix as a variable of its own"))
            }),
            _ => Err(Error::new(format!("there is no variable {}", quoted(name)))
                .hint(format!("the file holds {}", offered()))),
        };
    }
    let numeric = indices(&|one| one.other.is_none());
    let matrices =
        indices(&|one| one.other.is_none() && one.shape.iter().filter(|&&size| size > 1).count() >= 2);
    match (&numeric[..], &matrices[..]) {
        ([only], _) | (_, [only]) => Ok(*only),
        ([], _) if candidates.is_empty() => Err(Error::new("the file holds nothing, and may be truncated")),
        ([], _) => Err(Error::new(format!("the file holds no array of numbers, only {}", offered()))),
        _ => Err(Error::new(format!("the file holds several arrays: {}", offered()))
            .hint(r#"choose one with variable = "NAME" under [gains]"#)),
    }
}

pub(crate) fn shape_text(shape: &[usize]) -> String {
    if shape.is_empty() {
        "one number".to_owned()
    } else {
        shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
    }
}
