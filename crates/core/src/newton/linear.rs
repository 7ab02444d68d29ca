//! Newton's linear system: Cholesky when it is small, conjugate gradients when it is not.

use super::forest::Forest;
use super::objective::Objective;
use crate::channel::Channel;
use crate::cholesky;
use crate::kernel::dot;

/// Conjugate gradients stop when the residual has fallen by this factor.
const FORCING: f64 = 0.1;
const MOST_ITERATIONS: usize = 400;

pub(super) struct Linear {
    /// The whole Hessian; empty for conjugate gradients.
    matrix: Vec<f64>,
    residual: Vec<f64>,
    search: Vec<f64>,
    product: Vec<f64>,
}

impl Linear {
    pub(super) fn new(channel: &Channel) -> Self {
        let size = channel.active().len();
        // Forming the Hessian costs a pass for each station. Floors stiffen the system, which
        // keeps that worthwhile for longer.
        let small = size <= if channel.has_floors() { 64 } else { 12 };
        let vector = || vec![0.0; size];
        Self {
            matrix: vec![0.0; if small { size * size } else { 0 }],
            residual: vector(),
            search: vector(),
            product: vector(),
        }
    }

    /// Replaces `step`, which is minus the gradient and zero where `held`, by Newton's step.
    pub(super) fn solve(
        &mut self,
        objective: &mut Objective,
        forest: &mut Forest,
        power: &[f64],
        held: &[bool],
        step: &mut [f64],
    ) {
        let any_held = held.contains(&true);
        let mut multiply = |vector: &[f64], product: &mut [f64]| {
            objective.hessian_times(power, vector, product);
            if any_held {
                for (product, _) in product.iter_mut().zip(held).filter(|(_, held)| **held) {
                    *product = 0.0;
                }
            }
        };
        if !self.matrix.is_empty() {
            for (station, row) in self.matrix.chunks_exact_mut(step.len()).enumerate() {
                self.search.fill(0.0);
                self.search[station] = 1.0;
                if held[station] { row.copy_from_slice(&self.search) } else { multiply(&self.search, row) }
            }
            return cholesky::solve(&mut self.matrix, step);
        }

        let Self { residual, search, product, .. } = self;
        forest.factorise(held);
        residual.copy_from_slice(step);
        search.copy_from_slice(step);
        forest.solve(search);
        step.fill(0.0);
        let mut error = dot(residual, search);
        let goal = FORCING * FORCING * error;
        for _ in 0..MOST_ITERATIONS {
            multiply(search, product);
            let length = error / dot(search, product);
            if !(length > 0.0 && length.is_finite()) {
                return;
            }
            for ((step, residual), (search, product)) in
                step.iter_mut().zip(&mut *residual).zip(search.iter().zip(&mut *product))
            {
                *step += length * search;
                *residual -= length * *product;
                *product = *residual;
            }
            forest.solve(product);
            let before = std::mem::replace(&mut error, dot(residual, product));
            if error <= goal {
                return;
            }
            let memory = error / before;
            for (search, fresh) in search.iter_mut().zip(&*product) {
                *search = fresh + memory * *search;
            }
        }
    }
}
