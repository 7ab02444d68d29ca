//! Who sleeps when: a row for each station, and a column for each period.

use std::fmt::Write;

use maud::{Markup, html};
use siee_plan::Plan;
use siee_scenario::{Outcome, StationRow};

use crate::chart::{shortened, svg};
use crate::figures::{carrier, carrier_in, short_id};

/// Of more stations or periods than this, an even spread is drawn.
const MOST_DRAWN: usize = 400;
/// Up to this many rows have their ids. Each then needs 12 pixels, which makes about two screens.
const LABELLED: usize = 160;
/// The note below the chart names up to this many carriers, which fill about two lines.
const MOST_NAMED_CARRIERS: usize = 12;
const LEFT: f64 = 150.0;
const TOP: f64 = 32.0;
const WIDTH: f64 = 750.0;
/// Each state's name and colour. Those after the first are quarters of the time.
const STATES: [(&str, &str); 5] = [
    ("asleep", "#ececec"),
    ("load below 25%", "#9ecae1"),
    ("25 to 50%", "#4292c6"),
    ("50 to 75%", "#08619f"),
    ("above 75%", "#08306b"),
];

pub(crate) fn sleep_chart(plan: &Plan) -> Markup {
    let first = &plan.periods[0].outcome;
    let stations = &first.stations;
    let rows = spread(order(plan));
    let columns = spread((0..plan.periods.len()).collect());
    let row_height =
        (640.0 / rows.len() as f64).clamp(1.6, 16.0).max(if rows.len() <= LABELLED { 12.0 } else { 0.0 });
    let height = (row_height * rows.len() as f64).round();
    let column_width = WIDTH / columns.len() as f64;

    let mut paths = vec![String::new(); STATES.len()];
    for (y, &station) in rows.iter().enumerate() {
        let states: Vec<usize> =
            columns.iter().map(|&at| state(&plan.periods[at].outcome.stations[station])).collect();
        let mut x = 0;
        for run in states.chunk_by(|a, b| a == b) {
            // Writing to a string cannot fail.
            let _ = write!(paths[run[0]], "M{x} {y}h{0}v1h-{0}z", run.len());
            x += run.len();
        }
    }
    let label_width = 7.0 * plan.periods[0].start.len() as f64 + 20.0;
    let ticks =
        columns.iter().enumerate().step_by(tick_stride(plan, columns.len(), label_width / column_width));
    let content = html! {
        text x=(LEFT) y=(TOP - 12.0) font-size="14" font-weight="600" { "Who sleeps when" }
        g transform={ "translate(" (LEFT) " " (TOP) ") scale(" (column_width) " " (row_height) ")" }
            shape-rendering="crispEdges" {
            @for (path, (_, colour)) in paths.iter().zip(STATES) { path d=(path) fill=(colour) {} }
        }
        (labels(first, &rows, row_height))
        @for (column, &period) in ticks {
            @let x = (LEFT + column as f64 * column_width).round();
            path d={ "M" (x) " " (TOP) "v" (height + 4.0) } stroke="#555" stroke-opacity="0.4" {}
            text x=(x) y=(TOP + height + 16.0) text-anchor="middle" { (plan.periods[period].start) }
        }
        @for (at, (name, colour)) in STATES.into_iter().enumerate() {
            @let x = LEFT + 130.0 * at as f64;
            rect x=(x) y=(TOP + height + 28.0) width="14" height="12" fill=(colour) stroke="#999" {}
            text x=(x + 19.0) y=(TOP + height + 38.0) { (name) }
        }
    };
    let is_thinned = rows.len() < stations.len() || columns.len() < plan.periods.len();
    html! {
        (svg("Chart of which stations sleep in which periods", [960.0, TOP + height + 50.0], content))
        p.note {
            "Each row is a cell. Within a carrier, those that are awake longest come first."
            @if (2..=MOST_NAMED_CARRIERS).contains(&first.carriers.len()) {
                @let names = first.carriers.iter().map(|one| carrier(&one.name, one.frequency_hz));
                " From the top, the carriers are " (names.collect::<Vec<_>>().join(", ")) "."
            }
            @if is_thinned { " An even spread is drawn, and schedule.csv has all." }
        }
    }
}

fn state(station: &StationRow) -> usize {
    match station.asleep {
        Some(true) => 0,
        _ => 1 + ((4.0 * station.load.unwrap_or(0.0)) as usize).min(3),
    }
}

fn order(plan: &Plan) -> Vec<usize> {
    let first = &plan.periods[0].outcome;
    let mut stations: Vec<usize> = (0..first.stations.len()).collect();
    stations.sort_by_cached_key(|&station| {
        let carrier =
            first.carriers.iter().position(|one| Some(&one.name) == first.stations[station].carrier.as_ref());
        (carrier, plan.periods.iter().filter(|period| state(&period.outcome.stations[station]) == 0).count())
    });
    stations
}

fn spread(all: Vec<usize>) -> Vec<usize> {
    all.iter().copied().step_by(all.len().div_ceil(MOST_DRAWN)).collect()
}

/// At least `least` columns, and where it can be, a whole part or a multiple of a day.
fn tick_stride(plan: &Plan, columns: usize, least: f64) -> usize {
    let least = (least.ceil() as usize).max(1);
    let day = (24.0 * columns as f64 / plan.hours).round().max(1.0) as usize;
    (least..day).find(|stride| day.is_multiple_of(*stride)).unwrap_or(least.next_multiple_of(day))
}

/// Each row's id, or else each carrier's name; and a line between carriers.
fn labels(first: &Outcome, rows: &[usize], row_height: f64) -> Markup {
    let stations = &first.stations;
    let mut above = 0;
    let groups = rows.chunk_by(|&a, &b| stations[a].carrier == stations[b].carrier).map(|group| {
        above += group.len();
        (above - group.len(), group)
    });
    let y = |row: f64| (TOP + row * row_height).round();
    html! {
        @for (top, group) in groups {
            @if top > 0 {
                path d={ "M8 " (y(top as f64)) "H" (LEFT + WIDTH) } stroke="#222" stroke-width="0.8" {}
            }
            @if rows.len() <= LABELLED {
                @for (row, &station) in (top..).zip(group) {
                    text x=(LEFT - 6.0) y=(y(row as f64 + 0.5) + 4.0) text-anchor="end" font-size="11" {
                        (shortened(&stations[station].id, 18)) title { (short_id(&stations[station].id)) }
                    }
                }
            } @else if group.len() as f64 * row_height >= 12.0 {
                text x=(LEFT - 6.0) y=(y(top as f64 + group.len() as f64 / 2.0) + 4.0) text-anchor="end" {
                    @match &stations[group[0]].carrier {
                        Some(name) => (shortened(&carrier_in(first, name), 20)),
                        None => "stations",
                    }
                }
            }
        }
    }
}
