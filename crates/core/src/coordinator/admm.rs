//! `admm`: symmetric ADMM with a penalty for each station, and t refreshed in every round.

use serde::{Deserialize, Serialize};

use super::anderson::Anderson;
use super::relative_distance;
use crate::newton::{Cost, Local, Multipliers, Newton, Objective};
use crate::solution::Round;
use crate::station::{Reply, Request, Update};

/// A station at its limit is tied to it by this multiple of its penalty.
const CAPPED_STIFFNESS: f64 = 1e6;
const MOST_NEWTON_STEPS: u32 = 100;
/// A run that lasts this long is one where alternating between t and q crawls, as it does when F is
/// nearly flat. From then on the q-step minimises over t as well.
const PATIENCE: u32 = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Admm {
    anderson: Anderson,
    capped: Vec<bool>,
    multipliers: Option<Multipliers>,
    tolerance: f64,
}

/// What the q-step knows of a station: its last power, and its cost's slope and curvature there.
#[derive(Clone, Copy)]
struct Tether {
    power: f64,
    /// λ′
    dual: f64,
    /// κ
    stiffness: f64,
    /// t
    balance: f64,
}

impl Tether {
    fn rebalance(&mut self, balance: f64) {
        let factor = balance / std::mem::replace(&mut self.balance, balance);
        self.dual = self.dual * factor;
        self.stiffness = self.stiffness * factor;
    }
}

/// The q-step's cost, `load² / 4t − λ′ (q − p) + κ (q − p)² / 2`.
struct QStep<'a>(&'a [Tether]);

impl Cost for QStep<'_> {
    #[inline]
    fn at(&self, station: usize, target: f64, load: f64) -> Local {
        let Tether { power, dual, stiffness, balance } = self.0[station];
        let distance = target - power;
        let dll = 0.5 / balance;
        let dx = target * (stiffness * distance - dual);
        Local {
            value: dll * load * load / 2.0 + distance * (stiffness * distance / 2.0 - dual),
            dx,
            dl: dll * load,
            // Where the penalty is concave in log q, leaving that out keeps the Hessian definite.
            dxx: stiffness * target * target + dx.max(0.0),
            dxl: 0.0,
            dll,
        }
    }
}

/// The q-step's cost with t at its optimum, where `t B² + load² / 4t` is `B · load` again.
/// B is continued from the station's reply along its slope.
struct JointStep<'a> {
    tethers: &'a [Tether],
    replies: &'a [Reply],
    slopes: Vec<f64>,
}

impl JointStep<'_> {
    fn drawn(&self, station: usize, target: f64) -> f64 {
        let reply = &self.replies[station];
        (reply.drawn + self.slopes[station] * (target - reply.power)).max(self.slopes[station] * target)
    }
}

impl Cost for JointStep<'_> {
    #[inline]
    fn at(&self, station: usize, target: f64, load: f64) -> Local {
        let drawn = self.drawn(station, target);
        let sent = self.slopes[station] * target;
        let Tether { power, dual, stiffness, balance } = self.tethers[station];
        // What λ′ holds beyond the station's own marginal cost is the price of its limit.
        let price = -dual - 2.0 * balance * self.slopes[station] * self.replies[station].drawn;
        let (price, stiffness) = if self.replies[station].capped { (price, stiffness) } else { (0.0, 0.0) };
        let distance = target - power;
        let pull = (price + stiffness * distance) * target;
        Local {
            value: drawn * load + (price + stiffness * distance / 2.0) * distance,
            dx: sent * load + pull,
            dl: drawn,
            dxx: sent * load + stiffness * target * target + pull.max(0.0),
            dxl: sent,
            dll: 0.0,
        }
    }
}

impl Admm {
    pub(super) fn new(objective: &Objective, tolerance: f64) -> Self {
        let multipliers = Multipliers::new(objective.channel(), objective.totals().cost, tolerance);
        Self {
            anderson: Anderson::default(),
            capped: vec![false; objective.push().len()],
            multipliers,
            tolerance,
        }
    }

    /// The floors' multipliers as the certificate needs them.
    pub(super) fn multipliers(&self) -> Option<Multipliers> {
        self.multipliers.as_ref().map(Multipliers::linear)
    }

    /// One round of the coordinator; `newton` stands at the replies' powers.
    ///
    /// A `warm` start minimises over t from its first round: it would otherwise spend most of its
    /// rounds on gathering a history to accelerate with.
    pub(super) fn advance(
        &mut self,
        newton: &mut Newton,
        replies: &[Reply],
        requests: &mut [Request],
        round: &mut Round,
        warm: bool,
    ) {
        let mut tethers: Vec<Tether> =
            requests.iter().zip(replies).map(|(request, reply)| half_dual_update(request, reply)).collect();
        let started = matches!(requests[0].update, Update::Step { .. });
        if round.round < PATIENCE && !warm {
            self.refresh_balance(&newton.objective, replies, &mut tethers, started);
            round.newton_steps = self.q_step(newton, &QStep(&tethers));
        } else {
            round.newton_steps = self.joint_step(newton, replies, &mut tethers);
        }

        let earlier = requests.iter().zip(replies).map(|(request, reply)| match request.update {
            Update::Step { target, .. } => target,
            Update::Start { .. } => reply.power,
        });
        round.dual_residual = relative_distance(earlier.zip(newton.power.iter().copied()));
        round.primal_residual =
            relative_distance(replies.iter().map(|reply| reply.power).zip(newton.power.iter().copied()));

        for (station, (terms, push)) in newton.objective.stations().zip(newton.objective.push()).enumerate() {
            let target = newton.power[station];
            let tether = tethers[station];
            // The dual update. At the q-step's minimum λ is also the slope of the rates' term, and
            // for a capped station that form is used, since its huge κ would magnify any error in q.
            let dual = if replies[station].capped {
                (push - terms.pull) / target
            } else {
                tether.dual + tether.stiffness * (tether.power - target)
            };
            let penalty = replies[station].penalty;
            round.penalty_term += penalty / 2.0 * (tether.power - target + dual / penalty).powi(2);
            requests[station].update = Update::Step { target, dual, balance: tether.balance, penalty: None };
        }
    }

    /// Sets `t = 1 / (2 A B)`, accelerated in log t, and rescales what was computed for the old t.
    fn refresh_balance(
        &mut self,
        objective: &Objective,
        replies: &[Reply],
        tethers: &mut [Tether],
        started: bool,
    ) {
        let mut changed = 0;
        for (capped, reply) in self.capped.iter_mut().zip(replies) {
            changed += usize::from(std::mem::replace(capped, reply.capped) != reply.capped);
        }
        // The map that is being accelerated is another one after that.
        if changed * 50 > replies.len() {
            self.anderson.restart();
        }
        let mut fresh: Vec<f64> = objective
            .stations()
            .zip(replies)
            .map(|(terms, reply)| libm::log(terms.load / (2.0 * reply.drawn)))
            .collect();
        if started {
            let old: Vec<f64> = tethers.iter().map(|tether| libm::log(tether.balance)).collect();
            let shares: Vec<f64> =
                objective.stations().map(|terms| terms.local.value / objective.totals().cost).collect();
            self.anderson.accelerate(&old, &mut fresh, &shares);
        }
        for (tether, fresh) in tethers.iter_mut().zip(fresh) {
            tether.rebalance(libm::exp(fresh));
        }
    }

    /// Minimises over q and t together, and leaves the tethers as they are for that t.
    fn joint_step(&mut self, newton: &mut Newton, replies: &[Reply], tethers: &mut [Tether]) -> u32 {
        self.anderson.restart();
        let slopes = replies
            .iter()
            .zip(&*tethers)
            .map(|(reply, tether)| (reply.stiffness / (2.0 * tether.balance)).sqrt());
        let cost = JointStep { slopes: slopes.collect(), tethers, replies };
        let steps = self.q_step(newton, &cost);
        for (tether, terms) in tethers.iter_mut().zip(newton.objective.stations()) {
            tether.rebalance(terms.load / (2.0 * terms.local.dl));
        }
        steps
    }

    /// Minimises `cost` from the stations' powers, and returns the number of Newton steps.
    fn q_step(&mut self, newton: &mut Newton, cost: &impl Cost) -> u32 {
        // Floors must hold to within the tolerance itself, and the gain is quadratic in that error.
        let mut enough = if self.multipliers.is_some() {
            (1e-4 * self.tolerance * self.tolerance).max(1e-24)
        } else {
            1e-2 * self.tolerance
        };
        self.multipliers.iter_mut().for_each(Multipliers::restart);
        newton.evaluate(cost, self.multipliers.as_ref());
        let mut steps = 0;
        while steps < MOST_NEWTON_STEPS {
            let Some(gain) = newton.step(cost, None, self.multipliers.as_mut()) else { break };
            steps += 1;
            if steps == 1 {
                enough = enough.max(1e-4 * gain.min(1.0));
            }
            if gain <= enough {
                break;
            }
        }
        if let Some(multipliers) = &mut self.multipliers {
            multipliers.update(newton.objective.channel(), &newton.power, newton.objective.totals());
        }
        steps
    }
}

/// `λ′ = λ + θ (p − q)`, for the t of the request.
fn half_dual_update(request: &Request, reply: &Reply) -> Tether {
    let (dual, balance) = match request.update {
        // −2tφB with t = 1: the dual for which the station would stay where it is.
        Update::Start { .. } => (-(2.0 * reply.stiffness).sqrt() * reply.drawn, 1.0),
        Update::Step { target, dual, balance, .. } => {
            (dual + reply.penalty * (reply.power - target), balance)
        }
    };
    let stiffness = if reply.capped { CAPPED_STIFFNESS * reply.penalty } else { reply.stiffness };
    Tether { power: reply.power, dual, stiffness, balance }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_derivatives, random_network};

    #[test]
    fn the_q_steps_derivatives_match_finite_differences() {
        let network = random_network(3, 4, 9);
        let power = network.channel().compact(&network.full_power());
        let tethers = power.iter().map(|&power| Tether {
            power: 0.8 * power,
            dual: -0.3,
            stiffness: 2.0,
            balance: 0.7,
        });
        assert_derivatives(network.channel(), &QStep(&tethers.collect::<Vec<_>>()), &power, None);
    }
}
