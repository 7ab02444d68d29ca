//! The rules that keep a cell awake at full power because of what the counters show, whatever the plan says.

use siee_files::quoted;
use siee_scenario::Day;

use super::format::{Cause, Reason};

/// Each cell's latest load; `None` where its counters are missing or too old.
pub(super) struct LatestLoads(pub Vec<Option<f64>>);

impl LatestLoads {
    /// The cells whose own counters are stale, or show a load over the limit.
    pub(super) fn in_doubt(&self, day: &Day) -> Vec<(usize, Cause)> {
        let cause = |load: Option<f64>| match load {
            None => Some(Cause::new(Reason::StaleCounters, "its counters are missing or too old")),
            Some(load) => Some(Cause::new(Reason::OverLimit, format!("it had {}", over_limit(day, load)?))),
        };
        self.0.iter().enumerate().filter_map(|(cell, &load)| Some((cell, cause(load)?))).collect()
    }

    /// The cells that must not be `asleep`, because some of their users go to a cell that is in doubt.
    pub(super) fn unsafe_sleep(&self, day: &Day, asleep: &[bool]) -> Vec<(usize, Cause)> {
        let cause = |taker: usize| {
            let who =
                || format!("{}, which takes its users,", quoted(&day.network().about.station_ids.get(taker)));
            let Some(load) = self.0[taker] else {
                return Some(Cause::new(Reason::NeighbourStale, format!("{} has no recent counters", who())));
            };
            over_limit(day, load)
                .map(|load| Cause::new(Reason::NeighbourOverLimit, format!("{} had {load}", who())))
        };
        day.takers(asleep).into_iter().filter_map(|(cell, taker)| Some((cell, cause(taker)?))).collect()
    }
}

fn over_limit(day: &Day, load: f64) -> Option<String> {
    let limit = day.safeguards().max_load;
    // A counter shows no more than 100%, so that counts as over a limit of 100%.
    (load > limit || load >= 1.0)
        .then(|| format!("a load of {:.1}%, where the limit is {:.0}%", 100.0 * load, 100.0 * limit))
}
