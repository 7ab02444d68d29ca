//! Sentences, which the terminal and the page share.

use siee_core::Status;
use siee_scenario::{Binding, DroppedInterference, FreshDrop, Outcome, StationRow, si};

use crate::figures::{beside, named, plural, rounded};
use crate::traffic;

/// The answer in a sentence.
pub fn headline(outcome: &Outcome) -> String {
    let Outcome { gap, rounds, totals, full_power, .. } = outcome;
    let effort = plural(*rounds, "round[s]");
    let bound = if *gap < 1.0 {
        format!("are within {gap:.1e} of the optimum")
    } else {
        "have no proven bound".to_owned()
    };
    match (outcome.status, &outcome.infeasibility) {
        (Status::Optimal, _) if totals.traffic.is_some() => {
            format!("Optimal, proven to within {gap:.1e}: {}", traffic::saving(outcome))
        }
        (_, Some(shortfall)) if totals.traffic.is_some() => traffic::verdict(shortfall),
        (Status::Optimal, _) => {
            if let Some(fresh) = outcome.fresh_drop.as_ref().filter(|fresh| contradicts(fresh, outcome)) {
                return format!(
                    "Optimal, proven to within {gap:.1e}: for the users dropped, a bit takes {} \
                     on average. For a fresh drop of others it takes {} at the best common power, so drop \
                     more users, or use that power.",
                    si(totals.energy_per_bit_j, "J"),
                    beside(fresh.energy_per_bit_j, fresh.common_power_energy_per_bit_j)
                );
            }
            let energy = totals.energy_per_bit_j;
            let common = outcome.common_power.map_or_else(String::new, |common| {
                format!("{} at the best common power and ", beside(energy, common.energy_per_bit_j))
            });
            format!(
                "Optimal, proven to within {gap:.1e}: a bit takes {} on average, \
                 {common}{} at full power.",
                si(energy, "J"),
                beside(energy, full_power.energy_per_bit_j)
            )
        }
        (_, Some(shortfall)) => format!(
            "Infeasible: no powers meet the floors. These give each user {}% of the rate at its floor.",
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

/// Whether a fresh drop turns the saving beside the common power into a loss, or keeps clearly under half of
/// it.
fn contradicts(fresh: &FreshDrop, outcome: &Outcome) -> bool {
    let Some(common) = outcome.common_power else { return false };
    let claimed = 1.0 - outcome.totals.energy_per_bit_j / common.energy_per_bit_j;
    let kept = 1.0 - fresh.energy_per_bit_j / fresh.common_power_energy_per_bit_j;
    kept < 0.0 || kept < 0.5 * claimed - 0.005
}

/// What else a reader of the outcome should know, beside its warnings.
pub fn remarks(outcome: &Outcome) -> Vec<String> {
    let stations = |keep: fn(&StationRow) -> bool| {
        named(outcome.stations.iter().filter(|station| keep(station)).map(|station| &station.id))
    };
    let mut remarks = Vec::new();
    let has_traffic = outcome.totals.traffic.is_some();
    if has_traffic {
        remarks.extend(traffic::remarks(outcome));
    } else if let Some(shortfall) = &outcome.infeasibility {
        let most = rounded(100.0 * shortfall.fraction_bound, 4);
        remarks.push(format!("No powers meet more than {most}% of every floor."));
        if let Some(ids) = named(shortfall.users.iter()) {
            remarks.push(format!("Users in the way, without whose floors all the others can be met: {ids}."));
        }
    }
    remarks.extend(outcome.binding.iter().flat_map(binding_remarks));
    if let Some(ids) = stations(|station| station.off) {
        remarks.push(format!(
            "Stations that serve nobody, and {}: {ids}.",
            if has_traffic { "idle" } else { "are off" }
        ));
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
    remarks.push(format!("The method `{}` took {}.", outcome.method, plural(outcome.rounds, "round[s]")));
    remarks
}

fn binding_remarks(binding: &Binding) -> Vec<String> {
    let limits = [
        ("Stations at their maximum power", &binding.max_power),
        ("Stations at their minimum power", &binding.min_power),
        ("Stations at the limit of their load", &binding.max_load),
        ("Users at their floor", &binding.floors),
    ];
    let remarks: Vec<String> = limits
        .iter()
        .filter_map(|(who, ids)| Some(format!("{who} ({}): {}.", ids.len(), named(ids.iter())?)))
        .collect();
    if remarks.is_empty() { vec!["No limit binds.".to_owned()] } else { remarks }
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
