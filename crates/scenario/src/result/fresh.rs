//! How powers do for users that they were not fitted to.

use siee_core::Gains;

use super::format::{FreshDrop, Outcome};
use crate::network::{FreshUsers, Model};

impl Model {
    /// Drops other users as the layout dropped its own, and gives their mean energy per bit at the
    /// outcome's powers and at its common power. Each joins the station that it receives best at those
    /// powers, as a phone does, and stations that are off stay off.
    ///
    /// `None` with traffic, and unless this model's users were dropped and the outcome is its own. It is no
    /// part of a solve, since it may take longer than one.
    pub fn fresh_drop(&self, outcome: &Outcome) -> Option<FreshDrop> {
        let stations = self.network.channel().stations();
        let drop = self.about.drop.as_ref().filter(|_| outcome.stations.len() == stations)?;
        if self.network.channel().has_traffic() {
            return None;
        }
        let FreshUsers { gains, home } = drop.layout.fresh_users(false)?;
        let count = home.len();

        let fitted: Vec<f64> = outcome.stations.iter().map(|station| station.power_w).collect();
        let common = self.common_power(outcome.common_share?);
        let full = self.network.full_power();
        let is_covered = |&user: &usize| {
            loudest(&gains, user, &full)
                .is_some_and(|(station, signal)| signal >= drop.least_snr * self.noise_at(station))
        };
        let users: Vec<usize> = (0..count).filter(is_covered).collect();
        let mean = |power: &[f64]| {
            let energies = users.iter().map(|&user| self.energy_per_bit(&gains, user, power));
            energies.sum::<f64>() / users.len() as f64
        };
        (!users.is_empty()).then(|| FreshDrop {
            users: users.len(),
            energy_per_bit_j: mean(&fitted),
            common_power_energy_per_bit_j: mean(&common),
        })
    }

    fn energy_per_bit(&self, gains: &Gains, user: usize, power: &[f64]) -> f64 {
        let Some((station, signal)) = loudest(gains, user, power) else { return f64::INFINITY };
        let others = gains.heard_by(user).filter(|&(other, _)| other != station);
        let interference: f64 = others.map(|(other, gain)| gain * power[other]).sum();
        let sinr = signal / (interference + self.noise_at(station));
        let rate =
            self.network.channel().link_curve(station).bit_rate(sinr, self.about.bandwidth_of(station));
        self.network.hardware()[station].drawn(power[station]) / rate
    }

    fn noise_at(&self, station: usize) -> f64 {
        self.about.noise_of(station, self.network.channel().noise())
    }
}

/// The station that a user receives best, and the watts that arrive from it.
fn loudest(gains: &Gains, user: usize, power: &[f64]) -> Option<(usize, f64)> {
    let received = gains.heard_by(user).map(|(station, gain)| (station, gain * power[station]));
    received.filter(|&(_, watts)| watts > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
}
