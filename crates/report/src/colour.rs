//! Colours that readers with any common colour blindness can tell apart.

use maud::{Markup, html};

use crate::scale::{Scale, tick_label};

/// Okabe and Ito's palette, each with a dash pattern of its own so that colour is never the only cue.
const SERIES: [(&str, &str); 7] = [
    ("#0072b2", ""),
    ("#555555", "2 3"),
    ("#d55e00", "7 3"),
    ("#009e73", "8 3 2 3"),
    ("#cc79a7", "4 2"),
    ("#e69f00", "12 3"),
    ("#56b4e9", "1 2"),
];

/// Five even stops of the viridis map.
const VIRIDIS: [[f64; 3]; 5] =
    [[68.0, 1.0, 84.0], [59.0, 82.0, 139.0], [33.0, 145.0, 140.0], [94.0, 201.0, 98.0], [253.0, 231.0, 37.0]];

/// The colour and dashes of the `index`th series.
pub(crate) fn series(index: usize) -> (&'static str, &'static str) {
    SERIES[index % SERIES.len()]
}

/// Values as steps of viridis.
pub(crate) struct Ramp(Scale);

impl Ramp {
    pub(crate) const STEPS: usize = 32;

    /// Spans values in dB, at least one of them wide. The lowest hundredth shares the darkest colour,
    /// so that a few outliers do not flatten all the rest.
    pub(crate) fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let high = values.last().copied().unwrap_or(0.0);
        let low = values.get(values.len() / 100).map_or(0.0, |low| *low).min(high - 1.0);
        Self(Scale::span(low, high, (high - low) / 8.0))
    }

    /// The values of its darkest and its brightest end.
    pub(crate) fn ends(&self) -> [f64; 2] {
        self.0.ends()
    }

    pub(crate) fn step(&self, value: f64) -> usize {
        ((self.0.fraction(value) * Self::STEPS as f64) as usize).min(Self::STEPS - 1)
    }

    pub(crate) fn colour(step: usize) -> String {
        let position = step as f64 / (Self::STEPS - 1) as f64 * 4.0;
        let stop = (position as usize).min(3);
        let [red, green, blue] = [0, 1, 2].map(|part| {
            (VIRIDIS[stop][part] + (VIRIDIS[stop + 1][part] - VIRIDIS[stop][part]) * (position - stop as f64))
                as u8
        });
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    /// An upright colour bar.
    pub(crate) fn bar(&self, left: f64, top: f64, height: f64, label: &str) -> Markup {
        let step_height = height / Self::STEPS as f64;
        html! {
            g transform={ "translate(" (left) " " (top) ")" } {
                @for step in 0..Self::STEPS {
                    rect y=(format!("{:.1}", height - (step + 1) as f64 * step_height)) width="14"
                        height=(format!("{:.1}", step_height + 0.5)) fill=(Self::colour(step)) {}
                }
                @for tick in self.0.ticks() {
                    text x="19" y=(format!("{:.1}", height * (1.0 - self.0.fraction(tick)) + 4.0)) {
                        (tick_label(tick))
                    }
                }
                text transform={ "translate(66 " (height / 2.0) ") rotate(-90)" } text-anchor="middle" {
                    (label)
                }
            }
        }
    }
}
