//! Products with the Hessian at the point last evaluated, each in one pass over the gains.

use super::blocks::{self, Block, Window};
use super::forest::Forest;
use super::objective::{BlockTerms, Objective};
use super::sketch::{Shares, Sketch};
use super::terms::{LoadRow, Local, StationTerms, UserTerms};
use crate::channel::Channel;
use crate::gains::PARALLEL;

/// Where more of the interference than this is spread thinly, a sketch is too coarse.
const MOST_LEFT_OUT: f64 = 0.05;
/// With shorter rows than this, making a sketch costs more than it saves.
const LONG_ROW: usize = 256;
/// The gains are chosen anew once this many times more is left out than when they were chosen.
const STALE: f64 = 1.5;

/// What the blocks share in one product.
#[derive(Clone, Copy)]
struct Product<'a> {
    channel: &'a Channel,
    power: &'a [f64],
    vector: &'a [f64],
    /// The vector times the powers.
    scaled: &'a [f64],
}

impl Objective {
    /// `product = H · vector`, at the `power` of the last evaluation.
    pub(crate) fn hessian_times(&mut self, power: &[f64], vector: &[f64], product: &mut [f64]) {
        self.scale(power, vector);
        let channel = &*self.channel;
        let shared = Product { channel, power, vector, scaled: &self.scaled };
        let harm = if self.sketches.in_use {
            blocks::sum_over(&mut self.blocks, self.sketches.are_large, product, |block| {
                shared.add_block(block, |terms, k| terms.sketch.row(k));
            });
            &self.sketches.harm
        } else if !self.load_rows.is_empty() {
            blocks::sum_over(&mut self.blocks, true, product, |block| {
                shared.add_block_with_loads(block, &self.load_rows)
            });
            &self.harm
        } else {
            blocks::sum_over(&mut self.blocks, true, product, |block| {
                let links = &channel.links[channel.link_range(block.stations.clone())];
                shared.add_block(block, |terms, k| Shares {
                    gains: channel.cross.row(links[k].user),
                    factor: terms.users[k].inverse_disturbance,
                });
            });
            &self.harm
        };
        for (product, ((p, v), harm)) in product.iter_mut().zip(power.iter().zip(vector).zip(harm)) {
            *product = p * *product + harm * v;
        }
    }

    /// Writes into `forest` the Hessian's diagonal and each station's edge to its strongest interferer.
    pub(super) fn fill_preconditioner(&self, forest: &mut Forest) {
        forest.reset(&self.harm);
        for (station, (terms, users)) in self.cells().enumerate() {
            let row = self.load_rows.get(station).copied().unwrap_or_default();
            add_station(forest, station, &terms.local, &row, users);
        }
    }

    /// The gradient of `Σ_k slopes_k · log SINR_k`, with a slope for each link.
    pub(super) fn gradient_of_sinrs(&mut self, power: &[f64], slopes: &[f64], gradient: &mut [f64]) {
        let channel = &*self.channel;
        blocks::sum_over(&mut self.blocks, true, gradient, |Block { stations, window, terms }| {
            for (at, user) in channel.link_range(stations.clone()).zip(&terms.users) {
                let row = channel.cross.row(channel.links[at].user);
                row.add_to(&mut window.sums, window.first, slopes[at] * user.inverse_disturbance);
            }
        });
        for (station, gradient) in gradient.iter_mut().enumerate() {
            let own: f64 = slopes[channel.link_range(station..station + 1)].iter().sum();
            *gradient = own - power[station] * *gradient;
        }
    }

    /// For each link, the change of its log SINR along `vector`.
    pub(super) fn steps_of_sinrs(&mut self, power: &[f64], vector: &[f64], steps: &mut [f64]) {
        self.scale(power, vector);
        self.channel.interference(&self.scaled, steps);
        let mut steps = steps.iter_mut();
        for ((_, users), own) in self.cells().zip(vector) {
            for (user, step) in users.iter().zip(&mut steps) {
                *step = own - *step * user.inverse_disturbance;
            }
        }
    }

    fn scale(&mut self, power: &[f64], vector: &[f64]) {
        for (scaled, (p, v)) in self.scaled.iter_mut().zip(power.iter().zip(vector)) {
            *scaled = p * v;
        }
    }

    /// Sketches the Hessian at the `power` of the last evaluation if that pays, and says whether it
    /// did. Unless told to start `afresh`, it tries the gains that it chose last time.
    pub(super) fn sketch(&mut self, power: &[f64], afresh: bool) -> bool {
        if self.channel.stored_gains() < LONG_ROW * self.channel.users() {
            return false;
        }
        let stale = (STALE * self.sketches.left_out_when_chosen).min(MOST_LEFT_OUT);
        if afresh || self.scale_sketches(power) > stale {
            let chosen = self.choose_sketches(power);
            if 4 * chosen > self.channel.stored_gains() {
                return false;
            }
            self.sketches.are_large = chosen > PARALLEL / 2;
            self.sketches.left_out_when_chosen = self.scale_sketches(power);
        }
        self.sketches.in_use = self.sketches.left_out_when_chosen <= MOST_LEFT_OUT;
        self.sketches.in_use
    }

    /// Returns the number of gains chosen.
    fn choose_sketches(&mut self, power: &[f64]) -> usize {
        let channel = &*self.channel;
        blocks::each(&mut self.blocks, true, &|Block { stations, terms, .. }| {
            let links = &channel.links[channel.link_range(stations.clone())];
            terms.sketch.choose(channel, links, &terms.users, power, &self.harm);
        });
        self.block_sketches().map(Sketch::len).sum()
    }

    /// Sets the factors and the harm, and returns the share left out, as a mean weighted by benefit.
    fn scale_sketches(&mut self, power: &[f64]) -> f64 {
        let noise = self.channel.noise;
        let harm = &mut self.sketches.harm;
        harm.resize(power.len(), 0.0);
        blocks::sum_over(
            &mut self.blocks,
            self.sketches.are_large,
            harm,
            |Block { window, terms, .. }| {
                terms.sketch.scale(&terms.users, noise, power, window);
            },
        );
        for (harm, power) in harm.iter_mut().zip(power) {
            *harm *= power;
        }
        let left_out: f64 = self.block_sketches().map(|sketch| sketch.left_out).sum();
        let benefit: f64 = self.stations().map(|terms| terms.benefit).sum();
        left_out / benefit
    }

    fn block_sketches(&self) -> impl Iterator<Item = &Sketch> {
        self.blocks.iter().map(|block| &block.terms.sketch)
    }
}

/// Adds to the preconditioner what one station's users contribute.
fn add_station(forest: &mut Forest, station: usize, local: &Local, row: &LoadRow, users: &[UserTerms]) {
    let load_slope: f64 = users.iter().map(|user| user.load_slope).sum();
    let own_entry = row.own + users.iter().map(|user| row.of(user)).sum::<f64>();
    let mut diagonal = local.dxx + (2.0 * local.dxl + local.dll * load_slope) * load_slope
        - row.inverse * own_entry * own_entry;
    let mut strongest = 0.0;
    for user in users {
        let interferer = user.interferer as usize;
        let share = f64::from(user.interferer_share);
        let relief = row.inverse * row.of(user);
        let stiffness =
            user.curvature + local.dll * user.load_slope * user.load_slope - relief * row.of(user);
        diagonal += user.curvature;
        forest.add_diagonal(interferer, share * share * (stiffness - user.benefit));
        let weight = share
            * (user.curvature + user.load_slope * (local.dxl + local.dll * load_slope) - relief * own_entry);
        if weight.abs() > strongest {
            strongest = weight.abs();
            forest.set_edge(station, interferer, weight);
        }
    }
    forest.add_diagonal(station, diagonal);
}

impl<'a> Product<'a> {
    /// Adds to a block's window its part of `H · vector`, less the diagonal of harm, over the power.
    /// `shares` gives those of the block's `k`th user.
    fn add_block<'b>(
        self,
        block: &'b mut Block<BlockTerms>,
        shares: impl Fn(&'b BlockTerms, usize) -> Shares<'b>,
    ) where
        'a: 'b,
    {
        let Self { channel, power, vector, scaled } = self;
        let terms = &block.terms;
        let first = block.window.first;
        let sums = &mut block.window.sums[..];
        let mut own = 0..0;
        for (station, StationTerms { local, .. }) in (block.stations.start..).zip(&terms.stations) {
            own = own.end..own.end + channel.links_of(station).len();
            let step = vector[station];
            // The price of load moves with the load of all the station's users. Where there are several,
            // and the cost is not linear in the load, that takes a pass of its own.
            let mut price_step = local.dxl * step;
            if own.len() > 1 && local.dll != 0.0 {
                let load_step = |k: usize| {
                    let Shares { gains, factor } = shares(terms, k);
                    terms.users[k].load_slope * (step - factor * gains.dot(scaled))
                };
                price_step += local.dll * own.clone().map(load_step).sum::<f64>();
            }
            let mut diagonal = local.dxx * step;
            for k in own.clone() {
                let Shares { gains, factor } = shares(terms, k);
                let user = &terms.users[k];
                let disturbance_step = factor * gains.dot(scaled);
                let sinr_step = step - disturbance_step;
                if own.len() == 1 {
                    price_step += local.dll * user.load_slope * sinr_step;
                }
                // The change of the objective's slope in this user's log SINR.
                let slope_step = user.curvature * sinr_step + user.load_slope * price_step;
                diagonal += slope_step + local.dxl * user.load_slope * sinr_step;
                gains.add_to(sums, first, -factor * (slope_step + user.benefit * disturbance_step));
            }
            sums[station - first] += diagonal / power[station];
        }
    }

    /// The same with traffic, where each station's load follows the step by its row.
    fn add_block_with_loads(self, block: &mut Block<BlockTerms>, rows: &[LoadRow]) {
        let Self { channel, power, vector, scaled } = self;
        let Window { first, sums } = &mut block.window;
        let mut users_left = &block.terms.users[..];
        let mut sinr_steps = Vec::new();
        for (station, StationTerms { local, .. }) in (block.stations.start..).zip(&block.terms.stations) {
            let links = channel.links_of(station);
            let users = users_left.split_off(..links.len()).unwrap_or_default();
            let row = &rows[station];
            let step = vector[station];
            let mut price_step = 0.0;
            let mut load_step = row.own * step;
            sinr_steps.clear();
            for (link, user) in links.iter().zip(users) {
                let sinr_step = step - user.inverse_disturbance * channel.cross.row(link.user).dot(scaled);
                price_step += local.dll * user.load_slope * sinr_step;
                load_step += row.of(user) * sinr_step;
                sinr_steps.push(sinr_step);
            }
            load_step *= -row.inverse;

            let mut diagonal = local.dxx * step + row.own * load_step;
            for ((link, user), sinr_step) in links.iter().zip(users).zip(&sinr_steps) {
                let slope_step =
                    user.curvature * sinr_step + user.load_slope * price_step + row.of(user) * load_step;
                diagonal += slope_step;
                let factor = -user.inverse_disturbance * (slope_step + user.benefit * (step - sinr_step));
                channel.cross.row(link.user).add_to(sums, *first, factor);
            }
            sums[station - *first] += diagonal / power[station];
        }
    }
}
