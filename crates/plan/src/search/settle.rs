//! Stations answer each other until the estimate holds again: near a move, or everywhere.

use super::state::{Cell, State};

/// Near a move, at most this many stations answer.
const MOST_ANSWERS: usize = 100;
/// Passes over all stations end when no mean power moves by more than this share, or after so many.
const STILL: f64 = 0.005;
const MOST_PASSES: usize = 25;

impl State<'_> {
    /// A station finds its best setting, and tells the others.
    pub(super) fn answer(&mut self, station: usize) {
        self.reprice(station);
        self.refit(station);
        self.announce(station);
    }

    /// Lets the stations that a move has disturbed answer, and those that they disturb.
    pub(super) fn settle(&mut self) {
        let mut answers = 0;
        while let Some(station) = self.disturbed.pop_front() {
            self.is_disturbed[station] = false;
            if !self.must_answer(station) {
                continue;
            }
            self.refit(station);
            self.announce(station);
            answers += 1;
            if answers == MOST_ANSWERS {
                self.forget_disturbances();
            }
        }
    }

    /// Whether its users' interference has changed notably as a whole, or has put one below its floor.
    fn must_answer(&self, station: usize) -> bool {
        let setting = &self.cells[station].setting;
        let tolerance = Self::tolerance(setting);
        let mut change = 0.0;
        let mut whole = 0.0;
        for &user in &self.members[station] {
            let sinr = self.users[user].signal * setting.power / self.interference[user];
            let has_risen = self.interference[user] > self.users[user].assumed * (1.0 + tolerance);
            if has_risen && sinr * (1.0 + tolerance) < self.links.floors[user] * self.strictness {
                return true;
            }
            change += self.unanswered(user);
            whole += self.users[user].price * self.users[user].assumed;
        }
        change.abs() > tolerance * whole
    }

    /// Lets all stations answer in turn until they are still. Unlike the solver, this shows where a demand is
    /// not carried.
    pub(super) fn relax(&mut self) {
        for user in 0..self.users.len() {
            self.measure(user);
        }
        for _ in 0..MOST_PASSES {
            let mut is_still = true;
            for station in 0..self.cells.len() {
                let Cell { asleep, announced, .. } = self.cells[station];
                if !asleep {
                    self.answer(station);
                    self.commit();
                    is_still &= (self.cells[station].announced - announced).abs() <= STILL * announced;
                }
            }
            if is_still {
                break;
            }
        }
        self.recount();
    }
}
