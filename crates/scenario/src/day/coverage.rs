//! Checks a plan's coverage on a fresh drop of users, which the plan was not fitted to.

use serde::Serialize;
use siee_radio::{from_decibels, to_decibels};

use super::model::Day;
use crate::network::FreshUsers;

/// The SINR that counts as covered where no user has a minimum SINR: about the lowest that LTE decodes.
const USUAL_FLOOR_DB: f64 = -6.0;

/// A fresh drop of users, to try a plan's periods on.
pub struct CoverageCheck<'a> {
    day: &'a Day,
    users: FreshUsers,
    floor: f64,
}

/// The share of a fresh drop's users that some station could serve at the minimum SINR.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// How many were dropped.
    pub users: usize,
    /// The floor: the median of the scenario's, or else −6 dB.
    pub min_sinr_db: f64,
    /// The share of them that is covered.
    pub covered: f64,
}

impl Day {
    /// Drops other users as the layout dropped its own; `None` if it dropped none.
    pub fn coverage_check(&self) -> Option<CoverageCheck<'_>> {
        Some(self.coverage_check_of(self.network.about.drop.as_ref()?.layout.fresh_users(true)?))
    }

    /// The same check, for the scenario's own users.
    #[doc(hidden)]
    pub fn coverage_check_of_own_users(&self) -> CoverageCheck<'_> {
        self.coverage_check_of(FreshUsers {
            gains: self.network.gains.clone(),
            home: self.usual_serving().to_vec(),
        })
    }

    fn coverage_check_of(&self, users: FreshUsers) -> CoverageCheck<'_> {
        let mut floors: Vec<f64> =
            self.network.users.min_sinr.iter().flatten().copied().filter(|&floor| floor > 0.0).collect();
        floors.sort_by(f64::total_cmp);
        let floor = floors.get(floors.len() / 2).copied().unwrap_or(from_decibels(USUAL_FLOOR_DB));
        CoverageCheck { day: self, users, floor }
    }
}

impl CoverageCheck<'_> {
    /// The coverage at these powers and loads. A station that is awake and idle would serve a new user at its
    /// maximum power.
    ///
    /// # Panics
    /// If a list has fewer values than there are stations.
    pub fn measure(&self, power: &[f64], load: &[f64], asleep: &[bool]) -> Coverage {
        let day = self.day;
        let FreshUsers { gains, home } = &self.users;
        let carriers = day.network.about.carriers.as_ref().map_or(1, |carriers| carriers.list.len());
        let mean = |station: usize| match asleep[station] {
            true => 0.0,
            false => day.network.about.interfering(
                station,
                &day.network.hardware[station],
                power[station] * load[station].min(1.0),
            ),
        };
        let is_covered = |&user: &usize| {
            let mut received = vec![0.0; carriers];
            for (station, gain) in gains.heard_by(user) {
                received[day.carrier(station) as usize] += gain * mean(station);
            }
            gains.heard_by(user).filter(|&(station, _)| !asleep[station]).any(|(station, gain)| {
                let interference = (received[day.carrier(station) as usize] - gain * mean(station)).max(0.0);
                let most = day.network.hardware[station].max_power();
                let signal = gain * if power[station] > 0.0 { power[station] } else { most };
                signal >= self.floor * (interference + day.noise(station))
                    && day.may_serve(home[user] as usize, station, gain)
            })
        };
        let covered = (0..home.len()).filter(is_covered).count();
        let min_sinr_db = (1e9 * to_decibels(self.floor)).round() / 1e9;
        Coverage { users: home.len(), min_sinr_db, covered: covered as f64 / home.len() as f64 }
    }
}
