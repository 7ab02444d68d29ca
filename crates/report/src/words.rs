//! Sentences, which the terminal and the page share.

use siee_core::Status;
use siee_scenario::{DroppedInterference, Outcome, StationRow, si};

pub(crate) fn dbm(watts: f64) -> f64 {
    10.0 * watts.log10() + 30.0
}

/// A plain number to this many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !size.is_finite() => "∞".to_owned(),
        size if (1e-3..1e9).contains(&size) => {
            format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.*e}", digits - 1),
    }
}

pub(crate) fn short_id(id: &str) -> String {
    if id.chars().count() <= 40 { id.to_owned() } else { id.chars().take(39).chain(['…']).collect() }
}

/// A value beside a reference, as a percentage or, past a doubling, as a factor.
pub(crate) fn change(value: f64, reference: f64) -> String {
    match value / reference {
        ratio if !ratio.is_finite() || !reference.is_finite() => "–".to_owned(),
        ratio if ratio >= 2.0 => format!("× {}", rounded(ratio, 3)),
        ratio if ratio < 0.01 && ratio > 0.0 => format!("÷ {}", rounded(ratio.recip(), 3)),
        ratio => format!("{:+.1}%", 100.0 * (ratio - 1.0)),
    }
}

/// As in `22.0% less than`.
fn beside(value: f64, reference: f64) -> String {
    match 100.0 * (1.0 - value / reference) {
        saved if saved.abs() < 0.05 => "as much as".to_owned(),
        saved if saved > 0.0 => format!("{:.1}% less than", saved.min(99.9)),
        saved if saved > -100.0 => format!("{:.1}% more than", -saved),
        _ => format!("{:.1} times as much as", value / reference),
    }
}

/// The answer in a sentence.
pub fn headline(outcome: &Outcome) -> String {
    let Outcome { gap, rounds, method, totals, full_power, .. } = outcome;
    let effort = format!("{rounds} round{} of {method}", if *rounds == 1 { "" } else { "s" });
    let bound = if *gap < 1.0 {
        format!("are within {gap:.1e} of the optimum")
    } else {
        "have no proven bound".to_owned()
    };
    match (outcome.status, &outcome.infeasibility) {
        (Status::Optimal, _) => {
            let energy = totals.energy_per_bit_j;
            let common = outcome.common_power.map_or_else(String::new, |common| {
                format!("{} at the best common power and ", beside(energy, common.energy_per_bit_j))
            });
            format!(
                "Optimal, proven to within {gap:.1e} in {effort}: a bit takes {} on average, \
                 {common}{} at full power.",
                si(energy, "J"),
                beside(energy, full_power.energy_per_bit_j)
            )
        }
        (_, Some(shortfall)) => format!(
            "Infeasible: no powers meet the rate floors. These meet {}% of every floor.",
            rounded(100.0 * shortfall.largest_fraction, 4)
        ),
        (Status::Incomplete, _) => format!(
            "Incomplete: {}. After {effort}, the best powers so far {bound}.",
            outcome.reason.as_deref().unwrap_or("it was stopped")
        ),
        _ => format!(
            "Not converged: after {effort}, the best powers {bound}, and the tolerance is {:.1e}.",
            outcome.tolerance
        ),
    }
}

/// What else a reader of the outcome should know, beside its warnings.
pub fn remarks(outcome: &Outcome) -> Vec<String> {
    let stations = |keep: fn(&StationRow) -> bool| {
        named(outcome.stations.iter().filter(|station| keep(station)).map(|station| &station.id))
    };
    let mut remarks = Vec::new();
    if let Some(shortfall) = &outcome.infeasibility {
        let most = rounded(100.0 * shortfall.fraction_bound, 4);
        remarks.push(format!("No powers meet more than {most}% of every floor."));
        if let Some(ids) = named(shortfall.users.iter()) {
            remarks.push(format!("Users in the way, without whose floors all the others can be met: {ids}."));
        }
    }
    if let Some(ids) = stations(|station| station.off) {
        remarks.push(format!("Stations that serve nobody, and are off: {ids}."));
    }
    if let Some(ids) = stations(|station| station.own_hardware.is_some()) {
        remarks.push(format!("Stations whose agents brought hardware of their own, which was used: {ids}."));
    }
    if let Some(fresh) = &outcome.fresh_drop {
        remarks.push(format!(
            "These powers are fitted to the users dropped. On a fresh drop of {} others, a bit takes {}, \
             {} at the common power.",
            fresh.users,
            si(fresh.energy_per_bit_j, "J"),
            beside(fresh.energy_per_bit_j, fresh.common_power_energy_per_bit_j)
        ));
    }
    remarks.extend(outcome.dropped_interference.as_ref().map(dropped_remark));
    remarks
}

/// The first few ids, if there are any.
fn named<'a>(ids: impl Iterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 12;
    let ids: Vec<_> = ids.collect();
    let shown = ids.iter().take(SHOWN).map(|id| short_id(id)).collect::<Vec<_>>().join(", ");
    match ids.len() {
        0 => None,
        1..=SHOWN => Some(shown),
        count => Some(format!("{shown} and {} more", count - SHOWN)),
    }
}

fn dropped_remark(dropped: &DroppedInterference) -> String {
    let DroppedInterference { interferers_kept, sampled_users, note, .. } = dropped;
    let share = rounded(100.0 * dropped.mean_share, 2);
    let rise = rounded(100.0 * dropped.objective_increase, 2);
    format!(
        "Each user keeps its {interferers_kept} strongest interferers. \
         For a sample of {sampled_users} users, the rest would be {share}% of interference and noise, \
         and raise the objective by {rise}%. {note}"
    )
}
