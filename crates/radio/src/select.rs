//! Picking from short lists of numbers, without branches that would often be mispredicted.

use siee_math::{for_each_where, vectorised};

/// Numbers are counted in this many bins, each an eighth of a doubling wide.
const BINS: i16 = 256;
const BIN_SHIFT: u32 = 49;
/// A shorter list is not worth the counting.
const SHORT: usize = 48;

/// The number that has `rank` others before it in ascending order. None may be negative.
pub(crate) fn nth_least(numbers: &[f64], mut rank: usize) -> f64 {
    if numbers.len() < SHORT {
        return nth_by_partitions(numbers.iter().copied(), rank);
    }
    let top = |number: f64| (number.to_bits() >> BIN_SHIFT) as i16;
    let lowest = top(numbers[rank]) - BINS / 2;
    let bins: Vec<u8> =
        numbers.iter().map(|&number| (top(number) - lowest).clamp(0, BINS - 1) as u8).collect();
    let mut counts = [0u32; BINS as usize];
    for &bin in &bins {
        counts[usize::from(bin)] += 1;
    }
    let mut wanted = 0;
    while let Some(left) = rank.checked_sub(counts[wanted] as usize) {
        rank = left;
        wanted += 1;
    }
    let places = places_where(&bins, |bin| bin == wanted as u8);
    nth_by_partitions(places.iter().map(|&at| numbers[at as usize]), rank)
}

fn nth_by_partitions(numbers: impl Iterator<Item = f64>, rank: usize) -> f64 {
    // Their bits have the same order, and compare faster.
    let mut bits: Vec<u64> = numbers.map(f64::to_bits).collect();
    f64::from_bits(*bits.select_nth_unstable(rank).1)
}

/// The places of the keys that pass.
pub(crate) fn places_where<T: Copy>(keys: &[T], passes: impl Fn(T) -> bool) -> Vec<u32> {
    let mut places = Vec::with_capacity(keys.len());
    vectorised(
        #[inline(always)]
        || for_each_where(keys, |&key| passes(key), |place| places.push(place as u32)),
    );
    places
}

/// The items at some places.
pub(crate) fn picked<T: Copy>(items: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&at| items[at as usize]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draws::{Draws, Purpose};

    #[test]
    fn every_rank_is_that_of_the_sorted_list_however_widely_it_spreads() {
        let mut draws = Draws::new(1, Purpose::Drop, 0, 0);
        for (length, spread) in [(5, 1.0), (200, 0.0), (200, 0.01), (200, 3.0), (200, 100.0)] {
            let mut numbers: Vec<f64> = (0..length).map(|_| (spread * draws.normal()).exp()).collect();
            numbers.extend([0.0, f64::INFINITY, numbers[0]]);
            let mut sorted = numbers.clone();
            sorted.sort_by(f64::total_cmp);
            assert!((0..numbers.len()).map(|rank| nth_least(&numbers, rank)).eq(sorted));
        }
    }
}
