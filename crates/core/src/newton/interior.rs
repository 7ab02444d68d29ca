//! Primal-dual interior-point steps, for what couples the stations: floors, and a demand to be carried.
//!
//! A point need not meet the constraints: each has a slack of its own, and the steps close the difference.

use std::ops::ControlFlow;

use siee_math::{exp, ln};

use super::constraint::Constraint;
use super::multipliers::Multipliers;
use super::station::StationStep;
use super::workspace::Newton;
use crate::linear::Accuracy;
use crate::model::Limits;
use crate::objective::{Cost, LoadRow};
use crate::tuning;

const LEAST_COMPLEMENTARITY: f64 = 1e-14;

pub(crate) struct Interior {
    multipliers: Multipliers,
    stations: Vec<StationStep>,
    /// `log(γ / SINR) ≤ 0` for each link; none in a channel without floors.
    floors: Vec<Constraint>,
    /// Scratch space for a number for each link.
    of_links: Vec<f64>,
    errors: Errors,
    /// The fraction of the last step that was taken.
    length: f64,
    least_error: f64,
    idle_steps: u32,
    /// Whether the step's length is limited by the worst constraint, as in the textbook method. That is safe,
    /// but among thousands of constraints it takes three times the steps.
    is_cautious: bool,
}

/// How far a point is from the optimality conditions. Each error is a fraction of the objective.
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
    /// Starts at `newton`'s powers, which are thought to lie within `exp(±slack)` of the optimum.
    pub(crate) fn start(
        newton: &mut Newton,
        cost: &impl Cost,
        limits: Option<&Limits>,
        mut multipliers: Multipliers,
        slack: f64,
    ) -> Self {
        newton.linear.restart();
        multipliers.penalty_factor = match newton.linear.is_exact() {
            true => tuning::LAST_PENALTY_FACTOR,
            false => tuning::FIRST_PENALTY_FACTOR.max(multipliers.penalty_factor / 10.0),
        };
        let channel = &newton.objective.channel;
        for (station, held) in newton.held.iter_mut().enumerate() {
            *held = channel.is_silent(station);
        }
        let mut interior = Self {
            stations: vec![StationStep::default(); newton.power.len()],
            floors: vec![Constraint::default(); if channel.has_floors() { channel.users() } else { 0 }],
            of_links: vec![0.0; channel.users()],
            multipliers,
            errors: Errors::default(),
            length: 0.0,
            least_error: f64::INFINITY,
            idle_steps: 0,
            is_cautious: false,
        };
        interior.centre(newton, cost, limits, slack);
        interior
    }

    pub(crate) fn multipliers(&self) -> &Multipliers {
        &self.multipliers
    }

    pub(crate) fn into_multipliers(self) -> Multipliers {
        self.multipliers
    }

    /// How far the point is from the optimality conditions, as a fraction of the objective.
    pub(crate) fn error(&self) -> f64 {
        self.errors.largest()
    }

    /// Whether the point meets every constraint, by half the margin.
    pub(crate) fn is_feasible(&self) -> bool {
        let margin = self.multipliers.margin;
        let loads_fit =
            |own: &StationStep| own.max_load.value < margin / 2.0 && own.demand.value < margin / 10.0;
        self.floors.iter().all(|floor| floor.value < margin / 2.0) && self.stations.iter().all(loads_fit)
    }

    /// Whether the point is so near the optimum that it is worth making the loads exact for a proof.
    pub(crate) fn is_nearly_optimal(&self) -> bool {
        let Errors { dual, primal, complementarity, .. } = self.errors;
        let tolerance = self.multipliers.tolerance;
        // The constraints' errors have either sign, and partly cancel.
        primal / 2.0 + complementarity + dual * dual <= tolerance
    }

    /// Takes one step, or breaks if steps have stopped helping.
    pub(crate) fn step(
        &mut self,
        newton: &mut Newton,
        cost: &impl Cost,
        limits: Option<&Limits>,
    ) -> ControlFlow<()> {
        let is_lost = self.idle_steps >= tuning::INTERIOR_PATIENCE
            || self.error() > tuning::DIVERGENCE * self.least_error.max(1.0);
        if is_lost && !self.is_cautious {
            self.is_cautious = true;
            self.multipliers.values.fill(0.0);
            self.centre(newton, cost, limits, tuning::COLD_SLACK);
        }
        if self.idle_steps >= tuning::CAUTIOUS_PATIENCE {
            return ControlFlow::Break(());
        }
        let barrier = self.next_barrier();
        self.linearise(newton, barrier);
        newton.solve_for_step(Accuracy::Residual(
            tuning::INTERIOR_RESIDUAL * self.errors.largest().min(1.0) * self.errors.scale,
        ));
        if !newton.step.iter().all(|step| step.is_finite()) {
            return ControlFlow::Break(());
        }
        self.aim(newton, barrier);
        self.adapt_penalty();
        self.length = self.longest_step(newton);
        self.advance(newton, limits);
        self.evaluate(newton, cost, limits);
        ControlFlow::Continue(())
    }

    /// Starts every constraint with at least this `slack`, and with a multiplier to match.
    fn centre(&mut self, newton: &mut Newton, cost: &impl Cost, limits: Option<&Limits>, slack: f64) {
        for (station, load) in newton.load.iter_mut().enumerate() {
            *load = load.min(newton.objective.channel.max_load_of(station));
        }
        newton.evaluate(cost, None);
        self.measure(newton, cost, limits);
        let channel = newton.channel();
        let prices = self.multipliers.prices(channel);
        for (station, own) in self.stations.iter_mut().enumerate() {
            let size = own.size();
            let product = 0.4 * slack * slack * (self.multipliers.unit + size);
            let links = channel.links_at(station);
            for at in links.clone().filter(|&at| channel.links[at].min_sinr > 0.0) {
                self.floors[at].start(slack, product / links.len() as f64, self.multipliers.values[at]);
            }
            if newton.held[station] {
                continue;
            }
            if let Some(limits) = limits {
                if limits.most[station].is_finite() {
                    own.most.start(slack, product, 0.0);
                }
                if limits.least[station] > 0.0 {
                    own.least.start(slack, product, 0.0);
                }
            }
            if let Some(&price) = prices.get(station) {
                let unconstrained = size + newton.objective.harm[station];
                own.max_load.start(slack, product, price - unconstrained);
                // A demand always binds, so its slack starts small and its multiplier near the price.
                own.demand.multiplier = price.max(size + product / slack);
                own.demand.slack = product / own.demand.multiplier;
            }
        }
        self.least_error = f64::INFINITY;
        self.evaluate(newton, cost, limits);
    }

    /// Evaluates the Lagrangian and the constraints at `newton`'s point.
    pub(crate) fn evaluate(&mut self, newton: &mut Newton, cost: &impl Cost, limits: Option<&Limits>) {
        let (floors, prices) = self.multipliers.values.split_at_mut(newton.channel().users());
        for (value, floor) in floors.iter_mut().zip(&self.floors) {
            *value = floor.multiplier;
        }
        for (price, own) in prices.iter_mut().zip(&self.stations) {
            *price = own.demand.multiplier;
        }
        newton.evaluate(cost, Some(&self.multipliers));
        self.measure(newton, cost, limits);
        let mut dual = 0.0;
        for (station, (terms, &harm)) in newton.objective.stations().zip(&newton.objective.harm).enumerate() {
            if !newton.held[station] {
                dual += self.stations[station].differentiate(terms.benefit, harm);
            }
        }
        self.measure_errors(dual, self.multipliers.unit * self.stations.len() as f64);
    }

    /// Sets each station's cost and each constraint's value, where `newton` was last evaluated.
    fn measure(&mut self, newton: &Newton, cost: &impl Cost, limits: Option<&Limits>) {
        let channel = newton.channel();
        let margin = self.multipliers.margin;
        let mut scale = 0.0;
        let mut multipliers: f64 = self.floors.iter().map(|floor| floor.multiplier).sum();
        for (station, ((terms, users), own)) in newton.objective.terms().zip(&mut self.stations).enumerate() {
            let power = newton.power[station];
            own.load = newton.load.get(station).copied().unwrap_or(terms.airtime);
            own.cost = cost.at(station, power, own.load);
            if let Some(limits) = limits {
                if limits.most[station].is_finite() {
                    own.most.value = ln(power / limits.most[station]);
                }
                if limits.least[station] > 0.0 {
                    own.least.value = ln(limits.least[station] / power);
                }
            }
            if channel.has_traffic() && !newton.held[station] {
                own.max_load.value = ln(own.load / channel.max_load_of(station)) + margin;
                own.demand.value = ln(terms.airtime / own.load);
            }
            for (at, user) in channel.links_at(station).zip(users) {
                let link = &channel.links[at];
                if link.min_sinr > 0.0 {
                    self.floors[at].value = ln(link.min_sinr / user.sinr(link, power)) + margin;
                }
            }
            scale += own.size();
            multipliers += own.max_load.multiplier;
        }
        self.multipliers.unit = scale / self.stations.len() as f64;
        // The margin costs `margin · Σ z`, which must stay well within the tolerance.
        self.multipliers.margin = self.multipliers.tolerance / 4.0 / (multipliers / scale).max(1.0);
    }

    fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        let of_stations = self.stations.iter().flat_map(StationStep::constraints);
        of_stations.chain(&self.floors).filter(|one| one.is_present())
    }

    fn measure_errors(&mut self, dual: f64, scale: f64) {
        let mut errors = Errors { dual: dual / scale, scale, ..Errors::default() };
        for constraint in self.constraints() {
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

    /// The barrier parameter μ for the next step. It falls fast while full steps are taken, but never far
    /// below the constraints' own error.
    fn next_barrier(&self) -> f64 {
        let Errors { primal, complementarity, scale, constraints, .. } = self.errors;
        let fastest: f64 = if complementarity > 1e-3 { 0.1 } else { 0.02 };
        let reduction = fastest.max(0.5 * (1.0 - self.length).powi(2));
        let total = (reduction * complementarity).max((0.1 * primal).min(complementarity));
        total.max(LEAST_COMPLEMENTARITY) * scale / constraints as f64
    }

    /// Adds the constraints to the Hessian, and sets `newton.step` to the right-hand side of Newton's system.
    fn linearise(&mut self, newton: &mut Newton, barrier: f64) {
        let Multipliers { penalty_factor, unit, .. } = self.multipliers;
        self.of_links.fill(0.0);
        let channel = newton.channel().clone();
        let mut load_rows = std::mem::take(&mut newton.objective.load_rows);
        for (station, ((terms, users), own)) in
            newton.objective.terms_mut().zip(&mut self.stations).enumerate()
        {
            let links = channel.links_at(station);
            let slopes = &mut self.of_links[links.clone()];
            let floors = self.floors.get_mut(links).unwrap_or_default();
            for ((user, slope), floor) in users.iter_mut().zip(&mut *slopes).zip(floors) {
                floor.linearise(barrier, penalty_factor, unit);
                user.curvature += floor.stiffness;
                *slope = -floor.push;
            }
            let slope = &mut newton.gradient[station];
            *slope = own.linearise(terms, barrier, &self.multipliers);
            if own.demand.is_present() {
                load_rows.push(own.eliminate_load(terms, users, slopes, slope));
            } else if channel.has_traffic() {
                load_rows.push(LoadRow::default());
            }
        }
        newton.objective.load_rows = load_rows;
        newton.step_along_sinrs(&self.of_links);
        for ((step, gradient), &held) in newton.step.iter_mut().zip(&newton.gradient).zip(&newton.held) {
            *step = if held { 0.0 } else { -(*step + gradient) };
        }
    }

    /// Given the step of the mean powers, finds that of every load, slack and multiplier, and leaves that of
    /// the powers in `newton.step`.
    fn aim(&mut self, newton: &mut Newton, barrier: f64) {
        newton.steps_of_sinrs(&mut self.of_links);
        let objective = &newton.objective;
        for (station, ((terms, users), own)) in objective.terms().zip(&mut self.stations).enumerate() {
            let step = &mut newton.step[station];
            if own.demand.is_present() {
                let sinr_steps = &mut self.of_links[objective.channel.links_at(station)];
                own.recover_load(&objective.load_rows[station], terms, users, *step, sinr_steps, barrier);
                *step -= own.load_step;
            }
            own.most.aim(*step, barrier);
            own.least.aim(-*step, barrier);
        }
        for (floor, step) in self.floors.iter_mut().zip(&self.of_links) {
            floor.aim(-step, barrier);
        }
    }

    fn longest_step(&self, newton: &Newton) -> f64 {
        let steps = newton.step.iter().chain(self.stations.iter().map(|own| &own.load_step));
        let length =
            (tuning::LONGEST_STEP / steps.fold(0.0, |longest, step| step.abs().max(longest))).min(1.0);
        if self.is_cautious {
            self.constraints().map(Constraint::longest_step).fold(length, f64::min)
        } else {
            length
        }
    }

    fn advance(&mut self, newton: &mut Newton, limits: Option<&Limits>) {
        for constraint in
            self.stations.iter_mut().flat_map(StationStep::constraints_mut).chain(&mut self.floors)
        {
            constraint.advance(self.length);
        }
        for (station, (power, step)) in newton.power.iter_mut().zip(&newton.step).enumerate() {
            *power *= exp(self.length * step);
            *power = limits.map_or(*power, |limits| limits.clamp(station, *power));
        }
        for (station, (load, own)) in newton.load.iter_mut().zip(&self.stations).enumerate() {
            let max_load = newton.objective.channel.max_load_of(station);
            *load = max_load.min(*load * exp(self.length * own.load_step));
        }
    }

    /// Raises the cap on the stiffness if the primal error that it leaves has come to matter.
    fn adapt_penalty(&mut self) {
        let unit = self.multipliers.unit;
        let lag_of = |one: &Constraint| one.multiplier_step.abs() * one.multiplier / (unit + one.multiplier);
        let lag: f64 = self.stations.iter().map(|own| &own.demand).chain(&self.floors).map(lag_of).sum();
        let Errors { primal, complementarity, scale, .. } = self.errors;
        let factor = &mut self.multipliers.penalty_factor;
        if lag / *factor > tuning::MOST_LAG * (primal + complementarity) * scale {
            *factor = tuning::LAST_PENALTY_FACTOR.min(10.0 * *factor);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objective::Energy;
    use crate::testing::with_traffic;

    /// Newton's step is the direction in which every residual shrinks at the rate 1, and it is only so if
    /// all first and second derivatives are right.
    #[test]
    fn a_step_with_traffic_matches_finite_differences() {
        // The largest of these is solved by conjugate gradients.
        for (seed, stations, users) in [(1, 1, 1), (2, 4, 4), (3, 5, 17), (4, 110, 220)] {
            let network = with_traffic(seed, stations, users, 1.0);
            let energy = Energy(network.hardware());
            let limits = Limits::of(network.hardware());
            let mut newton = Newton::new(network.channel().clone());
            newton.power = limits.common(0.5);
            newton.load.fill(0.2);
            let multipliers = Multipliers::new(network.channel(), 1e-6).unwrap();
            let mut interior = Interior::start(&mut newton, &energy, Some(&limits), multipliers, 0.3);
            let residuals = |interior: &Interior| -> Vec<f64> {
                let slopes = interior.stations.iter().flat_map(|own| [own.power_slope, own.load_slope]);
                slopes.chain(interior.constraints().map(|one| one.value + one.slack)).collect()
            };
            let before = residuals(&interior);

            interior.multipliers.penalty_factor = 1e6;
            interior.linearise(&mut newton, 0.01);
            newton.solve_for_step(Accuracy::Residual(1e-7));
            interior.aim(&mut newton, 0.01);
            interior.length = 1e-6;
            interior.advance(&mut newton, Some(&limits));
            interior.evaluate(&mut newton, &energy, Some(&limits));
            for (after, before) in residuals(&interior).into_iter().zip(before) {
                let rate = (before - after) / interior.length;
                assert!(
                    (rate - before).abs() < 1e-3 * (1.0 + before.abs()),
                    "seed {seed}: {rate} for {before}"
                );
            }
        }
    }
}
