//! What a file of gains or a layout gives, before the scenario's other keys are applied.

use siee_core::Gains;
use siee_radio::Place;

use crate::Result;
use crate::network::{Layout, StationModel};
use crate::source::{Field, Section};

/// Gains, and what their file or layout says beside them.
pub(crate) struct Input {
    pub gains: Gains,
    /// In place of the rule for matrices.
    pub serving: Option<Vec<u32>>,
    /// The station that each user was dropped around.
    pub home: Option<Vec<u32>>,
    /// One for each station, or none.
    pub hardware: Vec<ListedHardware>,
    /// One for each user, or none.
    pub requirements: Vec<ListedRequirements>,
    /// The name of each user's carrier, where a list gives it.
    pub user_carriers: Vec<Option<String>>,
    /// The layout and the users' places, if the gains come from one.
    pub layout: Option<(Layout, Vec<Place>)>,
}

/// What a list says of one station's hardware, which wins over `[stations]`.
#[derive(Clone, Default)]
pub(crate) struct ListedHardware {
    pub max_power: Option<f64>,
    pub circuit_power: Option<f64>,
    pub inverse_efficiency: Option<f64>,
    pub min_power: Option<f64>,
    pub idle_power: Option<f64>,
    pub sleep_power: Option<f64>,
    pub always_on: Option<bool>,
    pub model: Option<StationModel>,
    pub transceivers: Option<usize>,
    pub radio_unit: Option<String>,
    pub unit_power: Option<f64>,
    pub unit_sleep_power: Option<f64>,
    /// As a linear ratio.
    pub offset: Option<f64>,
}

impl ListedHardware {
    /// Its own values, and the `other`'s where it has none.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            max_power: self.max_power.or(other.max_power),
            circuit_power: self.circuit_power.or(other.circuit_power),
            inverse_efficiency: self.inverse_efficiency.or(other.inverse_efficiency),
            min_power: self.min_power.or(other.min_power),
            idle_power: self.idle_power.or(other.idle_power),
            sleep_power: self.sleep_power.or(other.sleep_power),
            always_on: self.always_on.or(other.always_on),
            model: self.model.or(other.model),
            transceivers: self.transceivers.or(other.transceivers),
            radio_unit: self.radio_unit.or(other.radio_unit),
            unit_power: self.unit_power.or(other.unit_power),
            unit_sleep_power: self.unit_sleep_power.or(other.unit_sleep_power),
            offset: self.offset.or(other.offset),
        }
    }
}

/// The value of a `key` for each of `count` stations, if it has one. A list's column wins over the section.
pub(crate) fn each_station<T: Clone>(
    section: Section<'_>,
    key: &str,
    count: usize,
    listed: &[ListedHardware],
    read: &dyn Fn(Field<'_>) -> Result<T>,
    column: fn(&ListedHardware) -> Option<T>,
) -> Result<Vec<Option<T>>> {
    let common = section.optional(key, |field| field.each(count, "stations", read))?.unwrap_or_default();
    let value =
        |station: usize| listed.get(station).and_then(column).or_else(|| common.get(station).cloned());
    Ok((0..count).map(value).collect())
}

/// What a list says that one user asks for, which wins over the scenario's keys.
#[derive(Clone, Copy, Default)]
pub(crate) struct ListedRequirements {
    pub weight: Option<f64>,
    /// In bit/s.
    pub demand: Option<f64>,
    pub min_sinr: Option<f64>,
}

impl Input {
    pub(crate) fn new(gains: Gains) -> Self {
        Self {
            gains,
            serving: None,
            home: None,
            hardware: Vec::new(),
            requirements: Vec::new(),
            user_carriers: Vec::new(),
            layout: None,
        }
    }

    /// [`each_station`], for the stations of these gains.
    pub(crate) fn each_station<T: Clone>(
        &self,
        section: Section<'_>,
        key: &str,
        read: &dyn Fn(Field<'_>) -> Result<T>,
        column: fn(&ListedHardware) -> Option<T>,
    ) -> Result<Vec<Option<T>>> {
        each_station(section, key, self.gains.stations(), &self.hardware, read, column)
    }

    /// A value for each user: its list's, or else the `common` one, or else the `usual`. `None` if neither
    /// the list nor the scenario gives any.
    pub(crate) fn listed_or(
        &self,
        listed: fn(&ListedRequirements) -> Option<f64>,
        mut common: Option<Vec<f64>>,
        usual: f64,
    ) -> Option<Vec<f64>> {
        for (user, own) in self.requirements.iter().enumerate() {
            if let Some(own) = listed(own) {
                common.get_or_insert_with(|| vec![usual; self.requirements.len()])[user] = own;
            }
        }
        common
    }

    /// Each user's strongest station. A user who hears none is refused when the channel is built.
    pub(crate) fn strongest(&self) -> Vec<u32> {
        (0..self.gains.users()).map(|user| self.gains.strongest(user).unwrap_or(0) as u32).collect()
    }
}
