//! Splits a pass over the gains into blocks that threads can take.
//!
//! Each block adds into a window of its own, and the windows are summed in order. The split depends
//! on the channel alone, so the number of threads never changes a bit.

use std::ops::Range;

use rayon::prelude::*;

use crate::channel::Channel;
use crate::gains::PARALLEL;

const MOST_BLOCKS: usize = 64;

/// Consecutive stations, with whatever a pass keeps about them.
pub(super) struct Block<T> {
    pub stations: Range<usize>,
    /// The first station of `sums`, which covers the block's stations and all that their users hear.
    pub first: usize,
    pub sums: Vec<f64>,
    pub kept: T,
}

pub(super) fn split<T>(channel: &Channel, kept: impl Fn(Range<usize>) -> T) -> Vec<Block<T>> {
    let stations = channel.active().len();
    let gains = channel.stored_gains();
    let mut count =
        if gains < PARALLEL { 1 } else { (2 * gains / PARALLEL).next_power_of_two().min(MOST_BLOCKS) };
    let mut ranges = Vec::new();
    loop {
        ranges.clear();
        let size = stations.div_ceil(count);
        for start in (0..stations).step_by(size) {
            let own = start..stations.min(start + size);
            let spans = channel.links[channel.link_range(own.clone())]
                .iter()
                .filter_map(|link| channel.cross.row(link.user).span());
            ranges.push((own.clone(), spans.fold(own, |a, b| a.start.min(b.start)..a.end.max(b.end))));
        }
        // Where neighbours are not numbered alike, windows are wide: fewer of them then cost less.
        if count <= 2 || ranges.iter().map(|(_, window)| window.len()).sum::<usize>() <= gains / 8 {
            break;
        }
        count /= 2;
    }
    let block = |(own, window): (Range<usize>, Range<usize>)| Block {
        kept: kept(own.clone()),
        stations: own,
        first: window.start,
        sums: vec![0.0; window.len()],
    };
    ranges.into_iter().map(block).collect()
}

/// Runs `pass` on every block, on all threads if the work is `large`.
pub(super) fn each<T: Send>(
    blocks: &mut [Block<T>],
    large: bool,
    pass: impl Fn(&mut Block<T>) + Send + Sync,
) {
    if large && blocks.len() > 1 {
        blocks.par_iter_mut().with_max_len(1).for_each(pass)
    } else {
        blocks.iter_mut().for_each(pass)
    }
}

/// Like [`each`], from empty windows, and leaves their sum in `total`.
pub(super) fn sweep<T: Send>(
    blocks: &mut [Block<T>],
    large: bool,
    total: &mut [f64],
    pass: impl Fn(&mut Block<T>) + Sync,
) {
    each(blocks, large, |block| {
        block.sums.fill(0.0);
        pass(block);
    });
    total.fill(0.0);
    for block in blocks {
        for (total, sum) in total[block.first..].iter_mut().zip(&block.sums) {
            *total += sum;
        }
    }
}
