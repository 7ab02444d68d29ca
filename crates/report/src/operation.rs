//! What the loop did, in sentences, as a table, and for the coordinator's page.

use serde::Serialize;
use siee_plan::operate::{Change, Mode, Operation};
use siee_scenario::control::CellSetting;
use siee_scenario::{Day, si};

use crate::figures::{hours, loss, per_cent, plural, rounded, short_id};
use crate::map::MapData;
use crate::tables::Table;

/// What the coordinator's page draws of a loop.
#[derive(Serialize)]
pub struct LiveView {
    title: String,
    sentence: String,
    warnings: Vec<String>,
    map: MapData,
    /// Those whose counters have come.
    periods: Vec<LivePeriod>,
    /// The latest first.
    changes: Vec<Vec<String>>,
}

#[derive(Serialize)]
struct LivePeriod {
    start: String,
    /// Each is the loop's value, and then that with all awake.
    kilowatts: [f64; 2],
    lost_per_cent: [f64; 2],
}

impl LiveView {
    /// The view of an `operation` on a `day`'s network, whose cells now have these `settings`.
    pub fn new(operation: &Operation, day: &Day, settings: &[CellSetting]) -> Self {
        let periods = operation.periods.iter().filter_map(|period| {
            let both = [period.score?, period.all_awake?];
            Some(LivePeriod {
                start: period.start.clone(),
                kilowatts: both.map(|score| score.watts / 1000.0),
                lost_per_cent: both.map(|score| 100.0 * score.lost_share),
            })
        });
        let asleep = settings.iter().filter(|cell| cell.is_asleep()).count();
        let now = operation.periods.last().map(|period| {
            format!(
                "The period from {} has {asleep} of {} asleep. ",
                period.start,
                plural(settings.len(), "cell[s]")
            )
        });
        let frame = (
            String::new(),
            settings.iter().zip(day.full_power()).map(|(cell, full)| cell.power(full)).collect(),
        );
        Self {
            title: format!("The loop on {}: {}", operation.scenario, operation.mode),
            sentence: now.unwrap_or_default() + &operation_headline(operation),
            warnings: operation.warnings.clone(),
            map: MapData::of_powers(&day.network().about, vec![frame], true),
            periods: periods.collect(),
            changes: operation.changes.iter().rev().map(change_cells).collect(),
        }
    }
}

/// The saving in a sentence, with the traffic that it cost.
pub fn operation_headline(operation: &Operation) -> String {
    let totals = &operation.totals;
    if totals.hours == 0.0 {
        return "No planned period has been counted yet, so there is no saving to state.".to_owned();
    }
    let (start, would) = match operation.mode {
        Mode::DryRun => ("In a dry run of", "would have "),
        Mode::Applied => ("In", ""),
        Mode::Simulated => ("In a simulation of", ""),
    };
    let at_least = if operation.mode == Mode::Applied && totals.lost_share > 0.0 { "at least " } else { "" };
    format!(
        "{start} {}, the loop {would}saved {} kWh ({}) beside all awake at full power, and lost {at_least}{} \
         of the traffic (all awake: {}).",
        hours(totals.hours),
        rounded(totals.saved_kwh, 3),
        per_cent(totals.saved_kwh / totals.all_awake_kwh),
        loss(totals.lost_share),
        loss(totals.all_awake_lost_share)
    )
}

/// What else a reader should know, beside the warnings.
pub fn operation_remarks(operation: &Operation) -> Vec<String> {
    let solved = || operation.periods.iter().filter_map(|period| period.solved);
    let mode = match operation.mode {
        Mode::DryRun => "This was a dry run, so no cell was changed. Its figures are the model's.",
        Mode::Applied => {
            "The figures are the model's, at the demand that the counters show. A counter shows no load \
             above 100%, so more traffic may have been lost than is stated."
        }
        Mode::Simulated => {
            "The cells were simulated, with the measured traffic. They can all set their power."
        }
    };
    let mut remarks =
        vec![format!("{mode} `siee backtest` compares with rules that also put cells to sleep.")];
    if let Some(gap) = solved().map(|one| one.gap).reduce(f64::max) {
        let who = match solved().filter(|one| one.by_agents).count() {
            0 => "The loop solved the powers without agents".to_owned(),
            count => format!(
                "The agents solved the powers in {count} of {}",
                plural(operation.periods.len(), "period[s]")
            ),
        };
        remarks
            .push(format!("{who}. For their sleeping cells, they are proven optimal to within {gap:.0e}."));
    }
    remarks.extend(operation.periods.last().map(|last| {
        let asleep = last.stations.iter().filter(|station| station.asleep).count();
        format!(
            "The last period, from {}, has {asleep} of {} asleep.",
            last.start,
            plural(last.stations.len(), "cell[s]")
        )
    }));
    remarks
}

/// The last so many changes other than a plan's changes of power.
pub fn change_table(operation: &Operation, most: usize) -> Table {
    let notable: Vec<&Change> = operation.changes.iter().filter(|change| change.is_notable()).collect();
    let shown = &notable[notable.len().saturating_sub(most)..];
    let mut table = Table::new(&["time", "cell", "change", "why"], shown.iter().copied().map(change_cells));
    table.is_prose = true;
    let earlier = notable.len() - shown.len();
    let of_power = operation.changes.len() - notable.len();
    let left_out = [(earlier, "earlier change[s]"), (of_power, "planned change[s] of power")];
    let left_out: Vec<String> = left_out
        .into_iter()
        .filter(|&(count, _)| count > 0)
        .map(|(count, what)| plural(count, what))
        .collect();
    if !left_out.is_empty() {
        table.note = format!("This leaves out {}.", left_out.join(" and "));
    }
    table
}

fn change_cells(change: &Change) -> Vec<String> {
    let what = match change.action.as_str() {
        "none" => "stays as it is".to_owned(),
        "sleep" | "wake" => format!("{}s", change.action),
        _ => format!("goes to {}", si(change.power_w, "W")),
    };
    vec![change.time.clone(), short_id(&change.station), what, change.cause.detail.clone()]
}
