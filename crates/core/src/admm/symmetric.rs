//! `admm`: the paper's steps (26) to (28) as symmetric ADMM, with a penalty for each station and a new t in
//! every round.
//!
//! Symmetric means that the dual is updated after the p-update, to λ′, as well as after the q-step. The
//! q-step uses the true rate A of (15), which is log-concave in log-power, and so needs no surrogate Â. A
//! station's airtime is its 1 / A.

use serde::{Deserialize, Serialize};
use siee_math::{exp_each, ln_each};

use super::residual::relative_distance;
use super::station::{Reply, Request, Update};
use crate::model::Limits;
use crate::newton::{Interior, Multipliers, Newton, Step, start};
use crate::numeric::Anderson;
use crate::objective::{Cost, Local, Objective};
use crate::solution::Round;
use crate::tuning;

const MOST_NEWTON_STEPS: u32 = 100;
const BEST_ACCURACY: f64 = 1e-13;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Admm {
    anderson: Anderson,
    capped: Vec<bool>,
    multipliers: Option<Multipliers>,
    tolerance: f64,
}

/// When a q-step may stop.
#[derive(Clone, Copy)]
struct Goal {
    /// With constraints: the error that the interior-point method may leave.
    accuracy: f64,
    /// Without constraints: the gain of a step after which it may stop, as a fraction of the objective.
    gain: f64,
}

/// What the q-step knows of a station: its last power, and its cost's slope and curvature there.
#[derive(Clone, Copy)]
struct Proximal {
    power: f64,
    /// λ′, the dual after the p-update.
    dual: f64,
    /// κ, the penalty on q − p.
    stiffness: f64,
    /// t, the weight of the fraction transform.
    balance: f64,
    /// Whether the station is at a limit. λ′ then includes the price of that limit, and κ keeps q there.
    is_held: bool,
}

impl Proximal {
    /// Moves to another t, which scales the station's cost.
    fn rebalance(&mut self, balance: f64) {
        let factor = balance / self.balance;
        self.balance = balance;
        self.dual *= factor;
        self.stiffness *= factor;
    }
}

/// A station's term of F as the coordinator knows it: with B as the station reported it.
pub(super) struct Reported<'a>(pub &'a [Reply]);

impl Cost for Reported<'_> {
    #[inline]
    fn at(&self, station: usize, _power: f64, airtime: f64) -> Local {
        Local { value: self.0[station].drawn * airtime, dl: self.0[station].drawn, ..Local::default() }
    }
}

/// A station's term of the q-step (27): `airtime² / 4t − λ′ (q − p) + κ (q − p)² / 2`.
struct QStep<'a>(&'a [Proximal]);

impl Cost for QStep<'_> {
    #[inline]
    fn at(&self, station: usize, target: f64, airtime: f64) -> Local {
        let Proximal { power, dual, stiffness, balance, .. } = self.0[station];
        let distance = target - power;
        let dll = 0.5 / balance;
        let dx = target * (stiffness * distance - dual);
        Local {
            value: dll * airtime * airtime / 2.0 + distance * (stiffness * distance / 2.0 - dual),
            dx,
            dl: dll * airtime,
            // Where the penalty is concave in log q, that part is left out, which keeps the Hessian positive
            // definite.
            dxx: stiffness * target * target + dx.max(0.0),
            dxl: 0.0,
            dll,
        }
    }
}

/// The q-step's cost with t at its optimum, where `t B² + airtime² / 4t` is `B · airtime` again, by (7). B is
/// extrapolated from the station's reply, along the slope φ that the reply implies.
struct JointStep<'a> {
    proximals: &'a [Proximal],
    replies: &'a [Reply],
    slopes: Vec<f64>,
}

impl<'a> JointStep<'a> {
    fn new(proximals: &'a [Proximal], replies: &'a [Reply]) -> Self {
        let slope =
            |(reply, proximal): (&Reply, &Proximal)| (reply.stiffness / (2.0 * proximal.balance)).sqrt();
        Self { slopes: replies.iter().zip(proximals).map(slope).collect(), proximals, replies }
    }

    /// Each station's best t at `newton`'s point.
    fn balances(&self, newton: &Newton) -> Vec<f64> {
        let stations = newton.objective.stations().zip(&newton.power).enumerate();
        stations
            .map(|(station, (terms, &target))| best_balance(terms.airtime, self.drawn(station, target)))
            .collect()
    }

    fn drawn(&self, station: usize, target: f64) -> f64 {
        let reply = &self.replies[station];
        (reply.drawn + self.slopes[station] * (target - reply.power)).max(self.slopes[station] * target)
    }
}

impl Cost for JointStep<'_> {
    #[inline]
    fn at(&self, station: usize, target: f64, airtime: f64) -> Local {
        let drawn = self.drawn(station, target);
        let sent = self.slopes[station] * target;
        let Proximal { power, dual, stiffness, balance, is_held } = self.proximals[station];
        let reply = &self.replies[station];
        // What λ′ holds beyond the station's own marginal cost is the price of its limit.
        let price = if is_held { -dual - 2.0 * balance * self.slopes[station] * reply.drawn } else { 0.0 };
        let stiffness = if is_held { stiffness } else { 0.0 };
        let distance = target - power;
        let limit_slope = (price + stiffness * distance) * target;
        Local {
            value: drawn * airtime + (price + stiffness * distance / 2.0) * distance,
            dx: sent * airtime + limit_slope,
            dl: drawn,
            dxx: sent * airtime + stiffness * target * target + limit_slope.max(0.0),
            dxl: sent,
            dll: 0.0,
        }
    }
}

impl Admm {
    pub(super) fn new(objective: &Objective, tolerance: f64) -> Self {
        let multipliers = Multipliers::new(&objective.channel, tolerance);
        Self {
            anderson: Anderson::default(),
            capped: vec![false; objective.harm.len()],
            multipliers,
            tolerance,
        }
    }

    pub(super) fn multipliers(&self) -> Option<&Multipliers> {
        self.multipliers.as_ref()
    }

    /// Prepares to go on with other gains, where the same stations serve the same users.
    pub(super) fn follow(&mut self) {
        self.anderson.restart();
        if let Some(multipliers) = &mut self.multipliers {
            multipliers.loosen();
        }
    }

    /// Takes the coordinator's steps of one round. `newton` has been evaluated at the replies' powers.
    ///
    /// A `warm` start minimises over t from its first round. It would otherwise spend most of its rounds on
    /// gathering a history for Anderson acceleration.
    pub(super) fn advance(
        &mut self,
        newton: &mut Newton,
        replies: &[Reply],
        requests: &mut [Request],
        round: &mut Round,
        warm: bool,
    ) {
        let mut proximals: Vec<Proximal> =
            requests.iter().zip(replies).map(|(request, reply)| half_dual_update(request, reply)).collect();
        let limits = self.multipliers.is_some().then(|| release_to_limits(requests, replies, &mut proximals));
        // Early q-steps may be rough, because the next round's t moves their optimum anyway.
        let accuracy = libm::pow(tuning::ACCURACY_PER_ROUND, f64::from(round.round + 1)).max(BEST_ACCURACY);
        let started = matches!(requests[0].update, Update::Step { .. });
        if round.round >= tuning::FIRST_EXACT_ROUND {
            newton.give_up_sketches();
        }
        if round.round < tuning::FIRST_JOINT_ROUND && !warm {
            if started || limits.is_some() {
                self.refresh_balance(&newton.objective, replies, &mut proximals, started);
            } else {
                guess_balance(newton, replies, &mut proximals);
            }
            let goal = Goal { accuracy, gain: tuning::SMALL_GAIN };
            round.newton_steps = self.q_step(newton, &QStep(&proximals), limits.as_ref(), goal);
        } else {
            round.newton_steps = self.joint_step(newton, replies, &mut proximals, limits.as_ref(), accuracy);
        }

        let earlier_targets = requests.iter().zip(replies).map(|(request, reply)| match request.update {
            Update::Step { target, .. } => target,
            Update::Start { .. } => reply.power,
        });
        round.dual_residual = relative_distance(earlier_targets, &newton.power);
        round.primal_residual = relative_distance(replies.iter().map(|reply| reply.power), &newton.power);
        round.penalty_term = dual_update(newton, replies, &proximals, requests);
    }

    /// Updates t by (12), with Anderson acceleration in log t, and rescales what was computed for the old t.
    fn refresh_balance(
        &mut self,
        objective: &Objective,
        replies: &[Reply],
        proximals: &mut [Proximal],
        started: bool,
    ) {
        let mut changed = 0;
        for (capped, reply) in self.capped.iter_mut().zip(replies) {
            changed += usize::from(*capped != reply.capped);
            *capped = reply.capped;
        }
        if changed * tuning::STATIONS_A_CHANGE > replies.len() {
            self.anderson.restart();
        }
        let best =
            objective.stations().zip(replies).map(|(terms, reply)| best_balance(terms.airtime, reply.drawn));
        let mut fresh: Vec<f64> = best.collect();
        ln_each(&mut fresh);
        if started {
            let mut old: Vec<f64> = proximals.iter().map(|proximal| proximal.balance).collect();
            ln_each(&mut old);
            let terms =
                || objective.stations().zip(replies).map(|(terms, reply)| reply.drawn * terms.airtime);
            let total: f64 = terms().sum();
            let shares: Vec<f64> = terms().map(|term| term / total).collect();
            self.anderson.accelerate(&old, &mut fresh, &shares);
        }
        exp_each(&mut fresh);
        rebalance_all(fresh, proximals);
    }

    /// Minimises over q and t together, and rescales the proximal terms to that t.
    fn joint_step(
        &mut self,
        newton: &mut Newton,
        replies: &[Reply],
        proximals: &mut [Proximal],
        limits: Option<&Limits>,
        accuracy: f64,
    ) -> u32 {
        self.anderson.restart();
        let cost = JointStep::new(proximals, replies);
        let fine = self.tolerance / 100.0;
        let goal = Goal { accuracy: accuracy.min(fine).max(BEST_ACCURACY), gain: fine };
        let steps = self.q_step(newton, &cost, limits, goal);
        rebalance_all(cost.balances(newton), proximals);
        steps
    }

    /// Minimises `cost` from the stations' powers, and returns the number of Newton steps.
    fn q_step(&mut self, newton: &mut Newton, cost: &impl Cost, limits: Option<&Limits>, goal: Goal) -> u32 {
        let Goal { accuracy, gain } = goal;
        let Some(multipliers) = self.multipliers.take() else { return free_q_step(newton, cost, gain) };
        let slack = (tuning::SLACK_PER_ERROR * multipliers.error().sqrt())
            .clamp(tuning::LEAST_SLACK, tuning::COLD_SLACK);
        let mut interior = Interior::start(newton, cost, limits, multipliers, slack);
        let is_rough = accuracy > self.tolerance / 10.0;
        let mut steps = 0;
        while steps < MOST_NEWTON_STEPS {
            if interior.error() <= accuracy && (is_rough || interior.is_feasible()) {
                break;
            }
            if interior.step(newton, cost, limits).is_break() {
                break;
            }
            steps += 1;
        }
        self.multipliers = Some(interior.into_multipliers());
        steps
    }
}

/// A q-step without constraints. It ends after a full Newton step that had no more than `enough` to gain.
fn free_q_step(newton: &mut Newton, cost: &impl Cost, mut enough: f64) -> u32 {
    newton.change_cost(cost);
    let mut steps = 0;
    while steps < MOST_NEWTON_STEPS {
        let Some(Step { gain, is_whole }) = newton.step(cost, None) else { break };
        steps += 1;
        if steps == 1 {
            enough = enough.max(tuning::FIRST_GAIN_LEFT * gain.min(1.0));
        }
        if is_whole && gain <= enough {
            break;
        }
    }
    steps
}

/// Takes the first t, and the first q-step's start, from the guess that `direct` starts at. The t at full
/// power would take several rounds to correct.
fn guess_balance(newton: &mut Newton, replies: &[Reply], proximals: &mut [Proximal]) {
    let limits = Limits { least: vec![0.0; replies.len()], most: newton.power.clone() };
    let cost = JointStep::new(proximals, replies);
    start::guess(newton, &cost, &limits, tuning::ADMM_START_PASSES);
    rebalance_all(cost.balances(newton), proximals);
}

fn rebalance_all(balances: Vec<f64>, proximals: &mut [Proximal]) {
    for (proximal, balance) in proximals.iter_mut().zip(balances) {
        proximal.rebalance(balance);
    }
}

/// The dual update (28), `λ = λ′ + κ (p − q)`, which it writes into the next requests. `newton` is at q. It
/// returns the penalty term of the augmented Lagrangian (25).
fn dual_update(newton: &Newton, replies: &[Reply], proximals: &[Proximal], requests: &mut [Request]) -> f64 {
    let mut penalty_term = 0.0;
    for (station, (terms, harm)) in newton.objective.stations().zip(&newton.objective.harm).enumerate() {
        let Proximal { power, dual, stiffness, balance, .. } = proximals[station];
        let Reply { capped, penalty, .. } = replies[station];
        if newton.channel().is_silent(station) {
            requests[station].update = stay_at_the_limit(&replies[station]);
            continue;
        }
        let target = newton.power[station];
        // At the q-step's minimum, λ also equals the slope of the rates' term. A station at a limit takes
        // that form, since its huge κ would magnify any error in q.
        let dual = if capped { (harm - terms.benefit) / target } else { dual + stiffness * (power - target) };
        penalty_term += penalty / 2.0 * (power - target + dual / penalty).powi(2);
        requests[station].update = Update::Step { target, dual, balance, penalty: None };
    }
    penalty_term
}

/// Turns the limits at which stations are held into constraints of the q-step, and returns them.
///
/// A minimum SINR or a demand may need such a station to leave its limit, and holding it there would drive
/// the duals to infinity.
fn release_to_limits(requests: &[Request], replies: &[Reply], proximals: &mut [Proximal]) -> Limits {
    let mut limits = Limits { least: vec![0.0; replies.len()], most: vec![f64::INFINITY; replies.len()] };
    for (station, (reply, proximal)) in
        replies.iter().zip(proximals).enumerate().filter(|(_, (reply, _))| reply.capped)
    {
        let marginal = (2.0 * proximal.balance * reply.stiffness).sqrt() * reply.drawn;
        let wanted = match requests[station].update {
            Update::Start { at_most } => at_most,
            Update::Step { target, dual, .. } => {
                let marginal_at_target = marginal + reply.stiffness * (target - reply.power);
                target - (dual + marginal_at_target) / (reply.stiffness + reply.penalty)
            }
        };
        let side = if wanted >= reply.power { &mut limits.most } else { &mut limits.least };
        side[station] = reply.power;
        *proximal = Proximal { dual: -marginal, stiffness: reply.stiffness, is_held: false, ..*proximal };
    }
    limits
}

/// Equation (12), `t = 1 / (2 A B)`; or 1 for a station without airtime.
fn best_balance(airtime: f64, drawn: f64) -> f64 {
    if airtime > 0.0 { airtime / (2.0 * drawn) } else { 1.0 }
}

/// The request that keeps a station at its maximum power, given its reply there with t = 1. Its dual is twice
/// what is needed, so that rounding cannot move it.
fn stay_at_the_limit(reply: &Reply) -> Update {
    let dual = -2.0 * (2.0 * reply.stiffness).sqrt() * reply.drawn;
    Update::Step { target: reply.power, dual, balance: 1.0, penalty: None }
}

/// The dual update after the p-update, `λ′ = λ + θ (p − q)`, for the t of the request.
fn half_dual_update(request: &Request, reply: &Reply) -> Proximal {
    let (dual, balance) = match request.update {
        // −2tφB with t = 1: the dual for which the station would stay where it is.
        Update::Start { .. } => (-(2.0 * reply.stiffness).sqrt() * reply.drawn, 1.0),
        Update::Step { target, dual, balance, .. } => {
            (dual + reply.penalty * (reply.power - target), balance)
        }
    };
    let stiffness = if reply.capped { tuning::CAPPED_STIFFNESS * reply.penalty } else { reply.stiffness };
    Proximal { power: reply.power, dual, stiffness, balance, is_held: reply.capped }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_derivatives, random_network};

    #[test]
    fn the_q_steps_derivatives_match_finite_differences() {
        let network = random_network(3, 4, 9);
        let power = network.channel().compact(&network.full_power());
        let proximals = power.iter().map(|&power| Proximal {
            power: 0.8 * power,
            dual: -0.3,
            stiffness: 2.0,
            balance: 0.7,
            is_held: false,
        });
        assert_derivatives(network.channel(), &QStep(&proximals.collect::<Vec<_>>()), &power, &[]);
    }
}
