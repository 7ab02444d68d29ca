//! The page of what the loop did.

use maud::html;
use siee_plan::PolicyName;
use siee_plan::operate::Operation;
use siee_scenario::Description;

use super::parts::{assumptions, files, page, remarks, table, warnings};
use super::scores::over_time;
use crate::map::{MapData, without_pictures};
use crate::operation::{change_table, operation_headline, operation_remarks};

const MOST_CHANGES: usize = 200;

/// The report of an `operation` on the network that is described.
pub fn operation_page(operation: &Operation, about: &Description) -> String {
    let counted = || operation.periods.iter().filter(|period| period.score.is_some());
    let ways = [
        ("the loop".to_owned(), counted().filter_map(|period| period.score).collect()),
        (PolicyName::AllAwake.to_string(), counted().filter_map(|period| period.all_awake).collect()),
    ];
    let frames = operation.periods.iter().map(|period| {
        (period.start.clone(), period.stations.iter().map(|station| station.power_w).collect())
    });
    let body = html! {
        (remarks(&operation_remarks(operation)))
        (warnings(&operation.warnings))
        @if let Some(first) = counted().next() { (over_time(&first.start, &ways)) }
        @if !operation.periods.is_empty() {
            h2 { "Each period" }
            @let map = MapData::of_powers(about, frames.collect(), true);
            (without_pictures(&map))
        }
        h2 { "Changes" }
        (table(&change_table(operation, MOST_CHANGES)))
        (assumptions(&operation.assumptions))
        (files(&operation.files))
    };
    page(&format!("{}: {}", operation.scenario, operation.mode), &operation_headline(operation), true, body)
}
