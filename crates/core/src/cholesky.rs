//! Small symmetric positive definite systems, solved in place.

use crate::kernel::dot;

/// Overwrites `rhs` with the solution, and the lower triangle of the row-major `matrix` with its
/// factor. A pivot that rounding has eaten is replaced by a tiny one, so the result is always a
/// descent direction.
pub(crate) fn solve(matrix: &mut [f64], rhs: &mut [f64]) {
    let size = rhs.len();
    for i in 0..size {
        let (above, row) = matrix[..(i + 1) * size].split_at_mut(i * size);
        for (j, earlier) in above.chunks_exact(size).enumerate() {
            row[j] = (row[j] - dot(&row[..j], &earlier[..j])) * earlier[j];
        }
        let pivot = (row[i] - dot(&row[..i], &row[..i])).max(1e-14 * row[i].abs()).max(f64::MIN_POSITIVE);
        // The diagonal is kept inverted.
        row[i] = pivot.sqrt().recip();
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
