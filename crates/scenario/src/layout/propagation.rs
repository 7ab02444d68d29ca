//! The `[propagation]` section.

use std::ops::RangeInclusive;

use siee_radio::{Frequency, PathLoss, Propagation, to_decibels};

use crate::source::Section;
use crate::{Quantity, Result};

pub(crate) const KEYS: &[&str] = &[
    "model",
    "exponent",
    "reference_gain",
    "frequency",
    "line_of_sight",
    "shadowing",
    "fading",
    "station_height",
    "user_height",
    "downtilt",
];

/// A key whose quantity must lie in a range.
struct Bounded {
    key: &'static str,
    quantity: Quantity,
    range: RangeInclusive<f64>,
    expected: &'static str,
}

const FREQUENCY: Bounded = Bounded {
    key: "frequency",
    quantity: Quantity::Frequency,
    range: 0.5e9..=100e9,
    expected: "0.5 to 100 GHz, the model's range",
};
const SHADOWING: Bounded =
    Bounded { key: "shadowing", quantity: Quantity::Ratio, range: 1.0..=1e3, expected: "0 to 30 dB" };
const STATION_HEIGHT: Bounded = Bounded {
    key: "station_height",
    quantity: Quantity::Length,
    range: Propagation::STATION_HEIGHTS,
    expected: "1.5 to 600 m",
};
const USER_HEIGHT: Bounded = Bounded {
    key: "user_height",
    quantity: Quantity::Length,
    range: Propagation::USER_HEIGHTS,
    expected: "1.5 to 22.5 m, the model's range",
};
const DOWNTILT: Bounded =
    Bounded { key: "downtilt", quantity: Quantity::Angle, range: -90.0..=90.0, expected: "-90 to 90 deg" };

impl Bounded {
    fn read(&self, section: Section<'_>) -> Result<Option<f64>> {
        section.optional(self.key, |field| match field.quantity(self.quantity)? {
            value if self.range.contains(&value) => Ok(value),
            _ => Err(field.unexpected(self.expected)),
        })
    }
}

pub(super) fn read(section: Section<'_>) -> Result<Propagation> {
    let mut model = Propagation::new(read_path_loss(section)?, 0.0);
    if let Some(field) = section.get("exponent") {
        model.exponent = field.positive(None)?;
    }
    if let Some(field) = section.get("reference_gain") {
        model.reference_loss = -to_decibels(field.positive(Some(Quantity::Ratio))?);
    }
    model.frequency = Frequency::new(FREQUENCY.read(section)?.unwrap_or(0.0));
    if let Some(field) = section.get("line_of_sight") {
        model.line_of_sight =
            field.choice(&[("random", None), ("always", Some(true)), ("never", Some(false))])?;
    }
    model.shadowing = SHADOWING.read(section)?.map(to_decibels);
    if let Some(field) = section.get("fading") {
        model.fading = field.choice(&[("none", false), ("rayleigh", true)])?;
    }
    model.station_height = STATION_HEIGHT.read(section)?.unwrap_or(model.station_height);
    model.user_height = USER_HEIGHT.read(section)?.unwrap_or(model.user_height);
    model.downtilt = DOWNTILT.read(section)?.unwrap_or(model.downtilt);
    Ok(model)
}

/// The model, once it is sure that the other keys suit it.
fn read_path_loss(section: Section<'_>) -> Result<PathLoss> {
    let models =
        [("power-law", PathLoss::PowerLaw), ("3gpp-uma", PathLoss::Uma), ("3gpp-umi", PathLoss::Umi)];
    let path_loss = section.require("model", r#""power-law", "3gpp-uma" or "3gpp-umi""#)?.choice(&models)?;
    let foreign: &[&str] = match path_loss {
        PathLoss::PowerLaw => &["frequency", "line_of_sight"],
        PathLoss::Uma | PathLoss::Umi => &["exponent", "reference_gain"],
    };
    if let Some(field) = foreign.iter().find_map(|key| section.get(key)) {
        return Err(field.error("this model has no such parameter"));
    }
    if path_loss != PathLoss::PowerLaw {
        section.require("frequency", r#""3.5 GHz""#)?;
    }
    Ok(path_loss)
}
