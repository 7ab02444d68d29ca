//! Fits the users' demand to measured loads, which were measured at full power.
//!
//! The loads fix the interference, and so each user's rate. The only unknown left is one factor for each
//! station on the demand of its users.

use std::f64::consts::LN_2;

use siee_files::{listed, quoted};

use crate::network::Scenario;
use crate::{Error, Result};

const NO_USERS_HINT: &str = "raise users_per_station under [layout], or set serving = \"home\" under [users]";

/// For each period's `loads`, the factor on the demand of each station's users.
pub(super) fn fit_demand(scenario: &Scenario, loads: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    let model = scenario.clone().build()?;
    let channel = model.network.channel();
    let full_power = model.network.full_power();
    let fit = |loads: &Vec<f64>| {
        let mut needed = vec![0.0; loads.len()];
        for (user, sinr) in channel.sinr_at(&full_power, Some(loads)).into_iter().enumerate() {
            let demand = channel.demand(user).unwrap_or(0.0);
            needed[channel.serving()[user] as usize] +=
                demand * LN_2 / channel.curve_of(user).accurate_nats(sinr);
        }
        let unused = (0..loads.len()).filter(|&station| loads[station] > 0.0 && needed[station] == 0.0);
        let ids: Vec<String> =
            unused.map(|station| quoted(&scenario.about.station_ids.get(station))).collect();
        if !ids.is_empty() {
            let cause = format!("these stations have a load, but no user to give it to: {}", listed(ids));
            return Err(Error::new(cause).hint(NO_USERS_HINT));
        }
        let factor = |(&load, needed): (&f64, f64)| if load > 0.0 { load / needed } else { 0.0 };
        Ok(loads.iter().zip(needed).map(factor).collect())
    };
    loads.iter().map(fit).collect()
}
