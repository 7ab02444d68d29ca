//! The three loops over one user's gains, where nearly all the time goes.
//!
//! Sums run in a fixed number of lanes and never fuse a multiplication with an addition, so every
//! instruction set gives the same bits. `pulp` picks the widest one at run time.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

const LANES: usize = 16;
/// Sparse rows are read this many entries at a time.
const GROUP: usize = 4;
/// Bits of a product's mantissa that are traded for its position, so that `max` finds both.
const POSITION: u64 = (1 << 24) - 1;

/// The gains at which one user hears the stations.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// Ascending; `None` when there is a gain for every station.
    pub stations: Option<&'a [u32]>,
    pub gains: &'a [f64],
}

impl<'a> Row<'a> {
    /// `Σ_j gain_j · x_j`.
    #[inline(always)]
    pub(crate) fn dot(self, x: &[f64]) -> f64 {
        self.fold::<false>(x).0
    }

    /// The dot product with a non-negative `x`, and the station and size of its largest term.
    #[inline(always)]
    pub(crate) fn dot_and_peak(self, x: &[f64]) -> (f64, (usize, f64)) {
        let (sum, peak) = self.fold::<true>(x);
        (sum, ((peak.to_bits() & POSITION) as usize, f64::from_bits(peak.to_bits() & !POSITION)))
    }

    #[inline(always)]
    fn fold<const PEAK: bool>(self, x: &[f64]) -> (f64, f64) {
        match self.stations {
            Some(stations) => sparse_fold::<PEAK>(stations, self.gains, x),
            None if x.len() < LANES => short_fold::<PEAK>(self.gains, x, 0),
            None => Arch::new().dispatch(DenseFold::<PEAK>(self.gains, x)),
        }
    }

    /// `sums[j − first] += factor · gain_j`.
    #[inline(always)]
    pub(crate) fn add_to(self, sums: &mut [f64], first: usize, factor: f64) {
        match self.stations {
            Some(stations) => sparse_add(stations, self.gains, sums, first, factor),
            None if sums.len() < LANES => dense_add(sums, self.gains, factor),
            None => Arch::new().dispatch(DenseAdd(sums, self.gains, factor)),
        }
    }

    /// The stations that the row touches lie in this range.
    pub(crate) fn span(self) -> Option<Range<usize>> {
        match self.stations {
            Some(stations) => Some(*stations.first()? as usize..*stations.last()? as usize + 1),
            None => Some(0..self.gains.len()),
        }
    }

    /// Each stored `(station, gain)`.
    pub(crate) fn entries(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        let station = move |at: usize| self.stations.map_or(at, |stations| stations[at] as usize);
        self.gains.iter().enumerate().map(move |(at, &gain)| (station(at), gain))
    }
}

// A closure would do for `dispatch`, but is not reliably inlined into the code for the wider
// instruction set, and then runs at half the speed.
struct DenseFold<'a, const PEAK: bool>(&'a [f64], &'a [f64]);
struct DenseAdd<'a>(&'a mut [f64], &'a [f64], f64);

impl<const PEAK: bool> WithSimd for DenseFold<'_, PEAK> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> (f64, f64) {
        dense_fold::<PEAK>(self.0, self.1)
    }
}

impl WithSimd for DenseAdd<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        dense_add(self.0, self.1, self.2);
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
fn short_fold<const PEAK: bool>(gains: &[f64], x: &[f64], first: u64) -> (f64, f64) {
    (first..).zip(gains.iter().zip(x)).fold((0.0, 0.0), |(sum, peak), (position, (gain, x))| {
        (sum + gain * x, if PEAK { tagged_max(peak, gain * x, position) } else { peak })
    })
}

#[inline(always)]
fn dense_fold<const PEAK: bool>(gains: &[f64], x: &[f64]) -> (f64, f64) {
    let (gains, gains_left) = gains.as_chunks::<LANES>();
    let (x, x_left) = x.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    let mut peaks = [0.0; LANES];
    let mut positions: [u64; LANES] = std::array::from_fn(|lane| lane as u64);
    for (gains, x) in gains.iter().zip(x) {
        for lane in 0..LANES {
            let term = gains[lane] * x[lane];
            sums[lane] += term;
            if PEAK {
                peaks[lane] = tagged_max(peaks[lane], term, positions[lane]);
                positions[lane] += LANES as u64;
            }
        }
    }
    let (sum, peak) = short_fold::<PEAK>(gains_left, x_left, (gains.len() * LANES) as u64);
    let quarter = |lane: usize| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]);
    let sum = sum + (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));
    (sum, if PEAK { peaks.into_iter().fold(peak, larger) } else { peak })
}

#[inline(always)]
fn sparse_fold<const PEAK: bool>(stations: &[u32], gains: &[f64], x: &[f64]) -> (f64, f64) {
    let (stations, stations_left) = stations.as_chunks::<GROUP>();
    let (gains, gains_left) = gains.as_chunks::<GROUP>();
    let mut sum = 0.0;
    let mut peak = 0.0;
    let mut term = |station: u32, gain: f64| {
        let term = gain * x[station as usize];
        if PEAK {
            peak = tagged_max(peak, term, station.into());
        }
        term
    };
    for (stations, gains) in stations.iter().zip(gains) {
        let mut lane = |lane: usize| term(stations[lane], gains[lane]);
        sum += (lane(0) + lane(1)) + (lane(2) + lane(3));
    }
    for (&station, &gain) in stations_left.iter().zip(gains_left) {
        sum += term(station, gain);
    }
    (sum, peak)
}

#[inline(always)]
fn sparse_add(stations: &[u32], gains: &[f64], sums: &mut [f64], first: usize, factor: f64) {
    let (stations, stations_left) = stations.as_chunks::<GROUP>();
    let (gains, gains_left) = gains.as_chunks::<GROUP>();
    for (stations, gains) in stations.iter().zip(gains) {
        // Read before any of it is written, so that no load waits for an earlier store's address.
        let places = stations.map(|station| station as usize - first);
        let terms = gains.map(|gain| factor * gain);
        for lane in 0..GROUP {
            sums[places[lane]] += terms[lane];
        }
    }
    for (&station, &gain) in stations_left.iter().zip(gains_left) {
        sums[station as usize - first] += factor * gain;
    }
}

#[inline(always)]
fn dense_add(sums: &mut [f64], gains: &[f64], factor: f64) {
    for (sum, gain) in sums.iter_mut().zip(gains) {
        *sum += factor * gain;
    }
}

/// The dot product of two vectors of one length.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    Row { stations: None, gains: a }.dot(b)
}

/// `sums += factor · terms`, for two vectors of one length.
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    Row { stations: None, gains: terms }.add_to(sums, 0, factor);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_plain_loops_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 1..70 {
            let x: Vec<f64> = (0..length).map(|_| rng.f64()).collect();
            let gains: Vec<f64> = (0..length).map(|_| rng.f64()).collect();
            let some: Vec<u32> = (0..length as u32).filter(|&j| j == 0 || rng.bool()).collect();
            let sparse = Row { stations: Some(&some), gains: &gains[..some.len()] };
            for row in [Row { stations: None, gains: &gains }, sparse] {
                let terms: Vec<_> = row.entries().map(|(j, gain)| (j, gain * x[j])).collect();
                let sum: f64 = terms.iter().map(|term| term.1).sum();
                let peak = terms.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
                let (fast, (station, size)) = row.dot_and_peak(&x);
                assert!((fast / sum - 1.0).abs() < 1e-14 && (size / peak.1 - 1.0).abs() < 1e-8);
                assert_eq!((row.dot(&x), station), (fast, peak.0));

                let mut fast = x.clone();
                let mut plain = x.clone();
                row.add_to(&mut fast, 0, 0.3);
                for (j, gain) in row.entries() {
                    plain[j] += 0.3 * gain;
                }
                assert_eq!(fast, plain);
            }
            if length >= LANES {
                assert_eq!(dot(&gains, &x), dense_fold::<false>(&gains, &x).0, "instruction sets differ");
            }
        }
    }
}
