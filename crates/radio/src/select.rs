//! Picking from short lists of numbers, without branches that would often be mispredicted.

use siee_math::{for_each_where, vectorised};

/// A number's key is its highest bits, which tell sixteenths of a doubling apart.
const KEY_SHIFT: u32 = 48;
/// A shorter list is not worth the counting.
const SHORT: usize = 48;

/// The number that has `rank` others before it in ascending order. None may be negative.
pub(crate) fn nth_least(numbers: &[f64], rank: usize) -> f64 {
    if numbers.len() < SHORT {
        return nth_by_partitions(numbers.iter().copied(), rank);
    }
    let mut keys = vec![0; numbers.len()];
    let (wanted, before) = vectorised(
        #[inline(always)]
        || {
            for (key, number) in keys.iter_mut().zip(numbers) {
                *key = (number.to_bits() >> KEY_SHIFT) as u16;
            }
            nth_key(&keys, rank)
        },
    );
    let places = places_where(&keys, |key| key == wanted);
    nth_by_partitions(places.iter().map(|&at| numbers[at as usize]), rank - before)
}

/// The key of this `rank`, and how many keys are lower, by bisection.
#[inline(always)]
fn nth_key(keys: &[u16], rank: usize) -> (u16, usize) {
    let mut low = keys.iter().fold(u16::MAX, |least, &key| least.min(key));
    let mut high = keys.iter().fold(0, |most, &key| key.max(most));
    let mut before = 0;
    while low < high {
        let middle = low.midpoint(high);
        let mut count = 0;
        // Narrow counts fill a vector best.
        for some in keys.chunks(u16::MAX.into()) {
            count += usize::from(some.iter().fold(0, |count, &key| count + u16::from(key <= middle)));
        }
        if count > rank {
            high = middle;
        } else {
            low = middle + 1;
            before = count;
        }
    }
    (low, before)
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
        let long: Vec<f64> = (0..200_000).rev().map(f64::from).collect();
        assert_eq!(nth_least(&long, 150_001), 150_001.0);
    }
}
