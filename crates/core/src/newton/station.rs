//! One station's part of an interior-point step: its own limits, and with traffic, its demand.
//!
//! With x = log p and y = log ρ, the demand is the convex constraint `log(needed load) − y ≤ 0`. Newton's
//! system is solved in u = x + y, the log of the mean power, and y is eliminated here.

use super::constraint::Constraint;
use super::multipliers::Multipliers;
use crate::objective::{LoadRow, Local, StationTerms, UserTerms};
use crate::tuning;

#[derive(Clone, Default)]
pub(super) struct StationStep {
    /// `log(p / P) ≤ 0`
    pub most: Constraint,
    /// `log(minimum power / p) ≤ 0`
    pub least: Constraint,
    /// `log(ρ / max_load) ≤ 0`
    pub max_load: Constraint,
    pub demand: Constraint,
    /// The station's cost, and the load at which it was taken.
    pub cost: Local,
    pub load: f64,
    /// The Lagrangian's slopes in x and in y.
    pub power_slope: f64,
    pub load_slope: f64,
    /// The step of y. It is first found at fixed mean powers, and completed once their step is known.
    pub load_step: f64,
}

impl StationStep {
    pub(super) fn constraints(&self) -> [&Constraint; 4] {
        [&self.most, &self.least, &self.max_load, &self.demand]
    }

    pub(super) fn constraints_mut(&mut self) -> [&mut Constraint; 4] {
        [&mut self.most, &mut self.least, &mut self.max_load, &mut self.demand]
    }

    /// A positive measure of its part of the objective.
    pub(super) fn size(&self) -> f64 {
        self.cost.dl * self.load
    }

    /// Finds the Lagrangian's slopes, and returns the sum of their sizes.
    pub(super) fn differentiate(&mut self, benefit: f64, harm: f64) -> f64 {
        self.power_slope = self.cost.dx - benefit + harm + self.most.multiplier - self.least.multiplier;
        if self.demand.is_present() {
            self.load_slope = self.size() + harm + self.max_load.multiplier - self.demand.multiplier;
        }
        self.power_slope.abs() + self.load_slope.abs()
    }

    /// Adds the limits of the power to the Hessian, and returns the slope in x including their pushes.
    pub(super) fn linearise(&mut self, terms: &mut StationTerms, barrier: f64, scales: &Multipliers) -> f64 {
        // Limits on one variable do not slow conjugate gradients, so their stiffness needs no low cap.
        for limit in [&mut self.most, &mut self.least, &mut self.max_load] {
            limit.linearise(barrier, tuning::LAST_PENALTY_FACTOR, scales.unit);
        }
        self.demand.linearise(barrier, scales.penalty_factor, scales.unit);
        terms.local.dxx = self.cost.dxx + self.most.stiffness + self.least.stiffness;
        self.power_slope + self.most.push - self.least.push
    }

    /// Adds the demand to the Hessian and to the `slopes` in the users' log SINRs, and eliminates y.
    /// `power_slope` is what [`linearise`](Self::linearise) returned, and becomes the slope in u.
    pub(super) fn eliminate_load(
        &mut self,
        terms: &mut StationTerms,
        users: &[UserTerms],
        slopes: &mut [f64],
        power_slope: &mut f64,
    ) -> LoadRow {
        let Constraint { stiffness, push, multiplier: price, .. } = self.demand;
        let per_load = terms.airtime.recip();
        terms.local.dll += stiffness * per_load * per_load;
        let mut elasticity = 0.0;
        let mut curvature = 0.0;
        for (user, slope) in users.iter().zip(&mut *slopes) {
            *slope += push * per_load * user.airtime_slope;
            elasticity -= per_load * user.airtime_slope;
            curvature += user.curvature;
        }

        // At a fixed u, a higher y means a lower x and so a lower SINR. It therefore lowers the demand's
        // constraint only at this rate.
        let leverage = 1.0 - elasticity;
        let dxy = self.load * self.cost.dxl;
        let dyy = self.size() + self.load * self.load * self.cost.dll + self.max_load.stiffness;
        let of_cost = (dyy - 2.0 * dxy + terms.local.dxx).max(self.max_load.stiffness);
        let of_users = (curvature - price * elasticity * elasticity).max(0.0);
        let row = LoadRow {
            own: dxy - terms.local.dxx,
            per_slope: -per_load * (stiffness * leverage + price * elasticity),
            inverse: (of_cost + of_users + stiffness * leverage * leverage).recip(),
        };

        let slope = self.load_slope + self.max_load.push - push - *power_slope - slopes.iter().sum::<f64>();
        self.load_step = -slope * row.inverse;
        *power_slope += row.own * self.load_step;
        for (user, slope) in users.iter().zip(slopes) {
            *slope += row.of(user) * self.load_step;
        }
        row
    }

    /// Completes the step of y, given the step of u. It also turns the users' `sinr_steps` at fixed loads
    /// into their whole steps.
    pub(super) fn recover_load(
        &mut self,
        row: &LoadRow,
        terms: &StationTerms,
        users: &[UserTerms],
        mean_step: f64,
        sinr_steps: &mut [f64],
        barrier: f64,
    ) {
        let through_users: f64 = users.iter().zip(&*sinr_steps).map(|(user, step)| row.of(user) * step).sum();
        self.load_step -= row.inverse * (row.own * mean_step + through_users);
        let mut needed_step = 0.0;
        for (user, step) in users.iter().zip(sinr_steps) {
            *step -= self.load_step;
            needed_step += user.airtime_slope * *step;
        }
        self.max_load.aim(self.load_step, barrier);
        self.demand.aim(needed_step / terms.airtime - self.load_step, barrier);
    }
}
