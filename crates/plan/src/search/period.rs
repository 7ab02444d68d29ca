//! The order in which moves are tried in one period.

use super::estimate::{Estimate, Links, ascending};
use super::evaluate::{handovers, judge};
use super::moves::{self, Association, HandOverByPrice, Move, Sleep, Swap, Wake};
use super::tuning;
use crate::choice::{Choice, Scored, is_locked};
use crate::observer::Steps;
use crate::order::sorted_by;

/// How much work a period's swaps get, as a multiple of the usual.
#[derive(Clone, Copy)]
pub(crate) struct Effort(pub f64);

/// The search in one period.
pub(crate) struct Search<'a> {
    steps: &'a Steps<'a>,
    estimate: Estimate<'a>,
    /// The stations that may go to sleep or wake.
    is_free: Vec<bool>,
    /// Those of them that are not locked in this period.
    may_switch: Vec<bool>,
    rng: fastrand::Rng,
}

impl<'a> Search<'a> {
    /// Starts from a choice, in which only the stations that are `free` and may sleep will switch.
    pub(crate) fn new(
        links: &'a Links<'a>,
        start: &Choice,
        period: usize,
        free: impl Fn(usize) -> bool,
        steps: &'a Steps<'a>,
    ) -> Self {
        let may_sleep =
            |station: usize| links.stations[station].hardware.sleep_power().is_some() && free(station);
        let is_free: Vec<bool> = (0..links.stations.len()).map(may_sleep).collect();
        let may_switch =
            (0..is_free.len()).map(|one| is_free[one] && !is_locked(links.day, one, period)).collect();
        let estimate = Estimate::new(links, start, period);
        Self { steps, estimate, may_switch, is_free, rng: fastrand::Rng::with_seed(1 + period as u64) }
    }

    /// The best choice found, if any is proven to carry the demand.
    pub(crate) fn plan(mut self, effort: Effort) -> Option<Scored> {
        // Carrying the traffic comes before the rest of a minimum time asleep.
        let unlocked = |search: &mut Self| {
            search.may_switch != search.is_free
                && moves::solve_or_repair(&mut search.estimate, &|station| search.is_free[station])
        };
        (self.solve() || unlocked(&mut self)).then_some(())?;
        while self.keep_if_it_saves(Self::sweep) > tuning::SWEEP_AGAIN {}
        if effort.0 > 0.0 {
            self.keep_if_it_saves(|search| search.try_sleep_sets(effort));
            self.keep_if_it_saves(|search| search.swap(effort));
        }
        Some(self.estimate.scored())
    }

    /// Like [`plan`](Self::plan), for a period in which that has failed. Remedies that fail still change the
    /// choice, so from there they may succeed.
    pub(crate) fn persist(mut self, effort: Effort) -> Option<Scored> {
        (0..tuning::REPAIR_ROUNDS)
            .any(|_| !self.steps.is_stopped() && self.solve())
            .then(|| self.plan(effort))?
    }

    fn solve(&mut self) -> bool {
        moves::solve_or_repair(&mut self.estimate, &|station| self.may_switch[station])
    }

    /// Makes some `moves`, which say whether they changed anything, and keeps them if the solver finds that
    /// the whole network then draws less. Returns the share of the watts saved.
    fn keep_if_it_saves(&mut self, moves: impl FnOnce(&mut Self) -> bool) -> f64 {
        let before = self.estimate.clone();
        if moves(self) && self.solve() && self.estimate.watts() < before.watts() {
            return 1.0 - self.estimate.watts() / before.watts();
        }
        self.estimate = before;
        0.0
    }

    /// The stations that may switch, and are now asleep or else awake.
    fn switchable(&self, asleep: bool) -> Vec<usize> {
        let is_wanted = |&one: &usize| self.may_switch[one] && self.estimate.stations()[one].asleep == asleep;
        (0..self.may_switch.len()).filter(is_wanted).collect()
    }

    fn sweep(&mut self) -> bool {
        let has_slept = self.put_to_sleep();
        let has_moved = if self.estimate.links().phones_choose { self.wake() } else { self.hand_over() };
        has_slept || has_moved
    }

    /// Tries to wake each station. Where phones choose their cells, that is the only way to move users from a
    /// cell at which they have become costly.
    fn wake(&mut self) -> bool {
        let mut is_changed = false;
        for station in self.switchable(true).into_iter().take_while(|_| !self.steps.is_stopped()) {
            is_changed |= Wake { station, association: Association::Strongest }.attempt(&mut self.estimate);
        }
        is_changed
    }

    /// Each station on its own, and each radio unit as a whole.
    fn possible_sleeps(&self) -> Vec<Sleep> {
        let Self { estimate, may_switch, .. } = self;
        let mut sleeps = Vec::new();
        for station in self.switchable(false) {
            sleeps.push(Sleep::alone(estimate, station, Association::Cheapest));
            let whole =
                Sleep::with_unit(estimate, station, Association::Cheapest, &|other| may_switch[other]);
            sleeps.extend(whole.filter(|whole| whole.stations()[0] == station));
        }
        sleeps
    }

    /// Tries to put each station to sleep, always taking the one with the largest predicted saving next.
    fn put_to_sleep(&mut self) -> bool {
        let mut queue: Vec<(f64, Sleep)> = Vec::new();
        for sleep in self.possible_sleeps() {
            queue.extend(sleep.predicted_saving(&mut self.estimate).map(|saving| (saving, sleep)));
        }
        let mut queue = sorted_by(queue, |&(saving, _)| saving);
        let mut is_changed = false;
        while let Some((earlier, sleep)) = queue.pop().filter(|_| !self.steps.is_stopped()) {
            let Some(mut sleep) = sleep.renewed(&self.estimate) else { continue };
            let Some(saving) = sleep.predicted_saving(&mut self.estimate) else { continue };
            let idle_saving = sleep.idle_saving();
            if saving < earlier - tuning::REQUEUE_FALL * idle_saving.max(earlier.abs()) {
                queue.insert(queue.partition_point(|other| other.0 < saving), (saving, sleep));
            } else if saving > -idle_saving || judge::is_small(&self.estimate) {
                is_changed |= sleep.attempt(&mut self.estimate);
            }
        }
        is_changed
    }

    /// Hands users over in the neighbourhood of each station whose users would be cheaper elsewhere.
    fn hand_over(&mut self) -> bool {
        let estimate = &mut self.estimate;
        let least = if judge::is_small(estimate) { 0.0 } else { tuning::WORTH_A_SOLVE };
        let mut is_done = vec![false; self.may_switch.len()];
        let mut is_changed = false;
        for station in estimate.awake().into_iter().take_while(|_| !self.steps.is_stopped()) {
            if is_done[station] {
                continue;
            }
            let proposed = handovers::propose(estimate, &[station], &|_| true);
            let saving: f64 = proposed.iter().map(|one| one.saving).sum();
            if saving > least * estimate.links().stations[station].most_watts() {
                let centre = ascending(proposed.iter().map(|one| one.station).chain([station]).collect());
                let stations = judge::neighbourhood(estimate, &centre);
                is_changed |= HandOverByPrice(&stations).attempt(estimate);
                for other in stations {
                    is_done[other] = true;
                }
            }
        }
        is_changed
    }

    fn try_sleep_sets(&mut self, Effort(effort): Effort) -> bool {
        let are_cheap = self.estimate.links().phones_choose && effort >= 1.0;
        let exhaustive = if are_cheap { tuning::EXHAUSTIVE_WITH_PHONES } else { tuning::EXHAUSTIVE };
        let free = ascending([self.switchable(true), self.switchable(false)].concat());
        judge::is_small(&self.estimate)
            && !self.steps.is_stopped()
            && moves::try_sleep_sets(&mut self.estimate, &free, exhaustive)
    }

    /// Tries a swap for each sleeping cell, round after round, until the `effort` is spent or swaps have
    /// stopped helping.
    fn swap(&mut self, Effort(effort): Effort) -> bool {
        let work =
            (tuning::SWAP_WORK_A_USER * self.estimate.users().len() as u64).max(tuning::LEAST_SWAP_WORK);
        let end = self.estimate.work() + (effort * work as f64) as u64;
        let mut is_changed = false;
        let mut rounds_in_vain = 0;
        'rounds: while rounds_in_vain < tuning::SWAP_PATIENCE {
            let mut asleep = self.switchable(true);
            self.rng.shuffle(&mut asleep);
            rounds_in_vain += 1;
            let most_woken = tuning::MOST_WOKEN.min(rounds_in_vain);
            for station in asleep {
                if self.estimate.work() >= end || self.steps.is_stopped() {
                    break 'rounds;
                }
                let count = self.rng.usize(1..=most_woken);
                let may_switch = &|other: usize| self.may_switch[other];
                let mut swap = Swap { station, count, may_switch, rng: &mut self.rng };
                if self.estimate.stations()[station].asleep && swap.attempt(&mut self.estimate) {
                    is_changed = true;
                    rounds_in_vain = 0;
                }
            }
        }
        if is_changed {
            self.sweep();
        }
        is_changed
    }
}
