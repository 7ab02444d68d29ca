//! What a period's setting does to a network whose phones choose their own cells.

use super::model::Day;
use crate::{Result, Scenario};

/// One period, scored. An overloaded cell sends all the time, and loses the excess of its demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replayed {
    /// All that the network draws.
    pub watts: f64,
    /// All users' demand, in bit/s.
    pub demand: f64,
    /// The part of that which overloaded cells lose, or whose users hear no awake cell.
    pub lost: f64,
    /// The share of the time that each station's demand takes; above 1 for an overloaded one.
    pub loads: Vec<f64>,
    /// The bit/s that each station loses, with those of its usual users who hear no awake cell.
    pub lost_by_station: Vec<f64>,
}

impl Day {
    /// Scores a period in which these stations are `asleep`, and the others send their data at this `power`.
    ///
    /// # Panics
    /// If there is no such period, or a list has fewer values than there are stations.
    pub fn replay(&self, period: usize, asleep: &[bool], power: &[f64]) -> Result<Replayed> {
        self.carry(&self.offered_demand(period), asleep, power)
    }

    /// Each station's maximum power.
    pub fn full_power(&self) -> Vec<f64> {
        self.network.hardware.iter().map(|station| station.max_power()).collect()
    }

    /// The rate in bit/s that a user would get from all of a `station`, while every cell that is not `asleep`
    /// sends at full power with these `loads`; `None` if it would miss its minimum SINR.
    #[doc(hidden)]
    pub fn rate_at_full_power(
        &self,
        user: usize,
        station: usize,
        asleep: &[bool],
        loads: &[f64],
    ) -> Option<f64> {
        let Scenario { gains, hardware, about, .. } = &self.network;
        let interferes =
            |other: usize| other != station && !asleep[other] && self.carrier(other) == self.carrier(station);
        let mean_power = |other: usize| {
            about.interfering(other, &hardware[other], hardware[other].max_power() * loads[other].min(1.0))
        };
        let heard = gains.heard_by(user).filter(|&(other, _)| interferes(other));
        let interference: f64 = heard.map(|(other, gain)| gain * mean_power(other)).sum();
        let sinr =
            gains.get(user, station) * hardware[station].max_power() / (interference + self.noise(station));
        (sinr >= self.min_sinr(user))
            .then(|| self.link_curve(station).bit_rate(sinr, self.bandwidth(station)))
    }

    /// The same day, in which any cell can sleep. An operator's schedule need not keep a plan's `always_on`.
    #[doc(hidden)]
    pub fn with_any_asleep(mut self) -> Result<Self> {
        for (station, &watts) in self.network.hardware.iter_mut().zip(&self.sleep_powers) {
            *station = station.with_sleep_power(watts.min(station.idle_power().unwrap_or(0.0)))?;
        }
        Ok(self)
    }

    /// Like [`replay`](Self::replay), for each user's `demand` in bit/s.
    #[doc(hidden)]
    pub fn carry(&self, demand: &[f64], asleep: &[bool], power: &[f64]) -> Result<Replayed> {
        let camp = |user: usize| Some((user, self.camps_on(user, |station| asleep[station])? as u32));
        let (users, serving): (Vec<usize>, Vec<u32>) = (0..demand.len()).filter_map(camp).unzip();
        let rates: Vec<f64> = users.iter().map(|&user| demand[user]).collect();
        let mut lost_by_station = vec![0.0; asleep.len()];
        for user in (0..demand.len()).filter(|user| users.binary_search(user).is_err()) {
            lost_by_station[self.usual_serving()[user] as usize] += demand[user];
        }
        let mut replayed = Replayed {
            watts: self.resting_watts(asleep),
            demand: demand.iter().sum(),
            lost: lost_by_station.iter().sum(),
            loads: vec![0.0; asleep.len()],
            lost_by_station,
        };
        if users.is_empty() {
            return Ok(replayed);
        }
        let network = self.of_users(&users, &serving, &rates, asleep)?.build()?.network;
        let loads = network.channel().loads(power).unwrap_or_default();
        let drawn = network.hardware().iter().zip(power).zip(&loads);
        replayed.watts = drawn.map(|((hardware, &power), &load)| hardware.drawn_at_load(power, load)).sum();
        for (rate, station) in rates.iter().zip(serving.iter().map(|&station| station as usize)) {
            replayed.lost_by_station[station] += rate - rate / loads[station].max(1.0);
        }
        Ok(Replayed { loads, lost: replayed.lost_by_station.iter().sum(), ..replayed })
    }
}
