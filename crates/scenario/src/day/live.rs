//! A history that grows while its network is operated. Times are seconds since 1970, or on a table without
//! dates, since its first midnight.

use siee_core::Hardware;
use siee_files::times::Moment;

use super::counted::{Counted, CounterFiles};
use super::history::History;
use super::measured::with_all_awake;
use super::model::Day;
use super::schedule::Setting;
use crate::{Error, Result, Source};

#[doc(hidden)]
impl History {
    /// Its network, its limits and its periods, without any demand.
    pub fn day(&self) -> &Day {
        &self.day
    }

    /// Gives the stations other hardware.
    pub fn set_hardware(&mut self, hardware: Vec<Hardware>) {
        self.day.network.hardware = hardware;
        self.day.rank_stations();
    }

    /// The length of a period.
    pub fn period_seconds(&self) -> i64 {
        (60.0 * self.day.timeline.step()).round() as i64
    }

    /// When a period starts. It may lie after the last.
    pub fn time_of(&self, period: usize) -> i64 {
        60 * self.day.timeline.start(period).universal()
    }

    /// The start of the period that a `time` lies in.
    pub fn start_of(&self, time: i64) -> i64 {
        time - (time - self.time_of(0)).rem_euclid(self.period_seconds())
    }

    /// The period that a `time` lies in; the first for any time before that.
    pub fn period_of(&self, time: i64) -> usize {
        ((time - self.time_of(0)) / self.period_seconds()).max(0) as usize
    }

    /// A `time` on the counters' clock, as `2023-01-31 14:05`.
    pub fn label_of(&self, time: i64) -> String {
        let start = self.day.timeline.start(self.period_of(time));
        Moment { minutes: time.div_euclid(60) + start.offset, ..start }.label()
    }

    /// Refuses counters whose times cannot be set beside this machine's clock.
    pub fn check_time_zone(&self) -> Result<()> {
        let first = self.day.timeline.start(0);
        if first.is_dated && first.is_zoned {
            return Ok(());
        }
        let error = Error::new("the counters' times need a date and a time zone, to tell how old they are");
        Err(error.in_file(&self.file).hint(r#"set time_zone = "Europe/Berlin" or "UTC" under [traffic]"#))
    }

    /// Whether the counters are volumes, and not loads.
    pub fn has_rates(&self) -> bool {
        self.counted.counters.loads.are_rates
    }

    /// What a station counted in a period, if anything.
    pub fn counter(&self, station: usize, period: usize) -> Option<f64> {
        self.counted.counters.loads.get(station, period)
    }

    /// The counters that it has.
    pub fn counted(&self) -> &Counted {
        &self.counted
    }

    /// The files of the `source` that it was read from.
    pub fn files(&self, source: &Source) -> Result<CounterFiles> {
        CounterFiles::new(source, self.about(), self.values.len())
    }

    /// Takes newer counters in place of its own, and infers the demand under the setting that was `in_force`
    /// in the period that starts at each time. It keeps what it has inferred for periods that start before
    /// `settled` and whose counters are the same as before.
    pub fn follow(
        &mut self,
        counted: Counted,
        in_force: &dyn Fn(i64) -> Option<Setting>,
        settled: i64,
    ) -> Result<()> {
        let timeline = &counted.counters.loads.timeline;
        let time = |period: usize| 60 * timeline.start(period).universal();
        if timeline.step() != self.day.timeline.step() || self.start_of(time(0)) != time(0) {
            let error = Error::new("the new counters have other periods than those before them");
            return Err(error.in_file(&self.file));
        }
        if counted.counters.loads.are_rates != self.has_rates() {
            return Err(Error::new("the counters changed between loads and volumes").in_file(&self.file));
        }
        let known = |period: usize| {
            let old = self.period_of(time(period));
            let is_same = |station: usize| {
                let [before, now] = [(&self.counted, old), (&counted, period)].map(|(all, period)| {
                    (all.counters.loads.get(station, period), all.counters.loads.was_asleep(station, period))
                });
                before == now
            };
            let is_kept = old < self.periods() && self.time_of(old) == time(period) && time(period) < settled;
            (is_kept && (0..self.values.len()).all(is_same))
                .then(|| self.values.iter().map(|own| own[old]).collect())
        };
        self.values = with_all_awake(&self.day, &counted.counters, &|at| in_force(time(at)), &known)?;
        self.day.timeline = counted.timeline.clone();
        self.counted = counted;
        Ok(())
    }

    /// One period, with the demand that was inferred for it. A missing counter is filled in.
    pub fn demand_in(&self, period: usize) -> Result<Day> {
        let counters = &self.counted.counters;
        let values = self.values.iter().zip(&counters.filled);
        let values = values.map(|(own, filled)| vec![own[period].unwrap_or(filled[period])]).collect();
        self.day.with_counters(counters.expecting(self.day.timeline.during(period..period + 1), values))
    }
}

#[doc(hidden)]
impl Day {
    /// Each cell that is `asleep`, with each cell that takes some of its users.
    pub fn takers(&self, asleep: &[bool]) -> Vec<(usize, usize)> {
        let moved = self.usual_serving().iter().enumerate().filter(|(_, usual)| asleep[**usual as usize]);
        let mut pairs: Vec<(usize, usize)> = moved
            .filter_map(|(user, &usual)| Some((usual as usize, self.camps_on(user, |cell| asleep[cell])?)))
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// What the stations would count in a period in which some are `asleep`, and they have these `loads`.
    /// That is their loads up to 100%, or the bit/s that they carry if the day's counters are volumes.
    pub fn counts(&self, period: usize, asleep: &[bool], loads: &[f64]) -> Vec<f64> {
        if !self.counters.as_ref().is_some_and(|counters| counters.loads.are_rates) {
            return loads.iter().map(|load| load.min(1.0)).collect();
        }
        let mut rates = vec![0.0; loads.len()];
        for (user, rate) in self.offered_demand(period).into_iter().enumerate() {
            if let Some(station) = self.camps_on(user, |station| asleep[station]) {
                rates[station] += rate / loads[station].max(1.0);
            }
        }
        rates
    }
}
