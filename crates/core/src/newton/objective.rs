//! Value and gradient, in `x = log p`, of any sum of station costs `f_i(x_i, load_i)`.
//!
//! A station's load is `Σ_k w_k / r_k` over its users, and `r_k` depends on x only through
//! `s_k = log SINR_k`. With `π_kj` the share of station j in user k's interference and noise,
//! `∇s_k = e_own − π_k` and `∇²s_k = π_k π_kᵀ − diag π_k`. So the gradient takes one pass over the
//! gains, reading a row twice while it is in cache, and leaves what the Hessian needs.

use std::ops::AddAssign;
use std::sync::Arc;

use super::blocks::{self, Block};
use super::multipliers::Multipliers;
use super::sketch::{Sketch, Sketches};
use crate::channel::Channel;

/// A station's cost, as a function of its power and its load.
pub(crate) trait Cost: Sync {
    fn at(&self, station: usize, power: f64, load: f64) -> Local;
}

/// A cost with its derivatives in log-power (x) and in load (l).
#[derive(Clone, Copy, Default)]
pub(crate) struct Local {
    pub value: f64,
    pub dx: f64,
    pub dl: f64,
    pub dxx: f64,
    pub dxl: f64,
    pub dll: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct StationTerms {
    pub local: Local,
    pub load: f64,
    /// The sum of its users' pulls.
    pub pull: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct UserTerms {
    /// 1 / (interference + noise)
    pub quiet: f64,
    /// ∂load / ∂s
    pub load_slope: f64,
    /// Minus the objective's slope in s.
    pub pull: f64,
    /// The objective's curvature in s, at a fixed price of load.
    pub curvature: f64,
    /// The strongest interferer, and its π.
    pub rival: (u32, f32),
}

/// Sums over the whole network.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub cost: f64,
    /// `Σ load · ∂cost/∂load`: a positive measure of size, even where the cost cancels.
    pub scale: f64,
    pub floor_cost: f64,
    pub floor_slack: f64,
    /// `Σ (μ̂ − μ)² / ρ`: how far the multipliers are from settled, in the cost's unit.
    pub floor_error: f64,
    pub broken_floors: usize,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.cost += other.cost;
        self.scale += other.scale;
        self.floor_cost += other.floor_cost;
        self.floor_slack += other.floor_slack;
        self.floor_error += other.floor_error;
        self.broken_floors += other.broken_floors;
    }
}

pub(super) struct Kept {
    pub stations: Vec<StationTerms>,
    pub users: Vec<UserTerms>,
    pub sketch: Sketch,
    totals: Totals,
}

/// The objective around the point where it was last evaluated.
pub(crate) struct Objective {
    pub(super) channel: Arc<Channel>,
    pub(super) blocks: Vec<Block<Kept>>,
    pub(super) push: Vec<f64>,
    pub(super) sketches: Sketches,
    /// Room for a vector times the powers.
    pub(super) scaled: Vec<f64>,
    totals: Totals,
}

impl Objective {
    pub(crate) fn new(channel: Arc<Channel>) -> Self {
        let blocks = blocks::split(&channel, |stations| Kept {
            stations: vec![StationTerms::default(); stations.len()],
            users: vec![UserTerms::default(); channel.link_range(stations).len()],
            sketch: Sketch::default(),
            totals: Totals::default(),
        });
        let size = channel.active().len();
        Self {
            channel,
            blocks,
            push: vec![0.0; size],
            sketches: Sketches::default(),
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

    pub(crate) fn value(&self) -> f64 {
        self.totals.cost + self.totals.floor_cost
    }

    pub(crate) fn stations(&self) -> impl Iterator<Item = &StationTerms> {
        self.blocks.iter().flat_map(|block| &block.kept.stations)
    }

    /// For each station, `Σ_k pull_k π_kj`: the slope of the harm that it does to others.
    pub(crate) fn push(&self) -> &[f64] {
        &self.push
    }

    pub(crate) fn gradient(&self) -> impl Iterator<Item = f64> {
        self.stations().zip(&self.push).map(|(terms, push)| terms.local.dx - terms.pull + push)
    }

    pub(crate) fn evaluate(&mut self, cost: &impl Cost, power: &[f64], floors: Option<&Multipliers>) {
        let channel = &*self.channel;
        blocks::sweep(&mut self.blocks, true, &mut self.push, |block| {
            evaluate_block(block, channel, cost, power, floors)
        });
        for (push, power) in self.push.iter_mut().zip(power) {
            *push *= power;
        }
        self.totals = Totals::default();
        self.sketches.in_use = false;
        for block in &self.blocks {
            self.totals += block.kept.totals;
        }
    }
}

fn evaluate_block(
    block: &mut Block<Kept>,
    channel: &Channel,
    cost: &impl Cost,
    power: &[f64],
    floors: Option<&Multipliers>,
) {
    let Kept { stations, users, totals, .. } = &mut block.kept;
    *totals = Totals::default();
    let first_link = channel.link_range(block.stations.clone()).start;
    for (station, terms) in block.stations.clone().zip(stations) {
        let range = channel.link_range(station..station + 1);
        let links = &channel.links[range.clone()];
        let users = &mut users[range.start - first_link..range.end - first_link];
        let mut load = 0.0;
        for (link, user) in links.iter().zip(users.iter_mut()) {
            let (interference, (rival, received)) = channel.cross.row(link.user).dot_and_peak(power);
            let quiet = (interference + channel.noise).recip();
            let sinr = link.gain * power[station] * quiet;
            let per_nat = libm::log1p(sinr).recip();
            let saturation = sinr / (1.0 + sinr);
            let load_slope = -link.weight * per_nat * (per_nat * saturation);
            // Until the price of load is known, this holds the load's own curvature.
            let curvature = -load_slope * (2.0 * saturation * per_nat - (1.0 - saturation));
            load += link.weight * per_nat;
            *user = UserTerms {
                quiet,
                load_slope,
                pull: 0.0,
                curvature,
                rival: (rival as u32, (received * quiet) as f32),
            };
        }
        let local = cost.at(station, power[station], load);
        let mut pull = 0.0;
        for ((at, link), user) in range.zip(links).zip(users) {
            user.pull = -local.dl * user.load_slope;
            user.curvature = local.dl * user.curvature;
            if let Some(floors) = floors.filter(|_| link.min_sinr > 0.0) {
                let floor = floors.term(at, link.gain * power[station] * user.quiet / link.min_sinr);
                user.pull += floor.pull;
                user.curvature += floor.curvature;
                *totals += floor.totals;
            }
            pull += user.pull;
            channel.cross.row(link.user).add_to(&mut block.sums, block.first, user.pull * user.quiet);
        }
        *terms = StationTerms { local, load, pull };
        totals.cost += local.value;
        totals.scale += local.dl * load;
    }
}
