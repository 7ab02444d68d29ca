//! The stations whose owners have been connected, so that a run knows whom to wait for.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::Instant;

use crate::lock;

/// An owner that stays away this long is taken to be gone for good.
const MEMORY: Duration = Duration::from_secs(24 * 3600);
const MOST_OWNERS: usize = 100_000;

#[derive(Default)]
pub(crate) struct Owners {
    /// By the station's id.
    last_seen: Mutex<BTreeMap<String, Instant>>,
    changed: Notify,
}

impl Owners {
    /// Notes that a station's owner is here, or was until now.
    pub(crate) fn see(&self, station: &str) {
        let mut last_seen = lock(&self.last_seen);
        if let Some(seen) = last_seen.get_mut(station) {
            *seen = Instant::now();
        } else if last_seen.len() < MOST_OWNERS {
            last_seen.insert(station.to_owned(), Instant::now());
            self.changed.notify_one();
        }
    }

    /// The stations whose owners are not among the `present` ones, and since when.
    pub(crate) fn absent<'a>(&self, present: impl Iterator<Item = &'a str>) -> BTreeMap<String, Instant> {
        let mut last_seen = lock(&self.last_seen);
        let mut absent = last_seen.clone();
        for station in present {
            absent.remove(station);
        }
        for (station, _) in absent.iter().filter(|(_, seen)| seen.elapsed() >= MEMORY) {
            last_seen.remove(station);
            self.changed.notify_one();
        }
        absent.retain(|station, _| last_seen.contains_key(station));
        absent
    }

    /// Waits until the list of stations has changed, and returns it.
    pub(crate) async fn next_list(&self) -> Vec<String> {
        self.changed.notified().await;
        lock(&self.last_seen).keys().cloned().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn only_an_owner_that_stays_away_for_a_day_is_forgotten() {
        let owners = Owners::default();
        owners.see("here");
        owners.see("away");
        assert!(owners.absent(["here"].into_iter()).contains_key("away"));
        tokio::time::advance(MEMORY).await;
        assert!(owners.absent(["here"].into_iter()).is_empty());
        assert_eq!(owners.next_list().await, ["here"]);
    }
}
