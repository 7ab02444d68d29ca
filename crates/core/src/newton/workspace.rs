//! The point at which Newton's method stands, and the room that its steps need.

use std::sync::Arc;

use super::forest::Forest;
use super::linear::{Accuracy, FreeHessian, Linear};
use super::multipliers::Multipliers;
use super::objective::Objective;
use super::terms::Cost;
use crate::channel::Channel;

/// No power changes by more than the factor `exp(LONGEST_STEP)` at once.
pub(super) const LONGEST_STEP: f64 = 2.0;
/// A minimisation that takes more steps than this is being slowed by its sketches.
pub(super) const SKETCHED_STEPS: u32 = 12;

/// Runs work that makes many passes over the gains. If they are worth the threads, it runs on one of
/// them, so that no pass waits for the caller to be woken.
pub(crate) fn on_thread_pool<T: Send>(channel: &Channel, work: impl FnOnce() -> T + Send) -> T {
    if channel.stored_gains() < crate::gains::PARALLEL { work() } else { rayon::scope(|_| work()) }
}

/// The current point and a workspace. Nothing from before the last [`evaluate`](Self::evaluate) affects a
/// step.
pub(crate) struct Newton {
    pub objective: Objective,
    pub power: Vec<f64>,
    pub(super) trial: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) step: Vec<f64>,
    pub(super) held: Vec<bool>,
    pub(super) forest: Forest,
    pub(super) linear: Linear,
    /// How many more steps may use a sketch of the Hessian.
    pub(super) sketches_left: u32,
}

impl Newton {
    pub(crate) fn new(channel: Arc<Channel>) -> Self {
        let size = channel.active().len();
        let vector = || vec![0.0; size];
        Self {
            linear: Linear::new(&channel),
            objective: Objective::new(channel),
            power: vector(),
            trial: vector(),
            gradient: vector(),
            step: vector(),
            held: vec![false; size],
            forest: Forest::new(size),
            sketches_left: 0,
        }
    }

    pub(crate) fn channel(&self) -> &Arc<Channel> {
        self.objective.channel()
    }

    /// Evaluates the Lagrangian at `self.power`, which must precede the first step.
    pub(crate) fn evaluate(&mut self, cost: &impl Cost, multipliers: Option<&Multipliers>) {
        let floors = multipliers.map_or(&[][..], Multipliers::of_floors);
        self.objective.evaluate(cost, &self.power, floors);
        self.sketches_left = SKETCHED_STEPS;
    }

    /// Replaces `self.step`, which is minus the gradient, by Newton's step.
    pub(super) fn solve_for_step(&mut self, accuracy: Accuracy) {
        let mut hessian = FreeHessian::new(&mut self.objective, &self.power, &self.held);
        self.linear.solve(&mut hessian, &mut self.forest, &mut self.step, accuracy);
    }
}
