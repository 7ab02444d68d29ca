//! The current point of Newton's method, and the memory that its steps need.

use std::sync::Arc;

use super::multipliers::Multipliers;
use crate::linear::{Accuracy, Forest, FreeHessian, Levels, Linear, SamplePoint, Sketch};
use crate::model::{Channel, loads};
use crate::objective::{Cost, DemandCost, Objective, Powers};
use crate::tuning;

/// The loads are made at least this exact however loose the tolerance is, so that a result's objective is
/// right.
const LARGEST_MARGIN: f64 = 2.5e-7;

/// Runs work that makes many passes over the gains. If they are worth the threads, it runs on one of
/// them, so that no pass waits for the caller to be woken.
pub(crate) fn on_thread_pool<T: Send>(channel: &Channel, work: impl FnOnce() -> T + Send) -> T {
    if channel.cross.are_worth_the_threads() { rayon::scope(|_| work()) } else { work() }
}

/// The current point and a workspace. Of all that came before the last [`evaluate`](Self::evaluate), only the
/// sketch's sample point affects a step. That is why a checkpoint needs nothing else from here.
pub(crate) struct Newton {
    pub objective: Objective,
    pub power: Vec<f64>,
    /// With traffic, the share of the time for which each station is taken to send; empty without.
    pub load: Vec<f64>,
    /// `load · power`, as last evaluated.
    mean: Vec<f64>,
    pub(super) trial: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) step: Vec<f64>,
    pub(super) held: Vec<bool>,
    forest: Forest,
    pub sketch: Sketch,
    pub(super) levels: Levels,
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
            load: if channel.has_traffic() { vector() } else { Vec::new() },
            mean: Vec::new(),
            objective: Objective::new(channel),
            power: vector(),
            trial: vector(),
            gradient: vector(),
            step: vector(),
            held: vec![false; size],
            forest: Forest::default(),
            sketch: Sketch::default(),
            levels: Levels::default(),
            sketches_left: 0,
        }
    }

    pub(crate) fn channel(&self) -> &Arc<Channel> {
        &self.objective.channel
    }

    /// Whether a step takes the same short time however hard the problem is.
    pub(crate) fn steps_are_cheap(&self) -> bool {
        self.linear.is_exact()
    }

    /// Evaluates the Lagrangian at `self.power`, which must precede the first step.
    pub(crate) fn evaluate(&mut self, cost: &impl Cost, multipliers: Option<&Multipliers>) {
        let channel = &self.objective.channel;
        let floors = multipliers.map_or(&[][..], |all| all.of_floors(channel));
        let prices = multipliers.map_or(&[][..], |all| all.prices(channel));
        self.mean.clear();
        self.mean.extend(self.load.iter().zip(&self.power).map(|(load, power)| load * power));
        let power = Powers { own: &self.power, mean: interfering(&self.mean, &self.power) };
        if prices.is_empty() {
            self.objective.evaluate(cost, power, floors);
        } else {
            self.objective.evaluate(&DemandCost(prices), power, floors);
        }
        self.sketch.is_current = false;
        self.sketches_left = tuning::SKETCHED_STEPS;
    }

    /// Goes on with the sample that was taken at this `point`. An evaluation must follow.
    pub(crate) fn resume_sample(&mut self, point: &SamplePoint) {
        self.sketch.resume(&mut self.objective, point, &mut self.levels);
    }

    /// Has the steps use the exact Hessian until the next evaluation, and then sample the gains anew.
    pub(crate) fn give_up_sketches(&mut self) {
        self.sketches_left = 0;
        self.sketch.sampled_at = None;
    }

    /// With traffic, iterates the loads until they are those of the powers, to well within a `margin`.
    pub(crate) fn settle_loads(&mut self, margin: f64) {
        if self.channel().has_traffic() {
            // The accuracy is judged by the worst station. In a large network that is far worse than the
            // rest, so a looser bound gives as exact an objective.
            let fraction = if self.steps_are_cheap() { 0.01 } else { 0.2 };
            let accuracy = fraction * margin.min(LARGEST_MARGIN);
            loads::settle(&self.objective.channel, &self.power, &mut self.load, accuracy);
            for load in &mut self.load {
                *load = load.min(1.0);
            }
        }
    }

    /// Sets `self.step` to the gradient of `Σ_k slopes_k · log SINR_k`, with a slope for each link.
    pub(super) fn step_along_sinrs(&mut self, slopes: &[f64]) {
        self.objective.gradient_of_sinrs(interfering(&self.mean, &self.power), slopes, &mut self.step);
    }

    /// For each link, the change of its log SINR along `self.step`, at fixed loads.
    pub(super) fn steps_of_sinrs(&mut self, steps: &mut [f64]) {
        self.objective.steps_of_sinrs(interfering(&self.mean, &self.power), &self.step, steps);
    }

    /// Replaces `self.step`, which is minus the gradient, by Newton's step.
    pub(super) fn solve_for_step(&mut self, accuracy: Accuracy) {
        let Self { objective, sketch, forest, levels, held, linear, step, .. } = self;
        let is_sketched = sketch.is_current;
        if is_sketched {
            sketch.fill_levels(objective, held, levels);
        } else if linear.is_iterative() {
            objective.fill_forest(interfering(&self.mean, &self.power), forest);
            forest.factorise(held);
        }
        let mut precondition = |residual: &[f64], step: &mut [f64]| {
            if is_sketched { levels.solve(residual, step) } else { forest.solve(residual, step) }
        };
        let mut hessian = FreeHessian::new(objective, sketch, interfering(&self.mean, &self.power), held);
        linear.solve(&mut hessian, &mut precondition, step, accuracy);
    }
}

/// The powers that interfere: the mean ones, if there is traffic.
fn interfering<'a>(mean: &'a [f64], power: &'a [f64]) -> &'a [f64] {
    if mean.is_empty() { power } else { mean }
}
