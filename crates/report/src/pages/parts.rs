//! What the pages share.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use ring::digest::{SHA256, digest};
use siee_scenario::Reading;
use siee_study::{Axis, Panel, Series};

use crate::chart::panel_svg;
use crate::map::MAP_SCRIPT;
use crate::scale::prefixed;
use crate::tables::Table;

/// The style of reports, and of the coordinator's page. No part of siee's promise of stability.
pub const STYLE: &str = include_str!("style.css");

/// `answer` is the page in a sentence, marked unless all went `well`.
pub(super) fn page(title: &str, answer: &str, well: bool, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy());
                link rel="icon" href="data:,";
                title { (title) " · siee" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (title) }
                p.answer.short[!well] { (answer) }
                (body)
                p.note { "Made by siee " (env!("CARGO_PKG_VERSION")) "." }
            }
        }
    };
    // Escaping leaves control characters, which HTML does not allow and a terminal would obey.
    page.into_string().replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

/// Nothing is loaded, and no script runs but the map's.
fn policy() -> String {
    let hash = STANDARD.encode(digest(&SHA256, MAP_SCRIPT.as_bytes()));
    format!("default-src 'none'; script-src 'sha256-{hash}'; style-src 'unsafe-inline'; img-src data:")
}

pub(super) fn table(table: &Table) -> Markup {
    html! {
        .scroll { table.wide[table.header.len() > 6].prose[table.is_prose] {
            tr { @for name in &table.header { th { (name) } } }
            @for row in &table.rows { tr { @for cell in row { td.best[cell.starts_with("* ")] { (cell) } } } }
        } }
        @if !table.note.is_empty() { p.note { (with_code(&table.note)) } }
    }
}

/// Sets the keys and commands that stand between backticks as code.
fn with_code(sentence: &str) -> Markup {
    html! {
        @for (at, part) in sentence.split('`').enumerate() {
            @if at % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

pub(super) fn remarks(remarks: &[String]) -> Markup {
    html! { @for remark in remarks { p { (with_code(remark)) } } }
}

pub(super) fn warnings(warnings: &[String]) -> Markup {
    html! { @for warning in warnings.iter().take(50) { p.warning { (with_code(warning)) } } }
}

pub(super) fn assumptions(assumptions: &[String]) -> Markup {
    html! {
        @if !assumptions.is_empty() {
            h2 { "Assumptions" }
            ul { @for assumption in assumptions { li { (with_code(assumption)) } } }
        }
    }
}

pub(super) fn files(files: &[Reading]) -> Markup {
    html! {
        @if !files.is_empty() { h2 { "How the files were read" } }
        @for reading in files { p.reading { (reading) } }
    }
}

pub(super) fn panels(panels: &[Panel]) -> Markup {
    html! { .panels { @for panel in panels { (panel_svg(panel)) } } }
}

/// Cumulative distributions. Zeros lift a curve's start and infinite values
/// lower its end, and the legend counts both, so that neither is lost.
pub(super) fn distributions(
    title: &str,
    (label, unit): (&str, &str),
    of: &str,
    mut samples: Vec<(String, Vec<f64>)>,
) -> Panel {
    for (_, values) in samples.iter_mut() {
        values.sort_by(f64::total_cmp);
    }
    let median = samples.first().and_then(|(_, values)| values.get(values.len() / 2)).copied().unwrap_or(1.0);
    let (factor, unit) = prefixed(median, unit);
    let series = samples.iter().map(|(name, values)| {
        let share = |count: usize| 100.0 * count as f64 / values.len() as f64;
        let shown =
            values.partition_point(|&value| value <= 0.0)..values.partition_point(|value| value.is_finite());
        let stride = shown.len().div_ceil(200).max(1);
        let ranks = shown.clone().filter(|rank| (rank - shown.start) % stride == 0 || rank + 1 == shown.end);
        let points = ranks.flat_map(|rank| {
            [[values[rank] / factor, share(rank)], [values[rank] / factor, share(rank + 1)]]
        });
        match (shown.start, values.len() - shown.end) {
            (0, 0) => Series::new(name, points),
            (zero, 0) => Series::new(format!("{name} ({zero} at 0)"), points),
            (_, infinite) => Series::new(format!("{name} ({infinite} at ∞)"), points),
        }
    });
    let shown = samples.iter().flat_map(|(_, values)| values).filter(|value| value.is_normal());
    let (least, most) =
        shown.fold((f64::INFINITY, 0.0f64), |(least, most), &value| (least.min(value), most.max(value)));
    let x = if most > 10.0 * least { Axis::log } else { Axis::linear };
    Panel::new(title, x(format!("{label} ({unit})")), Axis::linear(format!("{of} at or below (%)")), series)
}
