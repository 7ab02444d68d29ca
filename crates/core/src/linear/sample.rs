//! Which of a user's gains a sketch keeps.
//!
//! A share π is the part of a user's interference and noise that one station causes. A share that matters to
//! its user or to its station is kept as it is. A smaller one is kept with a chance in proportion to its
//! size, and then stands for those that were not. Leaving all of them out would lose the far stations, which
//! decide how stiff the slowest modes are.

use std::ops::Range;

use siee_math::{Mask, Row, for_each_where};

use super::levels::Tie;
use super::slices::{Entry, Slices};
use crate::model::Channel;
use crate::objective::{Block, UserTerms};
use crate::tuning;

/// How many gains a user usually keeps at most. It only sizes an allocation.
const USUAL_ROW: usize = 32;
/// The sampling's numbers are multiples of these irrational fractions of 2³². They spread evenly along a row
/// and from one row to the next, and they are the same in every run.
const ALONG: u32 = 0x9e37_79b9;
const ACROSS: u32 = 0xc13f_a9a9;

/// The gains that are kept for one block's users.
#[derive(Default)]
pub(super) struct Sample {
    /// The shares π, with a row for each user and a column for each station of the block's window.
    pub shares: Slices,
    /// The strong couplings among them, which are kept only until the preconditioner's groups are formed.
    pub ties: Vec<Tie>,
}

/// What decides which gains matter.
#[derive(Clone, Copy)]
pub(super) struct Criterion<'a> {
    pub power: &'a [f64],
    pub harm: &'a [f64],
    /// The objective's size, of which a tie's strength is a fraction.
    pub scale: f64,
}

#[derive(Clone, Copy)]
struct Listener<'a> {
    station: usize,
    /// The number of the user's link, which seeds its sampling.
    link: usize,
    row: Row<'a>,
    terms: &'a UserTerms,
}

impl Criterion<'_> {
    /// Sets the shares and the ties of a block's sketch.
    #[inline(always)]
    pub(super) fn sample_block(self, block: &Block, channel: &Channel, Sample { shares, ties }: &mut Sample) {
        let row = USUAL_ROW.min(channel.stored_gains() / channel.users());
        shares.reset(row * block.user_terms.len());
        ties.clear();
        let mut users = block.user_terms.iter();
        let mut entries = Vec::new();
        let mut rows = Vec::with_capacity(tuning::SORTED_ROWS);
        for station in block.stations.clone() {
            for (link, terms) in channel.links_at(station).zip(&mut users) {
                let user =
                    Listener { station, link, row: channel.cross.row(channel.links[link].user), terms };
                let first = entries.len();
                self.sample(user, &mut entries);
                self.find_ties(user, &entries[first..], ties);
                rows.push(first..entries.len());
                if rows.len() == tuning::SORTED_ROWS {
                    shares.extend(&rows, &entries, block.window.first as u32);
                    rows.clear();
                    entries.clear();
                }
            }
        }
        shares.extend(&rows, &entries, block.window.first as u32);
    }

    /// Appends the stations that a user's sketch keeps, with their shares.
    #[inline(always)]
    fn sample(self, user: Listener<'_>, kept: &mut Vec<Entry>) {
        let Listener { row, terms, .. } = user;
        let least_per_harm = tuning::KEPT_SHARE / terms.benefit;
        for first in (0..row.values.len()).step_by(Mask::WIDTH) {
            for place in self.draw(user, first..row.values.len().min(first + Mask::WIDTH)) {
                let station = row.column(first + place);
                let share = row.values[first + place] * self.power[station] * terms.inverse_disturbance;
                let least = least_per_harm * smaller(terms.benefit, self.harm[station]);
                kept.push(Entry {
                    column: station as u32,
                    value: (if share > least { share } else { least }) as f32,
                });
            }
        }
    }

    /// Which of the gains at some `places` in a user's row are kept.
    #[inline(always)]
    fn draw(self, Listener { link, row, terms, .. }: Listener<'_>, places: Range<usize>) -> Mask {
        let Self { power, harm, .. } = self;
        let benefit = terms.benefit;
        let to_odds = f64::from(i32::MAX) * terms.inverse_disturbance * benefit / tuning::KEPT_SHARE;
        let mut random =
            (link as u32).wrapping_mul(ACROSS).wrapping_add((places.start as u32).wrapping_mul(ALONG));
        let mut is_kept = |gain: f64, power: f64, harm: f64| {
            random = random.wrapping_add(ALONG);
            gain * power * to_odds > f64::from((random >> 1) as i32) * smaller(benefit, harm)
        };
        let gains = row.values[places.clone()].iter();
        match row.columns {
            Some(stations) => Mask::of(
                gains
                    .zip(&stations[places])
                    .map(|(&gain, &at)| is_kept(gain, power[at as usize], harm[at as usize])),
            ),
            None => {
                let stations = power[places.clone()].iter().zip(&harm[places]);
                Mask::of(gains.zip(stations).map(|(&gain, (&power, &harm))| is_kept(gain, power, harm)))
            }
        }
    }

    /// Appends the ties among a user's `kept` shares.
    #[inline(always)]
    fn find_ties(self, user: Listener<'_>, kept: &[Entry], ties: &mut Vec<Tie>) {
        let benefit = user.terms.benefit;
        let per_share = benefit / self.scale;
        let is_tie = |entry: &Entry| {
            benefit * f64::from(entry.value)
                > tuning::TIE_SHARE * smaller(benefit, self.harm[entry.column as usize])
        };
        for_each_where(kept, is_tie, |place| {
            let Entry { column, value } = kept[place];
            let strength = (per_share * f64::from(value)) as f32;
            ties.push(Tie { ends: [user.station as u32, column], strength });
        });
    }
}

/// `f64::min` without its care for NaN, which makes it one instruction.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
