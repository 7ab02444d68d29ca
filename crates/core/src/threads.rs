//! Work that is cut into parts, which threads can take.
//!
//! A cut never depends on the number of threads, and sums are taken in order, so neither does any bit.

use std::ops::Range;

use rayon::prelude::*;

/// A list with a little work for each item is worth the threads from this length on.
pub(crate) const LONG_LIST: usize = 8192;
const MOST_CHUNKS: usize = 64;

type Task<'a> = Box<dyn FnOnce() -> f64 + Send + 'a>;

/// Runs `work` on each part, on all threads if the whole `is_large`, and adds up what it returns.
#[inline]
pub(crate) fn sum_over<T: Send>(
    parts: impl Iterator<Item = T>,
    is_large: bool,
    work: &(dyn Fn(T) -> f64 + Sync),
) -> f64 {
    if !is_large {
        return parts.map(work).sum();
    }
    run(parts.map(|part| Box::new(move || work(part)) as Task<'_>).collect())
}

/// Not generic, so that rayon's machinery is compiled once.
fn run(tasks: Vec<Task<'_>>) -> f64 {
    let sums: Vec<f64> = tasks.into_par_iter().with_max_len(1).map(|task| task()).collect();
    sums.iter().sum()
}

/// Like [`sum_over`], where there is nothing to add up.
#[inline]
pub(crate) fn each<T: Send>(parts: impl Iterator<Item = T>, is_large: bool, work: impl Fn(T) + Sync) {
    sum_over(parts, is_large, &|part| {
        work(part);
        0.0
    });
}

/// The places of a list's chunks. A short list is one chunk.
fn chunks(length: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (length / LONG_LIST + 1).next_power_of_two().min(MOST_CHUNKS);
    (0..count).map(move |chunk| chunk * length / count..(chunk + 1) * length / count)
}

/// The chunks of a list, with their places.
pub(crate) fn chunks_of<T>(mut list: &mut [T]) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    chunks(list.len()).map(move |places| {
        let chunk = list.split_off_mut(..places.len()).unwrap_or_default();
        (places, chunk)
    })
}

/// Adds up a `term` for each chunk of a list of this length.
pub(crate) fn sum(length: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    sum_over(chunks(length), length >= LONG_LIST, &term)
}

/// Has `work` change each chunk of a list, given its places.
pub(crate) fn update<T: Send>(list: &mut [T], work: impl Fn(Range<usize>, &mut [T]) + Sync) {
    let is_long = list.len() >= LONG_LIST;
    each(chunks_of(list), is_long, |(places, chunk)| work(places, chunk));
}

/// Sets each item of a list, given its place.
pub(crate) fn fill<T: Send>(list: &mut [T], item_at: impl Fn(usize) -> T + Sync) {
    update(list, |places, chunk| {
        for (place, item) in places.zip(chunk) {
            *item = item_at(place);
        }
    });
}

/// The dot product of two vectors of one length.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum(a.len(), |places| siee_math::dot(&a[places.clone()], &b[places]))
}

/// `sums += factor · terms`, for two vectors of one length.
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    update(sums, |places, sums| siee_math::add_scaled(sums, factor, &terms[places]));
}

/// Multiplies each of some values by its factor.
pub(crate) fn multiply(values: &mut [f64], factors: &[f64]) {
    update(values, |places, values| {
        for (value, factor) in values.iter_mut().zip(&factors[places]) {
            *value *= factor;
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_reached_once_and_no_bit_depends_on_the_threads() {
        for length in [0, 5, LONG_LIST - 1, LONG_LIST, 70 * LONG_LIST + 3] {
            let mut list = vec![0.0; length];
            fill(&mut list, |place| place as f64);
            add_scaled(&mut list, 0.5, &vec![2.0; length]);
            assert!((1..).zip(&list).all(|(expected, &item)| item == f64::from(expected)));

            let inverses: Vec<f64> = list.iter().map(|item| item.powi(-3)).collect();
            let [alone, shared] = [1, 3].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| dot(&list, &inverses))
            });
            let plain: f64 = list.iter().rev().map(|item| item.powi(-2)).sum();
            assert!(alone == shared && (alone - plain).abs() < 1e-12);
        }
    }
}
