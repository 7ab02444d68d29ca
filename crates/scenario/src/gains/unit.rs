//! What the numbers in a file of gains stand for.

use siee_radio::from_decibels;

use crate::source::Section;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Linear,
    Decibels,
    Loss,
    LossDecibels,
    Rsrp,
}

impl Unit {
    pub(super) fn read(section: Section<'_>) -> Result<Self> {
        let choices = [
            ("linear", Self::Linear),
            ("dB", Self::Decibels),
            ("loss", Self::Loss),
            ("loss_dB", Self::LossDecibels),
            ("rsrp_dBm", Self::Rsrp),
        ];
        section.require("unit", r#""linear", "dB", "loss" or "loss_dB""#)?.choice(&choices)
    }

    pub(super) fn to_linear(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Decibels | Self::Rsrp => from_decibels(value),
            // A negative loss stays as written, for the message that refuses it.
            Self::Loss => {
                if value < 0.0 {
                    value
                } else {
                    value.recip()
                }
            }
            // No real loss is −∞ dB, so that can only mean no path.
            Self::LossDecibels => from_decibels(-if value.is_infinite() { f64::INFINITY } else { value }),
        }
    }

    /// The error for a value that is no gain once it is linear.
    pub(super) fn refuse(self, linear: f64) -> Error {
        match linear {
            _ if linear.is_nan() => Error::new("the gain is NaN").hint("for no path, write 0, or -inf in dB"),
            _ if linear < 0.0 => Error::new(format!("the value {linear} is negative"))
                .hint(r#"is it in dB? Then set unit = "dB" under [gains]"#),
            _ if self == Self::Loss => {
                Error::new("a loss of zero is an infinite gain").hint("for no path, write inf")
            }
            _ => Error::new("the gain is infinite").hint("check `unit` under [gains]"),
        }
    }
}
