//! Newton's linear system: Cholesky when it is small, conjugate gradients when it is not.

use super::forest::Forest;
use super::objective::Objective;
use crate::channel::Channel;
use crate::cholesky;
use crate::kernel::{add_scaled, dot};

/// Conjugate gradients stop when the residual has fallen by this factor.
const FORCING: f64 = 0.1;
const MOST_ITERATIONS: usize = 400;

/// The Hessian of the stations that are not held at a limit.
pub(super) struct FreeHessian<'a> {
    objective: &'a mut Objective,
    power: &'a [f64],
    held: &'a [bool],
    any_held: bool,
}

impl<'a> FreeHessian<'a> {
    pub(super) fn new(objective: &'a mut Objective, power: &'a [f64], held: &'a [bool]) -> Self {
        Self { objective, power, held, any_held: held.contains(&true) }
    }

    fn times(&mut self, vector: &[f64], product: &mut [f64]) {
        self.objective.hessian_times(self.power, vector, product);
        if self.any_held {
            for (product, _) in product.iter_mut().zip(self.held).filter(|(_, held)| **held) {
                *product = 0.0;
            }
        }
    }
}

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

    /// Replaces `step`, which is minus the gradient and zero for held stations, by Newton's step.
    pub(super) fn solve(&mut self, hessian: &mut FreeHessian<'_>, forest: &mut Forest, step: &mut [f64]) {
        if self.matrix.is_empty() {
            forest.factorise(hessian.held);
            self.solve_by_conjugate_gradients(hessian, forest, step);
        } else {
            self.solve_by_cholesky(hessian, step);
        }
    }

    fn solve_by_cholesky(&mut self, hessian: &mut FreeHessian<'_>, step: &mut [f64]) {
        let unit = &mut self.search;
        for (station, row) in self.matrix.chunks_exact_mut(step.len()).enumerate() {
            unit.fill(0.0);
            unit[station] = 1.0;
            if hessian.held[station] {
                row.copy_from_slice(unit);
            } else {
                hessian.times(unit, row);
            }
        }
        cholesky::solve(&mut self.matrix, step);
    }

    fn solve_by_conjugate_gradients(
        &mut self,
        hessian: &mut FreeHessian<'_>,
        forest: &Forest,
        step: &mut [f64],
    ) {
        let Self { residual, search, product, .. } = self;
        residual.copy_from_slice(step);
        search.copy_from_slice(step);
        forest.solve(search);
        step.fill(0.0);
        let mut error = dot(residual, search);
        let goal = FORCING * FORCING * error;
        for _ in 0..MOST_ITERATIONS {
            hessian.times(search, product);
            let length = error / dot(search, product);
            if !(length > 0.0 && length.is_finite()) {
                return;
            }
            add_scaled(step, length, search);
            add_scaled(residual, -length, product);

            let preconditioned = &mut *product;
            preconditioned.copy_from_slice(residual);
            forest.solve(preconditioned);
            let error_before = error;
            error = dot(residual, preconditioned);
            if error <= goal {
                return;
            }
            let beta = error / error_before;
            for (search, preconditioned) in search.iter_mut().zip(&*preconditioned) {
                *search = preconditioned + beta * *search;
            }
        }
    }
}
