//! A choice in the short form in which a journal keeps it.

use serde::{Deserialize, Serialize};
use siee_scenario::{Day, Error};

use crate::Result;
use crate::choice::{Choice, Scored};
use crate::observer::Steps;

/// Only what differs from all awake.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    asleep: Vec<u32>,
    /// Each user that has another station than its usual one, with that station.
    handovers: Vec<(u32, u32)>,
    watts: f64,
}

impl Stored {
    pub(crate) fn of(Scored { choice, watts }: Scored, day: &Day) -> Self {
        let moved =
            (0..).zip(choice.serving).filter(|&(user, now)| now != day.usual_serving()[user as usize]);
        Self {
            asleep: (0..)
                .zip(choice.asleep)
                .filter_map(|(station, asleep)| asleep.then_some(station))
                .collect(),
            handovers: moved.collect(),
            watts,
        }
    }

    pub(crate) fn restore(self, day: &Day) -> Result<Scored> {
        let mut choice = Choice::all_awake(day);
        let unfit = || Error::new("the journal has a choice for another network");
        for station in self.asleep {
            *choice.asleep.get_mut(station as usize).ok_or_else(unfit)? = true;
        }
        for (user, station) in self.handovers {
            choice.asleep.get(station as usize).ok_or_else(unfit)?;
            *choice.serving.get_mut(user as usize).ok_or_else(unfit)? = station;
        }
        Ok(Scored { choice, watts: self.watts })
    }
}

impl Steps<'_> {
    /// Like [`once`](Self::once), for a task that finds a choice for one of the `day`'s periods, or none.
    pub(crate) fn choose_once(
        &self,
        name: &str,
        job: usize,
        day: &Day,
        find: impl FnOnce() -> Option<Scored>,
    ) -> Result<Option<Scored>> {
        let stored = self.once(name, job, || Ok(find().map(|scored| Stored::of(scored, day))))?;
        stored.map(|stored| stored.restore(day)).transpose()
    }
}
