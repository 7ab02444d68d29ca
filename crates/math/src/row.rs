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
        self.fold::<false>(x).0
    }

    /// The column and the size of that sum's largest term, for a non-negative `x`.
    #[inline(always)]
    pub fn peak(self, x: &[f64]) -> (usize, f64) {
        let peak = self.fold::<true>(x).1.to_bits();
        ((peak & POSITION) as usize, f64::from_bits(peak & !POSITION))
    }

    #[inline(always)]
    fn fold<const PEAK: bool>(self, x: &[f64]) -> (f64, f64) {
        match self.columns {
            Some(columns) => sparse_fold::<PEAK>(columns, self.values, x),
            None if x.len() < LANES => short_fold::<PEAK>(self.values, x, 0),
            None => vectorised(
                #[inline(always)]
                || dense_fold::<PEAK>(self.values, x),
            ),
        }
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
fn short_fold<const PEAK: bool>(values: &[f64], x: &[f64], first: u64) -> (f64, f64) {
    (first..).zip(values.iter().zip(x)).fold((0.0, 0.0), |(sum, peak), (position, (value, x))| {
        (sum + value * x, if PEAK { tagged_max(peak, value * x, position) } else { peak })
    })
}

#[inline(always)]
fn dense_fold<const PEAK: bool>(values: &[f64], x: &[f64]) -> (f64, f64) {
    let (values, values_left) = values.as_chunks::<LANES>();
    let (x, x_left) = x.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    let mut peaks = [0.0; LANES];
    let mut positions: [u64; LANES] = std::array::from_fn(|lane| lane as u64);
    for (values, x) in values.iter().zip(x) {
        for lane in 0..LANES {
            let term = values[lane] * x[lane];
            sums[lane] += term;
            if PEAK {
                peaks[lane] = tagged_max(peaks[lane], term, positions[lane]);
                positions[lane] += LANES as u64;
            }
        }
    }
    // Seeing how the lanes are added up, the compiler would use only half of each vector.
    let sums = std::hint::black_box(sums);
    let (sum, peak) = short_fold::<PEAK>(values_left, x_left, (values.len() * LANES) as u64);
    let quarter = |lane: usize| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]);
    let sum = sum + (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));
    (sum, if PEAK { peaks.into_iter().fold(peak, larger) } else { peak })
}

#[inline(always)]
fn sparse_fold<const PEAK: bool>(columns: &[u32], values: &[f64], x: &[f64]) -> (f64, f64) {
    let (columns, columns_left) = columns.as_chunks::<GROUP>();
    let (values, values_left) = values.as_chunks::<GROUP>();
    let mut sum = 0.0;
    let mut peak = 0.0;
    let mut term = |column: u32, value: f64| {
        let term = value * x[column as usize];
        if PEAK {
            peak = tagged_max(peak, term, column.into());
        }
        term
    };
    for (columns, values) in columns.iter().zip(values) {
        let mut lane = |lane: usize| term(columns[lane], values[lane]);
        sum += (lane(0) + lane(1)) + (lane(2) + lane(3));
    }
    for (&column, &value) in columns_left.iter().zip(values_left) {
        sum += term(column, value);
    }
    (sum, peak)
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
                assert_eq!(dot(&values, &x), dense_fold::<false>(&values, &x).0, "instruction sets differ");
            }
        }
    }
}
