//! A stand-in for the Hessian with far fewer gains, since a user hears most stations only faintly.
//!
//! It has a [sample](super::sample) of each user's shares, scaled to their true sum. That makes it the exact
//! Hessian of a similar network, so it is definite, and right where all powers move together. The
//! certificate never uses it.

use std::array::from_fn;

use serde::{Deserialize, Serialize};
use siee_math::vectorised;

use super::blocks::{self, Block};
use super::levels::{DEPTH, Levels, Parts, Path, Tie};
use super::objective::{BlockTerms, Objective, Powers, reprice_block};
use super::sample::Criterion;
use super::slices::Slices;
use super::terms::{Cost, Local};
use crate::channel::Channel;
use crate::error::{Error, same_length};
use crate::gains::{DENSE_GAINS_EACH, PARALLEL};

/// With fewer gains than this, making a sketch costs more than it saves.
const FEWEST_GAINS: usize = 50_000;
/// The gains are sampled anew once this share of the powers has moved by more than the next factor.
const STALE: f64 = 0.025;
const FAR: f64 = 5.0;

/// One block's part of the sketch.
#[derive(Default)]
pub(super) struct Sketch {
    /// π, with a row for each user and a column for each station of the window.
    pub shares: Slices,
    /// Only until the groups are formed.
    pub ties: Vec<Tie>,
    /// One for each station.
    parts: Vec<Parts>,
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
    /// Without one, the next step samples the gains anew.
    pub sampled_at: Option<SamplePoint>,
}

/// All that decides which gains a sketch has, and its groups.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SamplePoint {
    power: Vec<f64>,
    /// The slope of each station's cost in its load.
    slopes: Vec<f64>,
}

impl SamplePoint {
    pub(crate) fn check_size(&self, stations: usize) -> Result<(), Error> {
        same_length("the saved sketch", self.power.len(), stations)?;
        same_length("the saved sketch", self.slopes.len(), stations)
    }

    fn is_near(&self, power: &[f64]) -> bool {
        let is_far = |(new, old): &(&f64, &f64)| new.max(**old) > FAR * new.min(**old);
        let far = power.iter().zip(&self.power).filter(is_far).count();
        far as f64 <= STALE * power.len() as f64
    }
}

impl Cost for SamplePoint {
    fn at(&self, station: usize, _power: f64, _load: f64) -> Local {
        Local { dl: self.slopes[station], ..Local::default() }
    }
}

impl Objective {
    /// Sketches the Hessian at the `power` of the last evaluation if that pays, and says whether it did.
    /// It keeps the gains and the groups that it had last time, unless they are stale.
    pub(super) fn sketch(&mut self, power: &[f64], levels: &mut Levels) -> bool {
        if self.channel.stored_gains() < FEWEST_GAINS {
            return false;
        }
        let near = self.sketches.sampled_at.take().filter(|point| point.is_near(power));
        let Some(point) = near.or_else(|| self.sample(power, levels)) else { return false };
        self.rescale_sketches(&point.power, power);
        self.sketches.sampled_at = Some(point);
        self.sketches.in_use = true;
        true
    }

    /// Takes up the gains and the groups that another objective had at this `point`.
    pub(super) fn sample_again(&mut self, point: &SamplePoint, levels: &mut Levels) {
        self.evaluate(point, Powers::constant(&point.power), &[]);
        self.sketches.sampled_at = self.sample(&point.power, levels);
    }

    /// Samples the gains at the `power` last evaluated, and forms the groups unless too many were kept.
    fn sample(&mut self, power: &[f64], levels: &mut Levels) -> Option<SamplePoint> {
        let kept = self.sample_gains(power);
        if self.channel.cross.pattern().is_none() && DENSE_GAINS_EACH * kept > self.channel.stored_gains() {
            return None;
        }
        let ties: Vec<Vec<Tie>> =
            self.blocks.iter_mut().map(|block| std::mem::take(&mut block.terms.sketch.ties)).collect();
        levels.group(power.len(), ties.concat());
        self.sketches.are_large = kept > PARALLEL / 4;
        let mut slopes = vec![0.0; power.len()];
        self.update(&mut slopes, |_, terms, _, slope| *slope = terms.local.dl);
        Some(SamplePoint { power: power.to_vec(), slopes })
    }

    /// Returns the number of gains kept.
    fn sample_gains(&mut self, power: &[f64]) -> usize {
        let channel = &*self.channel;
        let criterion = Criterion { power, harm: &self.harm, scale: self.totals().scale };
        blocks::each(&mut self.blocks, true, |block| {
            vectorised(
                #[inline(always)]
                || criterion.sample_block(block, channel),
            );
        });
        self.block_sketches().map(|sketch| sketch.shares.len()).sum()
    }

    /// Moves the shares and the harm from the powers at which they were `sampled` to this `power`.
    fn rescale_sketches(&mut self, sampled: &[f64], power: &[f64]) {
        let noise = self.channel.noise;
        let Sketches { harm, are_large, .. } = &mut self.sketches;
        let changes: Vec<f32> = power.iter().zip(sampled).map(|(new, old)| (new / old) as f32).collect();
        harm.resize(power.len(), 0.0);
        blocks::sum_over(&mut self.blocks, *are_large, harm, |Block { window, terms, .. }| {
            let BlockTerms { users, sketch, room, .. } = terms;
            room.clear();
            room.extend(users.iter().map(|user| (1.0 - noise * user.inverse_disturbance).max(0.0)));
            sketch.shares.rescale(&changes[window.first..], room);
            room.clear();
            room.extend(users.iter().map(|user| user.benefit));
            sketch.shares.scatter(room, &mut window.sums);
        });
    }

    /// Stands in for an evaluation of another cost at the same `power`, while there is a sketch. The change
    /// of the harm is that of the sketch, and all else is exact.
    pub(super) fn reprice(&mut self, cost: &impl Cost, power: &[f64]) {
        let channel = &*self.channel;
        let mut changes = vec![0.0; power.len()];
        blocks::sum_over(&mut self.blocks, self.sketches.are_large, &mut changes, |block| {
            reprice_block(block, channel, cost, power);
            block.terms.sketch.shares.scatter(&block.terms.room, &mut block.window.sums);
        });
        for ((harm, sketched), change) in self.harm.iter_mut().zip(&mut self.sketches.harm).zip(changes) {
            *harm = (*harm + change).max(0.0);
            *sketched = (*sketched + change).max(0.0);
        }
        self.add_up_totals();
    }

    /// Writes into `levels` the diagonal for the stations, and for the groups of those that are not `held`.
    pub(super) fn fill_levels(&mut self, held: &[bool], levels: &mut Levels) {
        let channel = &*self.channel;
        let Sketches { harm, are_large, .. } = &self.sketches;
        let paths = levels.hold(held);
        blocks::each(&mut self.blocks, *are_large, |block| find_parts(block, channel, harm, paths));
        levels.factorise(self.block_sketches().map(|sketch| &sketch.parts[..]));
    }

    fn block_sketches(&self) -> impl Iterator<Item = &Sketch> {
        self.blocks.iter().map(|block| &block.terms.sketch)
    }
}

/// When a group moves as one, a user's SINR changes only by its share of noise and of other stations. And of
/// the harm that a station does, only that to others' users counts.
fn find_parts(block: &mut Block<BlockTerms>, channel: &Channel, harm: &[f64], paths: &[Path]) {
    let BlockTerms { stations, users, sketch, .. } = &mut block.terms;
    let links = |station: usize| channel.link_range(station..station + 1);
    let mut of_users = Vec::with_capacity(users.len());
    for station in block.stations.clone() {
        of_users.extend(links(station).map(|_| paths[station]));
    }
    let mut foreign = vec![[0.0; DEPTH]; users.len()];
    sketch.shares.sum_unlike(&of_users, &paths[block.window.first..], &mut foreign);

    let mut users = &users[..];
    let mut foreign = foreign.into_iter();
    sketch.parts.clear();
    for (station, terms) in block.stations.clone().zip(stations) {
        let mut parts = [harm[station] - terms.benefit; DEPTH];
        let mut load_steps = [0.0; DEPTH];
        let own_users = users.split_off(..links(station).len()).unwrap_or_default();
        for (user, foreign) in own_users.iter().zip(&mut foreign) {
            let noise = channel.noise * user.inverse_disturbance;
            for level in 0..DEPTH {
                let step = noise + foreign[level];
                parts[level] += step * (user.curvature * step + user.benefit * (2.0 - step));
                load_steps[level] += user.load_slope * step;
            }
        }
        let of_groups = from_fn(|level| parts[level] + terms.local.curvature_along(load_steps[level]));
        sketch.parts.push(Parts { own: harm[station] + terms.own_curvature(own_users), of_groups });
    }
}
