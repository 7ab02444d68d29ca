//! The size of ADMM's residuals.

/// `‖a − b‖ / ‖b‖`.
pub(super) fn relative_distance(a: impl IntoIterator<Item = f64>, b: &[f64]) -> f64 {
    let mut difference = 0.0;
    let mut size = 0.0;
    for (a, b) in a.into_iter().zip(b) {
        difference += (a - b) * (a - b);
        size += b * b;
    }
    f64::sqrt(difference / size)
}
