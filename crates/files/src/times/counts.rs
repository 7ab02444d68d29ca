//! Times that are bare numbers: of hours, minutes, seconds or days, or a time of day without its colon.

use crate::{Words, text};

/// What a bare number in a column of times counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// Seconds since the first midnight.
    Seconds,
    /// Minutes since then.
    Minutes,
    /// Hours since then.
    Hours,
    /// Days since then, so that 0.5 is noon.
    Days,
    /// Hours and minutes without a colon, as `1430`.
    Clock,
}

/// Numbers from here up are Unix times or dates without separators, whatever the column's name says.
const FIRST_DATE: f64 = 1e7;

impl Count {
    /// The unit that a column's name gives, as in `time (min)`.
    pub fn in_name(name: &str) -> Option<Self> {
        let units = [
            ("hhmm", Self::Clock),
            ("s sec secs second seconds", Self::Seconds),
            ("min mins minute minutes", Self::Minutes),
            ("h hr hour hours stunde", Self::Hours),
        ];
        let words = Words::of(name);
        let mut named = units.into_iter().filter(|(terms, _)| words.has_any(terms));
        // A name such as `hour:minute` says nothing of a bare number.
        named.next().filter(|_| named.next().is_none()).map(|(_, count)| count)
    }

    /// What a column's numbers count, by the numbers alone. It is hours unless they show otherwise, and
    /// `None` if they cannot be hours, because they are more than a day apart.
    pub fn of(cells: &[&str]) -> Option<Self> {
        let Some(mut numbers) = cells.iter().map(|cell| text::number(cell)).collect::<Option<Vec<f64>>>()
        else {
            return Some(Self::Hours);
        };
        numbers.sort_by(f64::total_cmp);
        numbers.dedup();
        let (Some(step), Some(&last)) =
            (numbers.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min), numbers.last())
        else {
            return Some(Self::Hours);
        };
        let is_clock = |number: &f64| number.fract() == 0.0 && *number <= 2400.0 && number % 100.0 < 60.0;
        let is_padded = cells.iter().any(|cell| cell.len() == 4 && cell.starts_with('0'));
        let is_whole = |minutes: f64| minutes > 0.99 && (minutes / minutes.round() - 1.0).abs() < 0.02;
        if numbers[0] >= 3e4 {
            Some(Self::Hours)
        } else if numbers.iter().all(is_clock) && (is_padded || last >= 100.0 && step > 1.0) {
            Some(Self::Clock)
        } else if step < 1.0 && (last <= 1.0 || !is_whole(60.0 * step) && is_whole(1440.0 * step)) {
            Some(Self::Days)
        } else {
            (step <= 24.0 && (step <= 12.0 || step == 24.0) && last < 1e4).then_some(Self::Hours)
        }
    }

    /// The minutes that a number stands for; `None` if it is no such count.
    pub(super) fn minutes(self, number: f64) -> Option<f64> {
        let minutes = match self {
            Self::Seconds => number / 60.0,
            Self::Minutes => number,
            Self::Hours if number < 1e4 => 60.0 * number,
            Self::Days if number < 1e4 => 1440.0 * number,
            Self::Clock if number <= 2400.0 && number % 100.0 < 60.0 => {
                60.0 * (number / 100.0).floor() + number % 100.0
            }
            _ => return None,
        };
        (0.0..FIRST_DATE).contains(&number).then_some(minutes)
    }
}
