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

/// The one with fewer watts; the first among equals.
pub(crate) fn better(first: Option<Scored>, second: Option<Scored>) -> Option<Scored> {
    first.into_iter().chain(second).min_by(|a, b| a.watts.total_cmp(&b.watts))
}
