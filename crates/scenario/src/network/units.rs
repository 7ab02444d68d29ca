//! Radio units: hardware that several cells share, and that sleeps only when they all do.

use siee_core::Hardware;

use crate::Result;

/// A radio that draws its watts once, beyond what its stations draw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RadioUnit {
    /// Its label.
    pub name: String,
    /// The watts that it draws while any of its stations is awake.
    pub power: f64,
    /// The watts that it draws while they all sleep.
    pub sleep_power: f64,
    /// Its stations, ascending.
    pub stations: Vec<u32>,
}

impl RadioUnit {
    /// The watts that it draws, given which of the network's stations are `asleep`.
    pub fn drawn(&self, asleep: impl Fn(usize) -> bool) -> f64 {
        if self.stations.iter().all(|&station| asleep(station as usize)) {
            self.sleep_power
        } else {
            self.power
        }
    }

    /// Divides its watts equally among its stations that are awake, or among all if none is. The stations'
    /// watts then add up to the network's.
    pub(crate) fn share_among(&self, hardware: &mut [Hardware]) -> Result<()> {
        let watts = self.drawn(|station| hardware[station].is_asleep());
        let awake = self.stations.iter().filter(|&&station| !hardware[station as usize].is_asleep()).count();
        for &station in &self.stations {
            let own = &mut hardware[station as usize];
            let share = match awake {
                0 => watts / self.stations.len() as f64,
                _ if own.is_asleep() => 0.0,
                _ => watts / awake as f64,
            };
            *own = own.with_unit_share(share)?;
        }
        Ok(())
    }
}
