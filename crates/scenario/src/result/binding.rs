//! Which limits an optimum lies on.

use siee_radio::from_decibels;

use super::format::{Allocation, Binding, StationRow};
use crate::network::Model;

/// A value within this factor of its limit is at it.
const NEAR: f64 = 1.001;

impl Model {
    /// The limits that bind. `None` for a network that has no limits but the maximum powers.
    pub(super) fn binding(&self, allocation: &Allocation) -> Option<Binding> {
        let channel = self.network.channel();
        let has_least = allocation.stations.iter().any(|station| station.min_power_w.is_some());
        if !(has_least || channel.has_floors() || channel.has_traffic()) {
            return None;
        }
        let stations = |binds: &dyn Fn(&StationRow) -> bool| {
            let sending =
                allocation.stations.iter().filter(|station| !station.off && station.load != Some(0.0));
            sending.filter(|station| binds(station)).map(|station| station.id.clone()).collect()
        };
        let users = allocation.users.iter().enumerate();
        let at_floor =
            users.filter(|&(user, row)| from_decibels(row.sinr_db) < NEAR * channel.min_sinr(user));
        Some(Binding {
            max_power: stations(&|station| NEAR * station.power_w > station.max_power_w),
            min_power: stations(&|station| {
                station.min_power_w.is_some_and(|least| station.power_w < NEAR * least)
            }),
            max_load: stations(&|station| {
                station.load.zip(channel.max_load()).is_some_and(|(load, most)| NEAR * load > most)
            }),
            floors: at_floor.map(|(_, row)| row.id.clone()).collect(),
        })
    }
}
