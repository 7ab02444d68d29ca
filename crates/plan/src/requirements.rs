//! What a choice must meet: the demand, the users' minimum SINRs and the stations' load limits.

use siee_scenario::{Day, Held};

/// The users' and the stations' limits, with those eased that are held to what they have today.
pub(crate) struct Limits {
    pub min_sinr: Vec<f64>,
    pub max_load: Vec<f64>,
}

/// One period's demand and limits.
pub(crate) struct Requirements {
    /// Each user's, in bit/s.
    pub demand: Vec<f64>,
    pub limits: Limits,
}

impl Limits {
    /// The widest that each limit is in any period.
    pub(crate) fn widest(day: &Day) -> Self {
        Self::eased(day, day.periods().iter().map(|period| &period.held))
    }

    fn eased<'a>(day: &Day, all: impl IntoIterator<Item = &'a Held>) -> Self {
        let mut min_sinr: Vec<f64> = (0..day.usual_serving().len()).map(|user| day.min_sinr(user)).collect();
        let mut max_load = vec![day.safeguards().max_load; day.network().hardware.len()];
        for held in all {
            for &(user, sinr) in &held.min_sinrs {
                min_sinr[user as usize] = sinr.min(min_sinr[user as usize]);
            }
            for &(station, load) in &held.max_loads {
                max_load[station as usize] = load.max(max_load[station as usize]);
            }
        }
        Self { min_sinr, max_load }
    }
}

impl Requirements {
    pub(crate) fn of(day: &Day, period: usize) -> Self {
        Self { demand: day.demand(period), limits: Limits::eased(day, [&day.periods()[period].held]) }
    }
}
