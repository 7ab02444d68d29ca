//! A sparse stand-in for the Hessian where users hear hundreds of stations, most of them faintly.
//!
//! It keeps only the shares that matter to their user or to their station, and scales each user's up
//! to their true sum. That makes it the exact Hessian of a similar network, so it is definite, and
//! right in the slow direction where all powers move together. The gradient and the certificate
//! never use it.

use super::blocks::Window;
use super::terms::UserTerms;
use crate::channel::{Channel, Link};
use crate::kernel::Row;

/// A share is kept if its term exceeds this fraction of its user's benefit or of its station's harm.
const THRESHOLD: f64 = 1e-3;

const CHUNK: usize = 16;

/// A user's shares of interference, as `π_j = factor · gain_j · p_j`.
#[derive(Clone, Copy)]
pub(super) struct Shares<'a> {
    pub gains: Row<'a>,
    pub factor: f64,
}

/// The chosen gains of a block's users, in compressed rows.
#[derive(Default)]
pub(super) struct Sketch {
    offsets: Vec<usize>,
    stations: Vec<u32>,
    gains: Vec<f64>,
    /// For each user, what turns a chosen gain times its power into a share.
    factors: Vec<f64>,
    /// The users' benefits, each times the share that is left out.
    pub left_out: f64,
}

impl Sketch {
    /// The `k`th user's chosen gains.
    #[inline(always)]
    pub(super) fn row(&self, k: usize) -> Shares<'_> {
        let range = self.offsets[k]..self.offsets[k + 1];
        let gains = Row { stations: Some(&self.stations[range.clone()]), gains: &self.gains[range] };
        Shares { gains, factor: self.factors[k] }
    }

    /// The number of gains chosen.
    pub(super) fn len(&self) -> usize {
        self.gains.len()
    }

    /// Chooses the gains that matter, for the `users` at these `links`.
    pub(super) fn choose(
        &mut self,
        channel: &Channel,
        links: &[Link],
        users: &[UserTerms],
        power: &[f64],
        harm: &[f64],
    ) {
        self.stations.clear();
        self.gains.clear();
        self.offsets.clear();
        self.offsets.push(0);
        for (link, user) in links.iter().zip(users) {
            self.choose_row(channel.cross.row(link.user), user, power, harm);
            self.offsets.push(self.gains.len());
        }
    }

    #[inline(always)]
    fn choose_row(&mut self, row: Row<'_>, user: &UserTerms, power: &[f64], harm: &[f64]) {
        let benefit = user.benefit;
        let to_term = user.inverse_disturbance * benefit / THRESHOLD;
        let matters = |gain: f64, power: f64, harm: f64| {
            gain * power * to_term > if benefit < harm { benefit } else { harm }
        };
        for (at, gains) in (0..).step_by(CHUNK).zip(row.gains.chunks(CHUNK)) {
            let station =
                |lane: usize| row.stations.map_or(at + lane, |stations| stations[at + lane] as usize);
            // A mask, since a branch for each gain would often be mispredicted.
            let mut mask = if row.stations.is_none()
                && let Some(gains) = gains.first_chunk::<CHUNK>()
                && let Some(power) = power[at..].first_chunk::<CHUNK>()
                && let Some(harm) = harm[at..].first_chunk::<CHUNK>()
            {
                mask_of(CHUNK, |lane| matters(gains[lane], power[lane], harm[lane]))
            } else {
                mask_of(gains.len(), |lane| matters(gains[lane], power[station(lane)], harm[station(lane)]))
            };
            while mask != 0 {
                let lane = mask.trailing_zeros() as usize;
                self.stations.push(station(lane) as u32);
                self.gains.push(gains[lane]);
                mask &= mask - 1;
            }
        }
    }

    /// Scales each user's chosen shares up to their true sum, and adds their harm per watt to `window`.
    pub(super) fn scale(&mut self, users: &[UserTerms], noise: f64, power: &[f64], window: &mut Window) {
        self.left_out = 0.0;
        self.factors.resize(users.len(), 0.0);
        for (k, user) in users.iter().enumerate() {
            let whole = 1.0 - noise * user.inverse_disturbance;
            let chosen = self.row(k).gains.dot(power) * user.inverse_disturbance;
            self.factors[k] = if chosen > 0.0 { user.inverse_disturbance * whole / chosen } else { 0.0 };
            self.left_out += user.benefit * (whole - chosen);
            self.row(k).gains.add_to(&mut window.sums, window.first, user.benefit * self.factors[k]);
        }
    }
}

/// The blocks' sketches as a whole.
#[derive(Default)]
pub(super) struct Sketches {
    /// Whether Hessian products use them.
    pub in_use: bool,
    /// Whether a pass over them is worth the threads.
    pub are_large: bool,
    /// As the objective's harm, but with the sketched shares.
    pub harm: Vec<f64>,
    /// The share of the interference that was left out when the gains were last chosen.
    pub left_out_when_chosen: f64,
}

#[inline(always)]
fn mask_of(lanes: usize, flag: impl Fn(usize) -> bool) -> u32 {
    (0..lanes).fold(0, |mask, lane| mask | u32::from(flag(lane)) << lane)
}
