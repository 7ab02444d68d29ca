//! Quantities with units.

use siee_files::{listed, quoted, text};
use siee_radio::from_decibels;

use crate::{Error, Result};

/// A kind of quantity, which is read into its SI unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Watts.
    Power,
    /// Watts per hertz.
    Density,
    /// Hertz.
    Frequency,
    /// Bits per second.
    Rate,
    /// Metres.
    Length,
    /// Seconds.
    Time,
    /// A linear ratio, written in dB.
    Ratio,
    /// Degrees.
    Angle,
    /// Metres per second.
    Speed,
}

#[derive(Clone, Copy)]
enum Scale {
    Times(f64),
    /// Decibels above this much.
    Decibels(f64),
}

use Scale::{Decibels, Times};

impl Quantity {
    #[rustfmt::skip]
    fn units(self) -> &'static [(&'static str, Scale)] {
        match self {
            Self::Power => &[
                ("W", Times(1.0)), ("mW", Times(1e-3)), ("uW", Times(1e-6)), ("nW", Times(1e-9)),
                ("pW", Times(1e-12)), ("fW", Times(1e-15)), ("kW", Times(1e3)),
                ("dBm", Decibels(1e-3)), ("dBW", Decibels(1.0)),
            ],
            Self::Density => &[
                ("dBm/Hz", Decibels(1e-3)), ("dBW/Hz", Decibels(1.0)),
                ("W/Hz", Times(1.0)), ("mW/Hz", Times(1e-3)),
            ],
            Self::Frequency => &[
                ("Hz", Times(1.0)), ("kHz", Times(1e3)), ("MHz", Times(1e6)), ("GHz", Times(1e9)),
            ],
            Self::Rate => &[
                ("bit/s", Times(1.0)), ("kbit/s", Times(1e3)), ("Mbit/s", Times(1e6)), ("Gbit/s", Times(1e9)),
                ("bps", Times(1.0)), ("kbps", Times(1e3)), ("Mbps", Times(1e6)), ("Gbps", Times(1e9)),
                ("b/s", Times(1.0)), ("kb/s", Times(1e3)), ("Mb/s", Times(1e6)), ("Gb/s", Times(1e9)),
            ],
            Self::Length => &[("m", Times(1.0)), ("km", Times(1e3))],
            Self::Time => &[
                ("ms", Times(1e-3)), ("s", Times(1.0)), ("min", Times(60.0)), ("h", Times(3600.0)),
            ],
            Self::Speed => &[("m/s", Times(1.0)), ("km/h", Times(1.0 / 3.6))],
            Self::Ratio => &[("dB", Decibels(1.0))],
            Self::Angle => &[("deg", Times(1.0)), ("°", Times(1.0)), ("degrees", Times(1.0))],
        }
    }

    pub(crate) fn example(self) -> &'static str {
        match self {
            Self::Power => r#""20 W" or "43 dBm""#,
            Self::Density => r#""-174 dBm/Hz""#,
            Self::Frequency => r#""20 MHz""#,
            Self::Rate => r#""10 Mbit/s""#,
            Self::Length => r#""500 m""#,
            Self::Time => r#""20 ms" or "30 s""#,
            Self::Speed => r#""3 km/h""#,
            Self::Ratio => r#""9 dB""#,
            Self::Angle => r#""12 deg""#,
        }
    }

    /// Reads a number and its unit, such as `43 dBm`, `20MHz` or `0,3 mW`.
    pub fn parse(self, written: &str) -> Result<f64> {
        let plain: String = written.chars().take(200).map(text::plain).collect();
        let plain = plain.trim();
        let ends = plain.char_indices().map(|(at, _)| at).chain([plain.len()]);
        let split = ends.rev().find_map(|end| Some((text::number(&plain[..end])?, end)));
        let refuse = |cause: &str| {
            Error::new(format!("{} {cause}", quoted(written)))
                .hint(format!("write it like {}", self.example()))
        };
        let (value, end) = split
            .filter(|(value, _)| value.is_finite())
            .ok_or_else(|| refuse("is not a finite number with a unit"))?;
        if end == plain.len() {
            return Err(refuse("has no unit"));
        }
        if text::may_group_thousands(&plain[..end]) {
            return Err(
                refuse("is ambiguous").hint("use a decimal point, or leave out the thousands separator")
            );
        }
        self.convert(value, &plain[end..])
    }

    /// A number of `unit` in the SI unit. Letter case is free wherever it cannot change the meaning.
    pub(crate) fn convert(self, value: f64, unit: &str) -> Result<f64> {
        let unit = unit.replace(' ', "").replace(['µ', 'μ'], "u");
        let mistakable = match self {
            Self::Power | Self::Density => {
                unit.starts_with('M').then_some("write mW for milliwatts; for megawatts, use kW")
            }
            Self::Frequency => (unit == "mHz").then_some("write MHz for megahertz; for millihertz, use Hz"),
            Self::Rate => (unit.ends_with("B/s") || unit.ends_with("Bps"))
                .then_some("B stands for bytes; give the rate in bit/s"),
            _ => None,
        };
        if let Some(hint) = mistakable {
            return Err(Error::new(format!("the unit {} is easily mistaken", quoted(&unit))).hint(hint));
        }
        match self.units().iter().find(|(name, _)| name.eq_ignore_ascii_case(&unit)) {
            Some((_, Times(factor))) => Ok(value * factor),
            Some((_, Decibels(reference))) => Ok(from_decibels(value) * reference),
            None => Err(Error::new(format!("{} is not a unit of this quantity", quoted(&unit)))
                .hint(format!("use one of {}", listed(self.units().iter().map(|unit| unit.0))))),
        }
    }
}

/// A value for people: four digits and an SI prefix, as in `12.50 mW`.
pub fn si(value: f64, unit: &str) -> String {
    const PREFIXES: [&str; 10] = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
    if value == 0.0 || !value.is_finite() {
        return format!("{} {unit}", if value == 0.0 { "0" } else { "∞" });
    }
    // Rounding first keeps 999.99 from being shown as 1000.0.
    let scientific = format!("{value:.3e}");
    let exponent: i32 = scientific.rsplit('e').next().and_then(|exponent| exponent.parse().ok()).unwrap_or(0);
    match usize::try_from(exponent.div_euclid(3) + 5).ok().and_then(|at| PREFIXES.get(at)) {
        Some(prefix) => {
            let places = 3 - exponent.rem_euclid(3) as usize;
            format!("{:.places$} {prefix}{unit}", value / 1000f64.powi(exponent.div_euclid(3)))
        }
        None => format!("{scientific} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;
    use super::*;

    #[test]
    fn quantities_are_read_as_people_type_them() {
        let cases = [
            (Frequency, "20MHz", 2e7),
            (Frequency, "20 mhz", 2e7),
            (Power, "0,3 mW", 3e-4),
            (Power, "0,300 mw", 3e-4),
            (Power, "30\u{a0}DBM", 1.0),
            (Power, "1e2µW", 1e-4),
            (Density, "\u{2212}170 dBm / Hz", 1e-20),
            (Rate, "38 Mbps", 3.8e7),
        ];
        for (quantity, text, expected) in cases {
            assert!((quantity.parse(text).unwrap() / expected - 1.0).abs() < 1e-14, "{text}");
        }
    }

    #[test]
    fn doubtful_quantities_are_refused() {
        let cases = [
            (Power, "3 MW"),
            (Power, "3"),
            (Power, "3 dB"),
            (Power, "1,000 W"),
            (Power, "inf W"),
            (Frequency, "5 mHz"),
            (Rate, "2 MB/s"),
        ];
        for (quantity, text) in cases {
            assert!(quantity.parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn values_are_shown_with_prefixes() {
        let shown = [0.0125, 999.99, 3e-30, f64::INFINITY].map(|value| si(value, "W"));
        assert_eq!(shown, ["12.50 mW", "1.000 kW", "3.000e-30 W", "∞ W"]);
    }
}
