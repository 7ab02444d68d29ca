//! A moving network, whose stations answer in this process. They give the bits of `siee simulate`'s agents.

use pyo3::prelude::*;
use siee_core::{Hardware, Network, Tracker};
use siee_net::Advance;
use siee_scenario::Error;
use siee_study::{Exchanged, Simulation};

use crate::convert::hours;
use crate::problem::Problem;
use crate::report::Document;
use crate::worker;

/// With a `latency`, the exchanges follow each other, in place of so many `rounds` a step.
#[pyfunction]
pub(crate) fn simulate(
    py: Python<'_>,
    problem: Problem<'_>,
    rounds: u32,
    latency: Option<&str>,
) -> PyResult<Document> {
    let source = problem.source()?;
    let latency = latency.map(hours).transpose()?.map(|hours| 3600.0 * hours);
    let simulation = worker::run(py, move |stop| {
        let mut motion = source.resolve_motion()?;
        let interval = motion.interval();
        let rounds_a_step = latency.map_or(rounds.into(), |latency| interval / latency);
        if !(rounds_a_step > 0.0 && rounds_a_step <= Advance::MOST_ROUNDS.into()) {
            return Err(Error::new(format!(
                "a step needs some exchanges, and at most {}",
                Advance::MOST_ROUNDS
            )));
        }
        let mut simulation = Simulation::new(&motion);
        let mut tracker = Tracker::new(motion.stations());
        while let Some(scenario) = motion.next().filter(|_| stop.check().is_continue()) {
            let (model, step) = (scenario?.build()?, simulation.steps.len());
            if step == 0 {
                simulation.warnings.extend(model.about.warnings.iter().cloned());
            }
            let advance =
                latency.map_or(Advance::rounds(rounds), |time| Advance::at_latency(step, time / interval));
            let mut exchanged = Exchanged::default();
            (exchanged.handovers, exchanged.rounds) = (motion.handovers(), advance.rounds);
            simulation.record(&model, &track(&mut tracker, &model.network, advance), exchanged)?;
        }
        simulation.finish();
        Ok(simulation)
    })?;
    let (headline, page) =
        (siee_report::simulation_headline(&simulation), siee_report::simulation_page(&simulation));
    Document::new(serde_json::to_string(&simulation), headline, page)
}

/// The powers in force after one step's exchanges.
fn track(tracker: &mut Tracker, network: &Network, advance: Advance) -> Vec<f64> {
    for _ in 0..advance.rounds {
        tracker.open_round(network.channel());
        let stations = tracker.stations().iter().map(|&at| network.hardware()[at as usize]);
        let replies = Hardware::respond_each(stations.zip(tracker.requests().iter().copied()));
        tracker.close_round(&replies);
    }
    if advance.begins_another {
        tracker.open_round(network.channel());
    }
    tracker.power(network.channel()).unwrap_or_else(|| network.full_power())
}
