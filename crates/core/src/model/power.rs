//! The power model: what a station draws while it sends, while it idles and while it sleeps.

use crate::error::{Error, not_negative, positive};

/// A station's power limits, its consumption, and whether it sleeps.
///
/// It keeps nothing between requests, so any copy of it gives the same [`Reply`](crate::Reply).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hardware {
    max_power: f64,
    circuit_power: f64,
    inverse_efficiency: f64,
    min_power: f64,
    idle_power: Option<f64>,
    sleep: Sleep,
    unit_share: f64,
}

/// Whether a station may sleep, and whether it does. The number is what it draws asleep, in watts.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sleep {
    Never,
    Awake(f64),
    Asleep(f64),
}

impl Hardware {
    /// Powers are in watts. While it sends p, the station draws `inverse_efficiency · p + circuit_power`.
    pub fn new(max_power: f64, circuit_power: f64, inverse_efficiency: f64) -> Result<Self, Error> {
        Ok(Self {
            max_power: positive("max_power", max_power)?,
            circuit_power: positive("circuit_power", circuit_power)?,
            inverse_efficiency: positive("inverse_efficiency", inverse_efficiency)?,
            min_power: 0.0,
            idle_power: None,
            sleep: Sleep::Never,
            unit_share: 0.0,
        })
    }

    /// Adds a minimum transmit power, which the station keeps while it serves somebody.
    pub fn with_min_power(self, min_power: f64) -> Result<Self, Error> {
        if not_negative("min_power", min_power)? > self.max_power {
            return Err(Error::Range { what: "min_power", value: min_power, expected: "at most max_power" });
        }
        Ok(Self { min_power, ..self })
    }

    /// Adds what the station draws while it is awake and not sending, which traffic needs. Its replies are
    /// then about the watts above that.
    pub fn with_idle_power(self, watts: f64) -> Result<Self, Error> {
        if not_negative("idle_power", watts)? > self.circuit_power {
            return Err(Error::Range { what: "idle_power", value: watts, expected: "at most circuit_power" });
        }
        Ok(Self { idle_power: Some(watts), ..self })
    }

    /// Adds a minimum power, and an idle power if there is one.
    #[doc(hidden)]
    pub fn with_limits(self, min_power: f64, idle_power: Option<f64>) -> Result<Self, Error> {
        idle_power.map_or(Ok(self), |watts| self.with_idle_power(watts))?.with_min_power(min_power)
    }

    /// Lets the station sleep, and says what it draws then. It starts awake.
    pub fn with_sleep_power(self, watts: f64) -> Result<Self, Error> {
        Ok(Self { sleep: Sleep::Awake(not_negative("sleep_power", watts)?), ..self })
    }

    /// Puts the station to sleep, or wakes it. One without a sleep power stays awake.
    #[must_use]
    pub fn with_asleep(self, asleep: bool) -> Self {
        let state = if asleep { Sleep::Asleep } else { Sleep::Awake };
        Self { sleep: self.sleep_power().map_or(Sleep::Never, state), ..self }
    }

    /// Adds the station's part of what a radio unit draws that it shares with others, in watts. With traffic,
    /// that is drawn on top of the station's own watts, whatever its power and its load.
    pub fn with_unit_share(self, watts: f64) -> Result<Self, Error> {
        Ok(Self { unit_share: not_negative("a station's share of its radio unit", watts)?, ..self })
    }

    /// The station's part of what its radio unit draws, in watts; zero by default.
    pub fn unit_share(&self) -> f64 {
        self.unit_share
    }

    /// With traffic, the watts drawn at no load: the idle or the sleep power, and the share of a radio unit.
    pub fn resting_power(&self) -> f64 {
        self.idle_power().map_or(0.0, |idle| idle + self.unit_share)
    }

    /// This hardware as the replacement of a station's `former` one: it sleeps when that would, and is on
    /// the same radio unit.
    #[doc(hidden)]
    #[must_use]
    pub fn in_place_of(self, former: Self) -> Self {
        Self { sleep: former.sleep, unit_share: former.unit_share, ..self }
    }

    pub(crate) fn without_idle_power(self) -> Self {
        Self { idle_power: None, ..self }
    }

    /// The minimum transmit power, in watts; zero by default.
    pub fn min_power(&self) -> f64 {
        self.min_power
    }

    /// S: the watts drawn while the station is not sending. While it sleeps, that is its sleep power.
    pub fn idle_power(&self) -> Option<f64> {
        if self.is_asleep() { self.sleep_power() } else { self.idle_power }
    }

    /// The watts drawn asleep, which are never more than those drawn idle; `None` if it is always on.
    pub fn sleep_power(&self) -> Option<f64> {
        let (Sleep::Awake(watts) | Sleep::Asleep(watts)) = self.sleep else { return None };
        Some(watts.min(self.idle_power?))
    }

    /// Whether the station sleeps.
    pub fn is_asleep(&self) -> bool {
        matches!(self.sleep, Sleep::Asleep(_))
    }

    /// The watts that sleep saves beside idling; zero for a station that is always on.
    pub fn sleep_saving(&self) -> f64 {
        self.idle_power.zip(self.sleep_power()).map_or(0.0, |(idle, asleep)| idle - asleep)
    }

    /// P, the maximum transmit power, in watts.
    pub fn max_power(&self) -> f64 {
        self.max_power
    }

    /// Q, the circuit power, in watts.
    pub fn circuit_power(&self) -> f64 {
        self.circuit_power
    }

    /// φ: watts drawn for each watt sent.
    pub fn inverse_efficiency(&self) -> f64 {
        self.inverse_efficiency
    }

    /// B: the watts drawn while sending `power`, by equation (16) of the paper.
    pub fn drawn(&self, power: f64) -> f64 {
        self.inverse_efficiency * power + self.circuit_power
    }

    /// The mean watts drawn if it sends `power` for the share `load` of the time, and otherwise idles.
    pub fn drawn_at_load(&self, power: f64, load: f64) -> f64 {
        self.resting_power() + load.min(1.0) * self.above_idle(power)
    }

    /// What sending `power` draws beyond the idle power, if there is one.
    #[inline]
    pub fn above_idle(&self, power: f64) -> f64 {
        self.inverse_efficiency * power + self.circuit_above_idle()
    }

    #[inline]
    pub(crate) fn circuit_above_idle(&self) -> f64 {
        self.circuit_power - self.idle_power.unwrap_or(0.0)
    }

    /// Whether the station has an idle power, as it does with traffic.
    #[inline]
    pub(crate) fn idles(&self) -> bool {
        self.idle_power.is_some()
    }
}
