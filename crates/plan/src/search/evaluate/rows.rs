//! The gains of a subnetwork, gathered a user at a time, and handed to the solver in the form that is faster.

use siee_core::{Error, Gains};

/// The gains are stored dense if at least one in so many is not zero, since a dense row is read that much
/// faster.
const DENSE_FROM_ONE_IN: usize = 3;

pub(super) struct Rows {
    stations: usize,
    offsets: Vec<usize>,
    /// A station's place in the subnetwork, and its gain.
    entries: Vec<(u32, f64)>,
}

impl Rows {
    pub(super) fn new(stations: usize) -> Self {
        Self { stations, offsets: vec![0], entries: Vec::new() }
    }

    /// Adds to the next user's row, in any order.
    pub(super) fn push(&mut self, place: u32, gain: f64) {
        self.entries.push((place, gain));
    }

    /// Ends that row, and scales it to a noise of 1.
    pub(super) fn end_row(&mut self, noise: f64) {
        let first = self.offsets[self.users()];
        for (_, gain) in &mut self.entries[first..] {
            *gain /= noise;
        }
        self.offsets.push(self.entries.len());
    }

    pub(super) fn users(&self) -> usize {
        self.offsets.len() - 1
    }

    /// How many gains are heard.
    pub(super) fn heard(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn into_gains(self) -> Result<Gains, Error> {
        let is_dense = self.users() * self.stations <= DENSE_FROM_ONE_IN * self.heard();
        if is_dense { self.into_dense() } else { self.into_sparse() }
    }

    fn into_dense(self) -> Result<Gains, Error> {
        let mut values = vec![0.0; self.users() * self.stations];
        for (user, ends) in self.offsets.windows(2).enumerate() {
            for &(place, gain) in &self.entries[ends[0]..ends[1]] {
                values[user * self.stations + place as usize] = gain;
            }
        }
        Gains::dense(self.users(), self.stations, values)
    }

    fn into_sparse(mut self) -> Result<Gains, Error> {
        // `Gains` would sort them too, but through a copy of each row.
        for ends in self.offsets.windows(2) {
            self.entries[ends[0]..ends[1]].sort_unstable_by_key(|&(place, _)| place);
        }
        let (columns, values) = self.entries.into_iter().unzip();
        Gains::sparse(self.stations, self.offsets, columns, values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_hold_each_gain_over_its_noise() {
        for (stations, is_sparse) in [(3, false), (40, true)] {
            let mut rows = Rows::new(stations);
            rows.push(2, 8.0);
            rows.push(0, 6.0);
            rows.end_row(2.0);
            rows.push(1, 5.0);
            rows.end_row(10.0);
            let gains = rows.into_gains().unwrap();
            assert_eq!(gains.pattern().is_some(), is_sparse);
            let first_three = [0, 1].map(|user| [0, 1, 2].map(|station| gains.get(user, station)));
            assert_eq!(first_three, [[3.0, 0.0, 4.0], [0.0, 0.5, 0.0]]);
        }
    }
}
