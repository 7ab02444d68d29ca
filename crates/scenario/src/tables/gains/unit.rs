//! What the numbers in a file of gains stand for.

use siee_core::Gains;
use siee_radio::{from_decibels, to_decibels};

use crate::source::{Field, Section};
use crate::{Error, Quantity, Result};

/// Phones report −156 to −31 dBm. Beside an antenna they read more, and predictions go lower.
const RSRP_RANGE: std::ops::RangeInclusive<f64> = -200.0..=-20.0;
const REFERENCE_HINT: &str =
    r#"add reference_power = "15.2 dBm" under [gains], or to a long table a column reference_power_dbm"#;
/// In watts: −60 to 60 dBm.
const REFERENCE_RANGE: std::ops::RangeInclusive<f64> = 1e-9..=1e3;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Linear,
    Decibels,
    Loss,
    LossDecibels,
    /// A channel's coefficient, real or complex.
    Amplitude,
    RsrpDbm,
    RsrpWatts,
}

impl Unit {
    pub(crate) fn read(section: Section<'_>) -> Result<Self> {
        let choices = [
            ("linear", Self::Linear),
            ("dB", Self::Decibels),
            ("loss", Self::Loss),
            ("loss_dB", Self::LossDecibels),
            ("amplitude", Self::Amplitude),
            ("rsrp_dBm", Self::RsrpDbm),
            ("rsrp_W", Self::RsrpWatts),
        ];
        section.require("unit", r#""linear", "dB", "loss" or "loss_dB""#)?.choice(&choices)
    }

    pub(crate) fn is_rsrp(self) -> bool {
        matches!(self, Self::RsrpDbm | Self::RsrpWatts)
    }

    /// A gain; or for an RSRP milliwatts, which [`rsrp_factor`] turns into one.
    pub(crate) fn to_linear(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Decibels | Self::RsrpDbm => from_decibels(value),
            // A negative loss stays as written, for the message that refuses it.
            Self::Loss if value < 0.0 => value,
            Self::Loss => value.recip(),
            // No real loss is −∞ dB, so that can only mean no path.
            Self::LossDecibels if value.is_infinite() => 0.0,
            Self::LossDecibels => from_decibels(-value),
            Self::Amplitude => value * value,
            Self::RsrpWatts => 1e3 * value,
        }
    }

    /// Whether a logger writes this value where it has no measurement.
    pub(crate) fn is_code(self, value: f64) -> bool {
        let is_huge = value.is_finite() && value.abs() >= 999.0;
        match self {
            Self::RsrpDbm => {
                value.is_finite()
                    && (value <= -200.0 || value >= 255.0 || [-1.0, 0.0, 99.0, 127.0].contains(&value))
            }
            Self::Decibels => is_huge || value == 255.0,
            Self::LossDecibels => is_huge || value == -200.0,
            _ => value == f64::from(i32::MAX),
        }
    }

    /// Refuses what no RSRP can be, and says what it may be instead.
    pub(crate) fn check_rsrp(self, value: f64) -> Result<()> {
        let (dbm, unit) = match self {
            Self::RsrpDbm => (value, "dBm"),
            Self::RsrpWatts => (to_decibels(1e3 * value), "watts"),
            _ => return Ok(()),
        };
        if RSRP_RANGE.contains(&dbm) || dbm == f64::NEG_INFINITY || self == Self::RsrpWatts && dbm < 0.0 {
            return Ok(());
        }
        let hint = match value {
            _ if self == Self::RsrpWatts => r#"if it is in dBm, set unit = "rsrp_dBm""#,
            0.0..1e-3 => r#"it looks like watts; if so, set unit = "rsrp_W""#,
            1.0.. => {
                "it may lack its minus sign, or be a reported index, which in LTE is 141 more than the dBm"
            }
            _ => "it may be an RSRQ, or a code for no measurement: name the right column, or empty the cell",
        };
        Err(Error::new(format!("{value:?} is impossible as an RSRP in {unit}")).hint(hint))
    }

    /// The error for a value that is no gain once it is linear.
    pub(crate) fn refuse(self, linear: f64) -> Error {
        match linear {
            _ if linear.is_nan() => Error::new("the gain is NaN").hint(match self {
                Self::Loss | Self::LossDecibels => "for no path, write inf",
                Self::Decibels | Self::RsrpDbm => "for no path, write -inf",
                _ => "for no path, write 0",
            }),
            _ if linear < 0.0 => Error::new(format!("the value {linear} is negative"))
                .hint(r#"is it in dB? Then set unit = "dB" under [gains]"#),
            _ if self == Self::Loss => {
                Error::new("a loss of zero is an infinite gain").hint("for no path, write inf")
            }
            _ => Error::new("the gain is infinite").hint("check `unit` under [gains]"),
        }
    }

    /// Refuses or warns of gains whose sizes belong to another unit.
    pub(crate) fn check_scale(self, gains: &Gains, warnings: &mut Vec<String>) -> Result<()> {
        let values = gains.values();
        let largest = gains.largest();
        if self == Self::LossDecibels
            && largest > 0.0
            && values.iter().all(|&gain| gain == 0.0 || gain > 100.0)
        {
            return Err(Error::new("every loss is negative, by more than 20 dB")
                .hint(r#"whatever they are called, these are gains: set unit = "dB" under [gains]"#));
        }
        let is_logarithmic = matches!(self, Self::Decibels | Self::LossDecibels);
        if (is_logarithmic || self == Self::Loss)
            && values.len() > 1
            && values.iter().all(|gain| (0.75..1.3).contains(gain))
        {
            warnings
                .push("every gain is about 0 dB; if the numbers are linear gains, change `unit`".to_owned());
        } else if largest > 1.0 {
            let other = match self {
                Self::Decibels => r#"losses: set `unit` to "loss_dB""#,
                Self::LossDecibels => r#"gains: set `unit` to "dB""#,
                _ => "of another kind: check `unit`",
            };
            warnings.push(format!(
                "some gains are above 1, up to {largest:.3e}; \
                unless they are normalised, the numbers may be {other}"
            ));
        }
        Ok(())
    }
}

/// What turns an RSRP in milliwatts into a gain, given its cell's reference-signal power in watts.
pub(crate) fn rsrp_factor(reference: Option<f64>) -> Result<f64> {
    match reference {
        Some(watts) if REFERENCE_RANGE.contains(&watts) => Ok(1e-3 / watts),
        Some(_) => Err(Error::new("the reference-signal power is impossible: it lies from -60 to 60 dBm")),
        None => Err(Error::new("an RSRP needs its cell's reference-signal power").hint(REFERENCE_HINT)),
    }
}

pub(crate) fn read_reference_power(field: Field<'_>) -> Result<f64> {
    let watts = field.positive(Some(Quantity::Power))?;
    rsrp_factor(Some(watts)).map_err(|error| field.locate(error))?;
    Ok(watts)
}
