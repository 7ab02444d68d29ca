//! A station's side of the algorithm: answers in closed form, which need nothing but its own hardware.

use serde::{Deserialize, Serialize};

use crate::model::Hardware;
use crate::proof::{Audit, BATCH, slacks};

/// What the coordinator asks of a station in one round.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// How to choose the next power.
    pub update: Update,
    /// The certificate's question about the previous power.
    pub audit: Option<Audit>,
}

/// How a station chooses its power.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Update {
    /// Send the allowed power that is nearest to `at_most`, and answer as if t were 1.
    Start {
        /// In watts; infinite for full power.
        at_most: f64,
    },
    /// The p-update, equation (26) of the paper: minimise `t B(p)² + λ p + θ (p − q)² / 2` between the
    /// minimum power and P.
    Step {
        /// q, the coordinator's copy of the power.
        target: f64,
        /// λ, the dual variable. It is θ times the paper's scaled dual u.
        dual: f64,
        /// t, the weight of the fraction transform (4), which balances the watts drawn against the rate.
        balance: f64,
        /// θ, the penalty on p − q. Without one, the station chooses its own.
        penalty: Option<f64>,
    },
}

/// A station's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reply {
    /// p, the transmit power that it chose, in watts.
    pub power: f64,
    /// B(p), less the idle power if there is one.
    pub drawn: f64,
    /// The penalty θ that it used.
    pub penalty: f64,
    /// `2 t φ²`, the curvature of `t B²`.
    pub stiffness: f64,
    /// Whether p was cut off at the maximum power, or raised to the minimum power.
    pub capped: bool,
    /// δ: the most that the station could still take off `log F`; 0 without an audit.
    pub slack: f64,
}

impl Request {
    /// Whether the request can be answered. One from steps that have diverged cannot.
    pub(crate) fn is_sound(&self) -> bool {
        match self.update {
            Update::Step { target, dual, balance, .. } => {
                target > 0.0 && (target + dual + balance).is_finite()
            }
            Update::Start { .. } => true,
        }
    }
}

impl Hardware {
    /// Whether a limit holds a power that would be `wanted`.
    fn is_capped(&self, wanted: f64) -> bool {
        wanted >= self.max_power() || self.min_power() > 0.0 && wanted <= self.min_power()
    }

    /// The station's whole part in a round.
    pub fn respond(&self, request: &Request) -> Reply {
        Reply { slack: request.audit.map_or(0.0, |audit| self.slack(&audit)), ..self.update(request.update) }
    }

    /// Gives what [`respond`](Self::respond) does for each of many stations, with vector instructions. It is
    /// no part of siee's promise of stability.
    #[doc(hidden)]
    pub fn respond_each(mut asked: impl Iterator<Item = (Self, Request)>) -> Vec<Reply> {
        let mut replies = Vec::with_capacity(asked.size_hint().1.unwrap_or(0));
        let mut stations = Vec::with_capacity(BATCH);
        let mut audits = Vec::with_capacity(BATCH);
        loop {
            let first = replies.len();
            for (station, request) in asked.by_ref().take(BATCH) {
                replies.push(station.update(request.update));
                stations.push(station);
                audits.push(request.audit.unwrap_or(Audit::NONE));
            }
            for (reply, slack) in replies[first..].iter_mut().zip(slacks(&stations, &audits)) {
                reply.slack = slack;
            }
            if stations.len() < BATCH {
                return replies;
            }
            stations.clear();
            audits.clear();
        }
    }

    #[inline]
    fn update(&self, update: Update) -> Reply {
        match update {
            Update::Start { at_most } => self.start(at_most),
            Update::Step { target, dual, balance, penalty } => self.p_update(target, dual, balance, penalty),
        }
    }

    fn start(&self, at_most: f64) -> Reply {
        let power = at_most.min(self.max_power()).max(self.min_power());
        let penalty = 10.0 * self.marginal_cost(1.0, power) / power;
        // A cold start asks for full power, which says nothing of the optimum. A warm start that lies on a
        // limit shows that the limit binds.
        let capped = at_most.is_finite() && self.is_capped(at_most);
        self.reply(power, 1.0, penalty, capped)
    }

    fn p_update(&self, target: f64, dual: f64, balance: f64, penalty: Option<f64>) -> Reply {
        let marginal = self.marginal_cost(balance, target);
        // This θ is large enough that p stays within a factor of two of q, and so above zero.
        let own_penalty = || (10.0 * marginal).max(2.0 * (dual + marginal).abs()) / target;
        let penalty = penalty.unwrap_or_else(own_penalty);
        // Equation (31), (θq − λ − 2tφQ) / (2tφ² + θ), written as a step from q so that nothing cancels.
        let unconstrained = target - (dual + marginal) / (self.stiffness(balance) + penalty);
        self.reply(unconstrained, balance, penalty, self.is_capped(unconstrained))
    }

    fn reply(&self, unconstrained: f64, balance: f64, penalty: f64, capped: bool) -> Reply {
        let power = unconstrained.clamp(self.min_power(), self.max_power());
        Reply {
            power,
            drawn: self.above_idle(power),
            penalty,
            stiffness: self.stiffness(balance),
            capped,
            slack: 0.0,
        }
    }

    /// `2 t φ B`, the slope of `t B²`.
    fn marginal_cost(&self, balance: f64, power: f64) -> f64 {
        2.0 * balance * self.inverse_efficiency() * self.above_idle(power)
    }

    /// `2 t φ²`, the curvature of `t B²`.
    fn stiffness(&self, balance: f64) -> f64 {
        2.0 * balance * self.inverse_efficiency() * self.inverse_efficiency()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_p_update_is_the_minimum_of_its_subproblem() {
        let hardware = Hardware::new(2.0, 0.7, 3.0).unwrap();
        for (target, dual, penalty) in [(1.0, -9.0, 5.0), (1.9, -90.0, 5.0), (0.1, 4.0, 0.5)] {
            let update = Update::Step { target, dual, balance: 0.4, penalty: Some(penalty) };
            let cost =
                |p: f64| 0.4 * hardware.drawn(p).powi(2) + dual * p + penalty / 2.0 * (p - target).powi(2);
            let grid = (0..=20_000).map(|i| f64::from(i) / 1e4).min_by(|a, b| cost(*a).total_cmp(&cost(*b)));
            let reply = hardware.respond(&Request { update, audit: None });
            assert!((reply.power - grid.unwrap()).abs() < 1e-4);
            assert_eq!(reply.capped, reply.power == 2.0);
        }
    }

    #[test]
    fn a_slack_is_the_fall_to_the_least_value_on_a_grid_and_the_same_in_a_batch() {
        let mut rng = fastrand::Rng::with_seed(1);
        let stations: Vec<_> = (0..150).map(|_| Hardware::new(2.0, 0.1 + rng.f64(), 3.0).unwrap()).collect();
        let request = |_| {
            let audit = Audit { power: 0.01 + rng.f64(), share: rng.f64(), slope: -rng.f64(), least: 0.0 };
            Request { update: Update::Start { at_most: 1.0 }, audit: (rng.u8(..5) > 0).then_some(audit) }
        };
        let requests: Vec<_> = stations.iter().map(request).collect();
        let replies = Hardware::respond_each(stations.iter().copied().zip(requests.clone()));
        assert_eq!(replies.len(), stations.len());
        for ((station, request), reply) in stations.iter().zip(&requests).zip(replies) {
            assert_eq!(reply, station.respond(request));
            let fall = request.audit.map_or(0.0, |Audit { power, share, slope, .. }| {
                let value = |z: f64| share * station.drawn(z).ln() + slope * z.ln();
                let grid = (0..2000).map(|step| value(2.0 * 0.99f64.powi(step)));
                value(power) - grid.fold(f64::INFINITY, f64::min)
            });
            assert!((reply.slack - fall).abs() < 1e-5, "{} against {fall}", reply.slack);
        }
    }
}
