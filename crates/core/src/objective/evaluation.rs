//! Value and gradient, in `x = log p`, of any sum of station costs `f_i(x_i, airtime_i)`.
//!
//! A station's airtime is `Σ_k w_k / r_k` over its users, which is the paper's 1 / A. The rate `r_k` depends
//! on x only through `s_k = log SINR_k`. With `π_kj` the share of station j in user k's interference and
//! noise, `∇s_k = e_own − π_k` and `∇²s_k = π_k π_kᵀ − diag π_k`. So the gradient takes one pass over the
//! gains, which reads each row twice while it is in cache, and leaves what the Hessian needs.

use std::ops::Range;
use std::sync::Arc;

use super::blocks;
use super::blocks::Block;
use super::terms::{Cost, LoadRow, StationTerms, Totals, UserTerms};
use crate::model::{Channel, LinkCurve};
use crate::numeric::threads::{self};
use crate::tuning;

/// The power that each active station sends to its own users, and the mean power with which it interferes.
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
    pub channel: Arc<Channel>,
    pub blocks: Vec<Block>,
    /// For each station j, `Σ_k benefit_k π_kj`: the slope of what it costs other stations' users.
    pub harm: Vec<f64>,
    /// One for each station while a step with traffic is being found, and otherwise none.
    pub load_rows: Vec<LoadRow>,
    /// Scratch space for a vector times the powers.
    pub scaled: Vec<f64>,
}

impl Objective {
    pub(crate) fn new(channel: Arc<Channel>) -> Self {
        let zeros = || vec![0.0; channel.active().len()];
        Self {
            blocks: blocks::split(&channel),
            harm: zeros(),
            load_rows: Vec::new(),
            scaled: zeros(),
            channel,
        }
    }

    pub(crate) fn totals(&self) -> Totals {
        let sum = |part: fn(&Totals) -> f64| self.blocks.iter().map(|block| part(&block.totals)).sum();
        Totals { cost: sum(|totals| totals.cost), scale: sum(|totals| totals.scale) }
    }

    pub(crate) fn stations(&self) -> impl Iterator<Item = &StationTerms> {
        self.blocks.iter().flat_map(|block| &block.station_terms)
    }

    /// Each station's terms, with those of its users.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (&StationTerms, &[UserTerms])> {
        self.blocks.iter().flat_map(|block| block.terms(&self.channel))
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = (&mut StationTerms, &mut [UserTerms])> {
        let channel = &*self.channel;
        self.blocks.iter_mut().flat_map(move |block| {
            let mut users = &mut block.user_terms[..];
            block.stations.clone().zip(&mut block.station_terms).map(move |(station, terms)| {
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
        let is_long = list.len() >= tuning::LONG_LIST;
        let parts = self
            .blocks
            .iter()
            .map(|block| (block, list.split_off_mut(..block.stations.len()).unwrap_or_default()));
        threads::each(parts, is_long, |(block, items)| {
            let stations = block.stations.clone().zip(block.terms(&self.channel));
            for ((station, (terms, users)), item) in stations.zip(items) {
                change(station, terms, users, item);
            }
        });
    }

    /// Evaluates the cost and its gradient. `floors` is empty, or has the multiplier of each link's minimum
    /// SINR.
    pub(crate) fn evaluate(&mut self, cost: &impl Cost, power: Powers<'_>, floors: &[f64]) {
        let channel = &*self.channel;
        blocks::sum_over(&mut self.blocks, &mut self.harm, |block| {
            evaluate_block(block, channel, cost, power, floors)
        });
        threads::multiply(&mut self.harm, power.mean);
        self.load_rows.clear();
    }
}

fn evaluate_block(block: &mut Block, channel: &Channel, cost: &impl Cost, power: Powers<'_>, floors: &[f64]) {
    let Block { station_terms, user_terms, totals, scratch, .. } = block;
    *totals = Totals::default();
    let mut users_left = &mut user_terms[..];
    let mut stations = station_terms.iter_mut();
    for batch in blocks::batches(channel, block.stations.clone()) {
        let links = channel.link_range(batch.clone());
        let of_batch = users_left.split_off_mut(..links.len()).unwrap_or_default();
        measure(channel, batch.clone(), power, of_batch, scratch);
        let mut users = &mut *of_batch;
        let mut logarithms = scratch.iter();
        for (station, terms) in batch.zip(&mut stations) {
            let range = channel.links_at(station);
            let links = &channel.links[range.clone()];
            let users = users.split_off_mut(..links.len()).unwrap_or_default();

            let curve = channel.curve(station);
            let mut airtime = 0.0;
            for ((link, user), &logarithm) in links.iter().zip(users.iter_mut()).zip(&mut logarithms) {
                let own = curve.airtime_given(link.weight, user.sinr(link, power.own[station]), logarithm);
                airtime += own.share;
                user.airtime_slope = own.slope;
                // This is multiplied by the cost's slope below, once that is known.
                user.curvature = own.curvature;
            }
            let local = cost.at(station, power.own[station], airtime);

            let mut benefit = 0.0;
            for (at, user) in range.zip(users) {
                user.benefit = floors.get(at).unwrap_or(&0.0) - local.dl * user.airtime_slope;
                user.curvature *= local.dl;
                benefit += user.benefit;
            }
            *terms = StationTerms { local, airtime, benefit };
            totals.add(terms);
        }
        scratch.clear();
        scratch.extend(of_batch.iter().map(|user| user.benefit * user.inverse_disturbance));
        channel.spread(&channel.links[links], scratch, &mut block.window.sums, block.window.first);
    }
}

/// Sets the disturbance of some stations' users, and lists the logarithms in their rates.
fn measure(
    channel: &Channel,
    stations: Range<usize>,
    power: Powers<'_>,
    users: &mut [UserTerms],
    logarithms: &mut Vec<f64>,
) {
    logarithms.clear();
    channel.listen(&channel.links[channel.link_range(stations.clone())], power.mean, logarithms);
    let mut users = users.iter_mut().zip(&mut *logarithms);
    for station in stations {
        let curve = channel.curve(station);
        for (link, (user, value)) in channel.links_of(station).iter().zip(&mut users) {
            user.inverse_disturbance = (*value + channel.noise).recip();
            *value = curve.argument(user.sinr(link, power.own[station]));
        }
    }
    LinkCurve::take_logarithms(logarithms);
}
