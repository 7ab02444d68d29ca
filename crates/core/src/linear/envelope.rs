//! The Hessian of a large network, factorised outright. Where many limits bind, that takes less time than
//! the thousands of conjugate gradients that it saves.
//!
//! Each row is kept from its first entry to the diagonal, which is where Cholesky's factor lies too.

use super::dense::Entries;
use super::ordering;
use crate::model::Channel;
use crate::numeric::{Squares, cholesky};
use crate::objective::Objective;
use crate::tuning;

/// The limit on its memory: this many entries for each gain, or `FREE_ENTRIES` if that is more.
const ENTRIES_A_GAIN: usize = 4;
const FREE_ENTRIES: usize = 1 << 22;

pub(super) struct Envelope {
    supports: Vec<Vec<u32>>,
    /// Each station's row.
    row_of: Vec<usize>,
    /// Where each row ends in `entries`, after a first zero.
    ends: Vec<usize>,
    entries: Vec<f64>,
    /// How many products with the Hessian take as long as a solve.
    products: usize,
}

impl Envelope {
    /// `None` if it would take too much memory.
    pub(super) fn new(channel: &Channel) -> Option<Self> {
        let supports = ordering::supports(channel);
        let mut row_of = vec![0; supports.len()];
        for (row, station) in ordering::narrow_order(&supports).into_iter().enumerate() {
            row_of[station as usize] = row;
        }
        let mut lengths = vec![1; supports.len()];
        for support in &supports {
            let rows = || support.iter().map(|&station| row_of[station as usize]);
            let first = rows().min().unwrap_or(0);
            for row in rows() {
                lengths[row] = lengths[row].max(row + 1 - first);
            }
        }
        let mut ends = vec![0];
        for length in &lengths {
            ends.push(ends[ends.len() - 1] + length);
        }

        let triangle = |size: usize| (size * size / 2) as f64;
        let heard = |user: usize| channel.cross.row(user).entries().filter(|&(_, gain)| gain > 0.0).count();
        let squares = (0..channel.users()).map(|user| triangle(heard(user))).sum::<f64>()
            + supports.iter().map(|support| 2.0 * triangle(support.len())).sum::<f64>();
        let solve = tuning::SQUARE_COST * squares
            + tuning::FACTOR_COST * lengths.into_iter().map(triangle).sum::<f64>();
        let product = channel.stored_gains() as f64 + tuning::USER_COST * channel.users() as f64;
        let fits = ends[supports.len()] <= FREE_ENTRIES.max(ENTRIES_A_GAIN * channel.stored_gains());
        fits.then(|| Self {
            supports,
            row_of,
            ends,
            entries: Vec::new(),
            products: (solve / product) as usize,
        })
    }

    pub(super) fn products(&self) -> usize {
        self.products
    }

    /// Holds the Hessian at the `power` of the last evaluation, with a row of the identity for each `held`
    /// station.
    pub(super) fn fill(&mut self, objective: &Objective, power: &[f64], held: &[bool]) {
        self.entries.clear();
        self.entries.resize(self.ends[held.len()], 0.0);
        for station in (0..held.len()).filter(|&station| held[station]) {
            self.entries[self.ends[self.row_of[station] + 1] - 1] = 1.0;
        }
        // A station's part is first summed in a small matrix of its own, which stays in cache.
        let mut entries = Entries::new(objective, power);
        let mut part = Vec::new();
        let mut place_of = vec![0; held.len()];
        for (station, terms) in objective.terms().enumerate() {
            let support = &self.supports[station];
            for (place, &other) in support.iter().enumerate() {
                place_of[other as usize] = place;
            }
            part.resize(support.len() * support.len(), 0.0);
            let mut sum = Squares::new(&mut part, support.len());
            entries.add(station, terms, |other| place_of[other], &mut sum);
            sum.finish();
            self.add_part(station, &part, held);
        }
    }

    /// Adds the lower triangle of a matrix over a station's support.
    fn add_part(&mut self, station: usize, part: &[f64], held: &[bool]) {
        let support = &self.supports[station];
        let all = support.iter().map(|&other| other as usize).enumerate();
        let mut free: Vec<(usize, usize)> = all
            .filter(|&(_, other)| !held[other])
            .map(|(place, other)| (self.row_of[other], place))
            .collect();
        free.sort_unstable();
        for (count, &(row, place)) in free.iter().enumerate() {
            let diagonal = self.ends[row + 1] - 1;
            for &(column, other) in &free[..=count] {
                self.entries[diagonal - (row - column)] +=
                    part[place.max(other) * support.len() + place.min(other)];
            }
        }
    }

    /// Overwrites `rhs` with the solution.
    pub(super) fn solve(&mut self, rhs: &mut [f64]) {
        let mut by_row = vec![0.0; rhs.len()];
        for (&row, &value) in self.row_of.iter().zip(&*rhs) {
            by_row[row] = value;
        }
        cholesky::solve_envelope(&mut self.entries, &self.ends, &mut by_row);
        for (&row, value) in self.row_of.iter().zip(rhs) {
            *value = by_row[row];
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::objective::Energy;
    use crate::objective::Powers;
    use crate::{Gains, Hardware, Users};

    #[test]
    fn it_is_narrow_on_two_shuffled_chains_and_undoes_a_product_with_the_hessian() {
        const SIZE: usize = 120;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut place: Vec<usize> = (0..SIZE).collect();
        rng.shuffle(&mut place);
        let mut gain = |user: usize, station: usize| match place[user].abs_diff(place[station]) {
            0 => 10.0,
            2 | 4 => rng.f64(),
            _ => 0.0,
        };
        let gains = (0..SIZE * SIZE).map(|at| gain(at / SIZE, at % SIZE)).collect();
        let channel = Channel::new(Gains::dense(SIZE, SIZE, gains).unwrap(), 0.1, Users::default()).unwrap();
        let mut envelope = Envelope::new(&channel).unwrap();
        assert!(envelope.ends[SIZE] < 7 * SIZE, "{} entries", envelope.ends[SIZE]);

        let power: Vec<f64> = (0..SIZE).map(|_| 0.1 + rng.f64()).collect();
        let held: Vec<bool> = (0..SIZE).map(|station| station % 7 == 0).collect();
        let step: Vec<f64> = held.iter().map(|&held| if held { 0.0 } else { rng.f64() }).collect();
        let mut objective = Objective::new(Arc::new(channel));
        objective.evaluate(
            &Energy(&[Hardware::new(2.0, 1.0, 3.0).unwrap(); SIZE]),
            Powers::constant(&power),
            &[],
        );
        let mut product = vec![0.0; SIZE];
        objective.hessian_times(&power, &step, &mut product);
        for station in (0..SIZE).filter(|&station| held[station]) {
            product[station] = 0.0;
        }
        envelope.fill(&objective, &power, &held);
        envelope.solve(&mut product);
        assert!(product.iter().zip(&step).all(|(found, step)| (found - step).abs() < 1e-9));
    }
}
