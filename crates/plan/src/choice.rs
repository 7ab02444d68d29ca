//! What is chosen for one period.

use siee_scenario::{Day, Model};

use crate::Result;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choice {
    /// Each user's station.
    pub serving: Vec<u32>,
    pub asleep: Vec<bool>,
}

/// A choice that is known to carry its period.
#[derive(Clone, Debug)]
pub(crate) struct Scored {
    pub choice: Choice,
    /// At optimal powers.
    pub watts: f64,
}

impl Choice {
    /// Everything awake, and nobody handed over.
    pub(crate) fn all_awake(day: &Day) -> Self {
        Self { serving: day.usual_serving().to_vec(), asleep: vec![false; day.network().hardware.len()] }
    }

    /// The state in which a day begins: the last one known, or else all awake.
    pub(crate) fn at_the_start(day: &Day) -> Self {
        day.start().map_or_else(|| Self::all_awake(day), |start| Self::camped(day, start.asleep.clone()))
    }

    /// The stations that are not in the state in which the time before the plan keeps them in a period.
    pub(crate) fn broken_locks(&self, day: &Day, period: usize) -> Vec<usize> {
        let was = |station: usize| day.start().is_some_and(|start| start.asleep[station]);
        let is_broken =
            |&station: &usize| is_locked(day, station, period) && self.asleep[station] != was(station);
        (0..self.asleep.len()).filter(is_broken).collect()
    }

    /// Each user where its phone goes while these stations are `asleep`. Where it would find no cell that may
    /// serve it, its usual one wakes.
    pub(crate) fn camped(day: &Day, mut asleep: Vec<bool>) -> Self {
        loop {
            let camp = |(user, &usual): (usize, &u32)| {
                let may_serve = |&station: &usize| {
                    day.may_serve(usual as usize, station, day.network().gains.get(user, station))
                };
                day.camps_on(user, |station| asleep[station])
                    .filter(may_serve)
                    .map(|station| station as u32)
                    .ok_or(usual)
            };
            match day.usual_serving().iter().enumerate().map(camp).collect() {
                Ok(serving) => return Self { serving, asleep },
                Err(usual) => asleep[usual as usize] = false,
            }
        }
    }

    pub(crate) fn model(&self, day: &Day, period: usize) -> Result<Model> {
        day.scenario(period, &self.serving, &self.asleep)?.build()
    }
}

/// Whether a station must still be, in a period, as it was before the plan.
pub(crate) fn is_locked(day: &Day, station: usize, period: usize) -> bool {
    day.start().is_some_and(|start| period < start.locked_periods[station])
}

/// The one with fewer watts; the first among equals.
pub(crate) fn better(first: Option<Scored>, second: Option<Scored>) -> Option<Scored> {
    first.into_iter().chain(second).min_by(|a, b| a.watts.total_cmp(&b.watts))
}
