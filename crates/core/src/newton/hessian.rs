//! Products with the Hessian at the point last evaluated, each in one pass over the gains.

use super::blocks::{self, Block};
use super::forest::Forest;
use super::objective::{Kept, Objective, StationTerms};
use crate::channel::Channel;
use crate::kernel::Row;

/// The point, the vector that the Hessian is multiplied by, and the two multiplied together.
struct Vectors<'a> {
    power: &'a [f64],
    vector: &'a [f64],
    scaled: &'a [f64],
}

impl Objective {
    /// `product = H · vector`, at the `power` of the last evaluation.
    pub(crate) fn hessian_times(&mut self, power: &[f64], vector: &[f64], product: &mut [f64]) {
        for (scaled, (p, v)) in self.scaled.iter_mut().zip(power.iter().zip(vector)) {
            *scaled = p * v;
        }
        let channel = &*self.channel;
        let sketches = &self.sketches;
        let vectors = Vectors { power, vector, scaled: &self.scaled };
        blocks::sweep(
            &mut self.blocks,
            !sketches.in_use || sketches.are_large,
            product,
            |Block { stations, first, sums, kept }| {
                let links = &channel.links[channel.link_range(stations.clone())];
                let kept = &*kept;
                match sketches.in_use {
                    true => multiply(
                        |k| kept.sketch.row(k),
                        channel,
                        (stations.start, kept),
                        &vectors,
                        (sums, *first),
                    ),
                    false => multiply(
                        |k| (channel.cross.row(links[k].user), kept.users[k].quiet),
                        channel,
                        (stations.start, kept),
                        &vectors,
                        (sums, *first),
                    ),
                }
            },
        );
        let push = if sketches.in_use { &sketches.push } else { &self.push };
        for (product, ((p, v), push)) in product.iter_mut().zip(power.iter().zip(vector).zip(push)) {
            *product = p * *product + push * v;
        }
    }

    /// Writes into `forest` the Hessian's diagonal and each station's tie to its strongest rival.
    pub(super) fn outline(&self, forest: &mut Forest) {
        forest.reset(&self.push);
        for block in &self.blocks {
            let mut users = &block.kept.users[..];
            for (station, StationTerms { local, .. }) in block.stations.clone().zip(&block.kept.stations) {
                let own;
                (own, users) = users.split_at(self.channel.links_of(station).len());
                let load_slope: f64 = own.iter().map(|user| user.load_slope).sum();
                let mut diagonal = local.dxx + (2.0 * local.dxl + local.dll * load_slope) * load_slope;
                let mut strongest = 0.0;
                for user in own {
                    let rival = user.rival.0 as usize;
                    let share = f64::from(user.rival.1);
                    let stiffness = user.curvature + local.dll * user.load_slope * user.load_slope;
                    diagonal += user.curvature;
                    forest.add_diagonal(rival, share * share * (stiffness - user.pull));
                    let tie =
                        share * (user.curvature + user.load_slope * (local.dxl + local.dll * load_slope));
                    if tie.abs() > strongest {
                        strongest = tie.abs();
                        forest.tie(station, rival, tie);
                    }
                }
                forest.add_diagonal(station, diagonal);
            }
        }
    }
}

/// Adds to `sums` a block's part of `H · vector`, less the diagonal `push`, over the power.
///
/// `row` gives the gains of the block's `k`th user and a factor, with `π_kj = factor · gain_j · p_j`.
fn multiply<'a>(
    row: impl Fn(usize) -> (Row<'a>, f64),
    channel: &Channel,
    (start, kept): (usize, &Kept),
    &Vectors { power, vector, scaled }: &Vectors<'_>,
    (sums, first): (&mut [f64], usize),
) {
    let mut own = 0..0;
    for (station, StationTerms { local, .. }) in (start..).zip(&kept.stations) {
        own = own.end..own.end + channel.link_range(station..station + 1).len();
        let step = vector[station];
        // The price of load moves with the load of all the station's users. Where there are several,
        // and the cost is not linear in the load, that takes a pass of its own.
        let mut price_step = local.dxl * step;
        if own.len() > 1 && local.dll != 0.0 {
            let load_steps =
                own.clone().map(|k| kept.users[k].load_slope * (step - row(k).1 * row(k).0.dot(scaled)));
            price_step += local.dll * load_steps.sum::<f64>();
        }
        let mut diagonal = local.dxx * step;
        for k in own.clone() {
            let (gains, factor) = row(k);
            let user = &kept.users[k];
            let disturbance_step = factor * gains.dot(scaled);
            let sinr_step = step - disturbance_step;
            if own.len() == 1 {
                price_step += local.dll * user.load_slope * sinr_step;
            }
            let force = user.curvature * sinr_step + user.load_slope * price_step;
            diagonal += force + local.dxl * user.load_slope * sinr_step;
            gains.add_to(sums, first, -factor * (force + user.pull * disturbance_step));
        }
        sums[station - first] += diagonal / power[station];
    }
}
