//! The attributes through which a cell is controlled, and their values for a setting.

use std::str::FromStr;

use siee_files::quoted;
use siee_radio::to_decibels;

use super::object::{EXAMPLES, ObjectName};
use super::setting::CellSetting;
use crate::{Error, Result};

/// One leaf under the `attributes` of an object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attribute {
    /// What it belongs to.
    pub object: ObjectName,
    /// Its name in the YANG module.
    pub name: String,
    /// That of a vendor's module, if such a module adds the attribute to 3GPP's object.
    pub(super) namespace: Option<String>,
}

/// The unit of a power attribute, whose values are whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerUnit {
    /// As 3GPP's `configuredMaxTxPower` has it.
    Milliwatts,
    /// Watts.
    Watts,
    /// Decibels above a milliwatt.
    Dbm,
    /// An offset from full power, as LTE's P_A is.
    Db,
}

/// The attribute that the user names for the power of a cell's data.
#[derive(Clone, Debug, PartialEq)]
pub struct PowerAttribute {
    attribute: Attribute,
    unit: PowerUnit,
    max_power: f64,
}

/// All that siee may write to one cell.
#[derive(Clone, Debug, PartialEq)]
pub struct CellAttributes {
    sleep: Attribute,
    /// The values of `sleep` that mean asleep and awake.
    values: [&'static str; 2],
    power: Option<PowerAttribute>,
}

impl FromStr for PowerUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "mW" => Ok(Self::Milliwatts),
            "W" => Ok(Self::Watts),
            "dBm" => Ok(Self::Dbm),
            "dB" => Ok(Self::Db),
            _ => Err(Error::new(format!("expected mW, W, dBm or dB, found {}", quoted(text)))),
        }
    }
}

impl PowerAttribute {
    /// The `name` is plain, or is `{namespace}name`. The cell's full power is `max_power` watts.
    pub fn new(object: ObjectName, name: &str, unit: PowerUnit, max_power: f64) -> Result<Self> {
        let qualified = name.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let local = qualified.map_or(name, |(_, local)| local);
        let is_identifier = local.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            && local.chars().all(|next| next.is_ascii_alphanumeric() || "_-.".contains(next));
        if !is_identifier || name.contains(char::is_control) {
            let error = Error::new(format!("{} is not the name of an attribute", quoted(name)));
            return Err(error.hint("write it like dataPower, or like {urn:vendor:cells}dataPower"));
        }
        let namespace = qualified.map(|(namespace, _)| namespace.to_owned());
        Ok(Self { attribute: Attribute { object, name: local.to_owned(), namespace }, unit, max_power })
    }

    /// A lowered power is rounded up, so that the cell carries what was planned. Full power is rounded to the
    /// nearest, so that 40 W is 46 dBm.
    fn value(&self, lowered: Option<f64>) -> i64 {
        let in_unit = |watts: f64| match self.unit {
            PowerUnit::Milliwatts => 1e3 * watts,
            PowerUnit::Watts => watts,
            PowerUnit::Dbm => to_decibels(1e3 * watts),
            PowerUnit::Db => to_decibels(watts / self.max_power),
        };
        let full = in_unit(self.max_power).round();
        lowered.map_or(full, |watts| (in_unit(watts) - 1e-6).ceil().min(full)) as i64
    }
}

impl CellAttributes {
    /// The class of the `cell` decides how it sleeps.
    pub fn new(cell: ObjectName, power: Option<PowerAttribute>) -> Result<Self> {
        let (name, values) = match cell.last().class {
            "CESManagementFunction" => ("energySavingControl", ["toBeEnergySaving", "toBeNotEnergySaving"]),
            "NRCellDU" => ("administrativeState", ["LOCKED", "UNLOCKED"]),
            class => {
                return Err(Error::new(format!("a {class} has no attribute that puts a cell to sleep"))
                    .hint(EXAMPLES));
            }
        };
        if power.as_ref().is_some_and(|power| power.attribute.object.element() != cell.element()) {
            return Err(Error::new("the power's object is in another ManagedElement than the cell"));
        }
        Ok(Self { sleep: Attribute { object: cell, name: name.to_owned(), namespace: None }, values, power })
    }

    /// The attribute that puts the cell to sleep.
    pub fn sleep(&self) -> &Attribute {
        &self.sleep
    }

    /// Whether the cell's power can be set.
    pub fn sets_power(&self) -> bool {
        self.power.is_some()
    }

    /// The value of each attribute for a `setting`, with that for sleep first. A sleeping cell is given its
    /// full power, so that it has that whoever wakes it.
    pub fn values(&self, setting: CellSetting) -> Vec<(&Attribute, String)> {
        let sleep = (&self.sleep, self.values[usize::from(!setting.is_asleep())].to_owned());
        let power = self.power.iter().map(|own| (&own.attribute, own.value(setting.lowered()).to_string()));
        [sleep].into_iter().chain(power).collect()
    }

    /// The attribute in which a cell says whether it has followed its `energySavingControl`, and the value
    /// that it has once it has followed a `setting`.
    pub fn state(&self, setting: CellSetting) -> Option<(Attribute, &'static str)> {
        let state = Attribute { name: "energySavingState".to_owned(), ..self.sleep.clone() };
        let value = if setting.is_asleep() { "isEnergySaving" } else { "isNotEnergySaving" };
        (self.sleep.name == "energySavingControl").then_some((state, value))
    }
}
