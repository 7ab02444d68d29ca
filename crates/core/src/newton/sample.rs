//! Which of a user's gains a sketch keeps.
//!
//! A share that matters to its user or to its station is kept as it is. A smaller one is kept with a chance
//! in proportion to its size, and then stands for those that were not. Leaving all of them out would lose
//! the far stations, which decide how stiff the slowest modes are.

use siee_math::Row;

use super::slices::Entry;
use super::terms::UserTerms;

/// Dense gains are judged this many at a time.
const CHUNK: usize = 16;
/// Irrational fractions of 2³², whose multiples spread evenly along a row and from one row to the next.
const ALONG: u32 = 0x9e37_79b9;
const ACROSS: u32 = 0xc13f_a9a9;

/// What decides which gains matter.
#[derive(Clone, Copy)]
pub(super) struct Criterion<'a> {
    /// A share matters if its term exceeds this fraction of its user's benefit or of its station's harm.
    pub threshold: f64,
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
    /// Appends the stations that a user's sketch keeps, with their shares. `places` is only room.
    #[inline(always)]
    pub(super) fn sample(self, user: Listener<'_>, places: &mut Vec<u32>, kept: &mut Vec<Entry>) {
        let Listener { row, terms, .. } = user;
        let least_per_harm = self.threshold / terms.benefit;
        let entry = |&at: &u32| {
            let station = row.column(at as usize);
            let share = row.values[at as usize] * self.power[station] * terms.inverse_disturbance;
            let least = least_per_harm * smaller(terms.benefit, self.harm[station]);
            Entry { column: station as u32, value: (if share > least { share } else { least }) as f32 }
        };
        kept.extend(self.draw(user, places).iter().map(entry));
    }

    /// The places in a user's row of the gains that are kept.
    #[inline(always)]
    fn draw<'a>(self, Listener { link, row, terms }: Listener<'_>, places: &'a mut Vec<u32>) -> &'a [u32] {
        let Self { threshold, power, harm } = self;
        let benefit = terms.benefit;
        let to_odds = f64::from(i32::MAX) * terms.inverse_disturbance * benefit / threshold;
        let first_lot = (link as u32).wrapping_mul(ACROSS);
        let wins = |at: usize, gain: f64, power: f64, harm: f64| {
            let lot = first_lot.wrapping_add((at as u32).wrapping_mul(ALONG));
            gain * power * to_odds > f64::from((lot >> 1) as i32) * smaller(benefit, harm)
        };
        places.resize(places.len().max(row.values.len()), 0);
        let mut count = 0;
        let mut judged = 0;
        if row.columns.is_none() {
            let (chunks, _) = row.values.as_chunks::<CHUNK>();
            let all = chunks.iter().zip(power.as_chunks::<CHUNK>().0).zip(harm.as_chunks::<CHUNK>().0);
            for ((gains, power), harm) in all {
                let mut mask = 0u64;
                for lane in 0..CHUNK {
                    mask |= u64::from(wins(judged + lane, gains[lane], power[lane], harm[lane])) << lane;
                }
                while mask != 0 {
                    places[count] = judged as u32 + mask.trailing_zeros();
                    count += 1;
                    mask &= mask - 1;
                }
                judged += CHUNK;
            }
        }
        for at in judged..row.values.len() {
            let station = row.column(at);
            // Without a branch, which would often be mispredicted.
            places[count] = at as u32;
            count += usize::from(wins(at, row.values[at], power[station], harm[station]));
        }
        &places[..count]
    }
}

/// `f64::min` without its care for NaN, which makes it one instruction.
#[inline(always)]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
