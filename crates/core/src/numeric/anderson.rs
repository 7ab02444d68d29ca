//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use siee_math::{add_scaled, dot};

use super::{cholesky, threads};
use crate::tuning::{self, ANDERSON_MEMORY as MEMORY};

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

/// The part of the normal equations that comes from one chunk of the stations.
#[derive(Default)]
struct NormalEquations {
    gram: [f64; MEMORY * MEMORY],
    right_side: [f64; MEMORY],
}

impl Anderson {
    pub(crate) fn restart(&mut self) {
        *self = Self::default();
    }

    /// Replaces `image = g(point)` by the mixture of recent images whose residual is least, in the
    /// norm with these `weights`.
    pub(crate) fn accelerate(&mut self, point: &[f64], image: &mut [f64], weights: &[f64]) {
        let iterate = Iterate { image: image.to_vec(), residual: difference(image, point.to_vec()) };
        self.remember_change_to(&iterate);
        let mixture = self.least_squares(&iterate.residual, weights);
        self.last = Some(iterate);
        if !mixture.iter().all(|factor| factor.is_finite()) {
            return;
        }
        threads::update(image, |places, image| {
            let mut corrections = vec![0.0; image.len()];
            for (change, factor) in self.changes.iter().zip(mixture) {
                add_scaled(&mut corrections, factor, &change.image[places.clone()]);
            }
            for (image, correction) in image.iter_mut().zip(corrections) {
                *image -= correction.clamp(-tuning::LARGEST_CORRECTION, tuning::LARGEST_CORRECTION);
            }
        });
    }

    fn remember_change_to(&mut self, iterate: &Iterate) {
        let Some(last) = self.last.take() else { return };
        if self.changes.len() == MEMORY.min(iterate.image.len()) {
            self.changes.remove(0);
        }
        self.changes.push(Iterate {
            image: difference(&iterate.image, last.image),
            residual: difference(&iterate.residual, last.residual),
        });
    }

    /// The factors of the changes whose sum comes nearest to `residual`, by the normal equations. They are
    /// summed a chunk at a time, since each change is read several times and a chunk stays in the cache.
    fn least_squares(&self, residual: &[f64], weights: &[f64]) -> [f64; MEMORY] {
        let size = self.changes.len();
        let mut gram = [0.0; MEMORY * MEMORY];
        let mut mixture = [0.0; MEMORY];
        for part in threads::map(residual.len(), &|places| self.equations(places, residual, weights)) {
            add_scaled(&mut gram, 1.0, &part.gram);
            add_scaled(&mut mixture, 1.0, &part.right_side);
        }
        cholesky::solve(&mut gram[..size * size], &mut mixture[..size]);
        mixture
    }

    fn equations(&self, places: Range<usize>, residual: &[f64], weights: &[f64]) -> NormalEquations {
        let size = self.changes.len();
        let change = |number: usize| &self.changes[number].residual[places.clone()];
        let mut equations = NormalEquations::default();
        for i in 0..size {
            let weighted: Vec<f64> =
                change(i).iter().zip(&weights[places.clone()]).map(|(r, w)| r * w).collect();
            for j in 0..=i {
                equations.gram[i * size + j] = dot(&weighted, change(j));
            }
            equations.gram[i * size + i] *= 1.0 + 1e-10;
            equations.right_side[i] = dot(&weighted, &residual[places.clone()]);
        }
        equations
    }
}

/// `new − old`, in the memory of `old`.
fn difference(new: &[f64], mut old: Vec<f64>) -> Vec<f64> {
    threads::update(&mut old, |places, old| {
        old.iter_mut().zip(&new[places]).for_each(|(old, new)| *old = new - *old);
    });
    old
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
