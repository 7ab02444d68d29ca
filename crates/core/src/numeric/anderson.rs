//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.

use serde::{Deserialize, Serialize};
use siee_math::{add_scaled, dot};

use super::cholesky;
use crate::tuning;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Anderson {
    last: Option<Iterate>,
    /// Differences between iterates, oldest first.
    changes: Vec<Iterate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Iterate {
    /// `g(x)`
    image: Vec<f64>,
    /// `g(x) − x`
    residual: Vec<f64>,
}

impl Anderson {
    pub(crate) fn restart(&mut self) {
        *self = Self::default();
    }

    /// Replaces `image = g(point)` by the mixture of recent images whose residual is least, in the
    /// norm with these `weights`.
    pub(crate) fn accelerate(&mut self, point: &[f64], image: &mut [f64], weights: &[f64]) {
        let iterate = Iterate { image: image.to_vec(), residual: difference(image, point) };
        self.remember_change_to(&iterate);
        let mixture = self.least_squares(&iterate.residual, weights);
        self.last = Some(iterate);
        if !mixture.iter().all(|factor| factor.is_finite()) {
            return;
        }
        let mut corrections = vec![0.0; image.len()];
        for (change, factor) in self.changes.iter().zip(mixture) {
            add_scaled(&mut corrections, factor, &change.image);
        }
        for (image, correction) in image.iter_mut().zip(corrections) {
            *image -= correction.clamp(-tuning::LARGEST_CORRECTION, tuning::LARGEST_CORRECTION);
        }
    }

    fn remember_change_to(&mut self, iterate: &Iterate) {
        let Some(last) = &self.last else { return };
        if self.changes.len() == tuning::ANDERSON_MEMORY.min(iterate.image.len()) {
            self.changes.remove(0);
        }
        self.changes.push(Iterate {
            image: difference(&iterate.image, &last.image),
            residual: difference(&iterate.residual, &last.residual),
        });
    }

    /// The factors of the changes whose sum comes nearest to `residual`, by the normal equations.
    fn least_squares(&self, residual: &[f64], weights: &[f64]) -> [f64; tuning::ANDERSON_MEMORY] {
        let size = self.changes.len();
        let mut gram = [0.0; tuning::ANDERSON_MEMORY * tuning::ANDERSON_MEMORY];
        let mut mixture = [0.0; tuning::ANDERSON_MEMORY];
        for (i, change) in self.changes.iter().enumerate() {
            let weighted: Vec<f64> = change.residual.iter().zip(weights).map(|(r, w)| r * w).collect();
            for j in 0..=i {
                gram[i * size + j] = dot(&weighted, &self.changes[j].residual);
            }
            gram[i * size + i] *= 1.0 + 1e-10;
            mixture[i] = dot(&weighted, residual);
        }
        cholesky::solve(&mut gram[..size * size], &mut mixture[..size]);
        mixture
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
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
