//! The same day with users that no plan has seen.

use siee_core::{Gains, Traffic, Users};

use super::model::{Day, Held};
use crate::Result;
use crate::network::{FreshUsers, Ids};

/// A cell's load is the mean over its users, so its error falls with the root of their number. The fresh
/// drop has this many a station, unless that makes over `MOST_USERS`. It never has fewer than the scenario.
const USERS_A_STATION: usize = 100;
const MOST_USERS: usize = 20_000;

impl Day {
    /// The same cells with a fresh drop of users; `None` if the layout dropped none. Each user is on the
    /// strongest cell of its carrier. A cell's users share its demand equally, or with measured loads, ask
    /// for what gives that load.
    pub fn with_fresh_users(&self) -> Result<Option<Self>> {
        let Some((gains, serving)) = self.fresh_gains_and_stations()? else { return Ok(None) };
        let mut day = self.clone();
        day.network.gains = gains;
        day.network.users = Users::default();
        day.network.users.curves.clone_from(&self.network.users.curves);
        day.network.users.traffic = Some(Traffic::new(self.shared_among(&serving)));
        day.network.users.serving = Some(serving);
        let about = &mut day.network.about;
        about.user_ids = Ids::default();
        about.positions = None;
        about.dropped = None;
        about.drop = None;
        day.periods.iter_mut().for_each(|period| period.held = Held::default());
        day.fit_demand()?;
        Ok(Some(day))
    }

    /// The gains of a fresh drop's users who have coverage, and each one's station. The whole drop's gains
    /// are freed on return, since they are as large as the day's own.
    fn fresh_gains_and_stations(&self) -> Result<Option<(Gains, Vec<u32>)>> {
        let Some(drop) = &self.network.about.drop else { return Ok(None) };
        let hardware = &self.network.hardware;
        let each = USERS_A_STATION.min(MOST_USERS / hardware.len()).max(drop.users_per_station);
        let Some(FreshUsers { gains, home }) = drop.layout.other_users(each * hardware.len(), true) else {
            return Ok(None);
        };
        let strongest = |user: usize| {
            let carrier = self.carrier(home[user] as usize);
            let heard = gains.heard_by(user).filter(|&(station, _)| self.carrier(station) == carrier);
            let received = heard.map(|(station, gain)| (station, gain * hardware[station].max_power()));
            let (station, watts) = received.max_by(|a, b| a.1.total_cmp(&b.1))?;
            (watts > drop.least_snr * self.noise(station)).then_some((user, station as u32))
        };
        let (kept, serving): (Vec<usize>, Vec<u32>) = (0..home.len()).filter_map(strongest).unzip();
        if kept.is_empty() {
            return Ok(None);
        }
        Ok(Some((gains.of_users(&kept)?, serving)))
    }

    /// The demand of other users with these stations, if they share that of their station's usual users.
    fn shared_among(&self, serving: &[u32]) -> Vec<f64> {
        let stations = self.network.hardware.len();
        let mut totals = vec![0.0; stations];
        let usual = self.network.users.traffic.iter().flat_map(|traffic| &traffic.demand);
        for (demand, &station) in usual.zip(self.usual_serving()) {
            totals[station as usize] += demand;
        }
        let mut counts = vec![0.0; stations];
        serving.iter().for_each(|&station| counts[station as usize] += 1.0);
        serving.iter().map(|&station| totals[station as usize] / counts[station as usize]).collect()
    }
}
