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

    pub(crate) fn model(&self, day: &Day, period: usize) -> Result<Model> {
        day.scenario(period, &self.serving, &self.asleep)?.build()
    }
}

impl Scored {
    /// Wakes a station, which then idles.
    pub(crate) fn wake(&mut self, day: &Day, station: usize) {
        if std::mem::take(&mut self.choice.asleep[station]) {
            self.watts += day.network().hardware[station].sleep_saving();
        }
    }
}

/// The one with fewer watts; the first among equals.
pub(crate) fn better(first: Option<Scored>, second: Option<Scored>) -> Option<Scored> {
    first.into_iter().chain(second).min_by(|a, b| a.watts.total_cmp(&b.watts))
}
