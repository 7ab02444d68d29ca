//! The report of a calibration.

use maud::html;
use siee_scenario::{Calibration, HeldOut};
use siee_study::{Axis, Panel, Series, Style};

use super::parts::{assumptions, files, page, panels, remarks, table, warnings};
use crate::calibration::{calibration_headline, calibration_remarks};
use crate::tables::hardware_table;

const MOST_STATIONS: usize = 200;

/// The report of a calibration.
pub fn calibration_page(calibration: &Calibration) -> String {
    let body = html! {
        (remarks(&calibration_remarks(calibration)))
        (warnings(&calibration.warnings))
        @if let Some(held_out) = &calibration.held_out {
            h2 { "On readings that the fit did not see" }
            (panels(&[measured_against_fitted(held_out), errors(held_out)]))
        }
        h2 { "The hardware" }
        (table(&hardware_table(calibration, MOST_STATIONS)))
        (assumptions(&calibration.assumptions))
        (files(&calibration.files))
    };
    page(
        &format!("{}: fitted hardware", calibration.scenario),
        &calibration_headline(calibration),
        true,
        body,
    )
}

fn measured_against_fitted(held_out: &HeldOut) -> Panel {
    let most = held_out.watts.iter().flatten().copied().fold(0.0, f64::max);
    let series = [
        Series::new("readings", held_out.watts.iter().copied()),
        Series::new("a perfect fit", [[0.0; 2], [most; 2]]),
    ];
    let mut panel = Panel::new(
        "Measured against fitted",
        Axis::linear("measured (W)"),
        Axis::linear("fitted (W)"),
        series,
    );
    panel.style = Style::Points;
    panel
}

/// The distribution of the errors, from its 1st to its 99th percentile.
fn errors(held_out: &HeldOut) -> Panel {
    let mut errors: Vec<f64> = held_out.watts.iter().map(|[measured, fitted]| fitted - measured).collect();
    errors.sort_by(f64::total_cmp);
    let points = (1..100).map(|per_cent| [errors[per_cent * errors.len() / 100], per_cent as f64]);
    let [x, y] = ["fitted less measured (W)", "readings at or below (%)"].map(Axis::linear);
    Panel::new("Errors", x, y, [Series::new("readings", points)])
}
