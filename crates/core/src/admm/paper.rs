//! `paper`: Algorithm 1 as published, with one θ, nested loops, the surrogate rate Â and its Jacobian.
//! Numbers in brackets are the paper's equations.
//!
//! Each station has one user, so links and stations share their numbers.

use std::f64::consts::LN_2;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use siee_math::dot;

use super::residual::relative_distance;
use super::station::{Reply, Request, Update};
use crate::model::Channel;
use crate::numeric::cholesky;
use crate::objective::Objective;
use crate::settings::Settings;
use crate::solution::Round;

const MOST_NEWTON_STEPS: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Paper {
    /// θ
    penalty: f64,
    /// q
    target: Vec<f64>,
    /// u
    scaled_dual: Vec<f64>,
    /// t
    balance: Vec<f64>,
    /// y
    auxiliary: Vec<f64>,
}

impl Paper {
    /// Starts at `q = p` and `u = 0`, with t and y at their optima there.
    pub(super) fn start(
        objective: &Objective,
        settings: &Settings,
        replies: &[Reply],
        requests: &mut [Request],
    ) -> Self {
        let stations = objective.stations().zip(replies);
        let balance: Vec<f64> = stations.map(|(terms, reply)| terms.airtime / (2.0 * reply.drawn)).collect();
        let mut stiffness: Vec<f64> =
            balance.iter().zip(replies).map(|(balance, reply)| balance * reply.stiffness).collect();
        stiffness.sort_by(f64::total_cmp);
        let mut paper = Self {
            penalty: settings.theta.unwrap_or(10.0 * stiffness[stiffness.len() / 2]),
            target: replies.iter().map(|reply| reply.power).collect(),
            scaled_dual: vec![0.0; replies.len()],
            auxiliary: vec![0.0; replies.len()],
            balance,
        };
        paper.update_auxiliary(&objective.channel);
        paper.request(requests);
        paper
    }

    /// Finishes an inner iteration after the p-update: the q-step (27), the update of y, and the dual update
    /// (28). If that ends the inner loop, it updates t by (12). It breaks when the outer loop ends too.
    pub(super) fn advance(
        &mut self,
        channel: &Channel,
        settings: &Settings,
        replies: &[Reply],
        requests: &mut [Request],
        round: &mut Round,
    ) -> ControlFlow<()> {
        let power: Vec<f64> = replies.iter().map(|reply| reply.power).collect();
        let centre: Vec<f64> = power.iter().zip(&self.scaled_dual).map(|(p, u)| p + u).collect();
        let target = QStep { channel, paper: self, centre: &centre }.solve(round);
        round.dual_residual = relative_distance(self.target.iter().copied(), &target);
        self.target = target;
        self.update_auxiliary(channel);
        self.scaled_dual = centre.iter().zip(&self.target).map(|(centre, q)| centre - q).collect();
        round.primal_residual = relative_distance(power.iter().copied(), &self.target);
        round.penalty_term = self.penalty / 2.0 * dot(&self.scaled_dual, &self.scaled_dual);

        let mut settled = false;
        if round.primal_residual < settings.delta1 {
            let before = self.balance.clone();
            for (i, reply) in replies.iter().enumerate() {
                // Where the p-update returned zero, Â is not positive and t stays as it was.
                let rate = libm::log1p(self.surrogate_sinr(channel, i, &power));
                if rate > 0.0 {
                    self.balance[i] = channel.links[i].weight / (2.0 * rate * reply.drawn);
                }
            }
            settled = relative_distance(before, &self.balance) < settings.delta2;
        }
        self.request(requests);
        if settled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Sets `y_i = √(h_ii q_i) / (Σ_j h_ji q_j + σ²)`, as in Corollary 1.
    fn update_auxiliary(&mut self, channel: &Channel) {
        for ((auxiliary, link), target) in self.auxiliary.iter_mut().zip(&channel.links).zip(&self.target) {
            *auxiliary = (link.gain * target).sqrt() / channel.disturbance(link, &self.target);
        }
    }

    /// `g_i − 1`, where the surrogate rate (22) is `Â_i = log2 g_i`.
    fn surrogate_sinr(&self, channel: &Channel, i: usize, power: &[f64]) -> f64 {
        let link = &channel.links[i];
        let y = self.auxiliary[i];
        2.0 * y * (link.gain * power[i]).sqrt() - y * y * channel.disturbance(link, power)
    }

    fn request(&self, requests: &mut [Request]) {
        for (i, request) in requests.iter_mut().enumerate() {
            let dual = self.penalty * self.scaled_dual[i];
            let penalty = Some(self.penalty);
            request.update = Update::Step { target: self.target[i], dual, balance: self.balance[i], penalty };
        }
    }
}

/// The q-step (27): `min_q Σ 1 / (4 t_i Â_i(q)²) + θ ‖p + u − q‖² / 2`.
struct QStep<'a> {
    channel: &'a Channel,
    paper: &'a Paper,
    /// p + u
    centre: &'a [f64],
}

impl QStep<'_> {
    /// `t_i`, with the user's weight folded in.
    fn balance(&self, i: usize) -> f64 {
        self.paper.balance[i] * (LN_2 / self.channel.links[i].weight).powi(2)
    }

    /// The q-step's objective. It is infinite outside the domain `q > 0, g > 1`, which the paper does not
    /// mention.
    fn value(&self, q: &[f64]) -> f64 {
        let terms = (0..q.len()).map(|i| match self.paper.surrogate_sinr(self.channel, i, q) {
            sinr if sinr > 0.0 && q[i] > 0.0 => {
                (LN_2 / libm::log1p(sinr)).powi(2) / (4.0 * self.balance(i))
                    + self.paper.penalty / 2.0 * (self.centre[i] - q[i]).powi(2)
            }
            _ => f64::INFINITY,
        });
        terms.sum()
    }

    /// Writes the equations `C(q)` of (34), and minus their Jacobian of (35) to (37).
    ///
    /// With `v_j = ∇g_j`, the paper's sums over j are `C = Σ_j v_j / (ln 4 · t_j Â_j³ g_j) + θ (p + u − q)`
    /// and `−J = Σ_j D_j v_j v_jᵀ / (ln 4 · t_j)`, plus a diagonal.
    fn linearise(&self, q: &[f64], equations: &mut [f64], matrix: &mut [f64]) {
        let size = q.len();
        let theta = self.paper.penalty;
        matrix.fill(0.0);
        for i in 0..size {
            equations[i] = theta * (self.centre[i] - q[i]);
        }
        let mut slope = vec![0.0; size];
        for (j, link) in self.channel.links.iter().enumerate() {
            let y = self.paper.auxiliary[j];
            let sinr = self.paper.surrogate_sinr(self.channel, j, q);
            let g = 1.0 + sinr;
            let rate = libm::log1p(sinr) / LN_2;
            let scale = 2.0 * LN_2 * self.balance(j);
            let cube = rate * rate * rate;
            let d = 3.0 / (LN_2 * cube * rate * g * g) + 1.0 / (cube * g * g);
            slope.fill(0.0);
            self.channel.cross.row(link.user).add_to(&mut slope, 0, -y * y);
            slope[j] = y * (link.gain / q[j]).sqrt();
            for (i, row) in matrix.chunks_exact_mut(size).enumerate().filter(|(i, _)| slope[*i] != 0.0) {
                equations[i] += slope[i] / (scale * cube * g);
                let factor = d / scale * slope[i];
                for (entry, slope) in row.iter_mut().zip(&slope) {
                    *entry += factor * slope;
                }
            }
            matrix[j * size + j] += slope[j] / (2.0 * q[j] * scale * cube * g) + theta;
        }
    }

    /// Newton's method (33) from the last q, damped so that it stays in the domain and descends.
    fn solve(&self, round: &mut Round) -> Vec<f64> {
        let mut q = self.paper.target.clone();
        let mut step = q.clone();
        let mut trial = q.clone();
        let mut matrix = vec![0.0; q.len() * q.len()];
        let mut value = self.value(&q);
        loop {
            self.linearise(&q, &mut step, &mut matrix);
            round.newton_residuals.push(dot(&step, &step).sqrt());
            cholesky::solve(&mut matrix, &mut step);
            if round.newton_residuals.len() > MOST_NEWTON_STEPS
                || step.iter().zip(&q).all(|(step, q)| step.abs() <= 1e-11 * q)
            {
                return q;
            }
            let Some(lower) = self.search_line(&q, &step, value, &mut trial) else { return q };
            value = lower;
            std::mem::swap(&mut q, &mut trial);
            round.newton_steps += 1;
        }
    }

    /// Halves the step from `q` until `trial` is no worse than `value`, and returns the value there.
    fn search_line(&self, q: &[f64], step: &[f64], value: f64, trial: &mut [f64]) -> Option<f64> {
        let mut length = 1.0;
        for _ in 0..60 {
            for (trial, (q, step)) in trial.iter_mut().zip(q.iter().zip(step)) {
                *trial = q + length * step;
            }
            let lower = self.value(trial);
            if lower <= value * (1.0 + 1e-14) {
                return Some(lower);
            }
            length /= 2.0;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_network;

    #[test]
    fn the_papers_equations_and_jacobian_match_finite_differences() {
        let network = random_network(5, 4, 4);
        let channel = network.channel();
        let target = network.full_power();
        let mut paper = Paper {
            penalty: 0.7,
            target: target.clone(),
            scaled_dual: vec![],
            balance: vec![0.3, 1.0, 2.0, 0.6],
            auxiliary: vec![0.0; 4],
        };
        paper.update_auxiliary(channel);
        let step = QStep { channel, paper: &paper, centre: &[0.2, 0.9, 0.4, 1.1] };
        let linearised = |q: &[f64]| {
            let mut equations = [0.0; 4];
            let mut matrix = [0.0; 16];
            step.linearise(q, &mut equations, &mut matrix);
            (equations, matrix)
        };
        let q: Vec<f64> = target.iter().zip([1.02, 0.97, 1.0, 0.99]).map(|(q, factor)| q * factor).collect();
        let (equations, matrix) = linearised(&q);
        for m in 0..4 {
            let mut above = q.clone();
            let mut below = q.clone();
            let h = 1e-6 * q[m];
            above[m] = q[m] + h;
            below[m] = q[m] - h;
            let slope = (step.value(&above) - step.value(&below)) / (2.0 * h);
            assert!((slope / -equations[m] - 1.0).abs() < 1e-5, "C_{m}");
            for i in 0..4 {
                let slope = (linearised(&above).0[i] - linearised(&below).0[i]) / (2.0 * h);
                assert!(
                    (slope + matrix[i * 4 + m]).abs() < 1e-5 * (matrix[i * 5] * matrix[m * 5]).sqrt(),
                    "J_{i}{m}"
                );
            }
        }
    }
}
