//! The range of each active station's power.

use super::power::Hardware;

pub(crate) struct Limits {
    /// Zero for a station without a minimum power.
    pub least: Vec<f64>,
    /// Infinite where a coordinator knows none.
    pub most: Vec<f64>,
}

impl Limits {
    pub(crate) fn of(hardware: &[Hardware]) -> Self {
        Self {
            least: hardware.iter().map(Hardware::min_power).collect(),
            most: hardware.iter().map(Hardware::max_power).collect(),
        }
    }

    /// The allowed power that is nearest to `power`.
    #[inline]
    pub(crate) fn clamp(&self, station: usize, power: f64) -> f64 {
        power.min(self.most[station]).max(self.least[station])
    }

    /// How far this `power` is from its limit `upwards` or else downwards, as their ratio less 1.
    #[inline]
    pub(crate) fn headroom(&self, station: usize, power: f64, upwards: bool) -> f64 {
        let [high, low] = if upwards { [self.most[station], power] } else { [power, self.least[station]] };
        high / low - 1.0
    }

    /// Every station at one share of its limit, or else at its minimum power.
    pub(crate) fn common(&self, share: f64) -> Vec<f64> {
        self.most.iter().zip(&self.least).map(|(most, least)| least.max(share * most)).collect()
    }
}
