//! The charts of a network with traffic.

use maud::{Markup, html};
use siee_scenario::{Outcome, StationRow, Totals, TrafficTotals};
use siee_study::{Axis, Comparison, Panel, Policy, Series, Style};

use super::parts::panels;
use crate::figures::policy_name;
use crate::scale::prefixed;
use crate::traffic::carries_it;

/// A curve has at most about this many points.
const POINTS: usize = 300;

pub(super) fn watts_and_loads(outcome: &Outcome, comparison: Option<&Comparison>) -> Markup {
    html! {
        h2 { "Watts and loads" }
        (panels(&[watts(outcome), loads(outcome, comparison)]))
    }
}

fn watts(outcome: &Outcome) -> Panel {
    let all = [
        ("siee", Some(outcome.totals)),
        ("common power", outcome.common_power),
        ("full power", Some(outcome.full_power)),
    ];
    let all: Vec<(&str, Totals)> =
        all.into_iter().filter_map(|(name, totals)| Some((name, totals?))).collect();
    let (factor, unit) = prefixed(outcome.totals.power_drawn_w, "W");
    let bars = |name: &str, read: fn(TrafficTotals) -> f64| {
        Series::counted(name, 0, all.iter().map(|(_, totals)| totals.traffic.map_or(0.0, read) / factor))
    };
    let names =
        all.iter().map(
            |(name, totals)| if carries_it(totals) { (*name).to_owned() } else { format!("{name} (fails)") },
        );
    let series = [bars("idle", |traffic| traffic.idle_w), bars("sending", |traffic| traffic.sending_w)];
    let y = Axis::linear(format!("power drawn ({unit})"));
    let mut panel = Panel::new("Where the watts go", Axis::categories("", names.collect()), y, series);
    panel.style = Style::Bars;
    panel
}

fn loads(outcome: &Outcome, comparison: Option<&Comparison>) -> Panel {
    let series = match comparison {
        Some(all) => {
            all.policies.iter().map(|(&policy, score)| ranked(policy, &score.allocation.stations)).collect()
        }
        None => vec![ranked(Policy::Siee, &outcome.stations)],
    };
    let limit = outcome.totals.traffic.map_or(1.0, |traffic| traffic.max_load);
    let x = Axis::linear("stations, from the busiest down");
    Panel::new("Each station's load", x, Axis::linear("load (%)"), series).marking(100.0 * limit, "limit")
}

fn ranked(policy: Policy, stations: &[StationRow]) -> Series {
    let mut loads: Vec<f64> = stations.iter().filter_map(|station| station.load).collect();
    loads.sort_by(|a, b| b.total_cmp(a));
    let stride = loads.len().div_ceil(POINTS);
    let ranks = (0..loads.len()).filter(|rank| rank % stride == 0 || rank + 1 == loads.len());
    Series::new(policy_name(policy), ranks.map(|rank| [rank as f64 + 1.0, 100.0 * loads[rank]]))
}
