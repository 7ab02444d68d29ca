//! The power model.

use crate::error::{Error, not_negative, positive};

/// A station's power limit and consumption.
///
/// It keeps no state between requests, so any copy of it gives the same [`Reply`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hardware {
    max_power: f64,
    circuit_power: f64,
    inverse_efficiency: f64,
    min_power: f64,
    idle_power: Option<f64>,
}

impl Hardware {
    /// Powers are in watts. The station draws `inverse_efficiency · p + circuit_power`.
    pub fn new(max_power: f64, circuit_power: f64, inverse_efficiency: f64) -> Result<Self, Error> {
        Ok(Self {
            max_power: positive("max_power", max_power)?,
            circuit_power: positive("circuit_power", circuit_power)?,
            inverse_efficiency: positive("inverse_efficiency", inverse_efficiency)?,
            min_power: 0.0,
            idle_power: None,
        })
    }

    /// The same with a least power, which it keeps while it serves somebody.
    pub fn with_min_power(self, min_power: f64) -> Result<Self, Error> {
        if not_negative("min_power", min_power)? > self.max_power {
            return Err(Error::Range { what: "min_power", value: min_power, expected: "at most max_power" });
        }
        Ok(Self { min_power, ..self })
    }

    /// The same with what it draws while it is not sending, which traffic needs. Its answers are then about
    /// the watts above that.
    pub fn with_idle_power(self, idle_power: f64) -> Result<Self, Error> {
        if not_negative("idle_power", idle_power)? > self.circuit_power {
            return Err(Error::Range {
                what: "idle_power",
                value: idle_power,
                expected: "at most circuit_power",
            });
        }
        Ok(Self { idle_power: Some(idle_power), ..self })
    }

    pub(crate) fn without_idle_power(self) -> Self {
        Self { idle_power: None, ..self }
    }

    /// In watts; zero by default.
    pub fn min_power(&self) -> f64 {
        self.min_power
    }

    /// S, in watts.
    pub fn idle_power(&self) -> Option<f64> {
        self.idle_power
    }

    /// P, in watts.
    pub fn max_power(&self) -> f64 {
        self.max_power
    }

    /// Q, in watts.
    pub fn circuit_power(&self) -> f64 {
        self.circuit_power
    }

    /// φ: watts drawn for each watt sent.
    pub fn inverse_efficiency(&self) -> f64 {
        self.inverse_efficiency
    }

    /// B: the watts drawn while sending `power`.
    pub fn drawn(&self, power: f64) -> f64 {
        self.inverse_efficiency * power + self.circuit_power
    }

    /// The mean watts drawn while it sends `power` for the share `load` of the time, and otherwise idles.
    pub fn drawn_at_load(&self, power: f64, load: f64) -> f64 {
        self.idle_power.unwrap_or(0.0) + load.min(1.0) * self.above_idle(power)
    }

    /// What sending `power` draws beyond the idle power, if there is one.
    pub fn above_idle(&self, power: f64) -> f64 {
        self.inverse_efficiency * power + self.circuit_above_idle()
    }

    pub(crate) fn circuit_above_idle(&self) -> f64 {
        self.circuit_power - self.idle_power.unwrap_or(0.0)
    }
}
