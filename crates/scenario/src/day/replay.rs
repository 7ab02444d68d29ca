//! What a period's setting does to a network whose phones choose their own cells.

use super::model::Day;
use crate::Result;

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
}

impl Day {
    /// Scores a period in which these stations are `asleep`, and the others send their data at this `power`.
    ///
    /// # Panics
    /// If there is no such period, or a list has fewer values than there are stations.
    pub fn replay(&self, period: usize, asleep: &[bool], power: &[f64]) -> Result<Replayed> {
        let demand = self.offered_demand(period);
        let camp = |user: usize| Some((user, self.camps_on(user, |station| asleep[station])? as u32));
        let (users, serving): (Vec<usize>, Vec<u32>) = (0..demand.len()).filter_map(camp).unzip();
        let rates: Vec<f64> = users.iter().map(|&user| demand[user]).collect();
        let demand = demand.iter().sum();
        let mut replayed = Replayed {
            watts: self.resting_watts(asleep),
            demand,
            lost: demand,
            loads: vec![0.0; asleep.len()],
        };
        if users.is_empty() {
            return Ok(replayed);
        }
        let network = self.of_users(&users, &serving, &rates, asleep)?.build()?.network;
        let loads = network.channel().loads(power).unwrap_or_default();
        let drawn = network.hardware().iter().zip(power).zip(&loads);
        replayed.watts = drawn.map(|((hardware, &power), &load)| hardware.drawn_at_load(power, load)).sum();
        let carried =
            rates.iter().zip(&serving).map(|(rate, &station)| rate / loads[station as usize].max(1.0));
        replayed.lost = (demand - carried.sum::<f64>()).max(0.0);
        Ok(Replayed { loads, ..replayed })
    }
}
