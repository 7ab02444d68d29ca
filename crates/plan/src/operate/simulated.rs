//! The traffic of simulated cells, which follows measured loads.

use siee_scenario::control::CellSetting;
use siee_scenario::{Counted, Day, Error, History, Setting};

use crate::Result;
use crate::replay::{PeriodScore, Users, all_awake};

/// The demand that was measured from some time on, asked for by users that no plan has seen.
pub struct SimulatedTraffic {
    measured: Day,
    users: Users,
    truth: Day,
    /// The real counters before the start, and then the simulated ones.
    counted: Counted,
    start: i64,
    period_seconds: i64,
    done: usize,
}

/// What really happened in one simulated period, which counters cannot show in full.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub(super) start: i64,
    pub(super) score: PeriodScore,
    pub(super) all_awake: PeriodScore,
}

impl SimulatedTraffic {
    /// Starts with the period at `from`, or else with the last day. The `history` forgets all from there on.
    pub fn take_from(history: &mut History, from: Option<&str>) -> Result<Self> {
        let end = history.periods();
        let last_day = end.saturating_sub(history.periods_a_day());
        let first = from.map_or(Ok(last_day), |time| history.period_at(time))?;
        if first >= end {
            let error =
                Error::new("the simulation starts after the last loads, so its cells have no traffic");
            return Err(error.hint("start earlier"));
        }
        history.forecast(first, first..first + 1)?;
        let measured = history.during(first..end)?;
        let (users, truth) = Users::Fresh.of(&measured)?;
        let counted = history.counted().first(first);
        history.follow(counted.clone(), &|_| None, i64::MAX)?;
        let (start, period_seconds) = (history.time_of(first), history.period_seconds());
        Ok(Self { measured, users, truth, counted, start, period_seconds, done: 0 })
    }

    /// The start of the period that comes next.
    pub fn now(&self) -> i64 {
        self.start + self.done as i64 * self.period_seconds
    }

    /// Whether the last period has passed.
    pub fn is_over(&self) -> bool {
        self.done == self.truth.periods().len()
    }

    /// Lets the next period pass with the cells in these `settings`. Gives all counters so far.
    pub fn pass(&mut self, settings: &[CellSetting]) -> Result<(Counted, Truth)> {
        let setting = Setting::of_cells(settings, &self.truth.full_power());
        let scorer = self.users.scorer(&self.truth, &self.measured);
        let (score, loads) = scorer.one(self.done, &setting)?;
        let (all_awake, _) = scorer.one(self.done, &all_awake(&self.truth))?;
        let counts = self.truth.counts(self.done, &setting.asleep, &loads);
        self.counted = self.counted.followed_by(&counts, &setting.asleep);
        let start = self.now();
        self.done += 1;
        Ok((self.counted.clone(), Truth { start, score, all_awake }))
    }
}
