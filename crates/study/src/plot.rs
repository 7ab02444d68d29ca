//! Figures as data, which a report draws and a CSV file lists.

use serde::Serialize;

/// One or more panels under one title.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// A name for its files.
    pub name: String,
    /// What it shows.
    pub title: String,
    /// How it was made, with every assumption.
    pub caption: String,
    /// Side by side.
    pub panels: Vec<Panel>,
}

/// One pair of axes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Panel {
    /// What it shows.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// How the series are drawn.
    pub style: Style,
    /// The data.
    pub series: Vec<Series>,
    /// A level to mark, with its label.
    pub threshold: Option<(f64, String)>,
}

/// An axis, whose label includes its unit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Axis {
    /// The quantity and its unit.
    pub label: String,
    /// Whether the scale is logarithmic.
    pub log: bool,
    /// Names for the positions 0, 1, …; empty for an axis of numbers.
    pub categories: Vec<String>,
    /// Whether it counts hours, and so has its ticks at parts or multiples of a day.
    #[serde(skip)]
    pub is_hours: bool,
}

/// How series are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Style {
    /// A line, with a mark at each point where they are few.
    Lines,
    /// A group of bars at each category.
    Bars,
    /// The first series as loose points, and the others as lines.
    Points,
}

/// Named points.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Series {
    /// For the legend.
    pub name: String,
    /// (x, y)
    pub points: Vec<[f64; 2]>,
    /// Error bars, as (x, low, high).
    pub intervals: Vec<[f64; 3]>,
}

impl Panel {
    /// A panel of lines.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            style: Style::Lines,
            series: series.into_iter().collect(),
            threshold: None,
        }
    }

    /// Marks a level with a labelled line.
    #[must_use]
    pub fn marking(self, level: f64, label: &str) -> Self {
        Self { threshold: Some((level, label.to_owned())), ..self }
    }
}

impl Axis {
    /// A linear scale.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, categories: Vec::new(), is_hours: false }
    }

    /// The hours from a `start`.
    pub fn hours_from(start: &str) -> Self {
        Self { is_hours: true, ..Self::linear(format!("hours from {start}")) }
    }

    /// A logarithmic scale.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Named positions.
    pub fn categories(label: impl Into<String>, categories: Vec<String>) -> Self {
        Self { categories, ..Self::linear(label) }
    }
}

impl Series {
    /// Points without error bars.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), intervals: Vec::new() }
    }

    /// Values at `first`, `first + 1`, and so on.
    pub fn counted(name: impl Into<String>, first: u32, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, (first..).zip(values).map(|(x, y)| [f64::from(x), y]))
    }
}
