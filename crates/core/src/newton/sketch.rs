//! A sparse stand-in for the Hessian where users hear hundreds of stations, most of them faintly.
//!
//! It keeps only the shares that matter to their user or to their station, and scales each user's up
//! to their true sum. That makes it the exact Hessian of a similar network, so it is definite, and
//! right in the slow direction where all powers move together. The gradient and the certificate
//! never use it.

use super::blocks::{self, Block};
use super::objective::{Kept, Objective};
use crate::channel::Channel;
use crate::gains::PARALLEL;
use crate::kernel::Row;

/// A share is kept if its term exceeds this fraction of its user's pull or of its station's push.
const THRESHOLD: f64 = 1e-3;
/// Where more of the interference than this is spread thinly, a sketch is too coarse.
const MOST_LEFT_OUT: f64 = 0.05;
/// With shorter rows than this, making a sketch costs more than it saves.
const LONG_ROW: usize = 256;
/// The gains are chosen anew once this many times more is left out than when they were chosen.
const STALE: f64 = 1.5;
const CHUNK: usize = 16;

/// The chosen gains of a block's users, in compressed rows.
#[derive(Default)]
pub(super) struct Sketch {
    offsets: Vec<usize>,
    stations: Vec<u32>,
    gains: Vec<f64>,
    /// For each user, what turns a chosen gain times its power into a share.
    factors: Vec<f64>,
    /// The users' pulls, each times the share that is left out.
    left_out: f64,
}

impl Sketch {
    /// The `k`th user's chosen gains, and its factor.
    #[inline(always)]
    pub(super) fn row(&self, k: usize) -> (Row<'_>, f64) {
        let range = self.offsets[k]..self.offsets[k + 1];
        (Row { stations: Some(&self.stations[range.clone()]), gains: &self.gains[range] }, self.factors[k])
    }
}

/// The blocks' sketches as a whole.
#[derive(Default)]
pub(super) struct Sketches {
    /// Whether Hessian products use them.
    pub in_use: bool,
    /// Whether a pass over them is worth the threads.
    pub are_large: bool,
    /// As the objective's push, but with the sketched shares.
    pub push: Vec<f64>,
    left_out_when_chosen: f64,
}

impl Objective {
    /// Sketches the Hessian at the `power` of the last evaluation if that pays, and says whether it
    /// did. Unless told to start `afresh`, it tries the gains that it chose last time.
    pub(super) fn sketch(&mut self, power: &[f64], afresh: bool) -> bool {
        if self.channel.stored_gains() < LONG_ROW * self.channel.users() {
            return false;
        }
        if afresh
            || self.scale_sketches(power) > (STALE * self.sketches.left_out_when_chosen).min(MOST_LEFT_OUT)
        {
            let channel = &*self.channel;
            let push = &self.push[..];
            blocks::each(&mut self.blocks, true, |block| choose(block, channel, power, push));
            let chosen: usize = self.blocks.iter().map(|block| block.kept.sketch.gains.len()).sum();
            if 4 * chosen > channel.stored_gains() {
                return false;
            }
            self.sketches.are_large = chosen > PARALLEL / 2;
            self.sketches.left_out_when_chosen = self.scale_sketches(power);
        }
        self.sketches.in_use = self.sketches.left_out_when_chosen <= MOST_LEFT_OUT;
        self.sketches.in_use
    }

    /// Sets the factors and the push, and returns the share left out, as a mean weighted by pull.
    fn scale_sketches(&mut self, power: &[f64]) -> f64 {
        let noise = self.channel.noise;
        let Sketches { push, are_large, .. } = &mut self.sketches;
        push.resize(power.len(), 0.0);
        blocks::sweep(
            &mut self.blocks,
            *are_large,
            push,
            |Block { first, sums, kept: Kept { users, sketch, .. }, .. }| {
                sketch.left_out = 0.0;
                sketch.factors.resize(users.len(), 0.0);
                for (k, user) in users.iter().enumerate() {
                    let whole = 1.0 - noise * user.quiet;
                    let kept = sketch.row(k).0.dot(power) * user.quiet;
                    sketch.factors[k] = if kept > 0.0 { user.quiet * whole / kept } else { 0.0 };
                    sketch.left_out += user.pull * (whole - kept);
                    sketch.row(k).0.add_to(sums, *first, user.pull * sketch.factors[k]);
                }
            },
        );
        for (push, power) in push.iter_mut().zip(power) {
            *push *= power;
        }
        self.blocks.iter().map(|block| block.kept.sketch.left_out).sum::<f64>()
            / self.stations().map(|terms| terms.pull).sum::<f64>()
    }
}

fn choose(block: &mut Block<Kept>, channel: &Channel, power: &[f64], push: &[f64]) {
    let Kept { users, sketch, .. } = &mut block.kept;
    sketch.stations.clear();
    sketch.gains.clear();
    sketch.offsets.clear();
    sketch.offsets.push(0);
    for (link, user) in channel.links[channel.link_range(block.stations.clone())].iter().zip(&*users) {
        let row = channel.cross.row(link.user);
        let pull = user.pull;
        let to_term = user.quiet * user.pull / THRESHOLD;
        let matters =
            |gain: f64, power: f64, push: f64| gain * power * to_term > if pull < push { pull } else { push };
        for (at, gains) in (0..).step_by(CHUNK).zip(row.gains.chunks(CHUNK)) {
            let station =
                |lane: usize| row.stations.map_or(at + lane, |stations| stations[at + lane] as usize);
            // A mask, since a branch for each gain would often be mispredicted.
            let mut mask = match (
                row.stations,
                gains.first_chunk::<CHUNK>(),
                power[at..].first_chunk::<CHUNK>(),
                push[at..].first_chunk::<CHUNK>(),
            ) {
                (None, Some(gains), Some(power), Some(push)) => {
                    mask_of(CHUNK, |lane| matters(gains[lane], power[lane], push[lane]))
                }
                _ => mask_of(gains.len(), |lane| {
                    matters(gains[lane], power[station(lane)], push[station(lane)])
                }),
            };
            while mask != 0 {
                let lane = mask.trailing_zeros() as usize;
                sketch.stations.push(station(lane) as u32);
                sketch.gains.push(gains[lane]);
                mask &= mask - 1;
            }
        }
        sketch.offsets.push(sketch.gains.len());
    }
}

#[inline(always)]
fn mask_of(lanes: usize, flag: impl Fn(usize) -> bool) -> u32 {
    (0..lanes).fold(0, |mask, lane| mask | u32::from(flag(lane)) << lane)
}
