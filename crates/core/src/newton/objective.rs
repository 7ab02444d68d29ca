//! Value and gradient, in `x = log p`, of any sum of station costs `f_i(x_i, load_i)`.
//!
//! A station's load is `Σ_k w_k / r_k` over its users, and `r_k` depends on x only through
//! `s_k = log SINR_k`. With `π_kj` the share of station j in user k's interference and noise,
//! `∇s_k = e_own − π_k` and `∇²s_k = π_k π_kᵀ − diag π_k`. So the gradient takes one pass over the
//! gains, reading a row twice while it is in cache, and leaves what the Hessian needs.

use std::ops::Range;
use std::sync::Arc;

use siee_math::ln_1p_each;

use super::blocks::{self, Block};
use super::sketch::{Sketch, Sketches};
use super::terms::{Cost, LoadRow, StationTerms, Totals, UserTerms};
use crate::channel::{Channel, Link};
use crate::threads::{self, LONG_LIST};

/// The terms of one block's stations and users.
#[derive(Default)]
pub(super) struct BlockTerms {
    pub stations: Vec<StationTerms>,
    pub users: Vec<UserTerms>,
    pub sketch: Sketch,
    totals: Totals,
    /// Room for a number for each user.
    pub room: Vec<f64>,
}

/// What each active station sends to its own users, and the mean that the others feel.
#[derive(Clone, Copy)]
pub(crate) struct Powers<'a> {
    pub own: &'a [f64],
    pub mean: &'a [f64],
}

impl<'a> Powers<'a> {
    /// Without traffic, a station sends all the time.
    pub(crate) fn constant(power: &'a [f64]) -> Self {
        Self { own: power, mean: power }
    }
}

/// The objective around the point where it was last evaluated.
pub(crate) struct Objective {
    pub(super) channel: Arc<Channel>,
    pub(super) blocks: Vec<Block<BlockTerms>>,
    pub(super) harm: Vec<f64>,
    pub(super) sketches: Sketches,
    /// One for each station while a step with traffic is being found, and otherwise none.
    pub(super) load_rows: Vec<LoadRow>,
    /// Room for a vector times the powers.
    pub(super) scaled: Vec<f64>,
    totals: Totals,
}

impl Objective {
    pub(crate) fn new(channel: Arc<Channel>) -> Self {
        let blocks = blocks::split(&channel, |stations| BlockTerms {
            stations: vec![StationTerms::default(); stations.len()],
            users: vec![UserTerms::default(); channel.link_range(stations).len()],
            ..BlockTerms::default()
        });
        let size = channel.active().len();
        Self {
            channel,
            blocks,
            harm: vec![0.0; size],
            sketches: Sketches::default(),
            load_rows: Vec::new(),
            scaled: vec![0.0; size],
            totals: Totals::default(),
        }
    }

    pub(crate) fn channel(&self) -> &Arc<Channel> {
        &self.channel
    }

    pub(crate) fn totals(&self) -> Totals {
        self.totals
    }

    pub(crate) fn stations(&self) -> impl Iterator<Item = &StationTerms> {
        self.blocks.iter().flat_map(|block| &block.terms.stations)
    }

    /// Each station's terms, with those of its users.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (&StationTerms, &[UserTerms])> {
        self.blocks.iter().flat_map(|block| self.cells_of(block))
    }

    #[inline]
    fn cells_of<'a>(
        &'a self,
        block: &'a Block<BlockTerms>,
    ) -> impl Iterator<Item = (&'a StationTerms, &'a [UserTerms])> {
        let mut users = &block.terms.users[..];
        block.stations.clone().zip(&block.terms.stations).map(move |(station, terms)| {
            let count = self.channel.link_range(station..station + 1).len();
            (terms, users.split_off(..count).unwrap_or_default())
        })
    }

    pub(super) fn cells_mut(&mut self) -> impl Iterator<Item = (&mut StationTerms, &mut [UserTerms])> {
        let channel = &*self.channel;
        self.blocks.iter_mut().flat_map(move |block| {
            let mut users = &mut block.terms.users[..];
            block.stations.clone().zip(&mut block.terms.stations).map(move |(station, terms)| {
                (terms, users.split_off_mut(..channel.links_of(station).len()).unwrap_or_default())
            })
        })
    }

    /// Has `change` update each station's item of a list, given the station's terms and those of its users.
    pub(crate) fn update<T: Send>(
        &self,
        mut list: &mut [T],
        change: impl Fn(usize, &StationTerms, &[UserTerms], &mut T) + Sync,
    ) {
        let is_long = list.len() >= LONG_LIST;
        let parts = self
            .blocks
            .iter()
            .map(|block| (block, list.split_off_mut(..block.stations.len()).unwrap_or_default()));
        threads::each(parts, is_long, |(block, items)| {
            let cells = block.stations.clone().zip(self.cells_of(block));
            for ((station, (terms, users)), item) in cells.zip(items) {
                change(station, terms, users, item);
            }
        });
    }

    /// For each station, `Σ_k benefit_k π_kj`: the slope of what it costs the others' users.
    pub(crate) fn harm(&self) -> &[f64] {
        &self.harm
    }

    #[cfg(test)]
    pub(crate) fn gradient(&self) -> impl Iterator<Item = f64> {
        self.stations().zip(&self.harm).map(|(terms, harm)| terms.slope(*harm))
    }

    /// `floors` is empty, or has a multiplier for each link, by which its log SINR lowers the objective.
    pub(crate) fn evaluate(&mut self, cost: &impl Cost, power: Powers<'_>, floors: &[f64]) {
        let channel = &*self.channel;
        blocks::sum_over(&mut self.blocks, true, &mut self.harm, |block| {
            evaluate_block(block, channel, cost, power, floors)
        });
        threads::multiply(&mut self.harm, power.mean);
        self.sketches.in_use = false;
        self.load_rows.clear();
        self.add_up_totals();
    }

    pub(super) fn add_up_totals(&mut self) {
        self.totals = Totals::default();
        for block in &self.blocks {
            self.totals += block.terms.totals;
        }
    }
}

fn evaluate_block(
    block: &mut Block<BlockTerms>,
    channel: &Channel,
    cost: &impl Cost,
    power: Powers<'_>,
    floors: &[f64],
) {
    let BlockTerms { stations, users, totals, room, .. } = &mut block.terms;
    *totals = Totals::default();
    let mut users_left = &mut users[..];
    let mut stations = stations.iter_mut();
    for batch in blocks::batches(channel, block.stations.clone()) {
        let links = channel.link_range(batch.clone());
        let of_batch = users_left.split_off_mut(..links.len()).unwrap_or_default();
        measure(channel, batch.clone(), power, of_batch, room);
        let mut users = &mut *of_batch;
        let mut nats = room.iter();
        for (station, terms) in batch.zip(&mut stations) {
            let range = channel.link_range(station..station + 1);
            let links = &channel.links[range.clone()];
            let users = users.split_off_mut(..links.len()).unwrap_or_default();

            let mut load = 0.0;
            for ((link, user), nats) in links.iter().zip(users.iter_mut()).zip(&mut nats) {
                load += evaluate_load(link, power.own[station], *nats, user);
            }
            let local = cost.at(station, power.own[station], load);

            let mut benefit = 0.0;
            for (at, user) in range.zip(users) {
                user.benefit = floors.get(at).unwrap_or(&0.0) - local.dl * user.load_slope;
                user.curvature *= local.dl;
                benefit += user.benefit;
            }
            *terms = StationTerms { local, load, benefit };
            totals.cost += local.value;
            totals.scale += local.dl * load;
        }
        room.clear();
        room.extend(of_batch.iter().map(|user| user.benefit * user.inverse_disturbance));
        channel.spread(&channel.links[links], room, &mut block.window.sums, block.window.first);
    }
}

/// Takes a block's terms to another cost at the same `power`, without floors. Leaves in its room how each
/// user's benefit changed.
pub(super) fn reprice_block(
    block: &mut Block<BlockTerms>,
    channel: &Channel,
    cost: &impl Cost,
    power: &[f64],
) {
    let BlockTerms { stations, users, totals, room: changes, .. } = &mut block.terms;
    *totals = Totals::default();
    changes.clear();
    let mut users = users.iter_mut();
    for (station, terms) in block.stations.clone().zip(stations) {
        let local = cost.at(station, power[station], terms.load);
        let factor = local.dl / terms.local.dl;
        for user in users.by_ref().take(channel.links_of(station).len()) {
            changes.push((factor - 1.0) * user.benefit);
            user.benefit *= factor;
            user.curvature *= factor;
        }
        *terms = StationTerms { local, benefit: factor * terms.benefit, ..*terms };
        *totals += Totals { cost: local.value, scale: local.dl * terms.load };
    }
}

/// Sets the disturbance of some stations' users, and lists their `ln(1 + SINR)`.
fn measure(
    channel: &Channel,
    stations: Range<usize>,
    power: Powers<'_>,
    users: &mut [UserTerms],
    nats: &mut Vec<f64>,
) {
    nats.clear();
    channel.listen(&channel.links[channel.link_range(stations.clone())], power.mean, nats);
    let mut users = users.iter_mut().zip(&mut *nats);
    for station in stations {
        for (link, (user, value)) in channel.links_of(station).iter().zip(&mut users) {
            user.inverse_disturbance = (*value + channel.noise).recip();
            *value = user.sinr(link, power.own[station]);
        }
    }
    ln_1p_each(nats);
}

/// Returns a user's part of its station's load, and writes those of its terms that need no cost.
/// Until the cost's slope in the load is known, `curvature` is that of the load itself.
#[inline(always)]
fn evaluate_load(link: &Link, own_power: f64, nats: f64, user: &mut UserTerms) -> f64 {
    let sinr = user.sinr(link, own_power);
    let per_nat = nats.recip();
    let saturation = sinr / (1.0 + sinr);
    user.load_slope = -link.weight * per_nat * (per_nat * saturation);
    user.curvature = -user.load_slope * (2.0 * saturation * per_nat - (1.0 - saturation));
    link.weight * per_nat
}
