//! Matrices as files hold them: dense or sparse, and in either orientation.

use rayon::prelude::*;

/// Numbers in rows and columns, as they were stored.
#[derive(Clone, Debug)]
pub struct Matrix {
    shape: [usize; 2],
    /// How many slices of an array with three axes it holds, each below the last. It is 1 for any other.
    pub slices: usize,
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

/// A matrix stored row by row.
pub enum Rows {
    /// Every value.
    Dense(Vec<f64>),
    /// Compressed sparse rows. Those that a file stored so are as yet unsorted and unchecked.
    Sparse {
        /// Where each row starts, and where the last ends.
        offsets: Vec<usize>,
        /// Each value's column.
        columns: Vec<u32>,
        /// The stored values.
        values: Vec<f64>,
    },
}

/// Why the parts of a sparse matrix do not fit together.
pub struct Malformed(pub &'static str);

impl Matrix {
    /// Values given one row after another.
    pub fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        Self { shape: [rows, columns], storage: Storage::Dense, transposed: false, slices: 1, values }
    }

    /// Compressed sparse rows.
    pub fn compressed(
        rows: usize,
        columns: usize,
        offsets: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        Self { storage: Storage::Compressed { offsets, indices }, ..Self::dense(rows, columns, values) }
    }

    /// A row and a column for each value.
    pub fn coordinates(shape: [usize; 2], rows: Vec<u32>, columns: Vec<u32>, values: Vec<f64>) -> Self {
        Self { storage: Storage::Coordinates { rows, columns }, ..Self::dense(shape[0], shape[1], values) }
    }

    /// The same numbers with rows and columns exchanged, at no cost.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    /// The stored values, in no stated order.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        let [major, minor] = self.shape;
        if self.transposed { [minor, major] } else { [major, minor] }
    }

    /// Stores it row by row. The memory taken grows with the number of rows, so check
    /// [`shape`](Self::shape) first.
    pub fn into_rows(self) -> Result<Rows, Malformed> {
        let Self { shape: [major, minor], storage, transposed, values, .. } = self;
        storage.check(major)?;
        match (storage, transposed) {
            (Storage::Dense, true) if values.len() == major * minor && !values.is_empty() => {
                Ok(Rows::Dense(transpose(&values, minor)))
            }
            (Storage::Dense, _) => Ok(Rows::Dense(values)),
            (Storage::Compressed { offsets, indices }, false) => {
                Ok(Rows::Sparse { offsets, columns: indices, values })
            }
            (Storage::Compressed { offsets, indices }, true) => {
                let lengths = offsets.windows(2).map(|range| range[1] - range[0]);
                let columns =
                    (0..).zip(lengths).flat_map(|(column, length)| std::iter::repeat_n(column, length));
                sort_into_rows(minor, &indices, columns, values)
            }
            (Storage::Coordinates { rows, columns }, false) => {
                sort_into_rows(major, &rows, columns.into_iter(), values)
            }
            (Storage::Coordinates { rows, columns }, true) => {
                sort_into_rows(minor, &columns, rows.into_iter(), values)
            }
        }
    }
}

impl Storage {
    fn check(&self, rows: usize) -> Result<(), Malformed> {
        match self {
            Self::Compressed { offsets, indices }
                if offsets.len() != rows + 1
                    || offsets[0] != 0
                    || offsets[rows] != indices.len()
                    || !offsets.is_sorted() =>
            {
                Err(Malformed("its offsets do not rise from 0 to the number of entries"))
            }
            Self::Coordinates { rows, columns } if rows.len() != columns.len() => {
                Err(Malformed("its lists of rows and columns differ in length"))
            }
            _ => Ok(()),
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

/// Sorts entries by row, with one count and one placement.
fn sort_into_rows(
    rows: usize,
    row_of: &[u32],
    column_of: impl Iterator<Item = u32>,
    unsorted: Vec<f64>,
) -> Result<Rows, Malformed> {
    if row_of.len() != unsorted.len() || row_of.iter().any(|&row| row as usize >= rows) {
        return Err(Malformed("its indices do not fit its shape or its values"));
    }
    // Counted two places up, each offset is the next free place of its row, and ends as the row's end.
    let mut offsets = vec![0; rows + 2];
    for &row in row_of {
        offsets[row as usize + 2] += 1;
    }
    for at in 2..offsets.len() {
        offsets[at] += offsets[at - 1];
    }
    let mut columns = vec![0; unsorted.len()];
    let mut values = vec![0.0; unsorted.len()];
    for ((&row, column), value) in row_of.iter().zip(column_of).zip(unsorted) {
        let place = &mut offsets[row as usize + 1];
        columns[*place] = column;
        values[*place] = value;
        *place += 1;
    }
    offsets.pop();
    Ok(Rows::Sparse { offsets, columns, values })
}
