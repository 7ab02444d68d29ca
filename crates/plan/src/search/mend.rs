//! Mending a choice that does not carry its demand.

use super::neighbours::Wanted;
use super::state::State;

/// What is tried, in turn. Asking more of the stations also shows those that are only near a limit.
const REMEDIES: [(Remedy, f64); 9] = [
    (Remedy::Relieve, 1.01),
    (Remedy::Relieve, 1.05),
    (Remedy::SendHome, 1.01),
    (Remedy::SendHome, 1.05),
    (Remedy::SendHome, 1.25),
    (Remedy::SendAllHome, 1.0),
    (Remedy::Relieve, 1.01),
    (Remedy::Relieve, 1.1),
    (Remedy::Relieve, 1.4),
];
/// This many sleepers are tried for each station that misses a limit.
const HELPERS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Remedy {
    /// Stations that miss a limit hand users over, or get help from a sleeper, where that lowers the penalty.
    Relieve,
    /// They give their users back to the usual stations, which wake.
    SendHome,
    /// All stations do.
    SendAllHome,
}

impl State<'_> {
    /// Solves the whole network. Where that fails, it first hands users over, and wakes stations that
    /// `may_wake`.
    pub(super) fn solve_or_mend(&mut self, may_wake: Wanted<'_>) -> bool {
        if self.solve_whole() {
            return true;
        }
        for (remedy, strictness) in REMEDIES {
            self.strictness = strictness;
            self.relax();
            let is_changed = self.apply(remedy, may_wake);
            self.strictness = 1.0;
            if is_changed && self.solve_whole() {
                return true;
            }
        }
        false
    }

    /// Says whether any user was handed over.
    fn apply(&mut self, remedy: Remedy, may_wake: Wanted<'_>) -> bool {
        let mut is_changed = false;
        for station in 0..self.cells.len() {
            let mark = self.mark();
            match remedy {
                Remedy::Relieve if self.is_strained(station) => self.relieve(station, may_wake),
                Remedy::SendHome if self.is_strained(station) => self.send_home(station, may_wake),
                Remedy::SendAllHome => self.send_home(station, may_wake),
                _ => {}
            }
            is_changed |= !self.moved_since(mark).is_empty();
            self.commit();
        }
        is_changed
    }

    fn send_home(&mut self, station: usize, may_wake: Wanted<'_>) {
        let mark = self.mark();
        for user in self.members[station].clone() {
            let usual = self.links.usual_serving[user] as usize;
            if self.cells[usual].asleep && may_wake(usual) {
                self.set_asleep(usual, false);
            }
            if usual != station && !self.cells[usual].asleep {
                self.reassign(user, usual);
            }
        }
        self.tell_of_handovers(mark);
    }

    fn relieve(&mut self, station: usize, may_wake: Wanted<'_>) {
        for user in self.members[station].clone() {
            if self.is_strained(station) {
                let offers = self.offers(user, false);
                if let Some((to, _)) = self.cheapest(&offers) {
                    self.try_relief(user, to);
                }
            }
        }
        for helper in self.helpers_of(station, HELPERS, may_wake) {
            if self.is_strained(station) {
                let mark = self.mark();
                self.wake(helper);
                self.settle();
                self.keep_if_it_saves(mark, 0.0);
            }
        }
    }

    /// Hands a user over if that lowers the watts with their penalties, once the others have answered.
    fn try_relief(&mut self, user: usize, station: usize) {
        let mark = self.mark();
        self.reassign(user, station);
        self.tell_of_handovers(mark);
        if self.watts < mark.watts {
            self.settle();
        }
        self.keep_if_it_saves(mark, 0.0);
    }
}
