//! Primal-dual interior-point steps, for limits that couple the stations.
//!
//! A point need not meet the constraints: each has a slack of its own, and the steps close the difference.

use std::ops::ControlFlow;

use super::constraint::Constraint;
use super::linear::Accuracy;
use super::multipliers::{FIRST_PENALTY_FACTOR, LAST_PENALTY_FACTOR, Multipliers};
use super::terms::Cost;
use super::workspace::{LONGEST_STEP, Newton};

/// The linear system may leave this fraction of the error.
const FORCING: f64 = 0.1;
/// The penalty is raised when its cap leaves more than this fraction of the error.
const MOST_LAG: f64 = 0.3;
/// After this many steps without a new least error, the method starts again with cautious steps.
const PATIENCE: u32 = 10;
/// After this many of those, rounding has the last word.
const CAUTIOUS_PATIENCE: u32 = 25;

pub(crate) struct Interior {
    multipliers: Multipliers,
    /// `log(p / P) ≤ 0` for each station.
    caps: Vec<Constraint>,
    /// `log(γ / SINR) ≤ 0` for each link.
    floors: Vec<Constraint>,
    /// Room for a number for each link.
    of_links: Vec<f64>,
    errors: Errors,
    /// The fraction of the last step that was taken.
    length: f64,
    least_error: f64,
    idle_steps: u32,
    /// Whether all variables take one length, that of the worst constraint. That is the safe way, but
    /// among thousands of constraints it takes three times the steps.
    is_cautious: bool,
}

/// How far a point is from the optimality conditions, each as a fraction of the objective.
#[derive(Clone, Copy, Default)]
struct Errors {
    /// The Lagrangian's gradient.
    dual: f64,
    /// `Σ z |c + s|`
    primal: f64,
    /// `Σ s z`
    complementarity: f64,
    /// The objective's size.
    scale: f64,
    constraints: usize,
}

impl Errors {
    fn largest(&self) -> f64 {
        self.dual.max(self.primal).max(self.complementarity)
    }
}

impl Interior {
    /// The room for a start that knows nothing, and for one from a similar problem's optimum.
    pub(crate) const COLD: f64 = 0.5;
    pub(crate) const WARM: f64 = 0.05;

    /// Starts at `newton`'s powers, which are thought to lie within `exp(±room)` of the optimum.
    pub(crate) fn start(
        newton: &mut Newton,
        cost: &impl Cost,
        limits: Option<&[f64]>,
        mut multipliers: Multipliers,
        room: f64,
    ) -> Self {
        multipliers.penalty_factor = match newton.linear.is_exact() {
            true => LAST_PENALTY_FACTOR,
            false => FIRST_PENALTY_FACTOR.max(multipliers.penalty_factor / 10.0),
        };
        let mut interior = Self {
            caps: vec![Constraint::default(); newton.power.len()],
            floors: vec![Constraint::default(); multipliers.of_floors().len()],
            of_links: vec![0.0; newton.channel().users()],
            multipliers,
            errors: Errors::default(),
            length: 0.0,
            least_error: f64::INFINITY,
            idle_steps: 0,
            is_cautious: false,
        };
        interior.centre(newton, cost, limits, room);
        interior
    }

    pub(crate) fn multipliers(&self) -> &Multipliers {
        &self.multipliers
    }

    pub(crate) fn into_multipliers(self) -> Multipliers {
        self.multipliers
    }

    /// Whether the point is as near to the optimum as the tolerance asks, and meets every floor.
    pub(crate) fn has_converged(&self) -> bool {
        let Multipliers { tolerance, margin, .. } = self.multipliers;
        self.errors.largest() <= tolerance / 20.0
            && self.floors.iter().all(|floor| floor.value < margin / 2.0)
    }

    /// Takes one step, or breaks if steps have stopped helping.
    pub(crate) fn step(
        &mut self,
        newton: &mut Newton,
        cost: &impl Cost,
        limits: Option<&[f64]>,
    ) -> ControlFlow<()> {
        if !self.is_cautious && self.idle_steps >= PATIENCE {
            self.is_cautious = true;
            self.centre(newton, cost, limits, Self::COLD);
        }
        if self.idle_steps >= CAUTIOUS_PATIENCE {
            return ControlFlow::Break(());
        }
        let barrier = self.next_barrier();
        self.linearise(newton, barrier);
        newton.objective.fill_preconditioner(&mut newton.forest);
        newton
            .solve_for_step(Accuracy::Residual(FORCING * self.errors.largest().min(1.0) * self.errors.scale));
        if !newton.step.iter().all(|step| step.is_finite()) {
            return ControlFlow::Break(());
        }
        self.advance(newton, limits, barrier);
        self.evaluate(newton, cost, limits);
        ControlFlow::Continue(())
    }

    /// Gives every constraint room, and evaluates.
    fn centre(&mut self, newton: &mut Newton, cost: &impl Cost, limits: Option<&[f64]>, room: f64) {
        newton.evaluate(cost, None);
        self.start_constraints(newton, limits, room);
        self.least_error = f64::INFINITY;
        self.evaluate(newton, cost, limits);
    }

    fn start_constraints(&mut self, newton: &Newton, limits: Option<&[f64]>, room: f64) {
        let channel = newton.channel();
        let unit = newton.objective.totals().scale / newton.power.len() as f64;
        for (station, (terms, users)) in newton.objective.cells().enumerate() {
            let power = newton.power[station];
            let product = 0.4 * room * room * (unit + terms.local.dl * terms.load);
            if let Some(limits) = limits {
                self.caps[station] =
                    Constraint::start(libm::log(power / limits[station]), room, product, 0.0);
            }
            for (at, user) in channel.link_range(station..station + 1).zip(users) {
                let link = &channel.links[at];
                if link.min_sinr > 0.0 {
                    let value = libm::log(link.min_sinr / user.sinr(link, power));
                    let product = product / users.len() as f64;
                    self.floors[at] = Constraint::start(value, room, product, self.multipliers.values[at]);
                }
            }
        }
    }

    /// Evaluates the Lagrangian and the constraints at `newton`'s point.
    fn evaluate(&mut self, newton: &mut Newton, cost: &impl Cost, limits: Option<&[f64]>) {
        for (value, floor) in self.multipliers.values.iter_mut().zip(&self.floors) {
            *value = floor.multiplier;
        }
        newton.evaluate(cost, Some(&self.multipliers));
        let scale = newton.objective.totals().scale;
        let multipliers = &mut self.multipliers;
        multipliers.unit = scale / newton.power.len() as f64;
        // The margin costs `margin · Σ z`, which must stay well within the tolerance.
        let total: f64 = multipliers.values.iter().sum();
        multipliers.margin = multipliers.tolerance / 4.0 / (total / scale).max(1.0);

        let mut dual = 0.0;
        let channel = newton.objective.channel();
        let gradient = newton.objective.gradient();
        for (station, ((_, users), slope)) in newton.objective.cells().zip(gradient).enumerate() {
            let power = newton.power[station];
            if let Some(limits) = limits {
                self.caps[station].value = libm::log(power / limits[station]);
            }
            for (at, user) in channel.link_range(station..station + 1).zip(users) {
                let link = &channel.links[at];
                if self.floors[at].is_present() {
                    let shortfall = libm::log(link.min_sinr / user.sinr(link, power));
                    self.floors[at].value = shortfall + multipliers.margin;
                }
            }
            newton.gradient[station] = slope + self.caps[station].multiplier;
            dual += newton.gradient[station].abs();
        }
        self.measure_errors(dual, scale);
    }

    fn measure_errors(&mut self, dual: f64, scale: f64) {
        let mut errors = Errors { dual: dual / scale, scale, ..Errors::default() };
        for constraint in self.caps.iter().chain(&self.floors).filter(|constraint| constraint.is_present()) {
            errors.primal += constraint.multiplier * (constraint.value + constraint.slack).abs();
            errors.complementarity += constraint.multiplier * constraint.slack;
            errors.constraints += 1;
        }
        errors.primal /= scale;
        errors.complementarity /= scale;
        self.errors = errors;
        self.multipliers.error = errors.largest();
        self.idle_steps = if errors.largest() < 0.9 * self.least_error { 0 } else { self.idle_steps + 1 };
        self.least_error = self.least_error.min(errors.largest());
    }

    /// μ falls fast while steps are whole, but never far below the constraints' own error.
    fn next_barrier(&self) -> f64 {
        let Errors { primal, complementarity, scale, constraints, .. } = self.errors;
        let fastest: f64 = if complementarity > 1e-3 { 0.1 } else { 0.02 };
        let reduction = fastest.max(0.5 * (1.0 - self.length).powi(2));
        let total = (reduction * complementarity).max((0.1 * primal).min(complementarity));
        total.max(self.multipliers.tolerance / 100.0) * scale / constraints as f64
    }

    /// Adds the constraints to the Hessian, and sets `newton.step` to minus the gradient with their pushes.
    fn linearise(&mut self, newton: &mut Newton, barrier: f64) {
        let Multipliers { penalty_factor, unit, .. } = self.multipliers;
        let mut floors = self.floors.iter_mut().zip(&mut self.of_links);
        for (station, (terms, users)) in newton.objective.cells_mut().enumerate() {
            let cap = &mut self.caps[station];
            cap.linearise(barrier, LAST_PENALTY_FACTOR * (unit + cap.multiplier));
            terms.local.dxx += cap.stiffness;
            newton.gradient[station] += cap.push;
            for (user, (floor, slope)) in users.iter_mut().zip(&mut floors) {
                floor.linearise(barrier, penalty_factor * (unit + floor.multiplier));
                user.curvature += floor.stiffness;
                *slope = -floor.push;
            }
        }
        newton.objective.gradient_of_sinrs(&newton.power, &self.of_links, &mut newton.step);
        for (step, gradient) in newton.step.iter_mut().zip(&newton.gradient) {
            *step = -(*step + gradient);
        }
    }

    /// Moves the powers, the slacks and the multipliers along `newton.step`.
    fn advance(&mut self, newton: &mut Newton, limits: Option<&[f64]>, barrier: f64) {
        newton.objective.steps_of_sinrs(&newton.power, &newton.step, &mut self.of_links);
        for (cap, &step) in self.caps.iter_mut().zip(&newton.step) {
            cap.aim(step, barrier);
        }
        for (floor, step) in self.floors.iter_mut().zip(&self.of_links) {
            floor.aim(-step, barrier);
        }
        self.adapt_penalty();

        let longest = newton.step.iter().fold(0.0, |longest, step| step.abs().max(longest));
        self.length = (LONGEST_STEP / longest).min(1.0);
        if self.is_cautious {
            self.length = self
                .caps
                .iter()
                .chain(&self.floors)
                .map(Constraint::longest_step)
                .fold(self.length, f64::min);
        }
        for constraint in self.caps.iter_mut().chain(&mut self.floors) {
            constraint.advance(self.length);
        }
        for (station, (power, step)) in newton.power.iter_mut().zip(&newton.step).enumerate() {
            let limit = limits.map_or(f64::INFINITY, |limits| limits[station]);
            *power = limit.min(*power * libm::exp(self.length * step));
        }
    }

    /// Raises the cap on the stiffness if the primal error that it leaves has come to matter.
    fn adapt_penalty(&mut self) {
        let unit = self.multipliers.unit;
        let lag_of = |one: &Constraint| one.multiplier_step.abs() * one.multiplier / (unit + one.multiplier);
        let lag: f64 = self.floors.iter().map(lag_of).sum();
        let Errors { primal, complementarity, scale, .. } = self.errors;
        let factor = &mut self.multipliers.penalty_factor;
        if lag / *factor > MOST_LAG * (primal + complementarity) * scale {
            *factor = LAST_PENALTY_FACTOR.min(10.0 * *factor);
        }
    }
}
