//! A map as SVG, which needs no script.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::f64::consts::TAU;

use maud::{Markup, html};
use siee_scenario::{Outcome, StationRow, UserRow, si};
use siee_study::Axis;

use super::plane;
use crate::chart::{Frame, svg};
use crate::colour::Ramp;
use crate::figures::{carrier_in, dbm, per_cent, plural, short_id};
use crate::scale::Scale;

/// Up to this many stations, each is drawn with its users' links and a tooltip.
const DETAILED: usize = 1500;
const MARKS_A_PAGE: usize = 12_000;

const DETAILED_LEGEND: &str =
    "Discs are stations and wedges are sectors; hollow ones serve nobody. Small dots are users.";
const POOLED_LEGEND: &str = "Each dot is the mean, in dBm, of the stations that are on at that spot. \
    Users are not drawn at this scale.";

/// Of more carriers than this, the smallest get no map.
const MOST_MAPS: usize = 12;

pub(crate) struct Map {
    pub title: String,
    pub picture: Markup,
}

/// The stations and users on one map.
#[derive(Default)]
struct Layer<'a> {
    stations: Vec<&'a StationRow>,
    users: Vec<&'a UserRow>,
}

/// A map for each carrier, the largest first; none where the outcome has no positions.
pub(crate) fn maps(outcome: &Outcome) -> Vec<Map> {
    let mut layers: BTreeMap<Option<&str>, Layer<'_>> = BTreeMap::new();
    let mut carrier_of = HashMap::new();
    for station in &outcome.stations {
        let carrier = station.carrier.as_deref().filter(|_| outcome.carriers.len() > 1);
        layers.entry(carrier).or_default().stations.push(station);
        carrier_of.extend(carrier.map(|carrier| (station.id.as_str(), carrier)));
    }
    for user in &outcome.users {
        layers.entry(carrier_of.get(user.station.as_str()).copied()).or_default().users.push(user);
    }
    let mut layers: Vec<_> = layers.into_iter().collect();
    layers.sort_by_key(|(_, layer)| std::cmp::Reverse(layer.stations.len()));
    let map = |(carrier, layer): &(Option<&str>, Layer<'_>)| {
        let title = match carrier {
            Some(name) => {
                format!(
                    "{}: {} by transmit power",
                    carrier_in(outcome, name),
                    plural(layer.stations.len(), "station[s]")
                )
            }
            None => "Stations by transmit power".to_owned(),
        };
        Some(Map { picture: draw(layer, &title, outcome.geographic, DETAILED)?, title })
    };
    layers.iter().take(MOST_MAPS).filter_map(map).collect()
}

/// All carriers on one map, with no more detail than a page with so many `maps` can bear.
pub(crate) fn one_of_many(outcome: &Outcome, title: &str, maps: usize) -> Option<Markup> {
    let users = outcome.users.iter().filter(|_| outcome.users.len() * maps <= MARKS_A_PAGE);
    let layer = Layer { stations: outcome.stations.iter().collect(), users: users.collect() };
    draw(&layer, title, outcome.geographic, DETAILED.min(MARKS_A_PAGE / maps))
}

fn draw(layer: &Layer<'_>, title: &str, geographic: bool, most_detailed: usize) -> Option<Markup> {
    let mut stations: Vec<[f64; 2]> =
        layer.stations.iter().map(|station| station.position).collect::<Option<_>>()?;
    let mut users: Vec<[f64; 2]> = layer.users.iter().map(|user| user.position).collect::<Option<_>>()?;
    if geographic {
        plane::flatten(&mut stations, &mut users);
    }
    let (frame, project, unit) = frame(stations.iter().chain(&users));
    let [stations, users] = [&stations, &users]
        .map(|points| points.iter().map(|&point| frame.place(project(point))).collect::<Vec<_>>());
    let [x_label, y_label] =
        if geographic { ["east of the centre", "north of the centre"] } else { ["x", "y"] }
            .map(|name| Axis::linear(format!("{name} ({unit})")));

    let (marks, ramp) = if stations.len() <= most_detailed {
        detailed(layer, &stations, &users)
    } else {
        pooled(layer, &stations)
    };
    let right = frame.corner[0] + frame.size[0] + 18.0;
    let below = frame.corner[1] + frame.size[1] + 56.0;
    let content = html! {
        (frame.axes(title, &x_label, &y_label))
        (marks)
        (ramp.bar(right, frame.corner[1], frame.size[1], "transmit power (dBm)"))
        text x=(frame.corner[0]) y=(below) fill="#555" {
            @if stations.len() <= most_detailed { (DETAILED_LEGEND) } @else { (POOLED_LEGEND) }
        }
    };
    Some(svg("Map of stations by transmit power", [960.0, below + 12.0], content))
}

/// A frame with one scale for both axes, the projection into it, and its unit.
fn frame<'a>(
    points: impl Iterator<Item = &'a [f64; 2]>,
) -> (Frame, impl Fn([f64; 2]) -> [f64; 2], &'static str) {
    let bounds = plane::bounds(points);
    let is_wide = bounds.as_flattened().iter().any(|metres| metres.abs() > 5000.0);
    let (unit, per_unit) = if is_wide { ("km", 1e3) } else { ("m", 1.0) };
    let project = move |point: [f64; 2]| point.map(|metres| metres / per_unit);

    let [low, high] = bounds.map(project);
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

fn detailed(layer: &Layer<'_>, stations: &[[f64; 2]], users: &[[f64; 2]]) -> (Markup, Ramp) {
    let radius = (90.0 / (stations.len() as f64).sqrt()).clamp(3.0, 10.0).round();
    let places: HashMap<&str, [f64; 2]> =
        layer.stations.iter().map(|station| station.id.as_str()).zip(stations.iter().copied()).collect();
    let links = layer.users.iter().zip(users).filter(|_| users.len() <= 2 * DETAILED);
    let links: String = links
        .filter_map(|(user, [x, y])| {
            places.get(user.station.as_str()).map(|[to_x, to_y]| format!("M{x} {y}L{to_x} {to_y}"))
        })
        .collect();
    let spacing = if users.len() > 50_000 { 3.0 } else { 1.0 };
    let user_dots: BTreeSet<[i32; 2]> =
        users.iter().map(|point| point.map(|at| ((at / spacing).round() * spacing) as i32)).collect();

    let mut sites: BTreeMap<[u64; 2], Vec<&StationRow>> = BTreeMap::new();
    for (station, point) in layer.stations.iter().zip(stations) {
        sites.entry(point.map(f64::to_bits)).or_default().push(station);
    }
    let ramp = Ramp::new(layer.stations.iter().map(|station| dbm(station.power_w)));
    let fill = |station: &StationRow| {
        if station.off { "#fff".to_owned() } else { Ramp::colour(ramp.step(dbm(station.power_w))) }
    };
    let marks = html! {
        path d=(links) stroke="#bbb" stroke-width="0.7" {}
        (dots(user_dots, "#444", (radius / 2.0).max(2.0)))
        @for (point, sectors) in sites {
            @for (at, station) in sectors.iter().enumerate() {
                path d=(symbol(point.map(f64::from_bits), radius, station, at, sectors.len()))
                    fill=(fill(station)) stroke="#333" stroke-width="0.6" {
                    title {
                        (short_id(&station.id)) ": "
                        @if station.asleep == Some(true) { "asleep" }
                        @else if station.off { "off" } @else { (si(station.power_w, "W")) }
                        @if let Some(load) = station.load { ", load " (per_cent(load)) }
                    }
                }
            }
        }
    };
    (marks, ramp)
}

/// A wedge that points where a sector faces; or a disc, which lies beside the others of its site.
fn symbol([x, y]: [f64; 2], radius: f64, station: &StationRow, at: usize, of: usize) -> String {
    let towards =
        |angle: f64, length: f64| format!("{:.1} {:.1}", x + length * angle.sin(), y - length * angle.cos());
    match station.azimuth_deg {
        Some(azimuth) => {
            let length = 2.0 * radius;
            let [left, right] = [-50.0, 50.0].map(|side: f64| towards((azimuth + side).to_radians(), length));
            format!("M{x} {y}L{left}A{length} {length} 0 0 1 {right}z")
        }
        None => {
            let centre =
                towards(TAU * (at as f64 + 0.5) / of as f64, if of > 1 { 0.9 * radius } else { 0.0 });
            format!("M{centre}m-{radius} 0a{radius} {radius} 0 1 0 0-.01z")
        }
    }
}

/// One dot for each few pixels, so that the size does not grow with the network.
fn pooled(layer: &Layer<'_>, stations: &[[f64; 2]]) -> (Markup, Ramp) {
    let mut cells: BTreeMap<[i32; 2], (f64, f64)> = BTreeMap::new();
    for (station, point) in layer.stations.iter().zip(stations).filter(|(station, _)| station.power_w > 0.0) {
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
