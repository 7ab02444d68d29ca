//! Which cell a phone camps on when its own sleeps: the one with the highest RSRP plus offset.

use std::cmp::Ordering;

use super::model::Day;
use crate::keys::{Sections, own_sections};
use crate::network::Scenario;
use crate::source::Field;
use crate::tables::{ListedHardware, each_station};
use crate::{Quantity, Result};

/// Each station's offset as a linear ratio: its own and its carrier's together.
pub(super) fn read_offsets(
    sections: &Sections<'_>,
    scenario: &Scenario,
    listed: &[ListedHardware],
) -> Result<Vec<f64>> {
    let read = |item: Field<'_>| match item.quantity(Quantity::Ratio)? {
        offset @ 1e-10..=1e10 => Ok(offset),
        _ => Err(item.unexpected("an offset from -100 dB to 100 dB")),
    };
    let of_stations =
        each_station(sections.stations, "offset", scenario.hardware.len(), listed, &read, |own| own.offset)?;
    let carriers = own_sections(sections.carriers, &scenario.about.carrier_names())?;
    let of_carriers: Vec<Option<f64>> =
        carriers.iter().map(|own| own.optional("offset", read)).collect::<Result<_>>()?;
    let offset = |(station, own): (usize, Option<f64>)| {
        let of_carrier = of_carriers.get(scenario.about.carrier_of(station)).copied().flatten();
        own.unwrap_or(1.0) * of_carrier.unwrap_or(1.0)
    };
    Ok(of_stations.into_iter().enumerate().map(offset).collect())
}

/// Stations with their ranks, from the highest down.
fn in_order(a: &(usize, f64), b: &(usize, f64)) -> Ordering {
    b.1.total_cmp(&a.1).then(a.0.cmp(&b.0))
}

impl Day {
    /// The station that a user's phone chooses while these are `asleep`; `None` if it hears no awake cell of
    /// its operator. Of equally strong cells, it takes the first.
    pub fn camps_on(&self, user: usize, asleep: impl Fn(usize) -> bool) -> Option<usize> {
        let usual = self.usual_serving()[user] as usize;
        if !asleep(usual) {
            return Some(usual);
        }
        self.ranks(user).filter(|&(station, _)| !asleep(station)).min_by(in_order).map(|(station, _)| station)
    }

    /// The cells that a user's phone may come to camp on, if some are `always_on`: the best of those, and all
    /// that it prefers to that.
    #[doc(hidden)]
    pub fn preferences(&self, user: usize, always_on: impl Fn(usize) -> bool) -> Vec<usize> {
        let last = self.ranks(user).filter(|&(station, _)| always_on(station)).min_by(in_order);
        let reachable = self.ranks(user).filter(|one| last.is_none_or(|last| in_order(one, &last).is_le()));
        reachable.map(|(station, _)| station).collect()
    }

    /// Whether a user's phone would choose a `station` over an `other`.
    #[doc(hidden)]
    pub fn prefers(&self, user: usize, station: usize, other: usize) -> bool {
        let [one, other] =
            [station, other].map(|at| (at, self.rank(user, at, self.network.gains.get(user, at))));
        in_order(&one, &other).is_lt()
    }

    /// What a gain from a station is multiplied by when a phone whose own cell sleeps chooses another.
    #[doc(hidden)]
    pub fn rsrp_per_gain(&self, station: usize) -> f64 {
        self.rsrp_per_gain[station]
    }

    fn ranks(&self, user: usize) -> impl Iterator<Item = (usize, f64)> {
        let heard = self.network.gains.heard_by(user);
        heard
            .map(move |(station, gain)| (station, self.rank(user, station, gain)))
            .filter(|&(_, rank)| rank > 0.0)
    }

    /// A phone camps on the awake cell of the highest rank, unless that is zero.
    fn rank(&self, user: usize, station: usize, gain: f64) -> f64 {
        match self.usual_serving()[user] as usize {
            usual if usual == station => f64::INFINITY,
            usual if self.is_same_operator(usual, station) => gain * self.rsrp_per_gain[station],
            _ => 0.0,
        }
    }

    /// Each station's RSRP plus offset at a gain of 1, up to a common factor. Reference signals are sent at
    /// the configured power, which is spread over the bandwidth.
    pub(super) fn rank_stations(&mut self) {
        let rsrp = |(station, offset): (usize, &f64)| {
            offset * self.network.hardware[station].max_power() / self.bandwidth(station)
        };
        self.rsrp_per_gain = self.offsets.iter().enumerate().map(rsrp).collect();
    }
}
