//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.

use serde::{Deserialize, Serialize};

use crate::cholesky;
use crate::kernel::dot;

const MEMORY: usize = 5;
/// No component is moved further than this from the plain iterate.
const LARGEST_CORRECTION: f64 = 2.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Anderson {
    /// The last iterate's `g`, and its residual `g − x`.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Differences of those two between iterates, oldest first.
    changes: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    pub(super) fn restart(&mut self) {
        *self = Self::default();
    }

    /// Replaces `image = g(point)` by the mixture of recent images whose residual is least, in the
    /// norm with these `weights`.
    pub(super) fn accelerate(&mut self, point: &[f64], image: &mut [f64], weights: &[f64]) {
        let residual: Vec<f64> = image.iter().zip(point).map(|(g, x)| g - x).collect();
        if let Some((mut image_change, mut residual_change)) = self.last.take() {
            for (old, new) in image_change.iter_mut().zip(&*image) {
                *old = new - *old;
            }
            for (old, new) in residual_change.iter_mut().zip(&residual) {
                *old = new - *old;
            }
            if self.changes.len() == MEMORY.min(point.len()) {
                self.changes.remove(0);
            }
            self.changes.push((image_change, residual_change));
        }

        let size = self.changes.len();
        let mut gram = [0.0; MEMORY * MEMORY];
        let mut mixture = [0.0; MEMORY];
        let mut weighted = vec![0.0; point.len()];
        for (i, (_, change)) in self.changes.iter().enumerate() {
            for (product, (change, weight)) in weighted.iter_mut().zip(change.iter().zip(weights)) {
                *product = change * weight;
            }
            for j in 0..=i {
                gram[i * size + j] = dot(&weighted, &self.changes[j].1);
            }
            gram[i * size + i] *= 1.0 + 1e-10;
            mixture[i] = dot(&weighted, &residual);
        }
        cholesky::solve(&mut gram[..size * size], &mut mixture[..size]);

        self.last = Some((image.to_vec(), residual));
        if mixture.iter().all(|factor| factor.is_finite()) {
            for (at, image) in image.iter_mut().enumerate() {
                let correction: f64 =
                    self.changes.iter().zip(mixture).map(|((change, _), factor)| factor * change[at]).sum();
                *image -= correction.clamp(-LARGEST_CORRECTION, LARGEST_CORRECTION);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_slow_linear_map_is_solved_in_as_many_steps_as_it_has_dimensions() {
        let mut anderson = super::Anderson::default();
        let mut point = [0.0, 0.0];
        for _ in 0..4 {
            let mut image = [0.99 * point[0] + 0.01, 0.5 * point[1] - 0.25];
            anderson.accelerate(&point, &mut image, &[1.0, 1.0]);
            point = image;
        }
        assert!((point[0] - 1.0).abs() < 1e-5 && (point[1] + 0.5).abs() < 1e-5, "{point:?}");
    }
}
