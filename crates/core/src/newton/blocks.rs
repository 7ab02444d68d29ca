//! Splits a pass over the gains into blocks that threads can take.
//!
//! Each block adds into a window of its own, and the windows are summed in order. The split depends
//! on the channel alone, so the number of threads never changes a bit.

use std::ops::Range;

use crate::channel::Channel;
use crate::gains::PARALLEL;
use crate::threads;

const MOST_BLOCKS: usize = 64;
/// There are more than this only if their windows hardly overlap.
const MANY_BLOCKS: usize = 8;
/// A batch ends at this many users, or at the multiple of four that has about so many gains.
const BATCH_USERS: usize = 32;
const BATCH_GAINS: usize = 2048;

/// Consecutive stations, with whatever a pass keeps about them.
pub(super) struct Block<T> {
    pub stations: Range<usize>,
    pub window: Window,
    pub terms: T,
}

/// A sum for each of a block's stations, and for each station that their users hear.
pub(super) struct Window {
    /// The station of the first sum.
    pub first: usize,
    pub sums: Vec<f64>,
}

/// The channel's blocks, each with the `terms` for its stations.
pub(super) fn split<T: Default + Send>(
    channel: &Channel,
    terms: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<Block<T>> {
    let block = |Extent { own, heard }| Block {
        stations: own,
        window: Window { first: heard.start, sums: vec![0.0; heard.len()] },
        terms: T::default(),
    };
    let mut blocks: Vec<_> = best_extents(channel).into_iter().map(block).collect();
    each(&mut blocks, true, |block| block.terms = terms(block.stations.clone()));
    blocks
}

struct Extent {
    own: Range<usize>,
    heard: Range<usize>,
}

fn best_extents(channel: &Channel) -> Vec<Extent> {
    let gains = channel.stored_gains();
    let most = if channel.cross.are_worth_the_threads() { MOST_BLOCKS } else { 1 };
    let mut count = (2 * gains / PARALLEL).next_power_of_two().min(most);
    loop {
        let extents = extents(channel, count);
        // Where neighbours are not numbered alike, windows are wide: fewer of them then cost less.
        let windows: usize = extents.iter().map(|extent| extent.heard.len()).sum();
        let hardly_overlap = windows <= 2 * channel.active().len();
        if count <= 2 || windows <= gains / 8 && (count <= MANY_BLOCKS || hardly_overlap) {
            return extents;
        }
        count /= 2;
    }
}

fn extents(channel: &Channel, count: usize) -> Vec<Extent> {
    let stations = channel.active().len();
    let size = stations.div_ceil(count);
    let ranges = (0..stations).step_by(size).map(|start| start..stations.min(start + size));
    let mut extents: Vec<_> = ranges.map(|own| Extent { heard: own.clone(), own }).collect();
    threads::each(extents.iter_mut(), count > 1, |Extent { own, heard }| {
        let links = &channel.links[channel.link_range(own.clone())];
        let spans = links.iter().filter_map(|link| channel.cross.row(link.user).span());
        *heard = spans.fold(own.clone(), |a, b| a.start.min(b.start)..a.end.max(b.end));
    });
    extents
}

/// Cuts some stations into batches. A pass takes each of its stages over a whole batch, so that its users'
/// work overlaps in the processor, and finds their gains still in cache for the next.
pub(super) fn batches(channel: &Channel, mut stations: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let enough = (BATCH_GAINS * channel.users() / channel.stored_gains().max(1))
        .clamp(1, BATCH_USERS)
        .next_multiple_of(4);
    std::iter::from_fn(move || {
        let first = stations.next()?;
        while !stations.is_empty() && channel.link_range(first..stations.start).len() < enough {
            stations.start += 1;
        }
        Some(first..stations.start)
    })
}

/// Runs `pass` on every block, on all threads if the work is `large`.
pub(super) fn each<T: Send>(blocks: &mut [Block<T>], large: bool, pass: impl Fn(&mut Block<T>) + Sync) {
    let are_many = blocks.len() > 1;
    threads::each(blocks.iter_mut(), large && are_many, pass);
}

/// Like [`each`], from empty windows, and leaves their sum in `total`.
pub(super) fn sum_over<T: Send + Sync>(
    blocks: &mut [Block<T>],
    large: bool,
    total: &mut [f64],
    pass: impl Fn(&mut Block<T>) + Sync,
) {
    each(blocks, large, |block| {
        block.window.sums.fill(0.0);
        pass(block);
    });
    add_windows(blocks, total);
}

fn add_windows<T: Sync>(blocks: &[Block<T>], total: &mut [f64]) {
    threads::update(total, |stations, total| {
        total.fill(0.0);
        for Block { window: Window { first, sums }, .. } in blocks {
            let start = stations.start.max(*first);
            let total = total.get_mut(start - stations.start..).unwrap_or_default();
            for (total, sum) in total.iter_mut().zip(sums.get(start - first..).unwrap_or_default()) {
                *total += sum;
            }
        }
    });
}
