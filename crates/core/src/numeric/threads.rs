//! Work that is cut into parts, which threads can take.
//!
//! No cut depends on the number of threads, and sums are taken in order, so threads never change a bit.

use std::ops::Range;

use rayon::prelude::*;

use crate::tuning;

const MOST_CHUNKS: usize = 64;

type Task<'a> = Box<dyn FnOnce() -> f64 + Send + 'a>;
type ChunkWork<'a, T> = &'a (dyn Fn(Range<usize>, &mut [T]) -> f64 + Sync);

/// Like [`each`], and adds up what the `work` returns.
#[inline]
fn sum_over<T: Send>(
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

/// Runs `work` on each part, on all threads if the whole `is_large`.
#[inline]
pub(crate) fn each<T: Send>(parts: impl Iterator<Item = T>, is_large: bool, work: impl Fn(T) + Sync) {
    sum_over(parts, is_large, &|part| {
        work(part);
        0.0
    });
}

/// The ranges into which a long list is cut.
fn chunks(length: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (length / tuning::LONG_LIST + 1).next_power_of_two().min(MOST_CHUNKS);
    (0..count).map(move |chunk| chunk * length / count..(chunk + 1) * length / count)
}

/// Adds up a `term` for each chunk of a list of this length. A short list is one chunk.
pub(crate) fn sum(length: usize, term: &(dyn Fn(Range<usize>) -> f64 + Sync)) -> f64 {
    if length < tuning::LONG_LIST { term(0..length) } else { sum_over(chunks(length), true, term) }
}

/// What `work` gives for each chunk of a list of this length, in order.
pub(crate) fn map<T: Default + Send>(length: usize, work: &(dyn Fn(Range<usize>) -> T + Sync)) -> Vec<T> {
    let mut results: Vec<T> = chunks(length).map(|_| T::default()).collect();
    let parts = results.iter_mut().zip(chunks(length));
    each(parts, length >= tuning::LONG_LIST, |(result, places)| *result = work(places));
    results
}

/// Has `work` change each chunk of a list, given its range, and adds up what it returns.
pub(crate) fn update_and_sum<T: Send>(mut list: &mut [T], work: ChunkWork<'_, T>) -> f64 {
    if list.len() < tuning::LONG_LIST {
        return work(0..list.len(), list);
    }
    let parts =
        chunks(list.len()).map(|places| (list.split_off_mut(..places.len()).unwrap_or_default(), places));
    sum_over(parts, true, &|(chunk, places)| work(places, chunk))
}

/// Has `work` change each chunk of a list, given its range.
pub(crate) fn update<T: Send>(list: &mut [T], work: impl Fn(Range<usize>, &mut [T]) + Sync) {
    update_and_sum(list, &|places, chunk| {
        work(places, chunk);
        0.0
    });
}

/// Sets each item of a list, given its index.
pub(crate) fn fill<T: Send>(list: &mut [T], item_at: impl Fn(usize) -> T + Sync) {
    update(list, |places, chunk| {
        for (place, item) in places.zip(chunk) {
            *item = item_at(place);
        }
    });
}

/// The dot product of two vectors of one length.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum(a.len(), &|places| siee_math::dot(&a[places.clone()], &b[places]))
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
        for length in [0, 5, tuning::LONG_LIST - 1, tuning::LONG_LIST, 70 * tuning::LONG_LIST + 3] {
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
