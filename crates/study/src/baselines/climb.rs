//! A local ascent for the three baselines that need a search: sum rate, sum efficiency and global efficiency.
//!
//! Near any point, each goal is a weighted sum of rates less a price on each watt; for the global efficiency
//! that is Dinkelbach's step. WMMSE finds the region of a local optimum. It converges slowly where the SINR
//! is high, so iterative water-filling against the same prices then finishes the ascent, and reaches exact
//! zeros. Last, single stations are switched off or on, which no gradient step would try.

use siee_core::{LinkCurve, Network};

use super::audience::{Audience, harms};

const WMMSE_STEPS: usize = 15;
const MOST_STEPS: usize = 300;
/// A relative gain below this ends an ascent.
const SETTLED: f64 = 1e-9;
/// Bisection looks for a power from this share of the maximum up, and ends within 1e-5 of it.
const LOWEST_LEVEL: f64 = 1e-12;
const BISECTIONS: usize = 22;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    SumRate,
    SumEfficiency,
    GlobalEfficiency,
}

pub(super) struct Climber<'a> {
    network: &'a Network,
    bandwidths: &'a [f64],
    goal: Goal,
    audiences: &'a [Audience],
    /// At the point last scored: each user's interference and noise, signal, and weight for a nat.
    disturbance: Vec<f64>,
    signal: Vec<f64>,
    weight: Vec<f64>,
    /// Its loss for each watt of interference, at the point last priced.
    sensitivity: Vec<f64>,
    /// Each station's throughput in nats, and the goal's value.
    throughput: Vec<f64>,
    value: f64,
    work: usize,
}

/// Powers to move towards, and the disturbance there.
struct Target {
    power: Vec<f64>,
    disturbance: Vec<f64>,
}

impl<'a> Climber<'a> {
    pub(super) fn new(
        network: &'a Network,
        audiences: &'a [Audience],
        bandwidths: &'a [f64],
        goal: Goal,
    ) -> Self {
        let channel = network.channel();
        let for_users = || vec![0.0; channel.users()];
        let throughput = vec![0.0; channel.stations()];
        Self {
            network,
            bandwidths,
            goal,
            audiences,
            disturbance: for_users(),
            signal: for_users(),
            weight: for_users(),
            sensitivity: for_users(),
            throughput,
            value: 0.0,
            work: 0,
        }
    }

    /// The effort so far, as the gains in a pass for each point that was scored or priced.
    pub(super) fn work(&self) -> usize {
        self.work
    }

    /// The goal's value at `power`, which becomes the point that prices are taken at.
    pub(super) fn score(&mut self, power: &[f64]) -> f64 {
        self.disturbance.fill(self.network.channel().noise());
        for (audience, &power) in self.audiences.iter().zip(power).filter(|(_, power)| **power > 0.0) {
            audience.disturbed().add_to(&mut self.disturbance, 0, power);
        }
        self.score_as_disturbed(power)
    }

    /// Like [`score`](Self::score), where the interference at `power` is computed already.
    fn score_as_disturbed(&mut self, power: &[f64]) -> f64 {
        let channel = self.network.channel();
        self.work += channel.stored_gains() + 10 * channel.users();
        let mut total = 0.0;
        let mut drawn = 0.0;
        for station in channel.active().iter().map(|&station| station as usize) {
            let users = &self.audiences[station].served;
            let worth = self.worth(station, power[station]);
            for &(user, gain) in users {
                self.signal[user] = gain * power[station];
                self.weight[user] = worth / users.len() as f64;
            }
            self.throughput[station] = self.throughput_at(station, power[station]);
            total += worth * self.throughput[station];
            drawn += self.network.hardware()[station].drawn(power[station]);
        }
        self.value = if self.goal == Goal::GlobalEfficiency { total / drawn } else { total };
        self.value
    }

    /// The weight that the goal gives to a nat of a station's throughput.
    fn worth(&self, station: usize, power: f64) -> f64 {
        if self.goal == Goal::SumEfficiency {
            self.bandwidths[station] / self.network.hardware()[station].drawn(power)
        } else {
            self.bandwidths[station]
        }
    }

    /// The link curve of a user's station.
    fn curve_of(&self, user: usize) -> &'a LinkCurve {
        let channel = self.network.channel();
        channel.link_curve(channel.serving()[user] as usize)
    }

    fn throughput_at(&self, station: usize, power: f64) -> f64 {
        let curve = self.network.channel().link_curve(station);
        let users = self.audiences[station].served.iter();
        let nats = users.map(|&(user, gain)| curve.nats(gain * power / self.disturbance[user]));
        nats.sum::<f64>() / self.audiences[station].served.len() as f64
    }

    /// The price of one more watt of a station, for the power that it draws itself.
    fn own_price(&self, station: usize, power: f64) -> f64 {
        let hardware = &self.network.hardware()[station];
        let own = match self.goal {
            Goal::SumRate => 0.0,
            Goal::SumEfficiency => {
                self.bandwidths[station] * self.throughput[station] / hardware.drawn(power).powi(2)
            }
            Goal::GlobalEfficiency => self.value,
        };
        own * hardware.inverse_efficiency()
    }

    /// Every active station's best response to its price, within its maximum power.
    fn respond(&mut self, power: &[f64], answer: fn(&Self, usize, f64, f64) -> f64) -> Target {
        self.work += self.network.channel().stored_gains();
        for user in 0..self.sensitivity.len() {
            let disturbance = self.disturbance[user];
            let rise = self.curve_of(user).rise(self.signal[user] / disturbance);
            self.sensitivity[user] = self.weight[user] * rise / disturbance;
        }
        let channel = self.network.channel();
        let mut target =
            Target { power: vec![0.0; power.len()], disturbance: vec![channel.noise(); channel.users()] };
        for stations in channel.active().chunks(4) {
            let harms = harms(self.audiences, stations, &self.sensitivity);
            for (station, harm) in stations.iter().map(|&station| station as usize).zip(harms) {
                let price = self.own_price(station, power[station]) + harm;
                let wanted = answer(self, station, power[station], price);
                let next = wanted.max(0.0).min(self.network.hardware()[station].max_power());
                target.power[station] = next;
                if next > 0.0 {
                    // Its gains are still in cache from its harm.
                    self.audiences[station].disturbed().add_to(&mut target.disturbance, 0, next);
                }
            }
        }
        target
    }

    /// One step of WMMSE, with the receivers and the weights substituted in. It is derived for Shannon's
    /// rate, so under another curve it only suggests a direction, which is taken if the true goal gains.
    fn wmmse(&self, station: usize, power: f64, price: f64) -> f64 {
        let (wanted, own_error) =
            self.audiences[station].served.iter().fold((0.0, 0.0), |(wanted, own_error), &(user, gain)| {
                (
                    wanted + self.weight[user] * gain / self.disturbance[user],
                    own_error + gain * self.sensitivity[user],
                )
            });
        power * (wanted / (price + own_error)).powi(2)
    }

    /// The power at which the station's own marginal rate meets the price. For Shannon's rate, the inverse of
    /// the marginal rate is concave in the power, and linear for one user, so Newton's method rises to it
    /// from zero.
    fn water_fill(&self, station: usize, _: f64, price: f64) -> f64 {
        if *self.network.channel().link_curve(station) != LinkCurve::SHANNON {
            return self.water_fill_by_bisection(station, price);
        }
        let users = &self.audiences[station].served;
        let mut level = 0.0;
        for _ in 0..if users.len() == 1 { 1 } else { 12 } {
            let (marginal, bend) = users.iter().fold((0.0, 0.0), |(marginal, bend), &(user, gain)| {
                let slope = gain / (self.disturbance[user] + gain * level);
                (marginal + self.weight[user] * slope, bend + self.weight[user] * slope * slope)
            });
            let rise = (marginal / price - 1.0) * marginal / bend;
            level += rise;
            if rise <= SETTLED * level
                || !(0.0..self.network.hardware()[station].max_power()).contains(&level)
            {
                break;
            }
        }
        level
    }

    /// Under any link curve, the marginal rate falls with the power.
    fn water_fill_by_bisection(&self, station: usize, price: f64) -> f64 {
        let curve = self.network.channel().link_curve(station);
        let is_worth_more = |power: f64| {
            let users = self.audiences[station].served.iter();
            let rises = users
                .map(|&(user, gain)| self.weight[user] * curve.rise(gain * power / self.disturbance[user]));
            rises.sum::<f64>() > price * power
        };
        let mut high = self.network.hardware()[station].max_power();
        let mut low = LOWEST_LEVEL * high;
        if is_worth_more(high) || !is_worth_more(low) {
            return if is_worth_more(high) { high } else { 0.0 };
        }
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            if is_worth_more(middle) { low = middle } else { high = middle }
        }
        low
    }

    /// Climbs from `start` for at most about `effort`, and returns the goal's value and the powers.
    pub(super) fn climb(&mut self, start: Vec<f64>, effort: usize) -> (f64, Vec<f64>) {
        let until = self.work + effort;
        let mut power = start;
        self.score(&power);
        for _ in 0..WMMSE_STEPS {
            let next = self.respond(&power, Self::wmmse);
            if !self.move_towards(&mut power, next) || self.work > until - effort * 2 / 3 {
                break;
            }
        }
        loop {
            for _ in 0..MOST_STEPS {
                let next = self.respond(&power, Self::water_fill);
                if !self.move_towards(&mut power, next) || self.work > until {
                    break;
                }
            }
            if self.work > until || !self.switch_stations(&mut power) {
                return (self.value, power);
            }
        }
    }

    /// Goes as far towards `target` as gains something, and says whether that was worth a step.
    fn move_towards(&mut self, power: &mut Vec<f64>, target: Target) -> bool {
        let before = self.value;
        // The disturbance is linear in the powers, so one pass over the gains serves every length.
        let disturbances = [std::mem::take(&mut self.disturbance), target.disturbance];
        for length in [1.0, 0.5, 0.2, 0.05, 1e-2, 1e-3, 1e-4] {
            let trial = between(power, &target.power, length);
            self.disturbance = between(&disturbances[0], &disturbances[1], length);
            if self.score_as_disturbed(&trial) > before {
                *power = trial;
                return self.value > before * (1.0 + SETTLED);
            }
        }
        [self.disturbance, _] = disturbances;
        self.score_as_disturbed(power);
        false
    }

    /// Tries each station in turn off and at a few levels, keeping what gains. Says whether any did.
    fn switch_stations(&mut self, power: &mut [f64]) -> bool {
        let before = self.value;
        let channel = self.network.channel();
        for station in channel.active().iter().map(|&station| station as usize) {
            let now = power[station];
            let limit = self.network.hardware()[station].max_power();
            let levels: &[f64] = if now > 0.0 { &[0.0, 1.0] } else { &[1.0, 0.1, 1e-2, 1e-3] };
            self.work += 5 * levels.len() * self.audiences[station].heard_by;
            let gains =
                levels.iter().map(|level| (self.gain_of_switch(station, now, level * limit), level * limit));
            let Some((_, next)) = gains.filter(|(gain, _)| *gain > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                continue;
            };
            power[station] = next;
            for (user, gain) in self.audiences[station].disturbed().entries() {
                self.disturbance[user] = (self.disturbance[user] + gain * (next - now)).max(channel.noise());
            }
            let weight = self.worth(station, next) / self.audiences[station].served.len() as f64;
            for &(user, gain) in self.audiences[station].served.iter() {
                self.signal[user] = gain * next;
                self.weight[user] = weight;
            }
        }
        self.score(power) > before * (1.0 + SETTLED)
    }

    fn gain_of_switch(&self, station: usize, now: f64, next: f64) -> f64 {
        if next == now {
            return 0.0;
        }
        let noise = self.network.channel().noise();
        let others = self.audiences[station]
            .disturbed()
            .entries()
            .filter(|&(user, gain)| gain > 0.0 && self.signal[user] > 0.0);
        let others = others.map(|(user, gain)| {
            let signal = self.signal[user];
            let disturbance = self.disturbance[user];
            let nats = |disturbance: f64| self.curve_of(user).nats(signal / disturbance);
            self.weight[user] * (nats((disturbance + gain * (next - now)).max(noise)) - nats(disturbance))
        });
        let watt = if self.goal == Goal::GlobalEfficiency {
            self.value * self.network.hardware()[station].inverse_efficiency()
        } else {
            0.0
        };
        let own = |power: f64| self.worth(station, power) * self.throughput_at(station, power) - watt * power;
        own(next) - own(now) + others.sum::<f64>()
    }
}

/// This share of the way from one point to another.
fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| ((1.0 - share) * from + share * to).min(from.max(*to))).collect()
}
