//! Without traffic: whether any powers meet the minimum SINRs, and if none do, how much of them can be met.
//!
//! The power that a station needs for its users is a standard interference function of the others' powers, in
//! Yates's sense: it is monotone and scalable. Both bounds below follow from that alone.

use super::capacity;
use super::shortfall::{Feasibility, Shortfall};
use crate::model::{Channel, Limits};

/// A station whose users have no minimum SINR would best be silent here. It sends this fraction of its limit,
/// which keeps F finite.
const NEGLIGIBLE_POWER: f64 = 1e-15;

pub(crate) fn check(channel: &Channel, limits: &Limits) -> Feasibility {
    if channel.has_traffic() {
        return capacity::check(channel, limits);
    }
    if !channel.has_floors() {
        return Feasibility::Possible(None);
    }
    let mut search = Search::new(channel, limits);
    let Bracket { met, bound } = search.raise_the_least_fraction();
    let power = search.positive_powers();
    if bound >= 1.0 {
        return Feasibility::Possible((met > 1.0).then_some(power));
    }
    let users = search.users_in_the_way();
    Feasibility::Impossible(
        power,
        Shortfall { fraction: met, fraction_bound: bound.max(met), users, stations: Vec::new() },
    )
}

/// Bounds on the largest fraction of their minimum rates that all users can get at once.
struct Bracket {
    /// The fraction that the current powers give.
    met: f64,
    /// No powers give a larger fraction than this.
    bound: f64,
}

struct Search<'a> {
    channel: &'a Channel,
    limits: &'a Limits,

    /// What each station would send if it had no minimum power; zero for one without floors.
    power: Vec<f64>,
    /// Each link's SINR for one watt of its own.
    sinr_per_watt: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(channel: &'a Channel, limits: &'a Limits) -> Self {
        Self {
            channel,
            limits,
            power: vec![0.0; limits.most.len()],
            sinr_per_watt: vec![0.0; channel.users()],
        }
    }

    fn start_at_full_power(&mut self) {
        for (station, power) in self.power.iter_mut().enumerate() {
            let has_floors = self.channel.links_of(station).iter().any(|link| link.min_sinr > 0.0);
            *power = if has_floors { self.limits.most[station] } else { 0.0 };
        }
    }

    /// Narrows the bracket until it lies on one side of 1.
    fn raise_the_least_fraction(&mut self) -> Bracket {
        self.start_at_full_power();
        let Bracket { mut met, mut bound } = self.measure();
        for _ in 0..self.channel.most_passes() {
            if met > 1.0 || (bound < 1.0 && bound - met <= 1e-7 * met) {
                break;
            }
            // Stations that give more than the worst one lower their power, half of the way to its fraction.
            self.set_power(met, |_, power, needed| (power * needed).sqrt().max(1e-3 * power));
            self.scale_to_the_first_limit();
            let bracket = self.measure();
            met = bracket.met;
            bound = bound.min(bracket.bound);
        }
        Bracket { met, bound }
    }

    /// Raises all powers alike until one station is at its limit.
    fn scale_to_the_first_limit(&mut self) {
        let headrooms = self.limits.most.iter().zip(&self.power).map(|(limit, power)| limit / power);
        let rise = headrooms.fold(f64::INFINITY, f64::min);
        for (power, limit) in self.power.iter_mut().zip(&self.limits.most) {
            *power = (*power * rise).min(*limit);
        }
    }

    fn sent(&self) -> Vec<f64> {
        self.power.iter().zip(&self.limits.least).map(|(power, least)| power.max(*least)).collect()
    }

    fn positive_powers(&self) -> Vec<f64> {
        let positive =
            |(power, limit): (f64, &f64)| if power > 0.0 { power } else { NEGLIGIBLE_POWER * limit };
        self.sent().into_iter().zip(&self.limits.most).map(positive).collect()
    }

    /// From full power, each station sends what it needs or all that it has. Powers only fall, and
    /// after every pass, each user has its floor unless it would miss it at its station's limit.
    fn users_in_the_way(&mut self) -> Vec<usize> {
        let Self { channel, limits, .. } = *self;
        self.start_at_full_power();
        for _ in 0..self.channel.most_passes() {
            self.measure();
            let change = self.set_power(1.0, |station, _, needed| needed.min(limits.most[station]));
            if change < 1e-9 {
                break;
            }
        }
        let mut users = Vec::new();
        for (station, limit) in limits.most.iter().enumerate() {
            for at in channel.links_at(station) {
                if self.sinr_per_watt[at] * limit < channel.links[at].min_sinr {
                    users.push(channel.links[at].user);
                }
            }
        }
        users.sort_unstable();
        users
    }

    /// Finds the fraction of its users' minimum rates that each station gives, and returns the least and the
    /// greatest.
    ///
    /// All users get the least. While one station is at its limit, no other powers give all users more than
    /// the greatest, since the station that they scale down the most loses SINR. A station at its minimum
    /// power cannot be that one.
    fn measure(&mut self) -> Bracket {
        let mut bracket = Bracket { met: f64::INFINITY, bound: 0.0 };
        let sent = self.sent();
        for (station, &power) in sent.iter().enumerate().filter(|&(station, _)| self.power[station] > 0.0) {
            let curve = self.channel.curve(station);
            let mut fraction = f64::INFINITY;
            for at in self.channel.links_at(station) {
                let link = &self.channel.links[at];
                self.sinr_per_watt[at] = link.gain / self.channel.disturbance(link, &sent);
                let rate = curve.accurate_nats(self.sinr_per_watt[at] * power);
                fraction = fraction.min(rate / curve.accurate_nats(link.min_sinr));
            }
            bracket.met = bracket.met.min(fraction);
            if self.power[station] >= self.limits.least[station] {
                bracket.bound = bracket.bound.max(fraction);
            }
        }
        bracket
    }

    /// Gives each station `choose(station, its power, what it needs for this fraction of its floors)`,
    /// and returns the largest relative change.
    fn set_power(&mut self, fraction: f64, choose: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let mut change = 0.0f64;
        for (station, power) in self.power.iter_mut().enumerate().filter(|(_, power)| **power > 0.0) {
            let curve = self.channel.curve(station);
            let need = |at: usize| {
                let min_sinr = self.channel.links[at].min_sinr;
                // Far above the cap, rounding hides which SINR a rate belongs to.
                let sinr = curve.sinr_for(fraction * curve.accurate_nats(min_sinr)).unwrap_or(min_sinr);
                sinr / self.sinr_per_watt[at]
            };
            let needs = self.channel.links_at(station).map(need);
            let sent = power.max(self.limits.least[station]);
            let chosen = choose(station, sent, needs.fold(0.0, f64::max));
            change = change.max((chosen / *power - 1.0).abs());
            *power = chosen;
        }
        change
    }
}
