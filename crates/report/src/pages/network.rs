//! The page of one network: a solve, or a comparison of policies.

use maud::{Markup, html};
use siee_core::{Method, Status};
use siee_scenario::{Model, Outcome, TraceRow, UserRow, si};
use siee_study::{Axis, Comparison, Panel, Policy, Series};

use super::parts::{assumptions, distributions, files, page, panels, remarks, table, warnings};
use super::traffic;
use crate::figures::{plural, policy_name, short_id};
use crate::map::MapData;
use crate::tables::{self, Table};
use crate::{heat, map, words};

const TABLE_ROWS: usize = 200;

/// The report of a solve. A result that was fetched from a coordinator has no model to go with it,
/// and so no heat map and no baselines.
pub fn outcome_page(outcome: &Outcome, beside: Option<(&Model, &Comparison)>) -> String {
    let (model, comparison) = beside.unzip();
    let body = html! {
        (overview(outcome))
        (table(&tables::outcome_table(outcome)))
        (network(outcome, model))
        (convergence(outcome))
        (rivals(outcome, comparison))
        (lists(outcome))
        (assumptions(&outcome.assumptions))
        (files(&outcome.files))
    };
    page(&outcome.scenario, &words::headline(outcome), outcome.status == Status::Optimal, body)
}

/// The report of a comparison, which puts the baselines first.
pub fn comparison_page(outcome: &Outcome, model: &Model, comparison: &Comparison) -> String {
    let body = html! {
        (overview(outcome))
        @if outcome.totals.traffic.is_some() { (table(&tables::outcome_table(outcome))) }
        (rivals(outcome, Some(comparison)))
        (network(outcome, Some(model)))
        (convergence(outcome))
        (lists(outcome))
        (assumptions(&outcome.assumptions))
        (files(&outcome.files))
    };
    page(
        &format!("{}: policies compared", outcome.scenario),
        &words::headline(outcome),
        outcome.status == Status::Optimal,
        body,
    )
}

fn overview(outcome: &Outcome) -> Markup {
    html! {
        p {
            (plural(outcome.stations.len(), "station[s]")) " and " (plural(outcome.users.len(), "user[s]"))
            ", solved in "
            (si(outcome.solve_seconds, "s")) "."
        }
        (remarks(&words::remarks(outcome)))
        (warnings(&outcome.warnings))
    }
}

fn network(outcome: &Outcome, model: Option<&Model>) -> Markup {
    let maps = map::maps(outcome);
    html! {
        @if let Some(carriers) = tables::carrier_table(outcome, TABLE_ROWS) {
            h2 { "Carriers" }
            p { "Only stations of one carrier interfere." }
            (table(&carriers))
        }
        @if let Some((largest, others)) = maps.split_first() {
            h2 { "The network" }
            (map::explorable(&MapData::of_outcome(outcome), html! {
                (largest.picture)
                @for other in others { details { summary { (other.title) } (other.picture) } }
            }))
        } @else if let Some(model) = model {
            h2 { "The network" }
            (heat::heat_map(model))
        }
    }
}

fn convergence(outcome: &Outcome) -> Markup {
    let by_round =
        |name: &str, value: fn(&TraceRow) -> f64| Series::counted(name, 1, outcome.trace.iter().map(value));
    let mut series = vec![by_round("proven gap", |row| row.gap)];
    if outcome.method != Method::Direct {
        series.push(by_round("primal residual", |row| row.primal_residual));
    }
    // In admm a station that is not capped follows q exactly, so the two residuals coincide.
    if outcome.method == Method::Paper {
        series.push(by_round("dual residual", |row| row.dual_residual));
    }
    let proof = Panel::new("Towards the proof", Axis::linear("round"), Axis::log("relative size"), series)
        .marking(outcome.tolerance, "tolerance");
    let objective = Panel::new(
        "The objective",
        Axis::linear("round"),
        Axis::linear("above the result (%)"),
        [Series::counted(
            "objective",
            1,
            outcome.trace.iter().map(|row| 100.0 * (row.objective / outcome.objective - 1.0)),
        )],
    );
    html! {
        @if outcome.trace.len() > 1 {
            h2 { "Convergence" }
            (panels(&[proof, objective]))
            @if outcome.binding.is_some() {
                p.note { "A round that breaks a limit proves nothing, and may lie below the result." }
            }
        }
    }
}

fn rivals(outcome: &Outcome, comparison: Option<&Comparison>) -> Markup {
    if outcome.totals.traffic.is_some() {
        return traffic::watts_and_loads(outcome, comparison);
    }
    let users: Vec<(Policy, &[UserRow])> = match comparison {
        Some(comparison) => {
            comparison.policies.iter().map(|(&policy, score)| (policy, &score.allocation.users[..])).collect()
        }
        None => vec![(Policy::Siee, &outcome.users)],
    };
    let samples = |value: fn(&UserRow) -> f64| {
        users
            .iter()
            .map(|(policy, users)| (policy_name(*policy), users.iter().map(value).collect()))
            .collect()
    };
    let charts = [
        distributions(
            "Rate: further right is better",
            ("rate", "bit/s"),
            "users",
            samples(|user| user.rate_bps),
        ),
        distributions(
            "Energy per bit: further left is better",
            ("energy per bit", "J"),
            "users",
            samples(|user| user.energy_per_bit_j),
        ),
    ];
    html! {
        h2 { @if comparison.is_some() { "Beside other policies" } @else { "The users" } }
        @if let Some(comparison) = comparison {
            @for sentence in tables::comparison_verdict(comparison) { p { (sentence) } }
            @for warning in &comparison.warnings {
                @if !outcome.warnings.contains(warning) { p.warning { (warning) } }
            }
            (table(&tables::comparison_table(comparison)))
        }
        (panels(&charts))
    }
}

fn lists(outcome: &Outcome) -> Markup {
    let mut users: Vec<&UserRow> = outcome.users.iter().collect();
    users.sort_by(|a, b| b.energy_per_bit_j.total_cmp(&a.energy_per_bit_j));
    let row = |user: &&UserRow| {
        vec![
            short_id(&user.id),
            short_id(&user.station),
            format!("{:.1} dB", user.sinr_db),
            si(user.rate_bps, "bit/s"),
            si(user.energy_per_bit_j, "J"),
        ]
    };
    let mut user_table = Table::new(
        &["user", "station", "SINR", "rate", "energy per bit"],
        users.iter().take(TABLE_ROWS).map(row),
    );
    user_table.note = format!(
        "{} of {} users, from the most energy per bit down. The CSV files have all stations and users.",
        user_table.rows.len(),
        users.len()
    );
    html! {
        h2 { "Tables" }
        details open[outcome.stations.len() <= 20] {
            summary { "Stations" } (table(&tables::station_table(outcome, TABLE_ROWS)))
        }
        details open[users.len() <= 20] { summary { "Users" } (table(&user_table)) }
    }
}
