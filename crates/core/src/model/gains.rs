//! The matrix of power gains, dense or sparse.

use rayon::prelude::*;
use siee_math::{Row, vectorised};

use crate::error::{Error, same_length};
use crate::numeric::threads;
use crate::tuning;

/// In place of a column's new number, this says that its entries are removed.
const DROPPED: u32 = u32::MAX;

/// Linear power gains with a row for each user and a column for each station; all finite and ≥ 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Gains {
    users: usize,
    stations: usize,
    values: Vec<f64>,
    pattern: Option<Pattern>,
    largest: f64,
}

/// Compressed sparse rows, ascending within each.
#[derive(Clone, Debug, PartialEq)]
struct Pattern {
    offsets: Vec<usize>,
    columns: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    value: f64,
}

impl Gains {
    /// The most stations, and the most users.
    pub const MAX_DIMENSION: usize = 1 << 24;

    /// Gains given one user after another.
    pub fn dense(users: usize, stations: usize, values: Vec<f64>) -> Result<Self, Error> {
        check_shape(users, stations)?;
        same_length("the gain matrix", values.len(), users * stations)?;
        Self { users, stations, values, pattern: None, largest: 0.0 }.checked()
    }

    /// Compressed sparse rows: user `k` hears the stations `columns[offsets[k]..offsets[k + 1]]`.
    /// They may come in any order, and repeated entries add up, as in SciPy.
    pub fn sparse(
        stations: usize,
        offsets: Vec<usize>,
        columns: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self, Error> {
        let users = offsets.len().saturating_sub(1);
        check_shape(users, stations)?;
        same_length("the list of sparse gains", values.len(), columns.len())?;
        if offsets[0] != 0 || offsets[users] != columns.len() || !offsets.is_sorted() {
            return Err(Error::Malformed("its row offsets do not rise from 0 to the number of entries"));
        }
        let is_in_order = |ends: &[usize]| {
            let row = &columns[ends[0]..ends[1]];
            let rises = row.iter().zip(row.iter().skip(1)).fold(true, |all, (a, b)| all & (a < b));
            rises && row.last().is_none_or(|&last| (last as usize) < stations)
        };
        let ascending = match columns.len() {
            ..tuning::PARALLEL_GAINS => offsets.windows(2).all(is_in_order),
            _ => offsets.par_windows(2).all(is_in_order),
        };
        if !ascending && columns.iter().any(|&column| column as usize >= stations) {
            return Err(Error::Malformed("an index lies outside its shape"));
        }
        let pattern = Some(Pattern { offsets, columns });
        let mut gains = Self { users, stations, values, pattern, largest: 0.0 }.checked()?;
        if !ascending {
            gains.sort_rows();
            return gains.checked();
        }
        Ok(gains)
    }

    /// The number of rows.
    pub fn users(&self) -> usize {
        self.users
    }

    /// The number of columns.
    pub fn stations(&self) -> usize {
        self.stations
    }

    /// The stored gains, one user after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The offsets and columns of sparse gains, as [`Gains::sparse`] takes them.
    pub fn pattern(&self) -> Option<(&[usize], &[u32])> {
        self.pattern.as_ref().map(|pattern| (&pattern.offsets[..], &pattern.columns[..]))
    }

    /// The largest gain.
    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// Each stored `(station, gain)` of a user.
    pub fn heard_by(&self, user: usize) -> impl Iterator<Item = (usize, f64)> {
        self.row(user).entries()
    }

    /// The gain from a station to a user; zero where none is stored.
    pub fn get(&self, user: usize, station: usize) -> f64 {
        self.position(user, station).map_or(0.0, |at| self.values[at])
    }

    /// Each gain times `factor(user, station)`. Sparse gains lose the entries whose factor is zero.
    pub fn scaled(mut self, factor: impl Fn(usize, usize) -> f64) -> Result<Self, Error> {
        if let Some(pattern) = &mut self.pattern {
            pattern.filter_map(&mut self.values, |user, Entry { column, value }| {
                let factor = factor(user, column as usize);
                Entry { column: if factor == 0.0 { DROPPED } else { column }, value: value * factor }
            });
        } else {
            for (user, row) in self.values.chunks_exact_mut(self.stations).enumerate() {
                for (station, value) in row.iter_mut().enumerate() {
                    *value *= factor(user, station);
                }
            }
        }
        self.checked()
    }

    /// The rows of some users.
    ///
    /// # Panics
    /// If one of them is no user.
    pub fn of_users(&self, users: &[usize]) -> Result<Self, Error> {
        let mut offsets = vec![0];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        for row in users.iter().map(|&user| self.row(user)) {
            columns.extend_from_slice(row.columns.unwrap_or_default());
            values.extend_from_slice(row.values);
            offsets.push(values.len());
        }
        match self.pattern {
            Some(_) => Self::sparse(self.stations, offsets, columns, values),
            None => Self::dense(users.len(), self.stations, values),
        }
    }

    /// The station that a user hears best, the first among equals; `None` if it hears none.
    pub fn strongest(&self, user: usize) -> Option<usize> {
        let mut strongest = None;
        let mut largest = 0.0;
        for (station, gain) in self.heard_by(user) {
            if gain > largest {
                strongest = Some(station);
                largest = gain;
            }
        }
        strongest
    }

    /// Whether a pass over the gains takes longer than waking the threads for it.
    pub(crate) fn are_worth_the_threads(&self) -> bool {
        let work = match self.pattern {
            Some(_) => self.values.len(),
            None => self.values.len() / tuning::DENSE_GAINS_EACH + tuning::GAINS_PER_USER * self.users,
        };
        work >= tuning::PARALLEL_GAINS
    }

    #[inline(always)]
    pub(crate) fn row(&self, user: usize) -> Row<'_> {
        match &self.pattern {
            None => Row { columns: None, values: &self.values[user * self.stations..][..self.stations] },
            Some(Pattern { offsets, columns }) => {
                let range = offsets[user]..offsets[user + 1];
                Row { columns: Some(&columns[range.clone()]), values: &self.values[range] }
            }
        }
    }

    /// Returns each user's gain from one of the `stations`, and leaves zero in its place.
    pub(crate) fn take(&mut self, stations: &[u32]) -> Vec<f64> {
        let mut positions = vec![None; self.users];
        threads::fill(&mut positions, |user| self.position(user, stations[user] as usize));
        positions.iter().map(|at| at.map_or(0.0, |at| std::mem::take(&mut self.values[at]))).collect()
    }

    /// Where a gain lies among the values, if it is stored.
    fn position(&self, user: usize, station: usize) -> Option<usize> {
        let Some(Pattern { offsets, columns }) = &self.pattern else {
            return (station < self.stations).then_some(user * self.stations + station);
        };
        let row = &columns[offsets[user]..offsets[user + 1]];
        Some(offsets[user] + row.binary_search(&u32::try_from(station).ok()?).ok()?)
    }

    /// Keeps only the columns of these stations, which are ascending.
    pub(crate) fn keep_stations(&mut self, kept: &[u32]) {
        if let Some(pattern) = &mut self.pattern {
            let mut renumbered = vec![DROPPED; self.stations];
            for (new, &old) in (0..).zip(kept) {
                renumbered[old as usize] = new;
            }
            pattern.filter_map(&mut self.values, |_, entry| Entry {
                column: renumbered[entry.column as usize],
                ..entry
            });
        } else {
            for user in 0..self.users {
                for (new, &old) in kept.iter().enumerate() {
                    self.values[user * kept.len() + new] = self.values[user * self.stations + old as usize];
                }
            }
            self.values.truncate(self.users * kept.len());
        }
        self.stations = kept.len();
    }

    /// Sorts each sparse row in place, and adds up its repeated entries.
    fn sort_rows(&mut self) {
        let Some(Pattern { offsets, columns }) = &mut self.pattern else { return };
        let mut row = Vec::new();
        let mut read = 0;
        let mut written = 0;
        for end in &mut offsets[1..] {
            row.clear();
            row.extend((read..*end).map(|at| Entry { column: columns[at], value: self.values[at] }));
            row.sort_by_key(|entry| entry.column);
            for repeats in row.chunk_by(|a, b| a.column == b.column) {
                columns[written] = repeats[0].column;
                self.values[written] = repeats.iter().map(|entry| entry.value).sum();
                written += 1;
            }
            read = *end;
            *end = written;
        }
        columns.truncate(written);
        self.values.truncate(written);
    }

    fn checked(mut self) -> Result<Self, Error> {
        // Read as integers, the finite numbers from +0 up keep their order, and negative, infinite and NaN
        // values lie above them all. So one maximum finds the largest gain and any bad one.
        let highest = |values: &[f64]| {
            vectorised(|| values.iter().fold(0, |top, value| (value + 0.0).to_bits().max(top)))
        };
        let top = if self.are_worth_the_threads() {
            self.values.par_chunks(tuning::PARALLEL_GAINS / 2).map(highest).max().unwrap_or(0)
        } else {
            highest(&self.values)
        };
        self.largest = f64::from_bits(top);
        if top > f64::MAX.to_bits() {
            for user in 0..self.users {
                let mut row = self.heard_by(user);
                if let Some((station, value)) = row.find(|(_, value)| !(0.0..=f64::MAX).contains(value)) {
                    return Err(Error::Gain { user, station, value });
                }
            }
        }
        Ok(self)
    }
}

impl Pattern {
    /// Has `change` replace each entry, given its user, and removes those whose new column is `DROPPED`.
    fn filter_map(&mut self, values: &mut Vec<f64>, change: impl Fn(usize, Entry) -> Entry) {
        let mut read = 0;
        let mut written = 0;
        for (user, end) in self.offsets[1..].iter_mut().enumerate() {
            for at in read..*end {
                let Entry { column, value } =
                    change(user, Entry { column: self.columns[at], value: values[at] });
                self.columns[written] = column;
                values[written] = value;
                // Without a branch, which would often be mispredicted.
                written += usize::from(column != DROPPED);
            }
            read = std::mem::replace(end, written);
        }
        self.columns.truncate(written);
        values.truncate(written);
    }
}

fn check_shape(users: usize, stations: usize) -> Result<(), Error> {
    for (what, count) in [("users", users), ("stations", stations)] {
        match count {
            0 => return Err(Error::Empty),
            1..=Gains::MAX_DIMENSION => {}
            _ => return Err(Error::TooMany { what, count, limit: Gains::MAX_DIMENSION }),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_rows_are_sorted_and_repeats_add_up() {
        let gains = Gains::sparse(3, vec![0, 3, 4], vec![2, 0, 2, 1], vec![1.0, 2.0, 4.0, 8.0]).unwrap();
        assert_eq!(gains, Gains::sparse(3, vec![0, 2, 3], vec![0, 2, 1], vec![2.0, 5.0, 8.0]).unwrap());
    }

    #[test]
    fn kept_stations_are_renumbered_and_the_others_leave_no_entry() {
        let mut gains = Gains::sparse(4, vec![0, 3, 4, 6], vec![0, 1, 3, 2, 2, 3], vec![1.0; 6]).unwrap();
        gains = gains.scaled(|user, station| (10 * user + station + 1) as f64).unwrap();
        gains.keep_stations(&[1, 3]);
        assert_eq!(gains, Gains::sparse(2, vec![0, 2, 2, 3], vec![0, 1, 1], vec![2.0, 4.0, 24.0]).unwrap());
    }

    #[test]
    fn the_first_bad_gain_is_named() {
        for bad in [-1.0, f64::INFINITY, f64::NAN] {
            let refused = Gains::dense(2, 2, vec![1.0, -0.0, bad, -5.0]);
            assert!(matches!(refused, Err(Error::Gain { user: 1, station: 0, .. })));
        }
        assert_eq!(Gains::dense(1, 2, vec![3.0, -0.0]).unwrap().largest(), 3.0);
    }

    #[test]
    fn malformed_patterns_are_refused() {
        for (offsets, column) in [(vec![0, 2], 0), (vec![1, 1], 0), (vec![0, 5, 1], 0), (vec![0, 1], 2)] {
            assert!(matches!(Gains::sparse(2, offsets, vec![column], vec![1.0]), Err(Error::Malformed(_))));
        }
    }
}
