//! Waking a few cells at random, to put others to sleep in their place.

use fastrand::Rng;

use super::attempt::Move;
use super::sleep::{Association, Sleep};
use super::wake::Wake;
use crate::search::estimate::neighbours::{self, MaySwitch};
use crate::search::estimate::{Estimate, Mark, ascending};
use crate::search::evaluate::judge::{self, Goal};
use crate::search::tuning::{LEAST_SWAP_SAVING, REPLACEABLE, SWAP_SURPLUSES};

/// Wakes a station and others near it, up to `count` in all, and puts about as many to sleep.
pub(crate) struct Swap<'a> {
    pub station: usize,
    pub count: usize,
    pub may_switch: MaySwitch<'a>,
    pub rng: &'a mut Rng,
}

impl Move for Swap<'_> {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let Self { count, may_switch, rng, .. } = self;
        let association = if rng.bool() { Association::Cheapest } else { Association::Strongest };
        let mut woken = Vec::new();
        let mut others = Vec::new();
        let mut next = Some(self.station);
        while let Some(station) = next.filter(|_| woken.len() < *count) {
            others.extend(neighbours::replaceable_by(estimate, station, REPLACEABLE, may_switch));
            if !(Wake { station, association }).apply(estimate) {
                return false;
            }
            woken.push(station);
            let helpers =
                |&other: &usize| neighbours::helpers_of(estimate, other, 2 * REPLACEABLE, may_switch);
            next = rng.choice(&others).map(helpers).and_then(|helpers| rng.choice(helpers));
        }

        others = ascending(others);
        others.retain(|other| !woken.contains(other));
        rng.shuffle(&mut others);
        let mut sleeps = woken.len().saturating_add_signed(rng.choice(SWAP_SURPLUSES).unwrap_or(0));
        for station in others {
            if sleeps == 0 || estimate.stations()[station].asleep {
                continue;
            }
            let whole = Sleep::with_unit(estimate, station, association, *may_switch).filter(|_| rng.bool());
            let mut sleep = whole.unwrap_or_else(|| Sleep::alone(estimate, station, association));
            sleeps -= usize::from(estimate.keep_if(|estimate, _| sleep.apply(estimate)));
        }
        true
    }

    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        let saving = estimate.sleep_saving(&[self.station]);
        let watts = before.watts - LEAST_SWAP_SAVING * before.watts;
        judge::reaches(estimate, before, Goal { watts, allowance: saving / 2.0 })
    }
}
