//! The gains by station: to the users that it serves, and to those that it interferes with.

use siee_core::Channel;
use siee_math::{Quartet, Row};

/// One station's gains.
#[derive(Clone, Default)]
pub(crate) struct Audience {
    /// Its users, with their gains.
    pub served: Vec<(usize, f64)>,
    /// How many other users hear it.
    pub heard_by: usize,
    /// Those users; `None` where they are so many that a gain for every user is faster.
    others: Option<Vec<u32>>,
    gains: Vec<f64>,
}

impl Audience {
    pub(crate) fn of_each_station(channel: &Channel) -> Vec<Self> {
        let mut all = vec![Self::default(); channel.stations()];
        for (user, &station) in channel.serving().iter().enumerate() {
            all[station as usize].served.push((user, channel.serving_gain(user)));
            channel.interferers(user).for_each(|(other, _)| all[other].heard_by += 1);
        }
        for audience in &mut all {
            if 3 * audience.heard_by > channel.users() {
                audience.gains = vec![0.0; channel.users()];
            } else {
                audience.others = Some(Vec::with_capacity(audience.heard_by));
                audience.gains.reserve_exact(audience.heard_by);
            }
        }
        for user in 0..channel.users() {
            channel.interferers(user).for_each(|(other, gain)| all[other].add(user, gain));
        }
        all
    }

    fn add(&mut self, user: usize, gain: f64) {
        match &mut self.others {
            Some(others) => {
                others.push(user as u32);
                self.gains.push(gain);
            }
            None => self.gains[user] = gain,
        }
    }

    /// Its gains to the others' users.
    pub(crate) fn disturbed(&self) -> Row<'_> {
        Row { columns: self.others.as_deref(), values: &self.gains }
    }
}

/// For each of up to four `stations`, the interference price of a watt: what it costs other stations' users,
/// given each user's loss for a watt of interference.
pub(crate) fn harms(all: &[Audience], stations: &[u32], sensitivity: &[f64]) -> [f64; 4] {
    let row = |station: u32| all[station as usize].disturbed();
    match <[u32; 4]>::try_from(stations).map(|four| four.map(row)) {
        Ok(rows) if rows.iter().all(|row| row.columns.is_none()) => {
            Quartet(rows.map(|row| row.values)).dots(sensitivity)
        }
        _ => std::array::from_fn(|at| stations.get(at).map_or(0.0, |&station| row(station).dot(sensitivity))),
    }
}
