//! What the page sees of a run in progress. The run only stores its latest state here, and never waits for a
//! reader.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use siee_scenario::Model;

use crate::lock;

/// Older rounds are forgotten.
const MOST_POINTS: usize = 2000;

#[derive(Default)]
pub(crate) struct View(Mutex<Seen>);

#[derive(Clone, Default)]
pub(crate) struct Seen {
    pub trace: VecDeque<Point>,
    pub latest: Option<Arc<Powers>>,
}

/// A round, or a simulation's step.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Point {
    pub round: u32,
    pub objective: f64,
    pub gap: f64,
    /// In a simulation of a small network, the objective at the step's best common power.
    pub common_power: Option<f64>,
}

/// A network, and a power for each of its stations.
pub(crate) struct Powers {
    pub model: Arc<Model>,
    pub power: Vec<f64>,
}

impl View {
    pub(crate) fn show(&self, point: Point, powers: Powers) {
        let mut seen = lock(&self.0);
        if seen.trace.len() == MOST_POINTS {
            seen.trace.pop_front();
        }
        seen.trace.push_back(point);
        seen.latest = Some(Arc::new(powers));
    }

    pub(crate) fn seen(&self) -> Seen {
        lock(&self.0).clone()
    }

    pub(crate) fn clear(&self) {
        *lock(&self.0) = Seen::default();
    }
}
