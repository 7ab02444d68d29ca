//! Products with the Hessian at the point last evaluated, each in one pass over the gains.

use super::forest::Forest;
use crate::model::Channel;
use crate::numeric::threads;
use crate::objective::{Block, LoadRow, Local, Objective, StationTerms, UserTerms, blocks};

/// What the blocks share in one product.
#[derive(Clone, Copy)]
pub(super) struct Product<'a> {
    pub channel: &'a Channel,
    pub harm: &'a [f64],
    pub vector: &'a [f64],
}

impl Objective {
    /// `product = H · vector`, at the `power` of the last evaluation.
    pub(crate) fn hessian_times(&mut self, power: &[f64], vector: &[f64], product: &mut [f64]) {
        self.scale(power, vector);
        let shared = Product { channel: &self.channel, harm: &self.harm, vector };
        blocks::sum_over(&mut self.blocks, product, |block| {
            shared.add_exact(block, &self.load_rows, power, &self.scaled)
        });
        threads::multiply(product, power);
    }

    /// Writes into `forest` the Hessian's diagonal and each station's edge to its strongest interferer.
    pub(crate) fn fill_forest(&mut self, power: &[f64], forest: &mut Forest) {
        self.find_interferers(power);
        forest.reset(&self.harm);
        for (station, (terms, users)) in self.terms().enumerate() {
            let row = self.load_rows.get(station).copied().unwrap_or_default();
            add_station(forest, station, terms, &row, users);
        }
    }

    fn find_interferers(&mut self, power: &[f64]) {
        let channel = &*self.channel;
        blocks::each(self.blocks.iter_mut(), true, |Block { stations, user_terms, .. }| {
            for (link, user) in channel.links[channel.link_range(stations.clone())].iter().zip(user_terms) {
                let (station, watts) = channel.cross.row(link.user).peak(power);
                user.interferer = station as u32;
                user.interferer_share = (watts * user.inverse_disturbance) as f32;
            }
        });
    }

    /// The gradient of `Σ_k slopes_k · log SINR_k`, with a slope for each link.
    pub(crate) fn gradient_of_sinrs(&mut self, power: &[f64], slopes: &[f64], gradient: &mut [f64]) {
        let channel = &*self.channel;
        blocks::sum_over(&mut self.blocks, gradient, |Block { stations, window, user_terms, .. }| {
            for (at, user) in channel.link_range(stations.clone()).zip(user_terms) {
                let row = channel.cross.row(channel.links[at].user);
                row.add_to(&mut window.sums, window.first, slopes[at] * user.inverse_disturbance);
            }
        });
        for (station, gradient) in gradient.iter_mut().enumerate() {
            let own: f64 = slopes[channel.links_at(station)].iter().sum();
            *gradient = own - power[station] * *gradient;
        }
    }

    /// For each link, the change of its log SINR along `vector`.
    pub(crate) fn steps_of_sinrs(&mut self, power: &[f64], vector: &[f64], steps: &mut [f64]) {
        self.scale(power, vector);
        self.channel.interference(&self.scaled, steps);
        let mut steps = steps.iter_mut();
        for ((_, users), own) in self.terms().zip(vector) {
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
    let airtime_slope: f64 = users.iter().map(|user| user.airtime_slope).sum();
    let own_entry = row.own + users.iter().map(|user| row.of(user)).sum::<f64>();
    let mut strongest = 0.0;
    for user in users {
        let interferer = user.interferer as usize;
        let share = f64::from(user.interferer_share);
        let relief = row.inverse * row.of(user);
        let stiffness =
            user.curvature + local.dll * user.airtime_slope * user.airtime_slope - relief * row.of(user);
        forest.add_diagonal(interferer, share * share * (stiffness - user.benefit));
        let weight = share
            * (user.curvature + user.airtime_slope * (local.dxl + local.dll * airtime_slope)
                - relief * own_entry);
        if weight.abs() > strongest {
            strongest = weight.abs();
            forest.set_edge(station, interferer, weight);
        }
    }
    forest.add_diagonal(station, terms.own_curvature(users) - row.inverse * own_entry * own_entry);
}

impl Product<'_> {
    /// Adds to a block's window its part of `H · vector`, given the vector `scaled` by the powers. The caller
    /// still has to multiply the sums by the powers.
    fn add_exact(self, block: &mut Block, rows: &[LoadRow], power: &[f64], scaled: &[f64]) {
        let Self { channel, .. } = self;
        let Block { stations, window, station_terms, user_terms, scratch: steps, .. } = block;
        let mut users_left = &user_terms[..];
        for batch in blocks::batches(channel, stations.clone()) {
            let links = &channel.links[channel.link_range(batch.clone())];
            let users = users_left.split_off(..links.len()).unwrap_or_default();
            steps.clear();
            for (link, user) in links.iter().zip(users) {
                steps.push(user.inverse_disturbance * channel.cross.row(link.user).dot(scaled));
            }
            let mut own = 0..0;
            for station in batch {
                own = own.end..own.end + channel.links_at(station).len();
                let local = &station_terms[station - stations.start].local;
                let steps = &mut steps[own.clone()];
                let sum = self.respond(station, local, rows.get(station), &users[own.clone()], steps);
                window.sums[station - window.first] += sum / power[station];
            }
            for ((link, user), step) in links.iter().zip(users).zip(&*steps) {
                let factor = step * user.inverse_disturbance;
                channel.cross.row(link.user).add_to(&mut window.sums, window.first, factor);
            }
        }
    }

    /// One station's part of a product with the Hessian. On entry, `steps` holds the change of each user's
    /// log disturbance along the vector. On return, it holds the factor with which that user's shares π enter
    /// the product. The return value is what the station's own entry gets beyond those.
    #[inline(always)]
    pub(super) fn respond(
        self,
        station: usize,
        local: &Local,
        row: Option<&LoadRow>,
        users: &[UserTerms],
        steps: &mut [f64],
    ) -> f64 {
        let step = self.vector[station];
        // The change of the station's airtime, and with traffic, the change of its log load that follows from
        // that.
        let mut needed_step = 0.0;
        let mut load_step = row.map_or(0.0, |row| row.own * step);
        for (user, disturbance_step) in users.iter().zip(&*steps) {
            needed_step += user.airtime_slope * (step - disturbance_step);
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
                + user.airtime_slope * price_step
                + row.map_or(0.0, |row| row.of(user) * load_step);
            own += slope_step;
            *disturbance_step = -(slope_step + user.benefit * *disturbance_step);
        }
        own
    }
}
