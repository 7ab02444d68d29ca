//! Damped, projected Newton in log-power: the one solver behind `direct` and the q-step.

mod blocks;
mod forest;
mod hessian;
mod linear;
mod multipliers;
mod objective;
mod sketch;
mod terms;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use forest::Forest;
use linear::{FreeHessian, Linear};
pub(crate) use multipliers::Multipliers;
pub(crate) use objective::Objective;
pub(crate) use terms::{Cost, Local};

use crate::channel::Channel;
use crate::kernel::dot;

/// No power changes by more than the factor `exp(LONGEST_STEP)` at once.
const LONGEST_STEP: f64 = 2.0;
/// Changes of the objective below this fraction of it are rounding.
const NOISE: f64 = 1e-13;
/// A station may be held at its limit once it is within this fraction of it.
const NEAR_LIMIT: f64 = 0.05;
/// A minimisation that takes more steps than this is being slowed by its sketches.
const SKETCHED_STEPS: u32 = 12;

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
    trial: Vec<f64>,
    gradient: Vec<f64>,
    step: Vec<f64>,
    held: Vec<bool>,
    forest: Forest,
    linear: Linear,
    /// How many more steps may use a sketch of the Hessian.
    sketches_left: u32,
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

    /// Evaluates the objective at `self.power`, which must precede the first step.
    pub(crate) fn evaluate(&mut self, cost: &impl Cost, floors: Option<&Multipliers>) {
        self.objective.evaluate(cost, &self.power, floors);
        self.sketches_left = if floors.is_none() { SKETCHED_STEPS } else { 0 };
    }

    /// Moves each power towards where its benefit would equal its own cost and its harm, and says
    /// whether that lowered the objective.
    ///
    /// Far from the optimum the terms are nearly exponentials, which this balances at once, where a
    /// Newton step advances only by a factor of e.
    pub(crate) fn balance(&mut self, cost: &impl Cost, limits: &[f64]) -> bool {
        let before = self.objective.value();
        for (station, (terms, harm)) in self.objective.stations().zip(self.objective.harm()).enumerate() {
            self.trial[station] =
                limits[station].min(self.power[station] * (terms.benefit / (terms.local.dx + harm)).sqrt());
        }
        self.objective.evaluate(cost, &self.trial, None);
        let lowered = self.objective.value() < before;
        if lowered {
            std::mem::swap(&mut self.power, &mut self.trial)
        } else {
            self.evaluate(cost, None)
        }
        lowered
    }

    /// Takes one step, keeping the powers at or below `limits`. Returns how much there was to gain
    /// before it, as a fraction of the objective, or `None` if it could not move.
    pub(crate) fn step(
        &mut self,
        cost: &impl Cost,
        limits: Option<&[f64]>,
        floors: Option<&mut Multipliers>,
    ) -> Option<f64> {
        let before = self.objective.totals();
        let decrement = self.find_direction(limits);
        if !self.search_line(cost, limits, floors.as_deref()) {
            self.evaluate(cost, floors.as_deref());
            return None;
        }
        let after = self.objective.totals();
        if let Some(floors) = floors
            && decrement <= 0.1 * after.floor_error
        {
            floors.update(self.objective.channel(), &self.power, after);
            self.evaluate(cost, Some(floors));
        }
        Some((decrement + before.floor_error.max(after.floor_error)) / before.scale)
    }

    /// Sets `self.step`, and returns the squared Newton decrement.
    fn find_direction(&mut self, limits: Option<&[f64]>) -> f64 {
        self.objective.fill_preconditioner(&mut self.forest);
        for (station, gradient) in self.objective.gradient().enumerate() {
            // A station is held if it is near its limit and a step of its own would cross it.
            let headroom = limits.map_or(f64::INFINITY, |limits| limits[station] / self.power[station] - 1.0);
            let held = headroom < NEAR_LIMIT && headroom * self.forest.diagonal(station) < -gradient;
            self.gradient[station] = gradient;
            self.held[station] = held;
            self.step[station] = if held { 0.0 } else { -gradient };
        }
        self.update_sketch();
        let mut hessian = FreeHessian::new(&mut self.objective, &self.power, &self.held);
        self.linear.solve(&mut hessian, &mut self.forest, &mut self.step);
        let decrement = -dot(&self.gradient, &self.step);
        for (step, _) in self.step.iter_mut().zip(&self.held).filter(|(_, held)| **held) {
            *step = NEAR_LIMIT;
        }
        decrement
    }

    /// Sketches the Hessian for this step, unless that has stopped paying.
    fn update_sketch(&mut self) {
        if self.sketches_left == 0 {
            return;
        }
        let afresh = self.sketches_left == SKETCHED_STEPS;
        let sketched = self.objective.sketch(&self.power, afresh);
        self.sketches_left = if sketched { self.sketches_left - 1 } else { 0 };
    }

    /// Sets `self.trial` to this `length` of the step, cut off at the limits. Returns the change of
    /// the objective that the gradient predicts there.
    fn project_step(&mut self, length: f64, limits: Option<&[f64]>) -> f64 {
        let mut predicted = 0.0;
        for (station, trial) in self.trial.iter_mut().enumerate() {
            let power = self.power[station];
            let limit = limits.map_or(f64::INFINITY, |limits| limits[station]);
            let mut step = (length * self.step[station]).clamp(-LONGEST_STEP, LONGEST_STEP);
            *trial = power * libm::exp(step);
            if *trial > limit {
                *trial = limit;
                step = libm::log(limit / power);
            }
            predicted += self.gradient[station] * step;
        }
        predicted
    }

    /// Backtracks along the projected step until Armijo's condition holds.
    fn search_line(
        &mut self,
        cost: &impl Cost,
        limits: Option<&[f64]>,
        floors: Option<&Multipliers>,
    ) -> bool {
        let value = self.objective.value();
        let noise = NOISE * self.objective.totals().scale;
        let mut length = 1.0;
        while length > 1e-12 {
            let predicted = self.project_step(length, limits);
            self.objective.evaluate(cost, &self.trial, floors);
            if self.objective.value() <= value + 1e-4 * predicted.min(0.0) + noise {
                std::mem::swap(&mut self.power, &mut self.trial);
                return self.power != self.trial || floors.is_some();
            }
            length *= 0.4;
            self.sketches_left = 0;
        }
        false
    }
}
