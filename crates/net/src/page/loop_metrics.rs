//! The metrics of the cells and of the loop that operates them, in Prometheus's base units.

use siee_scenario::control::CellSetting;

use crate::coordinator::{OperationsService, Publication};
use crate::messages::setting;
use crate::metrics::Text;

const JOULES_A_KWH: f64 = 3.6e6;

pub(super) fn text(operations: &OperationsService) -> String {
    let mut text = Text::default();
    let survey = operations.cells.survey();
    let state = |setting: Option<CellSetting>| match setting {
        Some(CellSetting::Full) => "full_power",
        Some(CellSetting::Lowered(_)) => "lowered_power",
        Some(CellSetting::Asleep) => "asleep",
        None => "unknown",
    };
    let reports = survey.cells.iter().filter_map(|cell| cell.report.as_ref());
    let states: Vec<&str> = reports.map(|report| state(report.setting.map(setting::decode))).collect();
    text.family("siee_cells", "gauge", "Cells whose agents are connected, by what those report.");
    for name in ["full_power", "lowered_power", "asleep", "unknown"] {
        text.labelled("", "state", name, states.iter().filter(|&&state| state == name).count());
    }
    text.family("siee_cells_held", "gauge", "1 while `siee wake` holds every cell awake.");
    text.plain("", u8::from(survey.held));
    if let Some(publication) = operations.publication() {
        of_the_loop(&publication, &mut text);
    }
    text.lines
}

fn of_the_loop(Publication { status, received, .. }: &Publication, text: &mut Text) {
    let gauges = [
        (
            "siee_loop_silence_seconds",
            "Since the loop was last heard.",
            Some(received.elapsed().as_secs() as f64),
        ),
        ("siee_loop_cells", "The cells that the loop operates.", Some(status.cells.into())),
        ("siee_loop_sleeping_cells", "Those of them that sleep.", Some(status.asleep.into())),
        ("siee_loop_power_watts", "What the network drew in the last period counted.", status.power_w),
        (
            "siee_loop_all_awake_power_watts",
            "The same with all awake at full power.",
            status.all_awake_power_w,
        ),
        (
            "siee_loop_lost_traffic_ratio",
            "The share of that period's traffic that was lost.",
            status.lost_share,
        ),
    ];
    let counters = [
        ("siee_loop_energy_joules_total", "What the network has drawn.", JOULES_A_KWH * status.energy_kwh),
        (
            "siee_loop_all_awake_energy_joules_total",
            "The same with all awake.",
            JOULES_A_KWH * status.all_awake_kwh,
        ),
        ("siee_loop_demand_bytes_total", "The traffic that was asked for.", (1e9 * status.demand_gb).round()),
        ("siee_loop_lost_bytes_total", "The part of it that was lost.", (1e9 * status.lost_gb).round()),
        ("siee_loop_switches_total", "How often a cell has fallen asleep or woken.", status.switches as f64),
    ];
    let gauges = gauges.into_iter().filter_map(|(name, help, value)| Some((name, "gauge", help, value?)));
    for (name, kind, help, value) in
        gauges.chain(counters.map(|(name, help, value)| (name, "counter", help, value)))
    {
        text.family(name, kind, help);
        text.labelled("", "mode", &status.mode, value);
    }
}
