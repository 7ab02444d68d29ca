//! The `[propagation]` section.

use std::ops::RangeInclusive;

use siee_files::quoted;
use siee_radio::{Buildings, Frequency, PathLoss, Propagation, to_decibels};

use super::radio;
use crate::network::Carriers;
use crate::source::{Field, Section};
use crate::{Quantity, Result, si};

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

const ELECTRICAL_TILT: Bounded = Bounded { key: "electrical_tilt", ..DOWNTILT };
const MOST_ELEMENTS: usize = 256;

impl Bounded {
    fn read(&self, section: Section<'_>) -> Result<Option<f64>> {
        section.optional(self.key, |field| match field.quantity(self.quantity)? {
            value if self.range.contains(&value) => Ok(value),
            _ => Err(field.unexpected(self.expected)),
        })
    }
}

/// The model, as yet without a frequency.
pub(super) fn read(section: Section<'_>) -> Result<Propagation> {
    let mut model = Propagation::new(read_path_loss(section)?, 0.0);
    if let Some(field) = section.get("exponent") {
        model.exponent = field.positive(None)?;
    }
    if let Some(field) = section.get("reference_gain") {
        model.reference_loss = -to_decibels(field.positive(Some(Quantity::Ratio))?);
    }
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
    model.antenna.downtilt = DOWNTILT.read(section)?.unwrap_or(0.0);
    model.antenna.elements = section.optional("elements", |field| field.count(MOST_ELEMENTS))?.unwrap_or(1);
    model.antenna.electrical_tilt = ELECTRICAL_TILT.read(section)?.unwrap_or(0.0);
    Ok(model)
}

pub(super) fn read_buildings(section: Section<'_>) -> Result<Buildings> {
    let share = |key: &str| section.optional(key, Field::share).map(Option::unwrap_or_default);
    Ok(Buildings { indoor: share("indoor")?, high_loss: share("high_loss")? })
}

pub(super) fn read_frequency(section: Section<'_>, model: &Propagation) -> Result<radio::Frequency> {
    Ok(match model.path_loss {
        PathLoss::PowerLaw => radio::Frequency::Unneeded,
        PathLoss::Uma | PathLoss::Umi => radio::Frequency::Needed(FREQUENCY.read(section)?),
    })
}

/// The model at each carrier's frequency.
pub(super) fn for_each_carrier(
    section: Section<'_>,
    model: &Propagation,
    carriers: Option<&Carriers>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Propagation>> {
    if model.path_loss == PathLoss::PowerLaw {
        return Ok(vec![model.clone(); carriers.map_or(1, |carriers| carriers.list.len())]);
    }
    let at = |hertz: f64| Propagation { frequency: Frequency::new(hertz), ..model.clone() };
    let Some(carriers) = carriers else {
        return Ok(vec![at(section.require("frequency", r#""3.5 GHz""#)?.quantity(Quantity::Frequency)?)]);
    };
    let mut models = Vec::new();
    for carrier in &carriers.list {
        let name = quoted(&carrier.name);
        let hint = format!(r#"add frequency = "3.5 GHz" here, or under [carriers.{name}]"#);
        let Some(hertz) = carrier.frequency.filter(|hertz| (0.1e9..=100e9).contains(hertz)) else {
            return Err(section
                .error(format!("the carrier {name} has no frequency from 0.1 to 100 GHz"))
                .hint(hint));
        };
        if !FREQUENCY.range.contains(&hertz) {
            warnings
                .push(format!("the carrier {name}, at {}, lies below the model's range", si(hertz, "Hz")));
        }
        models.push(at(hertz));
    }
    Ok(models)
}

/// The model, once it is sure that the other keys suit it.
fn read_path_loss(section: Section<'_>) -> Result<PathLoss> {
    let models =
        [("power-law", PathLoss::PowerLaw), ("3gpp-uma", PathLoss::Uma), ("3gpp-umi", PathLoss::Umi)];
    let path_loss = section.require("model", r#""power-law", "3gpp-uma" or "3gpp-umi""#)?.choice(&models)?;
    let foreign: &[&str] = match path_loss {
        PathLoss::PowerLaw => &["frequency", "line_of_sight", "indoor", "high_loss"],
        PathLoss::Uma | PathLoss::Umi => &["exponent", "reference_gain"],
    };
    if let Some(field) = foreign.iter().find_map(|key| section.get(key)) {
        return Err(field.error("this model has no such parameter"));
    }
    Ok(path_loss)
}
