//! Symmetric positive definite systems, solved in place.

use siee_math::{add_scaled, dot};

/// Overwrites `rhs` with the solution, and the lower triangle of the row-major `matrix` with its factor. A
/// pivot that rounding has made zero or negative is replaced by a tiny one, so the result is always a descent
/// direction.
pub(crate) fn solve(matrix: &mut [f64], rhs: &mut [f64]) {
    let size = rhs.len();
    for i in 0..size {
        let (above, row) = matrix[..(i + 1) * size].split_at_mut(i * size);
        for (j, earlier) in above.chunks_exact(size).enumerate() {
            row[j] = (row[j] - dot(&row[..j], &earlier[..j])) * earlier[j];
        }
        row[i] = inverted_pivot(row[i], &row[..i]);
        rhs[i] = (rhs[i] - dot(&row[..i], &rhs[..i])) * row[i];
    }
    for i in (0..size).rev() {
        let row = &matrix[i * size..];
        let (before, from) = rhs.split_at_mut(i);
        from[0] *= row[i];
        for (value, factor) in before.iter_mut().zip(row) {
            *value -= factor * from[0];
        }
    }
}

/// [`solve`] for a sparse matrix, whose row i is kept as `entries[ends[i]..ends[i + 1]]` and ends on the
/// diagonal.
pub(crate) fn solve_envelope(entries: &mut [f64], ends: &[usize], rhs: &mut [f64]) {
    for i in 0..rhs.len() {
        let (above, row) = entries[..ends[i + 1]].split_at_mut(ends[i]);
        let width = row.len() - 1;
        for (at, j) in (i - width..i).enumerate() {
            let earlier = &above[ends[j]..ends[j + 1] - 1];
            let shared = at.min(earlier.len());
            let sum = dot(&row[at - shared..at], &earlier[earlier.len() - shared..]);
            row[at] = (row[at] - sum) * above[ends[j + 1] - 1];
        }
        row[width] = inverted_pivot(row[width], &row[..width]);
        rhs[i] = (rhs[i] - dot(&row[..width], &rhs[i - width..i])) * row[width];
    }
    for i in (0..rhs.len()).rev() {
        let row = &entries[ends[i]..ends[i + 1] - 1];
        rhs[i] *= entries[ends[i + 1] - 1];
        let solved = rhs[i];
        add_scaled(&mut rhs[i - row.len()..i], -solved, row);
    }
}

/// The factor's diagonal is kept inverted.
fn inverted_pivot(diagonal: f64, row: &[f64]) -> f64 {
    (diagonal - dot(row, row)).max(1e-14 * diagonal.abs()).max(f64::MIN_POSITIVE).sqrt().recip()
}

#[cfg(test)]
mod tests {
    #[test]
    fn solves_a_known_system() {
        let mut matrix = [4.0, 12.0, -16.0, 12.0, 37.0, -43.0, -16.0, -43.0, 98.0];
        let mut rhs = [-20.0, -43.0, 192.0];
        super::solve(&mut matrix, &mut rhs);
        assert!(rhs.iter().zip([1.0, 2.0, 3.0]).all(|(found, expected)| (found - expected).abs() < 1e-10));
    }
}
