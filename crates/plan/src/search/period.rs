//! The order in which moves are tried in one period.

use super::state::{State, ascending};
use crate::choice::{Choice, Scored};
use crate::links::Links;
use crate::observer::Steps;

/// A sweep that saves more than this share of the watts is followed by another.
const MUCH_PROGRESS: f64 = 5e-3;
/// The work that exchanges get in a period, for each user, and at least.
const WORK_A_USER: u64 = 40_000;
const LEAST_WORK: u64 = 60_000_000;
/// They also end after this many tries in vain for each sleeper.
const PATIENCE: usize = 25;
/// An exchange wakes up to this many stations.
const MOST_WOKEN: usize = 3;
/// A station keeps its place in the queue for sleep while its promise falls by less than this share of what
/// sleep saves.
const PROMISE_KEPT: f64 = 0.1;
/// Its users' handovers are judged if they promise this share of what it draws at its busiest.
const WORTH_A_SOLVE: f64 = 2e-3;

/// How hard to look for exchanges, as a multiple of the usual work.
#[derive(Clone, Copy)]
pub(crate) struct Effort(pub f64);

/// A search that goes from period to period, starting each with the choice of the last.
pub(crate) struct Search<'a> {
    steps: &'a Steps<'a>,
    state: State<'a>,
    /// The stations that may go to sleep or wake.
    may_switch: Vec<bool>,
    rng: fastrand::Rng,
}

impl<'a> Search<'a> {
    pub(crate) fn new(links: &'a Links, start: &Choice, steps: &'a Steps<'a>) -> Self {
        let may_switch = links.stations.iter().map(|station| station.may_sleep).collect();
        Self { steps, state: State::new(links, start), may_switch, rng: fastrand::Rng::with_seed(1) }
    }

    /// Keeps the stations that are not `free` as they are.
    pub(crate) fn hold_all_but(&mut self, free: impl Fn(usize) -> bool) {
        for (station, may_switch) in self.may_switch.iter_mut().enumerate() {
            *may_switch &= free(station);
        }
    }

    /// The best choice found for each user's `demand`, if any is proven to carry it.
    pub(crate) fn plan(&mut self, demand: Vec<f64>, effort: Effort) -> Option<Scored> {
        self.state.demand = demand;
        if !self.state.solve_or_mend(&|station| self.may_switch[station]) {
            return None;
        }
        while self.keep_if_it_saves(Self::sweep) > MUCH_PROGRESS {}
        if effort.0 > 0.0 {
            self.keep_if_it_saves(Self::try_sets);
            self.keep_if_it_saves(|search| search.exchange(effort));
        }
        Some(self.state.scored())
    }

    fn sweep(&mut self) -> bool {
        let has_slept = self.put_to_sleep();
        self.hand_over() || has_slept
    }

    /// Makes some `moves`, which say whether they changed anything, and keeps them if the solver finds that
    /// the whole network then draws less. Returns the share of the watts saved.
    fn keep_if_it_saves(&mut self, moves: impl FnOnce(&mut Self) -> bool) -> f64 {
        let before = self.state.clone();
        let saves = moves(self)
            && self.state.solve_or_mend(&|station| self.may_switch[station])
            && self.state.watts < before.watts;
        if !saves {
            self.state = before;
            return 0.0;
        }
        1.0 - self.state.watts / before.watts
    }

    fn hand_over(&mut self) -> bool {
        let state = &mut self.state;
        let start = state.watts;
        let mut is_done = vec![false; state.cells.len()];
        for station in state.awake().into_iter().take_while(|_| !self.steps.is_stopped()) {
            if is_done[station] {
                continue;
            }
            let (mut centre, promise) = state.promise_of_handovers(station);
            let least = if state.is_small() { 0.0 } else { WORTH_A_SOLVE };
            if promise > least * state.links.stations[station].most_watts() {
                centre.push(station);
                let part = state.part_around(&ascending(centre));
                let mark = state.mark();
                state.rebalance(&part, f64::INFINITY);
                if !state.spread(mark) || state.watts >= mark.watts {
                    state.undo(mark);
                }
                state.commit();
                for other in part {
                    is_done[other] = true;
                }
            }
        }
        state.watts < start
    }

    fn try_sets(&mut self) -> bool {
        let free: Vec<usize> =
            (0..self.may_switch.len()).filter(|&station| self.may_switch[station]).collect();
        self.state.is_small() && !self.steps.is_stopped() && self.state.try_sets(&free)
    }

    /// Tries each station once, always the one that promises most.
    fn put_to_sleep(&mut self) -> bool {
        let mut queue: Vec<(f64, usize)> = Vec::new();
        for station in 0..self.may_switch.len() {
            if self.may_switch[station] && !self.state.cells[station].asleep {
                queue.extend(self.state.promise_of_sleep(station).map(|promise| (promise, station)));
            }
        }
        queue.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut is_changed = false;
        while let Some((earlier, station)) = queue.pop().filter(|_| !self.steps.is_stopped()) {
            let Some(promise) = self.state.promise_of_sleep(station) else { continue };
            let saving = self.state.links.stations[station].saving;
            if promise < earlier - PROMISE_KEPT * saving.max(earlier.abs()) {
                queue.insert(queue.partition_point(|other| other.0 < promise), (promise, station));
            } else if promise > -saving || self.state.is_small() {
                is_changed |= self.state.try_sleep(station);
                self.state.commit();
            }
        }
        is_changed
    }

    /// Wakes sleepers at random, to put others to sleep in their place.
    fn exchange(&mut self, Effort(effort): Effort) -> bool {
        let work = (WORK_A_USER * self.state.users.len() as u64).max(LEAST_WORK);
        let end = self.state.work + (effort * work as f64) as u64;
        let mut is_changed = false;
        let mut rounds_in_vain = 0;
        'rounds: while rounds_in_vain < PATIENCE {
            let is_sleeper = |&station: &usize| self.may_switch[station] && self.state.cells[station].asleep;
            let mut sleepers: Vec<usize> = (0..self.may_switch.len()).filter(is_sleeper).collect();
            self.rng.shuffle(&mut sleepers);
            let most_woken = MOST_WOKEN.min(1 + rounds_in_vain);
            rounds_in_vain += 1;
            for station in sleepers {
                if self.state.work >= end || self.steps.is_stopped() {
                    break 'rounds;
                }
                let count = self.rng.usize(1..=most_woken);
                if self.state.cells[station].asleep
                    && self.state.try_exchange(station, count, &|other| self.may_switch[other], &mut self.rng)
                {
                    is_changed = true;
                    rounds_in_vain = 0;
                }
                self.state.commit();
            }
        }
        if is_changed {
            self.sweep();
        }
        is_changed
    }
}
