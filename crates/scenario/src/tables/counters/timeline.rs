//! Equal periods, and which of them each time in a table falls in.

use std::collections::BTreeMap;
use std::ops::Range;

use siee_files::times::Moment;

use crate::{Error, Result};

/// A little more than the hours of a year.
pub(crate) const MOST_PERIODS: usize = 10_000;
pub(crate) const MINUTES_A_DAY: f64 = 1440.0;

/// The usual lengths of a counter's period, in minutes.
const USUAL_STEPS: [i64; 10] = [5, 10, 15, 20, 30, 60, 120, 180, 360, 1440];
/// A time may be off by this share of such a period, or by a minute.
const JITTER: f64 = 0.1;

/// Equal periods.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    first: Moment,
    /// In minutes.
    step: f64,
    len: usize,
    /// The clock's offset from each period on, where a table says that it changes.
    offsets: BTreeMap<usize, i64>,
}

impl Timeline {
    pub(super) const MIDNIGHT: Moment = Moment { minutes: 0, offset: 0, is_dated: false, is_zoned: false };

    /// So many periods from midnight to midnight.
    pub(crate) fn of_a_day(len: usize) -> Self {
        Self { first: Self::MIDNIGHT, step: MINUTES_A_DAY / len as f64, len, offsets: BTreeMap::new() }
    }

    /// From the first of some times to the last, in their most usual step; an hour if there is only one.
    pub(crate) fn of(moments: &[Moment]) -> Result<Self> {
        Self::of_series(moments, vec![moments.iter().map(|moment| moment.universal()).collect()])
    }

    /// Like [`of`](Self::of), where the step is found within each of several `series` of universal minutes,
    /// since cells need not report at the same minute.
    pub(super) fn of_series(moments: &[Moment], series: Vec<Vec<i64>>) -> Result<Self> {
        let mut distinct = moments.to_vec();
        distinct.sort_by_key(|moment| moment.universal());
        distinct.dedup_by_key(|moment| moment.universal());
        let (Some(&(mut first)), Some(&last)) = (distinct.first(), distinct.last()) else {
            return Err(Error::new("the table has no times"));
        };
        let all = || vec![distinct.iter().map(|moment| moment.universal()).collect()];
        let step = usual_step(series).or_else(|| usual_step(all())).unwrap_or(60);
        let on_the_grid = |moment: &Moment| (moment.minutes + step / 2).div_euclid(step) * step;
        if USUAL_STEPS.contains(&step)
            && distinct.iter().all(|moment| is_near(moment.minutes, on_the_grid(moment), step))
        {
            first.minutes = on_the_grid(&first);
        }
        let mut timeline = Self { first, step: step as f64, len: 0, offsets: BTreeMap::new() };
        timeline.len = timeline.period_of(last) + 1;

        let span =
            format!("{} periods of {step} min, from {} to {}", timeline.len, first.label(), last.label());
        if timeline.len > 2 * distinct.len() + 1 {
            let error = Error::new(format!("the table has times in only {} of {span}", distinct.len()));
            return Err(error.hint("look for a mistyped date, or plan each stretch of time on its own"));
        }
        if timeline.len > MOST_PERIODS {
            return Err(Error::new(format!("the table has {span}, past the limit of {MOST_PERIODS}")));
        }
        timeline.offsets =
            distinct.iter().map(|&moment| (timeline.period_of(moment), moment.offset)).collect();
        Ok(timeline)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// A period's length, in minutes.
    pub(crate) fn step(&self) -> f64 {
        self.step
    }

    /// The period whose start is nearest.
    pub(crate) fn period_of(&self, moment: Moment) -> usize {
        ((moment.universal() - self.first.universal()) as f64 / self.step).round() as usize
    }

    pub(crate) fn is_dated(&self) -> bool {
        self.first.is_dated
    }

    /// When a period starts, on the table's clock. It may lie after the last.
    pub(crate) fn start(&self, period: usize) -> Moment {
        let offset = self.offsets.range(..=period).next_back().map_or(0, |(_, &offset)| offset);
        let minutes = self.first.universal() + (period as f64 * self.step).round() as i64 + offset;
        Moment { minutes, offset, ..self.first }
    }

    pub(crate) fn label(&self, period: usize) -> String {
        self.start(period).label()
    }

    /// Some `periods` on their own. They may lie after the last.
    pub(crate) fn during(&self, periods: Range<usize>) -> Self {
        let first = self.start(periods.start);
        let later =
            self.offsets.range(periods.start + 1..).map(|(&at, &offset)| (at - periods.start, offset));
        let offsets = later.chain([(0, first.offset)]).filter(|&(at, _)| at <= periods.len());
        Self { first, step: self.step, len: periods.len(), offsets: offsets.collect() }
    }

    /// The minutes from the first period's start to a `moment`. Unless both clocks say their zone, they are
    /// taken to be the same clock.
    pub(crate) fn minutes_to(&self, moment: Moment) -> i64 {
        if moment.is_zoned && self.first.is_zoned {
            return moment.universal() - self.first.universal();
        }
        let roughly = ((moment.minutes - self.first.minutes) as f64 / self.step).max(0.0) as usize;
        moment.minutes - self.start(roughly.min(self.len)).offset - self.first.universal()
    }

    /// The number of periods in a day, if that is a whole one.
    pub(crate) fn periods_a_day(&self) -> Option<usize> {
        let periods = MINUTES_A_DAY / self.step;
        (periods.fract() == 0.0).then_some(periods as usize)
    }

    /// The periods that so many `minutes` from a `start` touch; `None` unless all are here.
    pub(crate) fn periods_during(&self, start: Moment, minutes: f64) -> Option<Range<usize>> {
        let after = self.minutes_to(start) as f64;
        let end = ((after + minutes) / self.step).ceil() as usize;
        (after >= 0.0 && end <= self.len).then_some((after / self.step) as usize..end)
    }

    /// Whether summer time may begin or end in a period, unknown to us: it does so in the small hours of a
    /// Sunday in spring or autumn.
    pub(super) fn may_change_clocks(&self, period: usize) -> bool {
        let start = self.start(period);
        let is_night = start.weekday() == 6 && start.minutes.rem_euclid(MINUTES_A_DAY as i64) < 4 * 60;
        start.is_dated
            && !start.is_zoned
            && self.step <= 60.0
            && is_night
            && [3, 4, 9, 10, 11].contains(&start.month())
    }
}

fn is_near(minutes: i64, other: i64, step: i64) -> bool {
    (minutes - other).abs() as f64 <= (JITTER * step.min(60) as f64).max(1.0)
}

/// The most usual step from one time of a series to the next, and of two such the shorter.
fn usual_step(series: Vec<Vec<i64>>) -> Option<i64> {
    let mut steps = BTreeMap::<i64, usize>::new();
    for mut times in series {
        times.sort_unstable();
        for step in times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0) {
            *steps.entry(step).or_default() += 1;
        }
    }
    // Steps that are all equal have no jitter, however unusual they are.
    let has_jitter = steps.len() > 1;
    let mut counts = BTreeMap::<i64, usize>::new();
    for (step, count) in steps {
        let usual = USUAL_STEPS.into_iter().find(|&usual| has_jitter && is_near(step, usual, usual));
        *counts.entry(usual.unwrap_or(step)).or_default() += count;
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(step, _)| step)
}
