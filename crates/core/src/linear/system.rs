//! Solves Newton's linear system: by Cholesky when it is small, and otherwise by conjugate gradients.
//!
//! Where many limits bind and conjugate gradients become too slow, it uses a sparse Cholesky factorisation.

use super::envelope::Envelope;
use super::sketch::Sketch;
use crate::model::Channel;
use crate::numeric::{add_scaled, cholesky, dot, threads};
use crate::objective::Objective;
use crate::tuning;

/// Takes a residual, and writes a rough step for it.
type Preconditioner<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

/// When conjugate gradients stop.
#[derive(Clone, Copy)]
pub(crate) enum Accuracy {
    /// The preconditioned residual has fallen by the factor `tuning::RESIDUAL_FALL`.
    Relative,
    /// The sizes of the residual's entries add up to at most this. A relative test would not do, because
    /// stiff constraints dominate the first residual.
    Residual(f64),
}

impl Accuracy {
    fn most_iterations(self) -> usize {
        match self {
            Self::Relative => 400,
            Self::Residual(_) => 10_000,
        }
    }
}

/// The Hessian of the stations that are not held at a limit.
pub(crate) struct FreeHessian<'a> {
    objective: &'a mut Objective,
    sketch: &'a mut Sketch,
    power: &'a [f64],
    held: &'a [bool],
    any_held: bool,
}

impl<'a> FreeHessian<'a> {
    pub(crate) fn new(
        objective: &'a mut Objective,
        sketch: &'a mut Sketch,
        power: &'a [f64],
        held: &'a [bool],
    ) -> Self {
        Self { objective, sketch, power, held, any_held: held.contains(&true) }
    }

    /// The lower triangle, with a row of the identity for each held station.
    fn fill_matrix(&self, matrix: &mut [f64]) {
        self.objective.fill_matrix(self.power, matrix);
        let size = self.held.len();
        for station in (0..size).filter(|&station| self.held[station]) {
            for other in 0..size {
                matrix[station.max(other) * size + station.min(other)] = f64::from(other == station);
            }
        }
    }

    fn times(&mut self, vector: &[f64], product: &mut [f64]) {
        if self.sketch.is_current {
            self.sketch.times(self.objective, vector, product);
        } else {
            self.objective.hessian_times(self.power, vector, product);
        }
        if self.any_held {
            threads::update(product, |stations, product| {
                for (product, &held) in product.iter_mut().zip(&self.held[stations]) {
                    *product = if held { 0.0 } else { *product };
                }
            });
        }
    }
}

pub(crate) struct Linear {
    /// The whole Hessian; empty for conjugate gradients.
    matrix: Vec<f64>,
    residual: Vec<f64>,
    search: Vec<f64>,
    product: Vec<f64>,
    /// The sparse factorisation, which is set up when it is first wanted. It is `Some(None)` if it would take
    /// too much memory.
    envelope: Option<Option<Envelope>>,
    /// Whether conjugate gradients have been too slow in this minimisation. They would only get slower as it
    /// converges.
    is_stiff: bool,
}

impl Linear {
    pub(crate) fn new(channel: &Channel) -> Self {
        let size = channel.active().len();
        let small = size
            <= if channel.is_constrained() {
                tuning::CONSTRAINED_CHOLESKY_STATIONS
            } else {
                tuning::CHOLESKY_STATIONS
            };
        let vector = || vec![0.0; size];
        Self {
            matrix: vec![0.0; if small { size * size } else { 0 }],
            residual: vector(),
            search: vector(),
            product: vector(),
            envelope: None,
            is_stiff: false,
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        !self.matrix.is_empty()
    }

    /// Whether the next step starts with conjugate gradients.
    pub(crate) fn is_iterative(&self) -> bool {
        !self.is_exact() && !self.is_stiff
    }

    /// Starts a minimisation, whose steps must not depend on those of the last.
    pub(crate) fn restart(&mut self) {
        self.is_stiff = false;
    }

    /// Replaces `step`, which is minus the gradient and zero for held stations, by Newton's step.
    pub(crate) fn solve(
        &mut self,
        hessian: &mut FreeHessian<'_>,
        precondition: Preconditioner<'_>,
        step: &mut [f64],
        accuracy: Accuracy,
    ) {
        if self.is_exact() {
            hessian.fill_matrix(&mut self.matrix);
            cholesky::solve(&mut self.matrix, step);
            return;
        }
        self.residual.copy_from_slice(step);
        step.fill(0.0);
        if !self.is_stiff {
            self.solve_by_conjugate_gradients(hessian, precondition, step, accuracy);
        }
        if let Some(Some(envelope)) = self.envelope.as_mut().filter(|_| self.is_stiff) {
            envelope.fill(hessian.objective, hessian.power, hessian.held);
            envelope.solve(&mut self.residual);
            add_scaled(step, 1.0, &self.residual);
        }
    }

    fn solve_by_conjugate_gradients(
        &mut self,
        hessian: &mut FreeHessian<'_>,
        precondition: Preconditioner<'_>,
        step: &mut [f64],
        accuracy: Accuracy,
    ) {
        let Self { residual, search, product, envelope, is_stiff, .. } = self;
        precondition(residual, search);
        let mut error = dot(residual, search);
        let first_error = error;
        for iteration in 0..accuracy.most_iterations() {
            if iteration >= tuning::ITERATIONS_BEFORE_ENVELOPE && matches!(accuracy, Accuracy::Residual(_)) {
                let envelope = envelope.get_or_insert_with(|| Envelope::new(&hessian.objective.channel));
                *is_stiff = envelope.as_ref().is_some_and(|envelope| envelope.products() <= iteration);
                if *is_stiff {
                    return;
                }
            }
            hessian.times(search, product);
            let length = error / dot(search, product);
            if !(length > 0.0 && length.is_finite()) {
                return;
            }
            add_scaled(residual, -length, product);
            add_scaled(step, length, search);
            let preconditioned = &mut *product;
            precondition(residual, preconditioned);
            let error_before = error;
            error = dot(residual, preconditioned);
            let is_done = match accuracy {
                Accuracy::Relative => error <= tuning::RESIDUAL_FALL * tuning::RESIDUAL_FALL * first_error,
                Accuracy::Residual(goal) => residual.iter().map(|entry| entry.abs()).sum::<f64>() <= goal,
            };
            if is_done {
                return;
            }
            let beta = error / error_before;
            threads::update(search, |stations, search| {
                for (search, preconditioned) in search.iter_mut().zip(&preconditioned[stations]) {
                    *search = preconditioned + beta * *search;
                }
            });
        }
    }
}
