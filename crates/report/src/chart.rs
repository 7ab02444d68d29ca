//! Lines and bars, as SVG.

use maud::{Markup, html};
use siee_study::{Axis, Figure, Panel, Series, Style};

use crate::colour;
use crate::scale::{Scale, tick_label};

const WIDTH: f64 = 480.0;
const PLOT: [f64; 2] = [388.0, 230.0];
const LEFT: f64 = 72.0;
const TOP: f64 = 32.0;
const LEGEND_ROW: f64 = 17.0;
/// A line is thinned to about this many points.
const MOST_POINTS: usize = 1500;

/// A figure's panels side by side, as a file of its own.
pub fn figure_svg(figure: &Figure) -> String {
    let drawn: Vec<_> = figure.panels.iter().map(draw).collect();
    let height = drawn.iter().map(|(_, height)| *height).fold(0.0, f64::max);
    let panels = html! {
        @for (at, (panel, _)) in drawn.iter().enumerate() {
            g transform={ "translate(" (at as f64 * WIDTH) " 0)" } { (panel) }
        }
    };
    svg(&figure.title, [WIDTH * drawn.len() as f64, height], panels).into_string()
}

pub(crate) fn panel_svg(panel: &Panel) -> Markup {
    let (drawing, height) = draw(panel);
    svg(&panel.title, [WIDTH, height], drawing)
}

pub(crate) fn svg(label: &str, [width, height]: [f64; 2], content: Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) } width=(width)
            height=(height) role="img" aria-label=(label)
            font-family="system-ui, sans-serif" font-size="12" fill="#222" {
            rect width=(width) height=(height) fill="#fff" {}
            (content)
        }
    }
}

/// A rectangle of the picture, and the scales that map values into it.
pub(crate) struct Frame {
    pub corner: [f64; 2],
    pub size: [f64; 2],
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    /// Rounded to a tenth of a pixel; not finite for a point that the scales cannot show.
    pub(crate) fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [
            self.corner[0] + self.size[0] * self.x.fraction(x),
            self.corner[1] + self.size[1] * (1.0 - self.y.fraction(y)),
        ]
        .map(|at| (at * 10.0).round() / 10.0)
    }

    /// The title, the grid, and both axes with their labels.
    pub(crate) fn axes(&self, title: &str, x_axis: &Axis, y_axis: &Axis) -> Markup {
        let [left, top] = self.corner;
        let [width, height] = self.size;
        let x_ticks: Vec<(f64, String)> = match &x_axis.categories[..] {
            [] => self.x.ticks().into_iter().map(|tick| (tick, tick_label(tick))).collect(),
            names => names
                .iter()
                .enumerate()
                .step_by(names.len().div_ceil(8))
                .map(|(at, name)| (at as f64, shortened(name, 64 / names.len().min(8))))
                .collect(),
        };
        html! {
            text x=(left) y=(top - 12.0) font-size="14" font-weight="600" {
                (shortened(title, (width / 7.5) as usize))
            }
            @for (tick, label) in x_ticks {
                @let x = self.place([tick, 1.0])[0];
                @if x_axis.categories.is_empty() {
                    path d={ "M" (x) " " (top) "v" (height) } stroke="#e6e6e6" {}
                }
                text x=(x) y=(top + height + 16.0) text-anchor="middle" { (label) }
            }
            @for tick in self.y.ticks() {
                @let y = self.place([1.0, tick])[1];
                path d={ "M" (left) " " (y) "h" (width) } stroke="#e6e6e6" {}
                text x=(left - 6.0) y=(y + 4.0) text-anchor="end" { (tick_label(tick)) }
            }
            rect x=(left) y=(top) width=(width) height=(height) fill="none" stroke="#999" {}
            text x=(left + width / 2.0) y=(top + height + 34.0) text-anchor="middle" { (x_axis.label) }
            text transform={ "translate(" (14) " " (top + height / 2.0) ") rotate(-90)" }
                text-anchor="middle" { (y_axis.label) }
        }
    }
}

pub(crate) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

/// A panel, and its height.
fn draw(panel: &Panel) -> (Markup, f64) {
    let points = || panel.series.iter().flat_map(|series| &series.points);
    let intervals = panel.series.iter().flat_map(|series| &series.intervals);
    let ends = intervals.flat_map(|interval| [interval[1], interval[2]]);
    let levels =
        points().map(|point| point[1]).chain(ends).chain(panel.threshold.iter().map(|threshold| threshold.0));
    let x = match panel.x.categories.len() {
        0 if panel.x.is_hours => Scale::hours(points().map(|point| point[0]).fold(0.0, f64::max).ceil()),
        0 if points().all(|point| point[0].fract() == 0.0) => {
            Scale::fit(points().map(|point| point[0]), panel.x.log).whole()
        }
        0 => Scale::fit(points().map(|point| point[0]), panel.x.log),
        count => Scale::span(-0.5, count as f64 - 0.5, 1.0),
    };
    // Bars stand on zero, and have their value written above them.
    let y = if panel.style == Style::Bars {
        Scale::fit(levels.map(|level| 1.08 * level).chain([0.0]), false)
    } else {
        Scale::fit(levels, panel.y.log)
    };
    let frame = Frame { corner: [LEFT, TOP], size: PLOT, x, y };
    let (legend, rows) = legend(panel);
    let drawing = html! {
        (frame.axes(&panel.title, &panel.x, &panel.y))
        @if let Some((level, label)) = &panel.threshold {
            @let y = frame.place([1.0, *level])[1];
            path d={ "M" (LEFT) " " (y) "h" (PLOT[0]) } stroke="#222" stroke-width="0.8" {}
            text x=(LEFT + 4.0) y=(if y < TOP + 16.0 { y + 13.0 } else { y - 4.0 }) font-size="11" { (label) }
        }
        // The first series is ours, and is drawn last so that it lies on top.
        @for (index, series) in panel.series.iter().enumerate().rev() {
            @if panel.style == Style::Bars {
                (bars(&frame, series, index, panel.series.len()))
            } @else if panel.style == Style::Points && index == 0 {
                (dots(&frame, series))
            } @else if is_a_lone_point(panel, series) {
                (marker(frame.place(series.points[0]), index))
            } @else {
                (line(&frame, series, index))
            }
        }
        (legend)
    };
    (drawing, TOP + PLOT[1] + 48.0 + rows * LEGEND_ROW)
}

/// Whether a series is drawn as a marker, in the plot and in the legend, since it has no line to draw.
fn is_a_lone_point(panel: &Panel, series: &Series) -> bool {
    panel.style == Style::Lines && series.points.len() == 1 && series.intervals.is_empty()
}

/// Nothing is drawn for a point that the scales cannot show.
fn marker([x, y]: [f64; 2], index: usize) -> Markup {
    html! {
        @if (x + y).is_finite() { circle cx=(x) cy=(y) r="6" fill=(colour::series(index).0) stroke="#fff" {} }
    }
}

fn line(frame: &Frame, series: &Series, index: usize) -> Markup {
    let (colour, dashes) = colour::series(index);
    let stride = series.points.len().div_ceil(MOST_POINTS).max(1);
    let points = series.points.iter().enumerate();
    let kept = points.filter(|(at, _)| *at < 100 || at % stride == 0 || at + 1 == series.points.len());
    let placed: Vec<[f64; 2]> = kept.map(|(_, &point)| frame.place(point)).collect();
    // A point that cannot be shown breaks the line.
    let runs = || placed.split(|point| !(point[0] + point[1]).is_finite());
    let path: String = runs()
        .flat_map(|run| {
            run.iter().enumerate().map(|(at, [x, y])| format!("{}{x} {y}", if at == 0 { 'M' } else { 'L' }))
        })
        .collect();
    html! {
        path d=(path) fill="none" stroke=(colour) stroke-width="2" stroke-dasharray=(dashes)
            stroke-linejoin="round" {}
        @if placed.len() <= 30 && series.points.windows(2).all(|pair| pair[0][0] != pair[1][0]) {
            @for [x, y] in runs().flatten() { circle cx=(x) cy=(y) r="2.8" fill=(colour) {} }
        }
        @for &[x, low, high] in &series.intervals {
            @let ([x, top], bottom) = (frame.place([x, high]), frame.place([x, low])[1].min(TOP + PLOT[1]));
            path d={ "M" (x - 4.0) " " (top) "h8m-4 0V" (bottom) "m-4 0h8" } fill="none" stroke=(colour) {}
        }
    }
}

/// An even spread of the points, each a stroke without length that its round caps make a dot.
fn dots(frame: &Frame, series: &Series) -> Markup {
    let stride = series.points.len().div_ceil(MOST_POINTS).max(1);
    let placed = series.points.iter().step_by(stride).map(|&point| frame.place(point));
    let path: String =
        placed.filter(|[x, y]| (x + y).is_finite()).map(|[x, y]| format!("M{x} {y}h0")).collect();
    let (colour, _) = colour::series(0);
    html! { path d=(path) stroke=(colour) stroke-width="3" stroke-linecap="round" opacity="0.6" {} }
}

fn bars(frame: &Frame, series: &Series, index: usize, of: usize) -> Markup {
    let width =
        (0.72 * (frame.place([1.0, 0.0])[0] - frame.place([0.0, 0.0])[0]) / of as f64).min(70.0).round();
    html! {
        @for &point in &series.points {
            @let [centre, top] = frame.place(point);
            @let (left, top) = (centre + width * (index as f64 - of as f64 / 2.0), top.max(TOP + 16.0));
            rect x=(left) y=(top) width=(width - 2.0) height=(format!("{:.1}", TOP + PLOT[1] - top))
                fill=(colour::series(index).0) {}
            text x=(left + width / 2.0 - 1.0) y=(top - 4.0) text-anchor="middle" font-size="11" {
                (crate::figures::rounded(point[1], 3))
            }
        }
    }
}

/// The legend below the panel, and its number of rows.
fn legend(panel: &Panel) -> (Markup, f64) {
    let mut left = LEFT;
    let mut row = 0.0;
    let entries = panel.series.iter().enumerate().map(|(index, series)| {
        let name = shortened(&series.name, 54);
        let (colour, dashes) = colour::series(index);
        let width = 42.0 + 6.5 * name.chars().count() as f64;
        if left + width > WIDTH && left > LEFT {
            left = LEFT;
            row += 1.0;
        }
        let (x, y) = (left.round(), TOP + PLOT[1] + 52.0 + row * LEGEND_ROW);
        left += width;
        let (thickness, dashes) = if panel.style == Style::Bars { (10, "") } else { (2, dashes) };
        html! {
            @if is_a_lone_point(panel, series) {
                (marker([x + 12.0, y], index))
            } @else {
                path d={ "M" (x) " " (y) "h24" } stroke=(colour) stroke-width=(thickness)
                    stroke-dasharray=(dashes) {}
            }
            text x=(x + 29.0) y=(y + 4.0) { (name) }
        }
    });
    let entries: Vec<Markup> = entries.collect();
    (html! { @for entry in entries { (entry) } }, row + 1.0)
}
