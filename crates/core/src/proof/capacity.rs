//! Whether any powers carry the demand, and if none do, how much of it can be carried.
//!
//! The search is in each station's mean power ρp, which is all that interferes with others. For a given mean
//! power, a station carries the most by sending at the lowest power, and so for the longest time, that its
//! limits allow.
//!
//! All mean powers are scaled until one station meets its limit. The smallest share of its demand that any
//! station then carries is attained, and no powers beat the largest. To see that, take any other mean powers.
//! If some are lower, the station that is lowered by the largest factor loses at least as much signal as
//! interference, and so carries no more. If all are higher, the station at its limit carries no more, or
//! breaks a floor. Stations above the smallest share give way until the two shares meet.

use super::shortfall::{Feasibility, Shortfall};
use crate::model::{Channel, Limits, Need};
use crate::tuning;

pub(crate) fn check(channel: &Channel, limits: &Limits) -> Feasibility {
    let mut search = Search::new(channel, limits);
    let uncovered = search.users_below_their_floors();
    if !uncovered.is_empty() {
        let shortfall =
            Shortfall { fraction: 0.0, fraction_bound: 0.0, users: uncovered, stations: Vec::new() };
        return Feasibility::Impossible(limits.most.clone(), shortfall);
    }
    if search.try_to_carry_it() {
        return Feasibility::Possible(Some(search.powers()));
    }
    let Bracket { met, bound, power } = search.raise_the_least_share();
    if bound >= 1.0 {
        return Feasibility::Possible((met > 1.0).then_some(power));
    }
    search.let_each_take_what_it_needs();
    let users = search.users_below_their_floors();
    let stations = search.overloaded_stations();
    Feasibility::Impossible(
        power,
        Shortfall { fraction: met, fraction_bound: bound.max(met), users, stations },
    )
}

/// Bounds on the largest share of the demand that can be carried.
struct Bracket {
    /// The share that is carried at `power`.
    met: f64,
    /// No powers carry a larger share than this.
    bound: f64,
    power: Vec<f64>,
}

/// What a station carries with its mean power.
#[derive(Clone, Copy, Default)]
struct Carried {
    power: f64,
    /// The power that its own minimum and its users' minimum SINRs ask for.
    least: f64,
    /// The share of its demand that it carries; infinite if it has none.
    share: f64,
    elasticity: f64,
}

struct Search<'a> {
    channel: &'a Channel,
    limits: &'a Limits,
    mean: Vec<f64>,
    /// The interference at each link.
    interference: Vec<f64>,
    carried: Vec<Carried>,
}

impl<'a> Search<'a> {
    /// Starts where no station sends.
    fn new(channel: &'a Channel, limits: &'a Limits) -> Self {
        let size = limits.most.len();
        let interference = vec![0.0; channel.users()];
        Self { channel, limits, mean: vec![0.0; size], interference, carried: vec![Carried::default(); size] }
    }

    fn most_mean(&self, station: usize) -> f64 {
        let max_load = if self.channel.is_silent(station) { 0.0 } else { self.channel.max_load_of(station) };
        max_load * self.limits.most[station]
    }

    fn start_at_full_power(&mut self) {
        self.mean = (0..self.mean.len()).map(|station| self.most_mean(station)).collect();
        self.channel.interference(&self.mean, &mut self.interference);
        self.spend();
    }

    fn powers(&self) -> Vec<f64> {
        self.carried.iter().map(|own| own.power).collect()
    }

    /// Most demands are far from the edge, and a few passes find powers that carry them.
    fn try_to_carry_it(&mut self) -> bool {
        self.start_at_full_power();
        for _ in 0..tuning::FIRST_ATTEMPT_PASSES {
            let mut carried = self.carried.iter().zip(&self.limits.most);
            if carried.all(|(own, &most)| own.share > 1.0 && own.least <= most) {
                return true;
            }
            self.move_towards(tuning::AMPLE_SHARE, 0.9);
            self.spend();
        }
        false
    }

    /// Narrows the bracket until it lies on one side of 1.
    fn raise_the_least_share(&mut self) -> Bracket {
        let mut bracket = Bracket { met: 0.0, bound: f64::INFINITY, power: self.limits.most.clone() };
        self.start_at_full_power();
        for _ in 0..self.channel.most_passes() {
            self.scale_to_the_first_limit();
            self.spend();
            let shares = || self.carried.iter().map(|own| own.share).filter(|share| share.is_finite());
            let least = shares().fold(f64::INFINITY, f64::min);
            bracket.bound = bracket.bound.min(shares().fold(0.0, f64::max));
            if least > bracket.met {
                bracket.met = least;
                bracket.power = self.powers();
            }
            let Bracket { met, bound, .. } = bracket;
            if met > 1.0 || (bound < 1.0 && bound - met <= 1e-7 * met) {
                break;
            }
            // Stations that carry more than the worst one lower their mean power, half of the way to its
            // share.
            self.move_towards(least, 0.5);
        }
        bracket
    }

    /// From full power, each station takes the mean power that its demand needs, or all that it has.
    fn let_each_take_what_it_needs(&mut self) {
        self.start_at_full_power();
        for _ in 0..self.channel.most_passes() {
            let change = self.move_towards(1.0, 0.7);
            self.spend();
            if change < 1e-9 {
                break;
            }
        }
    }

    fn overloaded_stations(&self) -> Vec<usize> {
        let is_overloaded = |&at: &usize| self.carried[at].share < 1.0 && self.mean[at] >= self.most_mean(at);
        (0..self.carried.len()).filter(is_overloaded).map(|at| self.channel.active()[at] as usize).collect()
    }

    /// The users who miss their minimum SINR at the present interference, even at their station's maximum
    /// power.
    fn users_below_their_floors(&self) -> Vec<usize> {
        let mut users = Vec::new();
        for (station, most) in self.limits.most.iter().enumerate() {
            for at in self.channel.links_at(station) {
                let link = &self.channel.links[at];
                if link.gain * most < link.min_sinr * (self.interference[at] + self.channel.noise) {
                    users.push(link.user);
                }
            }
        }
        users.sort_unstable();
        users
    }

    /// Scales all mean powers alike, until a station at its limit has its whole load, or just meets a floor.
    fn scale_to_the_first_limit(&mut self) {
        let mut factor = f64::INFINITY;
        for (station, most) in self.limits.most.iter().enumerate() {
            factor = factor.min(self.channel.max_load_of(station) * most / self.mean[station]);
            for at in self.channel.links_at(station) {
                let link = &self.channel.links[at];
                let tolerated = link.gain * most / link.min_sinr - self.channel.noise;
                factor = factor.min(tolerated / self.interference[at]);
            }
        }
        for value in self.mean.iter_mut().chain(&mut self.interference) {
            *value *= factor;
        }
    }

    /// Finds what each station carries with its mean power, at the present interference.
    fn spend(&mut self) {
        let Self { channel, limits, mean, interference, carried } = self;
        channel.for_chunks(carried, &|first, chunk| {
            for (station, own) in (first..).zip(chunk) {
                let for_floors = channel.links_at(station).map(|at| {
                    let link = &channel.links[at];
                    link.min_sinr * (interference[at] + channel.noise) / link.gain
                });
                let least = for_floors.fold(limits.least[station], f64::max);
                let most = limits.most[station];
                *own = Carried { power: most, least, share: f64::INFINITY, elasticity: 1.0 };
                if !channel.is_silent(station) {
                    let power = least.max(mean[station] / channel.max_load_of(station)).min(most);
                    let Need { load, elasticity, .. } =
                        Need::of(channel, station, power, |at, _| interference[at]);
                    *own = Carried { power, least, share: mean[station] / power / load, elasticity };
                }
            }
        });
    }

    /// Moves each mean power this `part` of the way to where the station would carry `share`, and returns
    /// the largest relative change.
    fn move_towards(&mut self, share: f64, part: f64) -> f64 {
        let mut change = 0.0f64;
        for (station, own) in self.carried.iter().enumerate().filter(|(_, own)| own.share.is_finite()) {
            let mean = self.mean[station];
            let step = part * libm::log(share / own.share);
            // Below this mean power, the power stays and the load falls, so the share falls in proportion.
            let knee = self.channel.max_load_of(station) * own.least;
            let in_proportion = mean.min(knee) * libm::exp(step);
            let by_power = mean * libm::exp((step / own.elasticity).max(step.min(-tuning::TRUSTED_FALL)));
            let wanted = if mean > knee { by_power.max(in_proportion) } else { in_proportion };
            self.mean[station] = wanted.min(self.most_mean(station));
            change = change.max((self.mean[station] / mean - 1.0).abs());
        }
        self.channel.interference(&self.mean, &mut self.interference);
        change
    }
}
