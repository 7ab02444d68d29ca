//! The Hessian of a large network, factorised outright. Where many limits bind, that takes less time than
//! the thousands of conjugate gradients that it saves.
//!
//! Each row is kept from its first entry to the diagonal, which is where Cholesky's factor lies too.

use super::dense::Symmetric;
use super::ordering;
use crate::channel::Channel;
use crate::cholesky;
use crate::squares::Nonzeros;

/// It may have this many entries for each gain, and this many in any case.
const ENTRIES_A_GAIN: usize = 4;
const FREE_ENTRIES: usize = 1 << 22;
/// In the time of one gain in a product with the Hessian: a user there, an entry of a square, and a
/// multiplication in the factorisation.
const USER_COST: f64 = 15.0;
const SQUARE_COST: f64 = 0.5;
const FACTOR_COST: f64 = 0.15;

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

/// An envelope while its entries are summed.
pub(super) struct Sum<'a> {
    envelope: &'a mut Envelope,
    held: &'a [bool],
    by_row: Vec<(usize, f64)>,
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
        let solve = SQUARE_COST * squares + FACTOR_COST * lengths.into_iter().map(triangle).sum::<f64>();
        let product = channel.stored_gains() as f64 + USER_COST * channel.users() as f64;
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

    /// Starts from zero, with a row of the identity for each `held` station.
    pub(super) fn sum<'a>(&'a mut self, held: &'a [bool]) -> Sum<'a> {
        self.entries.clear();
        self.entries.resize(self.ends[held.len()], 0.0);
        for station in (0..held.len()).filter(|&station| held[station]) {
            self.entries[self.ends[self.row_of[station] + 1] - 1] = 1.0;
        }
        Sum { envelope: self, held, by_row: Vec::new() }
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

    /// Where a row's entry in the column 0 would lie, which may wrap.
    fn origin(&self, row: usize) -> usize {
        self.ends[row + 1].wrapping_sub(row + 1)
    }
}

impl Symmetric for Sum<'_> {
    fn support(&self, station: usize, support: &mut Vec<usize>) {
        support.clear();
        support.extend(self.envelope.supports[station].iter().map(|&other| other as usize));
    }

    fn add_square(&mut self, factor: f64, vector: &Nonzeros) {
        let free = vector.entries().iter().filter(|&&(station, _)| !self.held[station]);
        self.by_row.clear();
        self.by_row.extend(free.map(|&(station, value)| (self.envelope.row_of[station], value)));
        self.by_row.sort_unstable_by_key(|&(row, _)| row);
        for (count, &(row, value)) in self.by_row.iter().enumerate() {
            let origin = self.envelope.origin(row);
            for &(column, other) in &self.by_row[..=count] {
                self.envelope.entries[origin.wrapping_add(column)] += factor * value * other;
            }
        }
    }

    fn add(&mut self, station: usize, other: usize, value: f64) {
        if !self.held[station] && !self.held[other] {
            let [first, second] = [station, other].map(|station| self.envelope.row_of[station]);
            let at = self.envelope.origin(first.max(second)).wrapping_add(first.min(second));
            self.envelope.entries[at] += value;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::certificate::Energy;
    use crate::newton::{Objective, Powers};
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
        objective.add_hessian(&power, &mut envelope.sum(&held));
        envelope.solve(&mut product);
        assert!(product.iter().zip(&step).all(|(found, step)| (found - step).abs() < 1e-9));
    }
}
