//! Stations and users where they stand, coloured by transmit power.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::f64::consts::TAU;

use maud::{Markup, html};
use siee_scenario::{Outcome, StationRow, si};
use siee_study::Axis;

use crate::chart::{Frame, svg};
use crate::colour::Ramp;
use crate::scale::Scale;
use crate::words::dbm;

/// Up to this many stations, each is drawn with its users' links and a tooltip.
const DETAILED: usize = 1500;
const METRES_PER_DEGREE: f64 = 111_195.0;

const DETAILED_LEGEND: &str = "Discs are stations, and hollow ones are off. Small dots are users. \
    Sectors of one site lie side by side.";
const POOLED_LEGEND: &str = "Each dot is the mean, in dBm, of the stations that are on at that spot. \
    Users are not drawn at this scale.";

/// `None` where the outcome has no positions.
pub(crate) fn map(outcome: &Outcome) -> Option<Markup> {
    let stations: Vec<[f64; 2]> =
        outcome.stations.iter().map(|station| station.position).collect::<Option<_>>()?;
    let users: Vec<[f64; 2]> = outcome.users.iter().map(|user| user.position).collect::<Option<_>>()?;
    let (frame, project, unit) = frame(stations.iter().chain(&users), outcome.geographic);
    let [stations, users] = [&stations, &users]
        .map(|points| points.iter().map(|&point| frame.place(project(point))).collect::<Vec<_>>());
    let [x_label, y_label] =
        if outcome.geographic { ["east of the centre", "north of the centre"] } else { ["x", "y"] }
            .map(|name| Axis::linear(format!("{name} ({unit})")));

    let (marks, ramp) = if stations.len() <= DETAILED {
        detailed(outcome, &stations, &users)
    } else {
        pooled(outcome, &stations)
    };
    let right = frame.corner[0] + frame.size[0] + 18.0;
    let below = frame.corner[1] + frame.size[1] + 56.0;
    let content = html! {
        (frame.axes("Stations by transmit power", &x_label, &y_label))
        (marks)
        (ramp.bar(right, frame.corner[1], frame.size[1], "transmit power (dBm)"))
        text x=(frame.corner[0]) y=(below) fill="#555" {
            @if stations.len() <= DETAILED { (DETAILED_LEGEND) } @else { (POOLED_LEGEND) }
        }
    };
    Some(svg("Map of stations by transmit power", [960.0, below + 12.0], content))
}

/// A frame with one scale for both axes, the projection into it, and its unit.
fn frame<'a>(
    points: impl Iterator<Item = &'a [f64; 2]>,
    geographic: bool,
) -> (Frame, impl Fn([f64; 2]) -> [f64; 2], &'static str) {
    let (low, high) = points.fold(([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]), |(low, high), point| {
        ([0, 1].map(|i| low[i].min(point[i])), [0, 1].map(|i| high[i].max(point[i])))
    });
    let origin = if geographic { [0, 1].map(|i| (low[i] + high[i]) / 2.0) } else { [0.0; 2] };
    let metres = if geographic {
        [METRES_PER_DEGREE * origin[1].to_radians().cos(), METRES_PER_DEGREE]
    } else {
        [1.0; 2]
    };
    let (unit, per_unit) =
        if (0..2).any(|i| (high[i] - origin[i]).abs().max((low[i] - origin[i]).abs()) * metres[i] > 5000.0) {
            ("km", 1e3)
        } else {
            ("m", 1.0)
        };
    let project = move |point: [f64; 2]| [0, 1].map(|i| (point[i] - origin[i]) * metres[i] / per_unit);

    let (low, high) = (project(low), project(high));
    let extent = [0, 1].map(|i| 1.1 * (high[i] - low[i]).max(1.0 / per_unit));
    let size = [790.0, (790.0 * extent[1] / extent[0]).clamp(300.0, 680.0).round()];
    let per_pixel = (extent[0] / size[0]).max(extent[1] / size[1]);
    let [x, y] = [0, 1].map(|i| {
        Scale::span(
            (low[i] + high[i] - per_pixel * size[i]) / 2.0,
            (low[i] + high[i] + per_pixel * size[i]) / 2.0,
            70.0 * per_pixel,
        )
    });
    (Frame { corner: [64.0, 32.0], size, x, y }, project, unit)
}

/// Round dots, as one path.
fn dots(points: impl IntoIterator<Item = [i32; 2]>, colour: &str, diameter: f64) -> Markup {
    let path: String = points.into_iter().map(|[x, y]| format!("M{x} {y}h0")).collect();
    html! { path d=(path) stroke=(colour) stroke-width=(diameter) stroke-linecap="round" {} }
}

fn detailed(outcome: &Outcome, stations: &[[f64; 2]], users: &[[f64; 2]]) -> (Markup, Ramp) {
    let radius = (90.0 / (stations.len() as f64).sqrt()).clamp(3.0, 10.0).round();
    let places: HashMap<&str, [f64; 2]> =
        outcome.stations.iter().map(|station| station.id.as_str()).zip(stations.iter().copied()).collect();
    let links = outcome.users.iter().zip(users).filter(|_| users.len() <= 2 * DETAILED);
    let links: String = links
        .filter_map(|(user, [x, y])| {
            places.get(user.station.as_str()).map(|[to_x, to_y]| format!("M{x} {y}L{to_x} {to_y}"))
        })
        .collect();
    let spacing = if users.len() > 50_000 { 3.0 } else { 1.0 };
    let user_dots: BTreeSet<[i32; 2]> =
        users.iter().map(|point| point.map(|at| ((at / spacing).round() * spacing) as i32)).collect();

    let mut sites: BTreeMap<[u64; 2], Vec<&StationRow>> = BTreeMap::new();
    for (station, point) in outcome.stations.iter().zip(stations) {
        sites.entry(point.map(f64::to_bits)).or_default().push(station);
    }
    let ramp = Ramp::new(outcome.stations.iter().map(|station| dbm(station.power_w)));
    let fill = |station: &StationRow| {
        if station.off { "#fff".to_owned() } else { Ramp::colour(ramp.step(dbm(station.power_w))) }
    };
    let marks = html! {
        path d=(links) stroke="#bbb" stroke-width="0.7" {}
        (dots(user_dots, "#444", (radius / 2.0).max(2.0)))
        @for (point, sectors) in sites {
            @for (at, station) in sectors.iter().enumerate() {
                @let (sine, cosine) = (TAU * (at as f64 + 0.5) / sectors.len() as f64).sin_cos();
                @let [x, y] = point.map(f64::from_bits);
                @let apart = if sectors.len() > 1 { 0.9 * radius } else { 0.0 };
                @let fill = fill(station);
                circle cx=(format!("{:.1}", x + apart * sine)) cy=(format!("{:.1}", y - apart * cosine))
                    r=(radius) fill=(fill) stroke="#333" stroke-width="0.6" {
                    title {
                        (crate::words::short_id(&station.id)) ": "
                        @if station.off { "off" } @else { (si(station.power_w, "W")) }
                    }
                }
            }
        }
    };
    (marks, ramp)
}

/// One dot for each few pixels, so that the size does not grow with the network.
fn pooled(outcome: &Outcome, stations: &[[f64; 2]]) -> (Markup, Ramp) {
    let mut cells: BTreeMap<[i32; 2], (f64, f64)> = BTreeMap::new();
    for (station, point) in outcome.stations.iter().zip(stations).filter(|(station, _)| station.power_w > 0.0)
    {
        let (sum, count) = cells.entry(point.map(|at| (at / 3.0).round() as i32 * 3)).or_default();
        *sum += dbm(station.power_w);
        *count += 1.0;
    }
    let ramp = Ramp::new(cells.values().map(|(sum, count)| sum / count));
    let mut by_step = vec![Vec::new(); Ramp::STEPS];
    for (cell, (sum, count)) in cells {
        by_step[ramp.step(sum / count)].push(cell);
    }
    let marks = html! {
        @for (step, cells) in by_step.into_iter().enumerate() { (dots(cells, &Ramp::colour(step), 3.4)) }
    };
    (marks, ramp)
}
