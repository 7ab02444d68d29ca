//! Waking a few sleepers at random, to put others to sleep in their place.

use fastrand::Rng;

use super::neighbours::Wanted;
use super::sleep::Receiver;
use super::state::{State, ascending};

/// Each station that wakes may replace one of this many others.
const REPLACEABLE: usize = 3;
/// How many more stations go to sleep than woke, each as likely as the next.
const SURPLUSES: [isize; 6] = [-1, 0, 0, 0, 1, 1];
/// An exchange must save this share of what the station's sleep does, or of all watts, so that few stations
/// switch for nothing.
const LEAST_OF_SLEEP: f64 = 0.02;
const LEAST_OF_ALL: f64 = 5e-4;

impl State<'_> {
    /// Wakes a station, and others near it up to this `count`. Says whether that was kept.
    pub(super) fn try_exchange(
        &mut self,
        station: usize,
        count: usize,
        may_switch: Wanted<'_>,
        rng: &mut Rng,
    ) -> bool {
        let mark = self.mark();
        let receiver = if rng.bool() { Receiver::Cheapest } else { Receiver::Strongest };
        let mut woken = Vec::new();
        let mut others = Vec::new();
        let mut next = Some(station);
        while let Some(station) = next.filter(|_| woken.len() < count) {
            others.extend(self.replaceable_by(station, REPLACEABLE, may_switch));
            match receiver {
                Receiver::Cheapest => self.wake(station),
                Receiver::Strongest => self.wake_for_the_nearest(station),
            }
            woken.push(station);
            let helpers =
                rng.choice(&others).map(|&other| self.helpers_of(other, 2 * REPLACEABLE, may_switch));
            next = helpers.and_then(|helpers| rng.choice(helpers));
        }

        others = ascending(others);
        others.retain(|other| !woken.contains(other));
        rng.shuffle(&mut others);
        let mut sleeps = woken.len().saturating_add_signed(rng.choice(SURPLUSES).unwrap_or(0));
        for other in others {
            let before = self.mark();
            if sleeps > 0 && self.sleep(other, receiver) {
                sleeps -= 1;
            } else {
                self.undo(before);
            }
        }

        let saving = self.links.stations[station].saving;
        let goal = mark.watts - (LEAST_OF_SLEEP * saving).min(LEAST_OF_ALL * mark.watts);
        let is_kept = self.judge(mark, goal, saving / 2.0);
        if !is_kept {
            self.undo(mark);
        }
        is_kept
    }
}
