//! The page of a plan.

use maud::{Markup, html};
use siee_plan::{Period, Plan, RivalName};
use siee_scenario::si;
use siee_study::{Axis, Panel, Series};

use super::parts::{assumptions, files, page, panels, remarks, table, warnings};
use crate::figures::{named, plural};
use crate::map::MapData;
use crate::plan::{plan_headline, plan_remarks};
use crate::scale::prefixed;
use crate::tables::{period_table, rival_table};
use crate::{map, schedule};

/// Of more periods than this, an even spread gets a row and a map.
const MOST_PERIODS: usize = 200;

/// The report of a plan.
pub fn plan_page(plan: &Plan) -> String {
    let first = &plan.periods[0].outcome;
    let users: u32 = first.stations.iter().map(|station| station.users).sum();
    let body = html! {
        p {
            (plural(first.stations.len(), "station[s]")) ", " (plural(users as usize, "user[s]")) " and "
            (plural(plan.periods.len(), "period[s]")) "."
        }
        (table(&rival_table(plan)))
        (remarks(&plan_remarks(plan)))
        (warnings(&plan.warnings))
        h2 { "Over time" }
        (panels(&[watts(plan), shares(plan)].into_iter().chain(meters(plan)).collect::<Vec<_>>()))
        (schedule::sleep_chart(plan))
        h2 { "Each period" }
        details open[plan.periods.len() <= 24] {
            summary { "Watts" } (table(&period_table(plan, MOST_PERIODS)))
        }
        (map_of_any_period(plan))
        (assumptions(&plan.assumptions))
        (files(&plan.files))
    };
    page(&format!("{}: a plan", plan.scenario), &plan_headline(plan), plan.is_complete(), body)
}

/// A level for each period, with a gap where there is none.
fn steps(plan: &Plan, name: &str, level: &dyn Fn(&Period) -> Option<f64>) -> Series {
    let ends = plan.periods.iter().enumerate().flat_map(|(at, period)| {
        [at, at + 1].map(|end| [end as f64 * period.hours, level(period).unwrap_or(f64::NAN)])
    });
    Series::new(name, ends)
}

fn hours(plan: &Plan) -> Axis {
    Axis::hours_from(&plan.periods[0].start)
}

fn watts(plan: &Plan) -> Panel {
    let (factor, unit) = prefixed(1000.0 * plan.energy_kwh / plan.hours, "W");
    let of_rival =
        |name: &str, rival: RivalName| steps(plan, name, &|period| Some(period.rivals_w.of(rival)? / factor));
    let mut series = vec![
        steps(plan, "the plan", &|period| period.is_carried().then_some(period.outcome.objective / factor)),
        steps(plan, "lower bound", &|period| Some(period.lower_bound_w / factor)),
        of_rival("threshold rule", RivalName::ThresholdRule),
        of_rival("all awake", RivalName::AllAwake),
        of_rival("all at full power", RivalName::FullPower),
    ];
    series
        .extend(plan.periods[0].rivals_w.as_operated.map(|_| of_rival("as operated", RivalName::AsOperated)));
    Panel::new("Power drawn", hours(plan), Axis::linear(format!("power drawn ({unit})")), series)
}

fn meters(plan: &Plan) -> Option<Panel> {
    let (factor, unit) = prefixed(plan.periods.iter().find_map(|period| period.metered)?.meter_w, "W");
    let series = [
        steps(plan, "the model", &|period| Some(period.metered?.model_w / factor)),
        steps(plan, "the meters", &|period| Some(period.metered?.meter_w / factor)),
    ];
    Some(Panel::new(
        "As operated: the model beside the meters",
        hours(plan),
        Axis::linear(format!("power drawn ({unit})")),
        series,
    ))
}

fn shares(plan: &Plan) -> Panel {
    let first = &plan.periods[0].outcome;
    let demand = |period: &Period| period.outcome.totals.total_rate_bps;
    let peak = plan.periods.iter().map(demand).fold(0.0, f64::max);
    let mut series = vec![
        steps(plan, "stations awake", &|period| {
            Some(100.0 - 100.0 * period.asleep as f64 / first.stations.len() as f64)
        }),
        steps(plan, "traffic, of its peak", &|period| Some(100.0 * demand(period) / peak)),
    ];
    if plan.all_awake_coverage.is_some() {
        series.push(steps(plan, "fresh users covered", &|period| Some(100.0 * period.coverage?.covered)));
    }
    Panel::new("Stations and traffic", hours(plan), Axis::linear("share (%)"), series)
}

fn map_of_any_period(plan: &Plan) -> Markup {
    let periods: Vec<_> =
        plan.periods.iter().map(|period| (period.start.as_str(), &period.outcome)).collect();
    map::explorable(&MapData::of_periods(&periods), pictures(plan))
}

/// One period is open at a time, and at first the one with the most sleeping cells.
fn pictures(plan: &Plan) -> Markup {
    let shown: Vec<&Period> =
        plan.periods.iter().step_by(plan.periods.len().div_ceil(MOST_PERIODS)).collect();
    let quietest = (0..shown.len()).rev().max_by_key(|&at| shown[at].asleep);
    html! {
        @for (at, period) in shown.iter().enumerate() {
            @let stations = &period.outcome.stations;
            @let watts = si(period.outcome.objective, "W");
            @let title = format!("{}: {} of {} asleep, {watts}", period.start, period.asleep, stations.len());
            details name="period" open[Some(at) == quietest] {
                summary { (title) }
                @if let Some(picture) = map::one_of_many(&period.outcome, &title, shown.len()) {
                    (picture)
                } @else {
                    @let awake = stations.iter().filter(|station| station.asleep != Some(true));
                    p { "Awake: " (named(awake.map(|station| &station.id)).unwrap_or_default()) "." }
                }
            }
        }
    }
}
