//! Equal periods, and which of them each time in a table falls in.

use std::collections::BTreeMap;

use siee_files::times::Moment;

use crate::{Error, Result};

/// A little more than the hours of a year.
pub(crate) const MOST_PERIODS: usize = 10_000;
pub(crate) const MINUTES_A_DAY: f64 = 1440.0;

/// Equal periods.
pub(crate) struct Timeline {
    first: Moment,
    /// In minutes.
    step: f64,
    len: usize,
    /// The clock's offset from each period on, where a table says that it changes.
    offsets: BTreeMap<usize, i64>,
}

impl Timeline {
    /// So many periods from midnight to midnight.
    pub(crate) fn of_a_day(len: usize) -> Self {
        let first = Moment { minutes: 0, offset: 0, is_dated: false };
        Self { first, step: MINUTES_A_DAY / len as f64, len, offsets: BTreeMap::new() }
    }

    /// From the first of some times to the last, in their most usual step; an hour if there is only one.
    pub(crate) fn of(moments: &[Moment]) -> Result<Self> {
        let mut distinct = moments.to_vec();
        distinct.sort_by_key(|moment| moment.universal());
        distinct.dedup_by_key(|moment| moment.universal());
        let (Some(&first), Some(&last)) = (distinct.first(), distinct.last()) else {
            return Err(Error::new("the table has no times"));
        };
        let mut steps = BTreeMap::<i64, usize>::new();
        for pair in distinct.windows(2) {
            *steps.entry(pair[1].universal() - pair[0].universal()).or_default() += 1;
        }
        let step = steps.into_iter().rev().max_by_key(|&(_, count)| count).map_or(60, |(step, _)| step);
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

    /// When a period starts, on the table's clock.
    pub(crate) fn label(&self, period: usize) -> String {
        let offset = self.offsets.range(..=period).next_back().map_or(0, |(_, &offset)| offset);
        let minutes = self.first.universal() + (period as f64 * self.step).round() as i64 + offset;
        Moment { minutes, offset, ..self.first }.label()
    }
}
