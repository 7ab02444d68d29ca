//! Which of a user's gains a sketch keeps.
//!
//! A share that matters to its user or to its station is kept as it is. A smaller one is kept with a chance
//! in proportion to its size, and then stands for those that were not. Leaving all of them out would lose
//! the far stations, which decide how stiff the slowest modes are.

use std::ops::Range;

use siee_math::{Mask, Row};

use super::slices::Entry;
use super::terms::UserTerms;

/// A share matters if its term exceeds this fraction of its user's benefit or of its station's harm.
const THRESHOLD: f64 = 0.012;
/// Irrational fractions of 2³², whose multiples spread evenly along a row and from one row to the next.
const ALONG: u32 = 0x9e37_79b9;
const ACROSS: u32 = 0xc13f_a9a9;

/// What decides which gains matter.
#[derive(Clone, Copy)]
pub(super) struct Criterion<'a> {
    pub power: &'a [f64],
    pub harm: &'a [f64],
}

/// A user, and the link by which its lots are drawn.
#[derive(Clone, Copy)]
pub(super) struct Listener<'a> {
    pub link: usize,
    pub row: Row<'a>,
    pub terms: &'a UserTerms,
}

impl Criterion<'_> {
    /// Appends the stations that a user's sketch keeps, with their shares.
    #[inline(always)]
    pub(super) fn sample(self, user: Listener<'_>, kept: &mut Vec<Entry>) {
        let Listener { row, terms, .. } = user;
        let least_per_harm = THRESHOLD / terms.benefit;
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
    fn draw(self, Listener { link, row, terms }: Listener<'_>, places: Range<usize>) -> Mask {
        let Self { power, harm } = self;
        let benefit = terms.benefit;
        let to_odds = f64::from(i32::MAX) * terms.inverse_disturbance * benefit / THRESHOLD;
        let mut lot =
            (link as u32).wrapping_mul(ACROSS).wrapping_add((places.start as u32).wrapping_mul(ALONG));
        let mut wins = |gain: f64, power: f64, harm: f64| {
            lot = lot.wrapping_add(ALONG);
            gain * power * to_odds > f64::from((lot >> 1) as i32) * smaller(benefit, harm)
        };
        let gains = row.values[places.clone()].iter();
        match row.columns {
            Some(stations) => Mask::of(
                gains
                    .zip(&stations[places])
                    .map(|(&gain, &at)| wins(gain, power[at as usize], harm[at as usize])),
            ),
            None => {
                let stations = power[places.clone()].iter().zip(&harm[places]);
                Mask::of(gains.zip(stations).map(|(&gain, (&power, &harm))| wins(gain, power, harm)))
            }
        }
    }
}

/// `f64::min` without its care for NaN, which makes it one instruction.
#[inline(always)]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
