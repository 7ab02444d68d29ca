//! A sketch of the Hessian: a stand-in with far fewer gains, since a user hears most stations only faintly.
//!
//! It keeps a [sample](super::sample) of each user's interferers, whose shares are scaled to the true sum.
//! That makes it the exact Hessian of a similar network, so it is positive definite, and it is exact in the
//! direction where all powers move together. The certificate never uses it.

use std::array::from_fn;
use std::slice::{from_mut, from_ref};

use serde::{Deserialize, Serialize};
use siee_math::vectorised;

use super::hessian::Product;
use super::levels::{DEPTH, Levels, Parts, Path};
use super::sample::{Criterion, Sample};
use crate::error::{Error, same_length};
use crate::model::Channel;
use crate::objective::{Block, Cost, Local, Objective, Powers, blocks};
use crate::tuning;

#[derive(Default)]
pub(crate) struct Sketch {
    /// Whether the sketch belongs to the point that was last evaluated, so that products may use it.
    pub is_current: bool,
    /// Where the gains were sampled. Without such a point, the next update samples them again.
    pub sampled_at: Option<SamplePoint>,
    /// One for each of the objective's blocks.
    blocks: Vec<BlockSketch>,
    /// Whether a pass over the sample is worth the threads.
    is_large: bool,
    /// Each station's harm, computed with the sampled shares.
    harm: Vec<f64>,
}

/// One block's part of the sketch.
#[derive(Default)]
struct BlockSketch {
    sample: Sample,
    /// Each station's part of the preconditioner.
    parts: Vec<Parts>,
}

/// All that decides which gains a sketch keeps, and which groups its preconditioner has. A checkpoint stores
/// this, so that a resumed run takes the same steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SamplePoint {
    power: Vec<f64>,
    /// The slope of each station's cost in its airtime.
    slopes: Vec<f64>,
}

impl SamplePoint {
    pub(crate) fn check_size(&self, stations: usize) -> Result<(), Error> {
        same_length("the saved sketch", self.power.len(), stations)?;
        same_length("the saved sketch", self.slopes.len(), stations)
    }

    fn is_near(&self, power: &[f64]) -> bool {
        let is_far = |(new, old): &(&f64, &f64)| new.max(**old) > tuning::MOVED_FACTOR * new.min(**old);
        let far = power.iter().zip(&self.power).filter(is_far).count();
        far as f64 <= tuning::MOVED_SHARE * power.len() as f64
    }
}

impl Cost for SamplePoint {
    fn at(&self, station: usize, _power: f64, _airtime: f64) -> Local {
        Local { dl: self.slopes[station], ..Local::default() }
    }
}

impl Sketch {
    /// Makes the sketch current at the `power` last evaluated, unless a sketch would not save time. The
    /// sample and its groups are kept from last time while the powers have not moved far.
    pub(crate) fn update(&mut self, objective: &mut Objective, power: &[f64], levels: &mut Levels) {
        if objective.channel.stored_gains() < tuning::FEWEST_SKETCHED_GAINS {
            return;
        }
        let near = self.sampled_at.take().filter(|point| point.is_near(power));
        let Some(point) = near.or_else(|| self.sample(objective, power, levels)) else { return };
        self.rescale(objective, &point.power, power);
        self.sampled_at = Some(point);
        self.is_current = true;
    }

    /// Rebuilds the sample and the groups that an earlier process had at this `point`.
    pub(crate) fn resume(&mut self, objective: &mut Objective, point: &SamplePoint, levels: &mut Levels) {
        objective.evaluate(point, Powers::constant(&point.power), &[]);
        self.sampled_at = self.sample(objective, &point.power, levels);
    }

    /// Samples the gains at the `power` last evaluated, and forms the groups. It gives up on dense gains if
    /// it has to keep so many that a product with the exact Hessian is as fast.
    fn sample(&mut self, objective: &Objective, power: &[f64], levels: &mut Levels) -> Option<SamplePoint> {
        let channel = &*objective.channel;
        let criterion = Criterion { power, harm: &objective.harm, scale: objective.totals().scale };
        self.blocks.resize_with(objective.blocks.len(), BlockSketch::default);
        blocks::each(objective.blocks.iter().zip(&mut self.blocks), true, |(block, sketch)| {
            vectorised(
                #[inline(always)]
                || criterion.sample_block(block, channel, &mut sketch.sample),
            );
        });
        let kept: usize = self.blocks.iter().map(|block| block.sample.shares.len()).sum();
        if channel.cross.pattern().is_none() && tuning::DENSE_GAINS_EACH * kept > channel.stored_gains() {
            return None;
        }
        let ties: Vec<_> = self.blocks.iter_mut().map(|own| std::mem::take(&mut own.sample.ties)).collect();
        levels.group(power.len(), ties.concat());
        self.is_large = kept > tuning::PARALLEL_GAINS / 4;
        let mut slopes = vec![0.0; power.len()];
        objective.update(&mut slopes, |_, terms, _, slope| *slope = terms.local.dl);
        Some(SamplePoint { power: power.to_vec(), slopes })
    }

    /// Moves the shares and the harm from the powers at which they were `sampled` to this `power`.
    fn rescale(&mut self, objective: &mut Objective, sampled: &[f64], power: &[f64]) {
        let noise = objective.channel.noise;
        let Self { blocks: sketches, is_large, harm, .. } = self;
        let changes: Vec<f32> = power.iter().zip(sampled).map(|(new, old)| (new / old) as f32).collect();
        harm.resize(power.len(), 0.0);
        blocks::sum_beside(&mut objective.blocks, sketches, *is_large, harm, |block, sketch| {
            let Block { user_terms, window, scratch, .. } = block;
            scratch.clear();
            scratch.extend(user_terms.iter().map(|user| (1.0 - noise * user.inverse_disturbance).max(0.0)));
            sketch.sample.shares.rescale(&changes[window.first..], scratch);
            scratch.clear();
            scratch.extend(user_terms.iter().map(|user| user.benefit));
            sketch.sample.shares.scatter(scratch, &mut window.sums);
        });
    }

    /// Takes the objective to another cost at the same `power`, without a pass over all the gains. Only the
    /// change of each station's harm comes from the sketch. All else is exact.
    pub(crate) fn reprice(&mut self, objective: &mut Objective, cost: &impl Cost, power: &[f64]) {
        let Objective { channel, blocks, harm, .. } = objective;
        let mut changes = vec![0.0; power.len()];
        blocks::sum_beside(blocks, &mut self.blocks, self.is_large, &mut changes, |block, sketch| {
            block.reprice(channel, cost, power);
            sketch.sample.shares.scatter(&block.scratch, &mut block.window.sums);
        });
        for ((harm, sketched), change) in harm.iter_mut().zip(&mut self.harm).zip(changes) {
            *harm = (*harm + change).max(0.0);
            *sketched = (*sketched + change).max(0.0);
        }
    }

    /// `product = H · vector`, with the sketch in place of the Hessian H.
    pub(crate) fn times(&mut self, objective: &mut Objective, vector: &[f64], product: &mut [f64]) {
        let shared = Product { channel: &objective.channel, harm: &self.harm, vector };
        blocks::sum_beside(&mut objective.blocks, &mut self.blocks, self.is_large, product, |block, own| {
            own.add_product(block, shared)
        });
    }

    /// Writes into `levels` the diagonal entries of the stations, and of the groups of those not `held`.
    pub(crate) fn fill_levels(&mut self, objective: &Objective, held: &[bool], levels: &mut Levels) {
        let paths = levels.hold(held);
        blocks::each(objective.blocks.iter().zip(&mut self.blocks), self.is_large, |(block, sketch)| {
            sketch.find_parts(block, &objective.channel, &self.harm, paths)
        });
        levels.factorise(self.blocks.iter().map(|block| &block.parts[..]));
    }
}

impl BlockSketch {
    /// Adds to a block's window its part of the product.
    fn add_product(&self, block: &mut Block, product: Product<'_>) {
        let Block { stations, window, station_terms, user_terms, scratch: steps, .. } = block;
        steps.resize(user_terms.len(), 0.0);
        self.sample.shares.gather(&product.vector[window.first..], steps);
        let own_sums = &mut window.sums[stations.start - window.first..][..stations.len()];
        let each = stations.clone().zip(&*station_terms).zip(own_sums);
        if stations.len() == user_terms.len() {
            // With one user a station, the compiler can drop the loops over users.
            for (((station, terms), sum), (user, step)) in each.zip(user_terms.iter().zip(&mut *steps)) {
                *sum += product.respond(station, &terms.local, None, from_ref(user), from_mut(step));
            }
        } else {
            let mut own = 0..0;
            for ((station, terms), sum) in each {
                own = own.end..own.end + product.channel.links_at(station).len();
                let users = &user_terms[own.clone()];
                *sum += product.respond(station, &terms.local, None, users, &mut steps[own.clone()]);
            }
        }
        self.sample.shares.scatter(steps, &mut window.sums);
    }

    /// Finds each station's part of its groups' diagonal entries. When a group's powers move as one, a user's
    /// SINR changes only through the noise and the stations outside the group. Likewise, only the harm that a
    /// station does to users outside the group counts.
    fn find_parts(&mut self, block: &Block, channel: &Channel, harm: &[f64], paths: &[Path]) {
        let mut of_users = Vec::with_capacity(block.user_terms.len());
        for station in block.stations.clone() {
            of_users.extend(channel.links_at(station).map(|_| paths[station]));
        }
        let mut outside = vec![[0.0; DEPTH]; of_users.len()];
        self.sample.shares.sum_unlike(&of_users, &paths[block.window.first..], &mut outside);

        let mut outside = outside.into_iter();
        self.parts.clear();
        for (station, (terms, users)) in block.stations.clone().zip(block.terms(channel)) {
            let mut parts = [harm[station] - terms.benefit; DEPTH];
            let mut airtime_steps = [0.0; DEPTH];
            for (user, outside) in users.iter().zip(&mut outside) {
                let noise = channel.noise * user.inverse_disturbance;
                for level in 0..DEPTH {
                    let step = noise + outside[level];
                    parts[level] += step * (user.curvature * step + user.benefit * (2.0 - step));
                    airtime_steps[level] += user.airtime_slope * step;
                }
            }
            let of_groups = from_fn(|level| parts[level] + terms.local.curvature_along(airtime_steps[level]));
            self.parts.push(Parts { own: harm[station] + terms.own_curvature(users), of_groups });
        }
    }
}
