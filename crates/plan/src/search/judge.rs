//! Whether a move saves watts, by the solver on its neighbourhood.

use super::state::{Mark, State};

/// A move's neighbourhood has this many stations.
const NEIGHBOURHOOD: usize = 20;
/// If the stations around it then miss a limit, this many more neighbourhoods are solved.
const EXTENSIONS: usize = 2;
/// A part that does not carry its demand gets its prices at this share of it, and of its floors.
const EASED: f64 = 0.88;

/// A move that misses its goal by less than this share of its reach always goes to the solver.
const NEAR_MISS: f64 = 0.15;

impl State<'_> {
    /// Whether every neighbourhood is the whole network, so that the watts are exact after each move.
    pub(super) fn is_small(&self) -> bool {
        self.cells.len() <= NEIGHBOURHOOD
    }

    pub(super) fn part_around(&self, centre: &[usize]) -> Vec<usize> {
        if self.is_small() { self.awake() } else { self.neighbourhood(centre, NEIGHBOURHOOD) }
    }

    /// Whether the handovers since a mark leave the watts below the `goal`. If they miss it by less than
    /// `reach`, other users near them are handed on first. Whatever fails must be undone.
    pub(super) fn judge(&mut self, mark: Mark, goal: f64, reach: f64) -> bool {
        let moved = self.moved_since(mark);
        if moved.is_empty() {
            return self.watts < goal;
        }
        let is_clear = self.watts < goal || self.watts > goal + NEAR_MISS * reach;
        let passes = if !self.is_small() && is_clear && moved.iter().all(|&station| self.has_slack(station)) {
            self.watts < goal
        } else {
            self.reach_goal(&self.part_around(&moved), goal, reach)
        };
        passes && self.spread(mark) && self.watts < goal
    }

    /// Whether no limit sets a station's power, or else noise does and not interference. Only then is its
    /// own answer near what the solver would find.
    fn has_slack(&self, station: usize) -> bool {
        let setting = &self.cells[station].setting;
        let users = || self.members[station].iter().map(|&user| &self.users[user]);
        let of_noise: f64 = users().map(|user| user.price).sum();
        let of_all: f64 = users().map(|user| user.price * user.assumed).sum();
        setting.excess == 0.0 && (setting.needed <= 0.9 * setting.power || of_noise > 0.5 * of_all)
    }

    /// The same for a part, without the stations around it.
    pub(super) fn reach_goal(&mut self, part: &[usize], goal: f64, reach: f64) -> bool {
        let is_solved = self.solve_part(part, goal + reach) || reach > 0.0 && self.ease_in(part, goal, reach);
        if is_solved && self.watts >= goal {
            self.rebalance(part, goal);
        }
        is_solved && self.watts < goal
    }

    /// Hands users over by the prices of a lighter demand, and then solves for the true one.
    fn ease_in(&mut self, part: &[usize], goal: f64, reach: f64) -> bool {
        let mark = self.mark();
        self.strictness = EASED;
        if self.solve_part(part, goal) {
            self.rebalance(part, f64::INFINITY);
        }
        self.strictness = 1.0;
        !self.moved_since(mark).is_empty() && self.solve_part(part, goal + reach)
    }

    /// Lets the stations around a solved part answer, and says whether all then meet their limits.
    pub(super) fn spread(&mut self, mark: Mark) -> bool {
        self.settle();
        for _ in 0..EXTENSIONS {
            let strained = self.strained_since(mark);
            if strained.is_empty() || !self.solve_part(&self.part_around(&strained), f64::INFINITY) {
                break;
            }
            self.settle();
        }
        self.strained_since(mark).is_empty()
    }
}
