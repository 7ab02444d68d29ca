//! Damped Newton steps, projected onto the limits of the powers.

use siee_math::{exp_each, ln};

use super::workspace::Newton;
use crate::linear::Accuracy;
use crate::model::Limits;
use crate::numeric::threads;
use crate::objective::{Cost, Powers};
use crate::tuning;

/// Changes of the objective below this fraction of it are rounding.
const NOISE: f64 = 1e-13;

/// A step that was taken.
pub(crate) struct Step {
    /// How much there was to gain before it, as a fraction of the objective.
    pub gain: f64,
    /// Whether the line search took the full step.
    pub is_whole: bool,
}

impl Newton {
    /// Moves each power towards where its benefit would equal its own cost plus its harm. It makes so many
    /// `passes`, or stops when one no longer lowers the objective, and leaves the point evaluated.
    ///
    /// Far from the optimum the terms are nearly exponentials. Such a pass equalises them at once, whereas a
    /// Newton step advances only by a factor of e.
    pub(crate) fn fixed_point_passes(&mut self, cost: &impl Cost, limits: &Limits, passes: usize) {
        self.evaluate(cost, None);
        self.step.fill(1.0);
        for _ in 0..passes {
            let lowered = self.fixed_point_pass(cost, limits);
            if !lowered {
                break;
            }
        }
    }

    fn fixed_point_pass(&mut self, cost: &impl Cost, limits: &Limits) -> bool {
        let before = self.objective.totals().cost;
        let Self { objective, power, step: factors, trial, .. } = self;
        objective.update(factors, |station, terms, _, factor| {
            let ratio = terms.benefit / (terms.local.dx + objective.harm[station]);
            // Repeating a quarter of the last move speeds up groups that move together.
            *factor = (ratio * factor.sqrt()).sqrt();
        });
        threads::fill(trial, |station| limits.clamp(station, power[station] * factors[station]));
        self.evaluate_trial(cost);
        let lowered = self.objective.totals().cost < before;
        if lowered {
            std::mem::swap(&mut self.power, &mut self.trial)
        } else {
            self.evaluate(cost, None)
        }
        lowered
    }

    fn evaluate_trial(&mut self, cost: &impl Cost) {
        self.objective.evaluate(cost, Powers::constant(&self.trial), &[]);
        self.sketch.is_current = false;
    }

    /// Starts to minimise another cost from the point last evaluated. With a sketch, this needs no pass over
    /// the gains, and the gradient is then off by a small part of its change.
    pub(crate) fn change_cost(&mut self, cost: &impl Cost) {
        self.update_sketch();
        if self.sketch.is_current {
            self.sketch.reprice(&mut self.objective, cost, &self.power);
        } else {
            self.objective.evaluate(cost, Powers::constant(&self.power), &[]);
        }
    }

    /// Takes one step, keeping the powers within `limits`; `None` if it could not move.
    pub(crate) fn step(&mut self, cost: &impl Cost, limits: Option<&Limits>) -> Option<Step> {
        let scale = self.objective.totals().scale;
        let decrement = self.find_direction(limits);
        let Some(length) = self.search_line(cost, limits) else {
            self.evaluate(cost, None);
            return None;
        };
        Some(Step { gain: decrement / scale, is_whole: length == 1.0 })
    }

    /// Sets `self.step`, and returns the squared Newton decrement.
    fn find_direction(&mut self, limits: Option<&Limits>) -> f64 {
        self.update_sketch();
        let Self { objective, power, gradient, held, step, .. } = self;
        let harm = &objective.harm;
        objective.update(gradient, |station, terms, _, slope| *slope = terms.slope(harm[station]));
        // A station is held if it is near a limit and a step of its own would cross it.
        objective.update(held, |station, terms, users, held| {
            let slope = gradient[station];
            let headroom =
                limits.map_or(f64::INFINITY, |limits| limits.headroom(station, power[station], slope < 0.0));
            *held = headroom < tuning::NEAR_LIMIT
                && headroom * (terms.own_curvature(users) + harm[station]) < slope.abs();
        });
        threads::fill(step, |station| if held[station] { 0.0 } else { -gradient[station] });
        self.solve_for_step(Accuracy::Relative);
        let decrement = -threads::dot(&self.gradient, &self.step);
        for station in (0..self.step.len()).filter(|&station| self.held[station]) {
            self.step[station] = tuning::NEAR_LIMIT.copysign(-self.gradient[station]);
        }
        decrement
    }

    /// Sketches the Hessian for this step, unless that has stopped paying.
    fn update_sketch(&mut self) {
        if self.sketches_left == 0 || self.sketch.is_current {
            return;
        }
        self.sketches_left -= 1;
        self.sketch.update(&mut self.objective, &self.power, &mut self.levels);
        if !self.sketch.is_current || self.sketches_left == 0 {
            self.give_up_sketches();
        }
    }

    /// Sets `self.trial` to this `length` of the step, cut off at the limits. Returns the change of
    /// the objective that the gradient predicts there.
    fn project_step(&mut self, length: f64, limits: Option<&Limits>) -> f64 {
        let Self { power, gradient, step, trial, .. } = self;
        let cut = |step: f64| (length * step).clamp(-tuning::LONGEST_STEP, tuning::LONGEST_STEP);
        threads::update_and_sum(trial, &|stations, trial| {
            for (trial, &step) in trial.iter_mut().zip(&step[stations.clone()]) {
                *trial = cut(step);
            }
            exp_each(trial);
            let mut predicted = 0.0;
            for (station, trial) in stations.zip(trial) {
                let wanted = *trial * power[station];
                *trial = limits.map_or(wanted, |limits| limits.clamp(station, wanted));
                let step = if *trial == wanted { cut(step[station]) } else { ln(*trial / power[station]) };
                predicted += gradient[station] * step;
            }
            predicted
        })
    }

    /// Backtracks along the projected step until Armijo's condition holds, and returns that length unless it
    /// moves nothing. A sketch that has misled is not used again.
    fn search_line(&mut self, cost: &impl Cost, limits: Option<&Limits>) -> Option<f64> {
        let value = self.objective.totals().cost;
        let noise = NOISE * self.objective.totals().scale;
        let mut length = 1.0;
        while length > 1e-12 {
            let predicted = self.project_step(length, limits);
            self.evaluate_trial(cost);
            if self.objective.totals().cost <= value + 1e-4 * predicted.min(0.0) + noise {
                std::mem::swap(&mut self.power, &mut self.trial);
                return (self.power != self.trial).then_some(length);
            }
            length *= 0.4;
            self.give_up_sketches();
        }
        None
    }
}
