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
        let stations = |binds: &dyn Fn(usize, &StationRow) -> bool| {
            let sending =
                allocation.stations.iter().enumerate().filter(|(_, row)| !row.off && row.load != Some(0.0));
            sending.filter(|&(station, row)| binds(station, row)).map(|(_, row)| row.id.clone()).collect()
        };
        let users = allocation.users.iter().enumerate();
        let at_floor =
            users.filter(|&(user, row)| from_decibels(row.sinr_db) < NEAR * channel.min_sinr(user));
        Some(Binding {
            max_power: stations(&|_, row| NEAR * row.power_w > row.max_power_w),
            min_power: stations(&|_, row| row.min_power_w.is_some_and(|least| row.power_w < NEAR * least)),
            max_load: stations(&|station, row| {
                row.load.is_some_and(|load| NEAR * load > channel.load_limit(station))
            }),
            floors: at_floor.map(|(_, row)| row.id.clone()).collect(),
        })
    }
}
