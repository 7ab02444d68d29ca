//! Splits a pass over the gains into blocks that threads can take.
//!
//! Each block adds into a window of its own, and the windows are summed in order. The split depends
//! on the channel alone, so the number of threads never changes a bit.

use std::ops::Range;

use super::terms::{Cost, StationTerms, Totals, UserTerms};
use crate::model::Channel;
use crate::numeric::threads;
use crate::tuning;

const MOST_BLOCKS: usize = 64;

/// Consecutive stations, with what the last evaluation found for them and for their users.
#[derive(Default)]
pub(crate) struct Block {
    pub stations: Range<usize>,
    pub window: Window,
    pub station_terms: Vec<StationTerms>,
    pub user_terms: Vec<UserTerms>,
    pub totals: Totals,
    /// Scratch space for a number for each user.
    pub scratch: Vec<f64>,
}

/// A sum for each of a block's stations, and for each station that their users hear.
#[derive(Default)]
pub(crate) struct Window {
    /// The station of the first sum.
    pub first: usize,
    pub sums: Vec<f64>,
}

impl Block {
    /// Each station's terms, with those of its users.
    #[inline]
    pub(crate) fn terms(&self, channel: &Channel) -> impl Iterator<Item = (&StationTerms, &[UserTerms])> {
        let mut users = &self.user_terms[..];
        self.stations.clone().zip(&self.station_terms).map(move |(station, terms)| {
            (terms, users.split_off(..channel.links_at(station).len()).unwrap_or_default())
        })
    }

    /// Takes the terms to another cost at the same `power`, where no user has a minimum SINR. It leaves the
    /// change of each user's benefit in the scratch space.
    pub(crate) fn reprice(&mut self, channel: &Channel, cost: &impl Cost, power: &[f64]) {
        self.totals = Totals::default();
        self.scratch.clear();
        let mut users = self.user_terms.iter_mut();
        for (station, terms) in self.stations.clone().zip(&mut self.station_terms) {
            let local = cost.at(station, power[station], terms.airtime);
            let factor = local.dl / terms.local.dl;
            for user in users.by_ref().take(channel.links_of(station).len()) {
                self.scratch.push((factor - 1.0) * user.benefit);
                user.benefit *= factor;
                user.curvature *= factor;
            }
            *terms = StationTerms { local, benefit: factor * terms.benefit, ..*terms };
            self.totals.add(terms);
        }
    }
}

/// Cuts the channel's stations into blocks.
pub(super) fn split(channel: &Channel) -> Vec<Block> {
    let block = |Extent { own, heard }| {
        let window = Window { first: heard.start, sums: vec![0.0; heard.len()] };
        Block { stations: own, window, ..Block::default() }
    };
    let mut blocks: Vec<_> = best_extents(channel).into_iter().map(block).collect();
    each(blocks.iter_mut(), true, |block| {
        block.station_terms = vec![StationTerms::default(); block.stations.len()];
        block.user_terms = vec![UserTerms::default(); channel.link_range(block.stations.clone()).len()];
    });
    blocks
}

struct Extent {
    own: Range<usize>,
    heard: Range<usize>,
}

fn best_extents(channel: &Channel) -> Vec<Extent> {
    let gains = channel.stored_gains();
    let most = if channel.cross.are_worth_the_threads() { MOST_BLOCKS } else { 1 };
    let mut count = (2 * gains / tuning::PARALLEL_GAINS).next_power_of_two().min(most);
    loop {
        let extents = extents(channel, count);
        // Where neighbouring stations have distant numbers, each window is wide, and fewer blocks then cost
        // less.
        let windows: usize = extents.iter().map(|extent| extent.heard.len()).sum();
        let hardly_overlap = windows <= 2 * channel.active().len();
        if count <= 2 || windows <= gains / 8 && (count <= tuning::MANY_BLOCKS || hardly_overlap) {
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
pub(crate) fn batches(channel: &Channel, mut stations: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let enough = (tuning::BATCH_GAINS * channel.users() / channel.stored_gains().max(1))
        .clamp(1, tuning::BATCH_USERS)
        .next_multiple_of(4);
    std::iter::from_fn(move || {
        let first = stations.next()?;
        while !stations.is_empty() && channel.link_range(first..stations.start).len() < enough {
            stations.start += 1;
        }
        Some(first..stations.start)
    })
}

/// Runs `pass` on every block, and on all threads if the work `is_large`.
pub(crate) fn each<T: Send>(
    blocks: impl ExactSizeIterator<Item = T>,
    is_large: bool,
    pass: impl Fn(T) + Sync,
) {
    let are_many = blocks.len() > 1;
    threads::each(blocks, is_large && are_many, pass);
}

/// Runs `pass` on every block, starting from empty windows, and leaves the sum of the windows in `total`.
pub(crate) fn sum_over(blocks: &mut [Block], total: &mut [f64], pass: impl Fn(&mut Block) + Sync) {
    sum_beside(blocks, &mut [(); MOST_BLOCKS], true, total, |block, _| pass(block));
}

/// [`sum_over`] for a pass that keeps data of its `own` beside each block.
pub(crate) fn sum_beside<T: Send>(
    blocks: &mut [Block],
    own: &mut [T],
    is_large: bool,
    total: &mut [f64],
    pass: impl Fn(&mut Block, &mut T) + Sync,
) {
    each(blocks.iter_mut().zip(own), is_large, |(block, own)| {
        block.window.sums.fill(0.0);
        pass(block, own);
    });
    threads::update(total, |stations, total| {
        total.fill(0.0);
        for Block { window: Window { first, sums }, .. } in &*blocks {
            let start = stations.start.max(*first);
            let total = total.get_mut(start - stations.start..).unwrap_or_default();
            for (total, sum) in total.iter_mut().zip(sums.get(start - first..).unwrap_or_default()) {
                *total += sum;
            }
        }
    });
}
