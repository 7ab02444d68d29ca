//! Work on all threads. It is one function, because each use of rayon's iterators compiles their machinery
//! anew, and all those copies took several seconds of a first build.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// What `work` gives for each of the `items`, in their order. Threads take the items one at a time, so a few
/// long ones are shared out evenly.
pub fn in_parallel<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let slots: Vec<Mutex<_>> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each_place(slots.len(), &|place| {
        let (item, result) = &mut *slots[place].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

fn for_each_place(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_item_gives_its_result_in_order() {
        let squares: Vec<u64> = (0..1000).map(|number| number * number).collect();
        assert_eq!(super::in_parallel(0..1000u64, |number| number * number), squares);
    }
}
