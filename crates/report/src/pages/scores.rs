//! The pages of a replay and of a backtest.

use maud::{Markup, html};
use siee_plan::{Backtest, PeriodScore, PolicyName, Replay, Score};
use siee_study::{Axis, Panel, Series};

use super::parts::{assumptions, files, page, panels, remarks, table, warnings};
use crate::backtest::{backtest_headline, backtest_remarks, saved_share};
use crate::figures::risk;
use crate::replay::{replay_headline, replay_remarks};
use crate::scale::prefixed;
use crate::tables::{policy_table, replay_table, risk_table, worst_cell_table};

/// Up to this many periods are drawn as steps. More are drawn as a line, which stays readable.
const MOST_STEPS: usize = 72;

/// The report of a replay.
pub fn replay_page(replay: &Replay) -> String {
    let ways = [
        ("the schedule".to_owned(), replay.periods.iter().map(|period| period.score).collect()),
        (PolicyName::AllAwake.to_string(), replay.periods.iter().map(|period| period.all_awake).collect()),
    ];
    let body = html! {
        (table(&replay_table(replay)))
        (remarks(&replay_remarks(replay)))
        (warnings(&replay.warnings))
        (over_time(&replay.periods[0].start, &ways))
        (worst_cells(&replay.score))
        (assumptions(&replay.assumptions))
        (files(&replay.files))
    };
    page(&format!("{}: a replay", replay.scenario), &replay_headline(replay), true, body)
}

/// The report of a backtest.
pub fn backtest_page(backtest: &Backtest) -> String {
    let way = |name: PolicyName| {
        let periods = backtest.periods.iter().map(|period| period.policies.get(&name).copied());
        Some((name.to_string(), periods.collect::<Option<_>>()?))
    };
    let drawn = [PolicyName::Plan, backtest.beside, PolicyName::ThresholdRule];
    let body = html! {
        (table(&policy_table(backtest)))
        (remarks(&backtest_remarks(backtest)))
        (warnings(&backtest.warnings))
        h2 { "How much risk to take" }
        p {
            "The risk is the share of its periods in which a cell may have more traffic than was planned \
             for. "
            "Most such periods lose nothing, since the load limit leaves room. A higher risk saves more and "
            "loses more."
        }
        (panels(&[saving_against_loss(backtest), saving_by_risk(backtest)]))
        (table(&risk_table(backtest)))
        (over_time(&backtest.periods[0].start, &drawn.into_iter().filter_map(way).collect::<Vec<_>>()))
        (worst_cells(&backtest.score))
        (assumptions(&backtest.assumptions))
        (files(&backtest.files))
    };
    page(
        &format!("{}: a backtest", backtest.scenario),
        &backtest_headline(backtest),
        !backtest.interrupted,
        body,
    )
}

fn saving_against_loss(backtest: &Backtest) -> Panel {
    let point = |score: &Score| [100.0 * score.lost_share, 100.0 * saved_share(backtest, score)];
    let [lowest, highest] = [0, backtest.risks.len() - 1].map(|level| risk(backtest.risks[level].risk));
    let ours = [
        Series::new(
            format!("planning ahead, at risks from {lowest} to {highest}"),
            backtest.risks.iter().map(|level| point(&level.score)),
        ),
        Series::new("with wake-up", backtest.risks.iter().map(|level| point(&level.with_wake_up))),
    ];
    let others = [PolicyName::Hindsight, PolicyName::ThresholdRule, PolicyName::NightWindow, backtest.beside];
    let others = others.into_iter().filter_map(|name| backtest.policy(name));
    let series =
        ours.into_iter().chain(others.map(|one| Series::new(one.name.to_string(), [point(&one.score)])));
    Panel::new(
        "Saving against loss",
        Axis::linear("traffic lost (%)"),
        Axis::linear("energy saved (%)"),
        series,
    )
}

fn saving_by_risk(backtest: &Backtest) -> Panel {
    let risks = backtest.risks.iter().map(|level| risk(level.risk)).collect();
    let savings = backtest.risks.iter().map(|level| 100.0 * saved_share(backtest, &level.score));
    let mut panel = Panel::new(
        "Saving at each risk",
        Axis::categories("risk", risks),
        Axis::linear("energy saved (%)"),
        [Series::counted(PolicyName::Plan.to_string(), 0, savings)],
    );
    panel.style = siee_study::Style::Bars;
    panel
}

/// The watts, the traffic lost and the sleeping cells of some `ways` to run the network.
pub(super) fn over_time(start: &str, ways: &[(String, Vec<PeriodScore>)]) -> Markup {
    let panel = |title: &str, label: &str, level: &dyn Fn(&PeriodScore) -> f64| {
        let series = ways.iter().map(|(name, periods)| {
            let mut points = Vec::new();
            let mut end = 0.0;
            for period in periods {
                let start = end;
                end += period.hours;
                let times =
                    if periods.len() <= MOST_STEPS { vec![start, end] } else { vec![start.midpoint(end)] };
                points.extend(times.into_iter().map(|time| [time, level(period)]));
            }
            Series::new(name, points)
        });
        Panel::new(title, Axis::hours_from(start), Axis::linear(label), series)
    };
    let (watts, unit) = prefixed(ways[0].1[0].watts, "W");
    let (rate, rate_unit) =
        prefixed(ways[0].1.iter().map(|period| period.demand_bps).fold(0.0, f64::max), "bit/s");
    let mut traffic = panel("Traffic", &format!("demand ({rate_unit})"), &|period| period.demand_bps / rate);
    traffic.series.truncate(1);
    "all users".clone_into(&mut traffic.series[0].name);
    html! {
        h2 { "Over time" }
        (panels(&[
            panel("Power drawn", &format!("power drawn ({unit})"), &|period| period.watts / watts),
            panel("Traffic lost", "share of the period's traffic (%)", &|period| 100.0 * period.lost_share),
            panel("Sleeping cells", "cells asleep", &|period| period.asleep),
            traffic,
        ]))
    }
}

fn worst_cells(score: &Score) -> Markup {
    html! { @if let Some(cells) = worst_cell_table(score) { h2 { "The worst cells" } (table(&cells)) } }
}
