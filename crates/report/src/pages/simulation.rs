//! The page of a simulation.

use maud::{Markup, html};
use siee_scenario::si;
use siee_study::{Axis, Panel, Series, Simulation, Step};

use super::parts::{assumptions, files, page, panels, remarks, warnings};
use crate::figures::{dbm, short_id};
use crate::map::{MapData, without_pictures};
use crate::simulation::{simulation_headline, simulation_remarks};

/// The powers of this many stations are drawn.
const STATIONS: usize = 5;
/// The map has an even spread of at most this many steps.
const FRAMES: usize = 200;

/// The report of a simulation.
pub fn simulation_page(simulation: &Simulation) -> String {
    let over_time = |name: &str, value: &dyn Fn(&Step) -> f64| {
        Series::new(name, simulation.steps.iter().map(|step| [step.time_s, value(step)]))
    };
    let panel =
        |title: &str, y: Axis, series: Vec<Series>| Panel::new(title, Axis::linear("time (s)"), y, series);
    let rivals = |value: fn(f64, &Step) -> f64| {
        vec![
            over_time("the agents", &|step| value(step.objective, step)),
            over_time("frozen powers", &|step| value(step.frozen, step)),
            over_time("common power", &|step| value(step.common_power, step)),
        ]
    };
    let mut objectives = rivals(|objective, _| objective);
    objectives.push(over_time("optimum", &|step| step.optimum));
    // Below the optimum's own tolerance, a loss means nothing.
    let losses = rivals(|objective, step| 100.0 * (objective / step.optimum - 1.0).max(1e-6));
    let stations = simulation.steps.first().map_or(&[][..], |first| &first.stations).iter().enumerate();
    let stride = stations.len().div_ceil(STATIONS).max(1);
    let powers = stations
        .step_by(stride)
        .map(|(at, one)| over_time(&short_id(&one.id), &|step| dbm(step.stations[at].power_w)));
    let (objective, unit) = match simulation.has_traffic {
        true => ("The objective: the power drawn", "W"),
        false => ("The objective: the users' summed energy per bit", "W per bit/s/Hz"),
    };
    let mut charts = vec![
        panel("Above each step's optimum", Axis::log("loss (%)"), losses),
        panel(objective, Axis::linear(unit), objectives),
        panel("The powers of some stations", Axis::linear("transmit power (dBm)"), powers.collect()),
        panel(
            "The backhaul",
            Axis::linear("kB a step"),
            vec![over_time("both ways", &|step| step.exchanged.bytes as f64 / 1e3)],
        ),
    ];
    if !simulation.has_traffic {
        let watts = vec![
            over_time("the agents", &|step| step.drawn_w),
            over_time("optimum", &|step| step.optimum_drawn_w),
            over_time("common power", &|step| step.common_power_drawn_w),
        ];
        charts.insert(2, panel("Power drawn", Axis::linear("power drawn (W)"), watts));
    }
    let body = html! {
        (remarks(&simulation_remarks(simulation)))
        (warnings(&simulation.warnings))
        h2 { "Over time" }
        (panels(&charts))
        (map(simulation))
        (assumptions(&simulation.assumptions))
        (files(&simulation.files))
    };
    let title = format!("{}: a simulation", simulation.scenario);
    page(&title, &simulation_headline(simulation), simulation.reason.is_none(), body)
}

fn map(simulation: &Simulation) -> Markup {
    let steps = simulation.steps.iter().step_by(simulation.steps.len().div_ceil(FRAMES).max(1));
    let frame = |step: &Step| (si(step.time_s, "s"), step.stations.iter().map(|one| one.power_w).collect());
    html! {
        @if !simulation.steps.is_empty() {
            h2 { "The powers in each step" }
            @let map = MapData::of_powers(&simulation.about, steps.map(frame).collect(), false);
            (without_pictures(&map))
        }
    }
}
