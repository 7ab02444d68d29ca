//! What the users ask for.

use std::f64::consts::LN_2;

use super::link::LinkCurve;
use crate::error::{Error, WIDEST, not_negative, positive, same_length};

const FLOOR_IN_TURN: &str = "a rate floor in bit/s/Hz, times the users that share the station,";

/// What may be said of the users beyond their gains. Each list has a value for every user.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Users {
    /// Each user's station. By default station *i* serves user *i* where the gains are square,
    /// and otherwise the strongest gain serves.
    pub serving: Option<Vec<u32>>,
    /// Weights in the objective; 1 by default.
    pub weight: Option<Vec<f64>>,
    /// Each user's minimum rate over the bandwidth, in bit/s/Hz, where the users of one station share its
    /// time equally; none by default.
    pub min_rate: Option<Vec<f64>>,
    /// Each user's minimum SINR, as a linear ratio; none by default.
    pub min_sinr: Option<Vec<f64>>,
    /// With traffic, the least watts that carry it are sought.
    pub traffic: Option<Traffic>,
    /// For each station, and not for each user: the link curve of its users. Shannon's by default.
    pub curves: Option<Vec<LinkCurve>>,
}

/// A demand to be carried, with interference that follows each station's load.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// Each user's rate over the bandwidth, in bit/s/Hz. A user of zero demand only needs its minimum SINR.
    pub demand: Vec<f64>,
    /// The largest share of the time that a station may send; 1 by default.
    pub max_load: f64,
    /// Stations that have a limit of their own in its place, as `(station, limit)`.
    pub load_limits: Vec<(u32, f64)>,
}

impl Traffic {
    /// This demand, with stations that may send all the time.
    pub fn new(demand: Vec<f64>) -> Self {
        Self { demand, max_load: 1.0, load_limits: Vec::new() }
    }
}

impl Users {
    /// Checks that the lists are for `count` users and so many `stations`, and go together.
    pub(crate) fn check(&self, count: usize, stations: usize) -> Result<(), Error> {
        same_length("the list of link curves", self.curves.as_ref().map_or(stations, Vec::len), stations)?;
        for (what, list) in
            [("weight", &self.weight), ("min_rate", &self.min_rate), ("min_sinr", &self.min_sinr)]
        {
            same_length(what, list.as_ref().map_or(count, Vec::len), count)?;
        }
        let Some(Traffic { demand, max_load, load_limits }) = &self.traffic else { return Ok(()) };
        if self.weight.is_some() || self.min_rate.is_some() {
            return Err(Error::Conflict("users with a demand have no weight and no min_rate"));
        }
        let mut limits = load_limits.iter().map(|&(_, limit)| limit).chain([*max_load]);
        if let Some(value) = limits.find(|limit| !(1e-6..=1.0).contains(limit)) {
            return Err(Error::Range { what: "max_load", value, expected: "from 1e-6 to 1" });
        }
        if load_limits.iter().any(|&(station, _)| station as usize >= stations) {
            return Err(Error::Conflict("a load limit is for a station that does not exist"));
        }
        same_length("demand", demand.len(), count)
    }

    /// `w · ln 2`, where w is a user's weight or its demand.
    pub(crate) fn weight_of(&self, user: usize) -> Result<f64, Error> {
        let weight = match (&self.traffic, &self.weight) {
            (Some(traffic), _) => not_negative("a demand over the bandwidth", traffic.demand[user])?,
            (None, Some(weights)) => positive("a weight", weights[user])?,
            (None, None) => 1.0,
        };
        Ok(weight * LN_2)
    }

    /// The SINR that meets both a user's minimum rate and its minimum SINR, if it is one of `users_served` at
    /// its station.
    pub(crate) fn floor_of(&self, user: usize, users_served: usize, curve: &LinkCurve) -> Result<f64, Error> {
        let rate = self.min_rate.as_ref().map_or(0.0, |rates| rates[user]);
        let efficiency = efficiency_in_turn(rate, users_served)?;
        let for_rate = curve.sinr_for(LN_2 * efficiency).ok_or(Error::Range {
            what: FLOOR_IN_TURN,
            value: efficiency,
            expected: "below what the link curve can reach",
        })?;
        let given =
            self.min_sinr.as_ref().map_or(Ok(0.0), |floors| not_negative("min_sinr", floors[user]))?;
        Ok(for_rate.max(given))
    }
}

/// The bit/s/Hz that one of `users_served` users needs during its turn, to get `rate` on average.
fn efficiency_in_turn(rate: f64, users_served: usize) -> Result<f64, Error> {
    if !(0.0..=WIDEST).contains(&rate) {
        return Err(Error::Range { what: "a rate floor", value: rate, expected: "zero or above" });
    }
    let efficiency = rate * users_served as f64;
    if efficiency > 1000.0 {
        return Err(Error::Range { what: FLOOR_IN_TURN, value: efficiency, expected: "at most 1000" });
    }
    Ok(efficiency)
}
