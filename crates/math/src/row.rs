//! The loops over one row of a matrix, where nearly all of a solve's time goes.
//!
//! Sums run in a fixed number of lanes, so every instruction set gives the same bits.

use std::ops::Range;

use crate::instructions::vectorised;

const LANES: usize = 16;
/// Sparse rows are read this many entries at a time.
const GROUP: usize = 4;
/// Bits of a product's mantissa that are traded for its position, so that `max` finds both.
const POSITION: u64 = (1 << 24) - 1;

/// A row of a matrix with fewer than 2²⁴ columns, dense or sparse.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Ascending; `None` when there is a value for every column.
    pub columns: Option<&'a [u32]>,
    /// One for each of those.
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// `Σ_j value_j · x_j`.
    #[inline(always)]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self.columns {
            Some(columns) => sparse_dot(columns, self.values, x),
            None if x.len() < LANES => short_dot(self.values, x),
            None => vectorised(
                #[inline(always)]
                || dense_dot(self.values, x),
            ),
        }
    }

    /// The column and the size of that sum's largest term, for a non-negative `x`.
    #[inline(always)]
    pub fn peak(self, x: &[f64]) -> (usize, f64) {
        let peak = match self.columns {
            Some(columns) => {
                let terms = columns.iter().zip(self.values);
                terms.fold(0.0, |peak, (&column, value)| {
                    tagged_max(peak, value * x[column as usize], column.into())
                })
            }
            None => vectorised(
                #[inline(always)]
                || dense_peak(self.values, x),
            ),
        };
        ((peak.to_bits() & POSITION) as usize, f64::from_bits(peak.to_bits() & !POSITION))
    }

    /// `sums[j − first] += factor · value_j`.
    #[inline(always)]
    pub fn add_to(self, sums: &mut [f64], first: usize, factor: f64) {
        match self.columns {
            Some(columns) => sparse_add(columns, self.values, sums, first, factor),
            None if sums.len() < LANES => dense_add(sums, self.values, factor),
            None => vectorised(
                #[inline(always)]
                || dense_add(sums, self.values, factor),
            ),
        }
    }

    /// Its columns lie in this range.
    pub fn span(self) -> Option<Range<usize>> {
        match self.columns {
            Some(columns) => Some(*columns.first()? as usize..*columns.last()? as usize + 1),
            None => Some(0..self.values.len()),
        }
    }

    /// The column of the value at this place.
    #[inline(always)]
    pub fn column(self, at: usize) -> usize {
        self.columns.map_or(at, |columns| columns[at] as usize)
    }

    /// Each stored `(column, value)`.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.values.iter().enumerate().map(move |(at, &value)| (self.column(at), value))
    }
}

#[inline(always)]
fn tagged_max(peak: f64, term: f64, position: u64) -> f64 {
    larger(peak, f64::from_bits(term.to_bits() & !POSITION | position))
}

/// `f64::max` without its care for NaN, which makes it one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn dense_peak(values: &[f64], x: &[f64]) -> f64 {
    let (chunks, left) = values.as_chunks::<LANES>();
    let mut peaks = [0.0; LANES];
    let mut columns: [u64; LANES] = std::array::from_fn(|lane| lane as u64);
    for (values, x) in chunks.iter().zip(x.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            peaks[lane] = tagged_max(peaks[lane], values[lane] * x[lane], columns[lane]);
            columns[lane] += LANES as u64;
        }
    }
    let peak = peaks.into_iter().fold(0.0, larger);
    let rest = values.len() - left.len()..values.len();
    rest.fold(peak, |peak, column| tagged_max(peak, values[column] * x[column], column as u64))
}

#[inline(always)]
pub(crate) fn short_dot(values: &[f64], x: &[f64]) -> f64 {
    values.iter().zip(x).fold(0.0, |sum, (value, x)| sum + value * x)
}

#[inline(always)]
fn dense_dot(values: &[f64], x: &[f64]) -> f64 {
    let (values, values_left) = values.as_chunks::<LANES>();
    let (x, x_left) = x.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (values, x) in values.iter().zip(x) {
        for lane in 0..LANES {
            sums[lane] += values[lane] * x[lane];
        }
    }
    // Seeing how the lanes are added up, the compiler would use only half of each vector.
    let sums = std::hint::black_box(sums);
    let quarter = |lane: usize| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]);
    short_dot(values_left, x_left) + (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

#[inline(always)]
fn sparse_dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let (columns, columns_left) = columns.as_chunks::<GROUP>();
    let (values, values_left) = values.as_chunks::<GROUP>();
    let mut sum = 0.0;
    for (columns, values) in columns.iter().zip(values) {
        let term = |lane: usize| values[lane] * x[columns[lane] as usize];
        sum += (term(0) + term(1)) + (term(2) + term(3));
    }
    for (&column, value) in columns_left.iter().zip(values_left) {
        sum += value * x[column as usize];
    }
    sum
}

#[inline(always)]
fn sparse_add(columns: &[u32], values: &[f64], sums: &mut [f64], first: usize, factor: f64) {
    let (columns, columns_left) = columns.as_chunks::<GROUP>();
    let (values, values_left) = values.as_chunks::<GROUP>();
    for (columns, values) in columns.iter().zip(values) {
        // Read before any of it is written, so that no load waits for an earlier store's address.
        let places = columns.map(|column| column as usize - first);
        let terms = values.map(|value| factor * value);
        for lane in 0..GROUP {
            sums[places[lane]] += terms[lane];
        }
    }
    for (&column, &value) in columns_left.iter().zip(values_left) {
        sums[column as usize - first] += factor * value;
    }
}

#[inline(always)]
fn dense_add(sums: &mut [f64], values: &[f64], factor: f64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The dot product of two vectors of one length.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    Row { columns: None, values: a }.dot(b)
}

/// `sums += factor · terms`, for two vectors of one length.
pub fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    Row { columns: None, values: terms }.add_to(sums, 0, factor);
}

/// Adds each of the `terms` to the sum at its place.
pub fn add_at(sums: &mut [f64], places: &[u32], terms: &[f64]) {
    sparse_add(places, terms, sums, 0, 1.0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_plain_loops_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 1..70 {
            let x: Vec<f64> = (0..length).map(|_| rng.f64()).collect();
            let values: Vec<f64> = (0..length).map(|_| rng.f64()).collect();
            let some: Vec<u32> = (0..length as u32).filter(|&j| j == 0 || rng.bool()).collect();
            let sparse = Row { columns: Some(&some), values: &values[..some.len()] };
            for row in [Row { columns: None, values: &values }, sparse] {
                let terms: Vec<_> = row.entries().map(|(j, value)| (j, value * x[j])).collect();
                let sum: f64 = terms.iter().map(|term| term.1).sum();
                let peak = terms.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
                let (column, size) = row.peak(&x);
                assert!((row.dot(&x) / sum - 1.0).abs() < 1e-14 && (size / peak.1 - 1.0).abs() < 1e-8);
                assert_eq!(column, peak.0);

                let mut fast = x.clone();
                let mut plain = x.clone();
                row.add_to(&mut fast, 0, 0.3);
                for (j, value) in row.entries() {
                    plain[j] += 0.3 * value;
                }
                assert_eq!(fast, plain);
            }
            if length >= LANES {
                assert_eq!(dot(&values, &x), dense_dot(&values, &x), "instruction sets differ");
            }
        }
    }
}
