//! Whether any powers meet the rate floors, and if none do, how much of them can be met.
//!
//! The power that a station needs for its users' floors is a standard interference function of the
//! others' powers: monotone and scalable. Both bounds below follow from that alone.

use crate::channel::Channel;
use crate::solution::Shortfall;

pub(crate) enum Feasibility {
    /// With powers that meet the floors, unless there are no floors or the search was undecided.
    Possible(Option<Vec<f64>>),
    /// With the powers that meet the largest fraction of them.
    Impossible(Vec<f64>, Shortfall),
}

/// A station without floors is best silent here; this fraction of its limit keeps F finite.
const WHISPER: f64 = 1e-15;

pub(crate) fn check(channel: &Channel, limits: &[f64]) -> Feasibility {
    if !channel.has_floors() {
        return Feasibility::Possible(None);
    }
    let bound_by_floors = |station: usize| channel.links_of(station).iter().any(|link| link.min_sinr > 0.0);
    let full: Vec<f64> =
        (0..limits.len()).map(|i| if bound_by_floors(i) { limits[i] } else { 0.0 }).collect();
    let audible = |power: &[f64]| {
        power.iter().zip(limits).map(|(&p, limit)| if p > 0.0 { p } else { WHISPER * limit }).collect()
    };
    let passes = (2_000_000_000 / (channel.stored_gains() + 100 * channel.users())).clamp(200, 20_000);

    let mut search = Search { channel, quality: vec![0.0; channel.users()], power: full.clone() };
    let (mut met, mut bound) = search.measure();
    for _ in 0..passes {
        if met > 1.0 || (bound < 1.0 && bound - met <= 1e-7 * met) {
            break;
        }
        // Those with more than the worst-off give way by half, then all rise until one is at its limit.
        search.set_power(met, |_, power, needed| (power * needed).sqrt().max(1e-3 * power));
        let rise = limits
            .iter()
            .zip(&search.power)
            .map(|(limit, power)| limit / power)
            .fold(f64::INFINITY, f64::min);
        for (power, limit) in search.power.iter_mut().zip(limits) {
            *power = (*power * rise).min(*limit);
        }
        let (lower, upper) = search.measure();
        met = lower;
        bound = bound.min(upper);
    }
    let power = audible(&search.power);
    if bound >= 1.0 {
        return Feasibility::Possible((met > 1.0).then_some(power));
    }

    // From full power, each station sends what it needs or all that it has. Powers only fall, and
    // after every pass, whoever is not starved at the limit has its floor.
    search.power = full;
    for _ in 0..passes {
        search.measure();
        if search.set_power(1.0, |station, _, needed| needed.min(limits[station])) < 1e-9 {
            break;
        }
    }
    let starved = (0..limits.len())
        .flat_map(|station| channel.link_range(station..station + 1).map(move |at| (station, at)));
    let starved =
        starved.filter(|&(station, at)| search.quality[at] * limits[station] < channel.links[at].min_sinr);
    let mut users: Vec<usize> = starved.map(|(_, at)| channel.links[at].user).collect();
    users.sort_unstable();
    Feasibility::Impossible(power, Shortfall { fraction: met, fraction_bound: bound.max(met), users })
}

struct Search<'a> {
    channel: &'a Channel,
    power: Vec<f64>,
    /// Each link's SINR for one watt of its own.
    quality: Vec<f64>,
}

impl Search<'_> {
    /// The least and the greatest, over stations, of the fraction of its floors that a station meets.
    ///
    /// The first is attained. While one station is at its limit, no powers beat the second: the
    /// station that they scale down the most loses SINR.
    fn measure(&mut self) -> (f64, f64) {
        let mut least = f64::INFINITY;
        let mut greatest = 0.0f64;
        for (station, &power) in self.power.iter().enumerate().filter(|(_, power)| **power > 0.0) {
            let mut fraction = f64::INFINITY;
            for at in self.channel.link_range(station..station + 1) {
                let link = &self.channel.links[at];
                self.quality[at] = link.gain / self.channel.disturbance(link, &self.power);
                fraction = fraction.min(libm::log1p(self.quality[at] * power) / libm::log1p(link.min_sinr));
            }
            least = least.min(fraction);
            greatest = greatest.max(fraction);
        }
        (least, greatest)
    }

    /// Gives each station `choose(station, its power, what it needs for this fraction of its floors)`,
    /// and returns the largest relative change.
    fn set_power(&mut self, fraction: f64, choose: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let mut change = 0.0f64;
        for (station, power) in self.power.iter_mut().enumerate().filter(|(_, power)| **power > 0.0) {
            let needs = self.channel.link_range(station..station + 1).map(|at| {
                libm::expm1(fraction * libm::log1p(self.channel.links[at].min_sinr)) / self.quality[at]
            });
            let before = std::mem::replace(power, choose(station, *power, needs.fold(0.0, f64::max)));
            change = change.max((*power / before - 1.0).abs());
        }
        change
    }
}
