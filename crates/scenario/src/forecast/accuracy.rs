//! How far forecasts were off, beside the simplest one: the same as yesterday.

use serde::Serialize;

/// How far forecasts were from the measured loads: the sum of the differences, over the sum of the loads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// That of the forecast.
    pub error: f64,
    /// That of the load at the same time on the last day that was known.
    pub same_as_yesterday_error: f64,
}

/// Sums of measured values, and of their differences from the forecast and from yesterday's values.
#[derive(Clone, Copy, Default)]
pub(super) struct Differences([f64; 3]);

impl Differences {
    pub(super) fn of([measured, forecast, yesterday]: [Option<f64>; 3]) -> Option<Self> {
        let measured = measured?;
        Some(Self([measured, (measured - forecast?).abs(), (measured - yesterday?).abs()]))
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self([0, 1, 2].map(|at| self.0[at] + other.0[at]))
    }

    pub(super) fn accuracy(all: impl Iterator<Item = Self>) -> Accuracy {
        let Self([measured, ours, yesterday]) = all.fold(Self::default(), Self::plus);
        let share = |sum: f64| if measured > 0.0 { sum / measured } else { 0.0 };
        Accuracy { error: share(ours), same_as_yesterday_error: share(yesterday) }
    }
}
