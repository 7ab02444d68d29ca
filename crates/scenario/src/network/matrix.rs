//! A matrix as it was read, before it is oriented and converted into gains.

use siee_core::{Error, Gains};
use siee_files::{Malformed, Rows};

/// Names that tell a column of numeric labels from one of gains.
pub(crate) const LABEL_NAMES: &[&str] = &["user", "userid", "ue", "station", "stationid", "bs", "cell"];

/// Numbers in rows and columns, before it is known which are stations or what their unit is.
#[derive(Clone, Debug)]
pub struct Matrix(pub(crate) siee_files::Matrix);

impl Matrix {
    /// Values given one row after another.
    pub fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        Self(siee_files::Matrix::dense(rows, columns, values))
    }

    /// Compressed sparse rows.
    pub fn compressed(
        rows: usize,
        columns: usize,
        offsets: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        Self(siee_files::Matrix::compressed(rows, columns, offsets, indices, values))
    }
}

/// Takes the rows as users, and the values as linear gains.
pub(crate) fn into_gains(matrix: siee_files::Matrix) -> Result<Gains, Error> {
    let [users, stations] = matrix.shape();
    let count = users.max(stations);
    if count > Gains::MAX_DIMENSION {
        return Err(Error::TooMany { what: "rows or columns", count, limit: Gains::MAX_DIMENSION });
    }
    match matrix.into_rows() {
        Ok(Rows::Dense(values)) => Gains::dense(users, stations, values),
        Ok(Rows::Sparse { offsets, columns, values }) => Gains::sparse(stations, offsets, columns, values),
        Err(Malformed(why)) => Err(Error::Malformed(why)),
    }
}

/// Each user's default station: station *i* for user *i* in a square matrix, and otherwise the strongest.
pub(crate) fn usual_serving(gains: &Gains) -> Vec<u32> {
    let is_square = gains.users() == gains.stations();
    (0..gains.users())
        .map(|user| if is_square { user } else { gains.strongest(user).unwrap_or(0) } as u32)
        .collect()
}
