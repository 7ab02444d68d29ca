//! The gains as a heat map, for networks without positions.

use std::fmt::Write;

use maud::{Markup, html};
use siee_scenario::Model;
use siee_study::Axis;

use crate::chart::{Frame, svg};
use crate::colour::Ramp;
use crate::scale::Scale;

/// Beyond this many stations or users, a cell shows the strongest gain of several.
const MOST_CELLS: usize = 150;
/// Gains more than this many dB below the strongest share the darkest colour.
const DEPTH: f64 = 100.0;

pub(crate) fn heat_map(model: &Model) -> Markup {
    let channel = model.network.channel();
    let counts = [channel.stations(), channel.users()];
    let [columns, rows] = counts.map(|count| count.min(MOST_CELLS));
    let mut order: Vec<usize> = (0..channel.users()).collect();
    order.sort_by_key(|&user| channel.serving()[user]);
    let mut cells = vec![0.0f64; columns * rows];
    for (rank, &user) in order.iter().enumerate() {
        // The channel holds each gain scaled to one noise.
        let carrier =
            model.about.several_carriers().map(|carriers| carriers.of(channel.serving()[user] as usize));
        let scale = carrier.map_or(1.0, |carrier| carrier.noise / channel.noise());
        for (station, gain) in
            channel.interferers(user).chain([(channel.serving()[user] as usize, channel.serving_gain(user))])
        {
            let cell = &mut cells[rank * rows / counts[1] * columns + station * columns / counts[0]];
            *cell = cell.max(scale * gain);
        }
    }
    let floor = 10.0 * cells.iter().copied().fold(0.0, f64::max).log10() - DEPTH;
    let shown = || {
        let heard = cells.iter().enumerate().filter(|(_, gain)| **gain > 0.0);
        heard.map(|(at, gain)| (at, (10.0 * gain.log10()).max(floor)))
    };
    let ramp = Ramp::new(shown().map(|cell| cell.1));
    let mut paths = vec![String::new(); Ramp::STEPS];
    for (at, decibels) in shown() {
        // Writing to a string cannot fail.
        let _ = write!(paths[ramp.step(decibels)], "M{} {}h1v1h-1z", at % columns, rows - 1 - at / columns);
    }

    let [x, y] = counts.map(|count| Scale::span(0.5, count as f64 + 0.5, count as f64 / 8.0).whole());
    let frame = Frame { corner: [64.0, 32.0], size: [790.0, 440.0], x, y };
    let users = if order.is_sorted() { "user, in input order" } else { "user, sorted by serving station" };
    let stations = Axis::linear("station, in input order");
    let content = html! {
        (frame.axes("Gains from each station to each user", &stations, &Axis::linear(users)))
        g transform={ "translate(64 32) scale(" (790.0 / columns as f64) " " (440.0 / rows as f64) ")" }
            shape-rendering="crispEdges" {
            @for (step, path) in paths.iter().enumerate() { path d=(path) fill=(Ramp::colour(step)) {} }
        }
        (ramp.bar(872.0, 32.0, 440.0, "gain (dB)"))
        text x="64" y="528" fill="#555" {
            "White means no path, another carrier, or a station that is off."
            @if [columns, rows] != counts { " Each cell shows the strongest gain of those that it covers." }
        }
    };
    svg("Heat map of the gains", [960.0, 540.0], content)
}
