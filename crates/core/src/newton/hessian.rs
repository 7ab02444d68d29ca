//! Products with the Hessian at the point last evaluated, each in one pass over the gains.

use std::slice::{from_mut, from_ref};

use super::blocks::{self, Block};
use super::forest::Forest;
use super::objective::{BlockTerms, Objective};
use super::terms::{LoadRow, Local, StationTerms, UserTerms};
use crate::channel::Channel;
use crate::threads;

/// What the blocks share in one product.
#[derive(Clone, Copy)]
struct Product<'a> {
    channel: &'a Channel,
    harm: &'a [f64],
    vector: &'a [f64],
}

impl Objective {
    /// `product = H · vector`, at the `power` of the last evaluation.
    pub(crate) fn hessian_times(&mut self, power: &[f64], vector: &[f64], product: &mut [f64]) {
        if self.sketches.in_use {
            let shared = Product { channel: &self.channel, harm: &self.sketches.harm, vector };
            let are_large = self.sketches.are_large;
            return blocks::sum_over(&mut self.blocks, are_large, product, |block| {
                shared.add_sketched(block)
            });
        }
        self.scale(power, vector);
        let shared = Product { channel: &self.channel, harm: &self.harm, vector };
        blocks::sum_over(&mut self.blocks, true, product, |block| {
            shared.add_exact(block, &self.load_rows, power, &self.scaled)
        });
        threads::multiply(product, power);
    }

    /// Writes into `forest` the Hessian's diagonal and each station's edge to its strongest interferer.
    pub(super) fn fill_forest(&mut self, power: &[f64], forest: &mut Forest) {
        self.find_interferers(power);
        forest.reset(&self.harm);
        for (station, (terms, users)) in self.cells().enumerate() {
            let row = self.load_rows.get(station).copied().unwrap_or_default();
            add_station(forest, station, terms, &row, users);
        }
    }

    fn find_interferers(&mut self, power: &[f64]) {
        let channel = &*self.channel;
        blocks::each(&mut self.blocks, true, |Block { stations, terms, .. }| {
            for (link, user) in
                channel.links[channel.link_range(stations.clone())].iter().zip(&mut terms.users)
            {
                let (station, watts) = channel.cross.row(link.user).peak(power);
                user.interferer = station as u32;
                user.interferer_share = (watts * user.inverse_disturbance) as f32;
            }
        });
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
        threads::fill(&mut self.scaled, |station| power[station] * vector[station]);
    }
}

/// Adds to the preconditioner what one station's users contribute.
fn add_station(
    forest: &mut Forest,
    station: usize,
    terms: &StationTerms,
    row: &LoadRow,
    users: &[UserTerms],
) {
    let local = &terms.local;
    let load_slope: f64 = users.iter().map(|user| user.load_slope).sum();
    let own_entry = row.own + users.iter().map(|user| row.of(user)).sum::<f64>();
    let mut strongest = 0.0;
    for user in users {
        let interferer = user.interferer as usize;
        let share = f64::from(user.interferer_share);
        let relief = row.inverse * row.of(user);
        let stiffness =
            user.curvature + local.dll * user.load_slope * user.load_slope - relief * row.of(user);
        forest.add_diagonal(interferer, share * share * (stiffness - user.benefit));
        let weight = share
            * (user.curvature + user.load_slope * (local.dxl + local.dll * load_slope) - relief * own_entry);
        if weight.abs() > strongest {
            strongest = weight.abs();
            forest.set_edge(station, interferer, weight);
        }
    }
    forest.add_diagonal(station, terms.own_curvature(users) - row.inverse * own_entry * own_entry);
}

impl Product<'_> {
    /// Adds to a block's window its part of `H · vector`.
    fn add_sketched(self, block: &mut Block<BlockTerms>) {
        let Block { stations, window, terms } = block;
        terms.room.resize(terms.users.len(), 0.0);
        terms.sketch.shares.gather(&self.vector[window.first..], &mut terms.room);
        let own_sums = &mut window.sums[stations.start - window.first..][..stations.len()];
        let cells = stations.clone().zip(&terms.stations).zip(own_sums);
        if stations.len() == terms.users.len() {
            // With one user a station, the loops over users vanish.
            for (((station, of_station), sum), (user, step)) in
                cells.zip(terms.users.iter().zip(&mut terms.room))
            {
                *sum += self.respond(station, &of_station.local, None, from_ref(user), from_mut(step));
            }
        } else {
            let mut own = 0..0;
            for ((station, of_station), sum) in cells {
                own = own.end..own.end + self.channel.link_range(station..station + 1).len();
                let steps = &mut terms.room[own.clone()];
                *sum += self.respond(station, &of_station.local, None, &terms.users[own.clone()], steps);
            }
        }
        terms.sketch.shares.scatter(&terms.room, &mut window.sums);
    }

    /// The same with all the gains, given the vector `scaled` by the powers. The sums lack those as a factor.
    fn add_exact(self, block: &mut Block<BlockTerms>, rows: &[LoadRow], power: &[f64], scaled: &[f64]) {
        let Self { channel, .. } = self;
        let Block { stations, window, terms } = block;
        let steps = &mut terms.room;
        let mut users_left = &terms.users[..];
        for batch in blocks::batches(channel, stations.clone()) {
            let links = &channel.links[channel.link_range(batch.clone())];
            let users = users_left.split_off(..links.len()).unwrap_or_default();
            steps.clear();
            for (link, user) in links.iter().zip(users) {
                steps.push(user.inverse_disturbance * channel.cross.row(link.user).dot(scaled));
            }
            let mut own = 0..0;
            for station in batch {
                own = own.end..own.end + channel.link_range(station..station + 1).len();
                let local = &terms.stations[station - stations.start].local;
                window.sums[station - window.first] += self.respond(
                    station,
                    local,
                    rows.get(station),
                    &users[own.clone()],
                    &mut steps[own.clone()],
                ) / power[station];
            }
            for ((link, user), step) in links.iter().zip(users).zip(&*steps) {
                channel.cross.row(link.user).add_to(
                    &mut window.sums,
                    window.first,
                    step * user.inverse_disturbance,
                );
            }
        }
    }

    /// Takes in `steps` how the logarithm of each user's disturbance changes along the vector, and leaves
    /// there the factor on that user's shares in the product. Returns the station's own part of it.
    #[inline(always)]
    fn respond(
        self,
        station: usize,
        local: &Local,
        row: Option<&LoadRow>,
        users: &[UserTerms],
        steps: &mut [f64],
    ) -> f64 {
        let step = self.vector[station];
        // How the load that the users need changes; and with traffic, the one that the station takes.
        let mut needed_step = 0.0;
        let mut load_step = row.map_or(0.0, |row| row.own * step);
        for (user, disturbance_step) in users.iter().zip(&*steps) {
            needed_step += user.load_slope * (step - disturbance_step);
            load_step += row.map_or(0.0, |row| row.of(user) * (step - disturbance_step));
        }
        let price_step = local.dxl * step + local.dll * needed_step;
        let mut own = (local.dxx + self.harm[station]) * step + local.dxl * needed_step;
        if let Some(row) = row {
            load_step *= -row.inverse;
            own += row.own * load_step;
        }
        for (user, disturbance_step) in users.iter().zip(steps) {
            // The change of the objective's slope in this user's log SINR.
            let slope_step = user.curvature * (step - *disturbance_step)
                + user.load_slope * price_step
                + row.map_or(0.0, |row| row.of(user) * load_step);
            own += slope_step;
            *disturbance_step = -(slope_step + user.benefit * *disturbance_step);
        }
        own
    }
}
