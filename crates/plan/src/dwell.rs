//! The minimum times for which a station stays asleep or awake, known as dwell times.

use siee_scenario::{Day, Start};

/// The dwell times, and the periods to which they apply.
#[derive(Clone, Copy)]
pub(crate) struct Dwell {
    /// The minimum times asleep and awake, in periods.
    asleep: usize,
    awake: usize,
    periods: usize,
    /// Whether the first period follows the last.
    repeats: bool,
    /// One station's state before the first period, if the plan follows on from a history.
    past: Option<Past>,
}

#[derive(Clone, Copy)]
struct Past {
    asleep: bool,
    /// For how many more periods the station must stay so.
    locked_periods: usize,
}

impl Dwell {
    /// `None` if a station may switch in every period.
    pub(crate) fn of(day: &Day) -> Option<Self> {
        let periods = day.periods().len();
        let asleep = day.safeguards().min_asleep_periods.min(periods);
        let awake = day.safeguards().min_awake_periods.min(periods);
        (asleep > 1 || awake > 1).then_some(Self {
            asleep,
            awake,
            periods,
            repeats: day.repeats(),
            past: None,
        })
    }

    /// The dwell times of one of the day's stations, which count the time before the first period.
    pub(crate) fn for_station(self, day: &Day, station: usize) -> Self {
        let past = |start: &Start| Past {
            asleep: start.asleep[station],
            locked_periods: start.locked_periods[station],
        };
        Self { past: day.start().map(past), ..self }
    }

    /// The state in which the time before the plan keeps the station in a period, if it does.
    fn locked(self, period: usize) -> Option<bool> {
        self.past.filter(|past| period < past.locked_periods).map(|past| past.asleep)
    }

    fn before(self, period: usize) -> Option<usize> {
        period.checked_sub(1).or(self.repeats.then_some(self.periods - 1))
    }

    fn after(self, period: usize) -> Option<usize> {
        Some(period + 1).filter(|&next| next < self.periods).or(self.repeats.then_some(0))
    }

    /// Whether the stretch of sleep or of waking that holds a period is long enough.
    fn is_long_enough(self, asleep: &dyn Fn(usize) -> bool, period: usize) -> bool {
        let least = if asleep(period) { self.asleep } else { self.awake };
        let alike = |step: fn(Self, usize) -> Option<usize>| {
            let others = std::iter::successors(step(self, period), |&other| step(self, other));
            others.take(least).take_while(|&other| asleep(other) == asleep(period)).count()
        };
        let [before, after] = [alike(Self::before), alike(Self::after)];
        // A stretch that began before the plan is kept by its lock. One awake can go on after the plan.
        let is_open = |past: Past| {
            before == period && past.asleep == asleep(period)
                || !asleep(period) && period + after + 1 == self.periods
        };
        1 + before + after >= least || self.past.is_some_and(is_open)
    }

    /// Whether a station that keeps the minimum times would still keep them, if it switched in this period.
    pub(crate) fn may_switch(self, asleep: &dyn Fn(usize) -> bool, period: usize) -> bool {
        let switched = |other: usize| asleep(other) != (other == period);
        let near = [self.before(period), Some(period), self.after(period)];
        self.locked(period).is_none()
            && near.into_iter().flatten().all(|other| self.is_long_enough(&switched, other))
    }

    /// Groups periods so that switches in those of one batch cannot together break the minimum times: they
    /// lie further apart than those times. Each period goes to the first batch that can take it.
    pub(crate) fn independent_batches(self, periods: &[usize]) -> Vec<Vec<usize>> {
        let are_apart = |one: usize, other: usize| {
            let forward = one.abs_diff(other);
            let distance = if self.repeats { forward.min(self.periods - forward) } else { forward };
            distance > self.asleep.max(self.awake)
        };
        let mut batches: Vec<Vec<usize>> = Vec::new();
        for &period in periods {
            match batches.iter_mut().find(|batch| batch.iter().all(|&other| are_apart(period, other))) {
                Some(batch) => batch.push(period),
                None => batches.push(vec![period]),
            }
        }
        batches
    }

    /// Wakes a station in more periods, until it keeps the minimum times. A stretch awake that is too short
    /// grows towards the higher `demand`.
    pub(crate) fn mend(self, asleep: &mut [bool], demand: &[f64]) {
        for period in (0..self.periods).filter(|&period| self.locked(period) == Some(false)) {
            asleep[period] = false;
        }
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for period in 0..self.periods {
                if !self.is_long_enough(&|other| asleep[other], period) {
                    let first_asleep = |step: fn(Self, usize) -> Option<usize>| {
                        std::iter::successors(Some(period), |&other| step(self, other))
                            .find(|&other| asleep[other])
                    };
                    let ends = [first_asleep(Self::before), first_asleep(Self::after)].into_iter().flatten();
                    let ends = ends.filter(|&end| self.locked(end).is_none());
                    asleep[ends.max_by(|&a, &b| demand[a].total_cmp(&demand[b])).unwrap_or(period)] = false;
                    is_changed = true;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By the lengths of all stretches.
    fn is_kept(dwell: Dwell, asleep: &[bool]) -> bool {
        let mut asleep = asleep.to_vec();
        let Some(switch) = asleep.iter().position(|&one| one != asleep[0]) else { return true };
        asleep.rotate_left(if dwell.repeats { switch } else { 0 });
        asleep.chunk_by(|a, b| a == b).all(|run| run.len() >= if run[0] { dwell.asleep } else { dwell.awake })
    }

    #[test]
    fn the_minimum_times_hold_across_the_start_of_a_plan() {
        for (asleep, awake, was_asleep, lasted) in [
            (3, 2, true, 1),
            (3, 2, true, 3),
            (3, 2, false, 1),
            (2, 4, false, 2),
            (2, 4, true, 1),
            (4, 1, false, 9),
        ] {
            let locked_periods = usize::saturating_sub(if was_asleep { asleep } else { awake }, lasted);
            let past = Some(Past { asleep: was_asleep, locked_periods });
            let dwell = Dwell { asleep, awake, periods: 7, repeats: false, past };
            let is_kept = |days: &[bool]| {
                let after = vec![false; awake];
                is_kept(dwell, &[&vec![was_asleep; lasted], days, &after].concat())
            };
            for bits in 0..128 {
                let mut given: Vec<bool> = (0..7).map(|period| bits >> period & 1 == 1).collect();
                given[..locked_periods].iter_mut().for_each(|asleep| *asleep |= was_asleep);
                let mut mended = given.clone();
                dwell.mend(&mut mended, &[9.0, 7.0, 0.0, 2.0, 5.0, 6.0, 4.0]);
                assert!(is_kept(&mended));
                assert_eq!(mended == given, is_kept(&given));
                for period in 0..7 {
                    let mut switched = mended.clone();
                    switched[period] ^= true;
                    assert_eq!(dwell.may_switch(&|other| mended[other], period), is_kept(&switched));
                }
            }
        }
    }

    #[test]
    fn switches_that_are_each_allowed_in_one_batch_are_allowed_together() {
        for (asleep, awake, repeats) in [(2, 1, true), (2, 3, true), (3, 2, false), (2, 2, true)] {
            let dwell = Dwell { asleep, awake, periods: 10, repeats, past: None };
            let batches = dwell.independent_batches(&[4, 9, 0, 7, 2, 3, 8, 1, 6, 5]);
            assert!(batches.concat().len() == 10 && batches.len() < 7);
            for bits in 0..1024 {
                let mut given: Vec<bool> = (0..10).map(|period| bits >> period & 1 == 1).collect();
                dwell.mend(&mut given, &[0.0; 10]);
                for batch in &batches {
                    let mut switched = given.clone();
                    batch.iter().for_each(|&at| switched[at] ^= dwell.may_switch(&|other| given[other], at));
                    assert!(is_kept(dwell, &switched), "{given:?} in {batch:?}");
                }
            }
        }
    }

    #[test]
    fn every_day_of_seven_periods_is_mended_by_waking_alone_and_switches_are_judged_right() {
        for (asleep, awake, repeats) in
            [(2, 1, true), (1, 3, true), (3, 2, true), (3, 2, false), (7, 7, false)]
        {
            let dwell = Dwell { asleep, awake, periods: 7, repeats, past: None };
            for bits in 0..128 {
                let given: Vec<bool> = (0..7).map(|period| bits >> period & 1 == 1).collect();
                let mut mended = given.clone();
                dwell.mend(&mut mended, &[3.0, 1.0, 0.0, 2.0, 5.0, 6.0, 4.0]);
                assert!(
                    is_kept(dwell, &mended) && mended.iter().zip(&given).all(|(now, before)| now <= before)
                );
                assert_eq!(mended == given, is_kept(dwell, &given));
                for period in 0..7 {
                    let mut switched = mended.clone();
                    switched[period] ^= true;
                    assert_eq!(dwell.may_switch(&|other| mended[other], period), is_kept(dwell, &switched));
                }
            }
        }
    }
}
