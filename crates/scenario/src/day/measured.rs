//! Fits the users' demand to measured loads, which were measured at full power.
//!
//! The loads fix the interference, and so each user's rate. The only unknown left is one factor for each
//! station on the demand of its users.

use std::f64::consts::LN_2;

use siee_core::Network;
use siee_files::{listed, quoted};

use super::model::Demand;
use crate::network::Scenario;
use crate::{Error, Result};

const NO_USERS_HINT: &str = "raise users_per_station under [layout], or set serving = \"home\" under [users]";

/// A network with all awake, to fit one period after another on.
pub(super) struct Fit(Network);

impl Fit {
    pub(super) fn new(scenario: &Scenario) -> Result<Self> {
        Ok(Self(scenario.clone().build()?.network))
    }

    /// The factor on the demand of each station's users that gives it its load; zero if it has no users.
    pub(super) fn factors(&self, loads: &[f64]) -> Vec<f64> {
        let channel = self.0.channel();
        let mut needed = vec![0.0; loads.len()];
        for (user, sinr) in channel.sinr_at(&self.0.full_power(), Some(loads)).into_iter().enumerate() {
            let station = channel.serving()[user] as usize;
            let demand = channel.demand(user).unwrap_or(0.0);
            needed[station] += demand * LN_2 / channel.link_curve(station).accurate_nats(sinr);
        }
        loads
            .iter()
            .zip(needed)
            .map(|(&load, needed)| if needed > 0.0 { load / needed } else { 0.0 })
            .collect()
    }
}

/// The demand of each period's `loads`.
pub(super) fn fit_demand(scenario: &Scenario, loads: Vec<Vec<f64>>) -> Result<Vec<Demand>> {
    let fit = Fit::new(scenario)?;
    let demand = |loads: Vec<f64>| {
        let factors = fit.factors(&loads);
        let unused = (0..loads.len()).filter(|&station| loads[station] > 0.0 && factors[station] == 0.0);
        let ids: Vec<String> =
            unused.map(|station| quoted(&scenario.about.station_ids.get(station))).collect();
        if !ids.is_empty() {
            let cause = format!("these stations have a load, but no user to give it to: {}", listed(ids));
            return Err(Error::new(cause).hint(NO_USERS_HINT));
        }
        Ok(Demand::Fitted { factors, loads })
    };
    loads.into_iter().map(demand).collect()
}
