//! From values to positions along an axis, with ticks at round numbers.

/// Its ends and its step are in decades where the scale is logarithmic.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
    step: f64,
    log: bool,
}

impl Scale {
    /// The tightest scale that holds all the values that it can show.
    pub(crate) fn fit(values: impl Iterator<Item = f64>, log: bool) -> Self {
        let shown =
            values.map(|value| if log { value.log10() } else { value }).filter(|value| value.is_finite());
        let (mut low, mut high) = shown
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        if low > high || !log && (low, high) == (0.0, 0.0) {
            (low, high) = (0.0, 1.0);
        } else if high - low <= 1e-9 * high.abs() {
            let margin = if log || low == 0.0 { 0.5 } else { low.abs() / 10.0 };
            (low, high) = (low - margin, high + margin);
        }
        let step = if log { ((high - low) / 7.0).ceil().max(1.0) } else { round_step((high - low) / 6.0) };
        let grain = if log { 1.0 } else { step };
        Self {
            low: (low / grain + 1e-9).floor() * grain,
            high: (high / grain - 1e-9).ceil() * grain,
            step,
            log,
        }
    }

    /// Exactly this span, with ticks about `step` apart.
    pub(crate) fn span(low: f64, high: f64, step: f64) -> Self {
        Self { low, high, step: round_step(step), log: false }
    }

    /// From 0 to exactly so many `hours`, with ticks at parts or multiples of a day.
    pub(crate) fn hours(hours: f64) -> Self {
        let rough = hours / 8.0;
        let step = [1.0, 2.0, 3.0, 6.0, 12.0].into_iter().find(|&step| step >= rough);
        Self {
            low: 0.0,
            high: hours.max(1.0),
            step: step.unwrap_or(24.0 * (rough / 24.0).ceil()),
            log: false,
        }
    }

    pub(crate) fn ends(&self) -> [f64; 2] {
        [self.low, self.high]
    }

    /// A scale with no tick between whole numbers.
    pub(crate) fn whole(self) -> Self {
        Self { step: self.step.max(1.0), ..self }
    }

    /// 0 at the low end and 1 at the high one; not finite for a value that it cannot show.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        ((if self.log { value.log10() } else { value }) - self.low) / (self.high - self.low)
    }

    pub(crate) fn ticks(&self) -> Vec<f64> {
        let first = (self.low / self.step - 1e-6).ceil() as i64;
        let last = (self.high / self.step + 1e-6).floor() as i64;
        let ticks = (first..=last).take(40).map(|tick| tick as f64 * self.step);
        match self.log {
            true if self.high - self.low <= 2.0 => {
                let finer =
                    ticks.flat_map(|decade| [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powf(decade)));
                finer.filter(|&tick| self.fraction(tick) <= 1.0 + 1e-9).collect()
            }
            true => ticks.map(|decade| 10f64.powf(decade)).collect(),
            false => ticks.collect(),
        }
    }
}

/// The next of 1, 2, 5, 10, … at or above `rough`.
fn round_step(rough: f64) -> f64 {
    let decade = 10f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    steps.find(|&step| step >= rough * (1.0 - 1e-9)).unwrap_or(10.0 * decade)
}

/// A tick's number, without the noise of its last digits.
pub(crate) fn tick_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    let text = if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    };
    text.replace('-', "−")
}

/// The SI prefix that suits values around `typical`: the factor to divide by, and the prefixed unit.
pub(crate) fn prefixed(typical: f64, unit: &str) -> (f64, String) {
    let thousands = if typical > 0.0 && typical.is_finite() && !unit.is_empty() {
        (typical.log10() / 3.0).floor().clamp(-4.0, 4.0)
    } else {
        0.0
    };
    (
        1000f64.powf(thousands),
        format!("{}{unit}", ["p", "n", "µ", "m", "", "k", "M", "G", "T"][(thousands + 4.0) as usize]),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        let labels = |values: &[f64], log| {
            Scale::fit(values.iter().copied(), log)
                .ticks()
                .into_iter()
                .map(tick_label)
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(labels(&[-0.03, 0.27, f64::INFINITY], false), "−0.05 0 0.05 0.1 0.15 0.2 0.25 0.3");
        assert_eq!(labels(&[3e-5, 0.0, 0.2], true), "1e−5 1e−4 0.001 0.01 0.1 1");
        assert_eq!(labels(&[4.0], true), "1 2 5 10 20 50 100");
        assert_eq!(labels(&[], false), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(Scale::hours(24.0).ticks(), [0.0, 3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0, 24.0]);
        assert_eq!(Scale::hours(168.0).ticks()[6..], [144.0, 168.0]);
    }
}
