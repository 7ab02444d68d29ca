//! The gains among the stations of a subnetwork, with all that their users hear from outside as noise.

use siee_core::{Error, Gains};

use crate::search::estimate::{Estimate, Station};
use crate::search::tuning::DENSE_FROM_ONE_IN;

/// A sparse row for each user, scaled to a noise of 1.
pub(super) struct Rows {
    /// Where each row starts, and where the last one ends.
    offsets: Vec<usize>,
    /// For each gain, its station's place in the subnetwork.
    places: Vec<u32>,
    pub gains: Vec<f64>,
}

impl Rows {
    /// The rows of the users of some `stations`, given the place among those of each station in the network.
    pub(super) fn of(estimate: &Estimate<'_>, stations: &[usize], place_of: &[Option<u32>]) -> Self {
        let mut rows = Self { offsets: vec![0], places: Vec::new(), gains: Vec::new() };
        for &user in stations.iter().flat_map(|&station| estimate.members(station)) {
            rows.add(estimate, user, place_of);
        }
        rows
    }

    fn add(&mut self, estimate: &Estimate<'_>, user: usize, place_of: &[Option<u32>]) {
        let links = estimate.links();
        let own = estimate.station_of(user);
        let first = self.gains.len();
        let mut noise = 1.0;
        // The day's gains are in the order of the stations, which the solver needs.
        for (station, gain) in links.day.network().gains.heard_by(user) {
            let Station { carrier, reference_share, snr_per_gain, .. } = links.stations[station];
            if carrier != links.stations[own].carrier {
                continue;
            }
            let snr = gain * snr_per_gain;
            let Some(place) = place_of[station] else {
                noise += snr * estimate.stations()[station].interfering;
                continue;
            };
            let share = if station == own { 0.0 } else { reference_share };
            self.places.push(place);
            self.gains.push((1.0 - share) * snr);
            noise += share * snr;
        }
        self.gains[first..].iter_mut().for_each(|gain| *gain /= noise);
        self.offsets.push(self.gains.len());
    }

    pub(super) fn users(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The gains in the form that the solver reads faster.
    pub(super) fn into_gains(self, stations: usize) -> Result<Gains, Error> {
        let users = self.users();
        if users * stations > DENSE_FROM_ONE_IN * self.gains.len() {
            return Gains::sparse(stations, self.offsets, self.places, self.gains);
        }
        let mut values = vec![0.0; users * stations];
        for (user, ends) in self.offsets.windows(2).enumerate() {
            for at in ends[0]..ends[1] {
                values[user * stations + self.places[at] as usize] = self.gains[at];
            }
        }
        Gains::dense(users, stations, values)
    }
}
