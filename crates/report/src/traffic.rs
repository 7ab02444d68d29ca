//! Sentences about traffic.

use siee_core::Status;
use siee_scenario::{Infeasibility, Outcome, Totals, si};

use crate::figures::{beside, named, rounded};

/// Powers that save less than this share of the watts beside the common power save little.
const LITTLE: f64 = 0.02;

/// Whether a baseline does the same job. Beside one that does not, a saving means nothing.
pub(crate) fn carries_it(totals: &Totals) -> bool {
    totals.traffic.is_none_or(|traffic| traffic.failed_users == 0)
}

/// What an optimum draws, beside its baselines.
pub(crate) fn saving(outcome: &Outcome) -> String {
    let watts = outcome.totals.power_drawn_w;
    let rivals =
        [(outcome.common_power.as_ref(), "the best common power"), (Some(&outcome.full_power), "full power")];
    let fair =
        rivals.iter().filter_map(|&(totals, name)| Some((totals.filter(|totals| carries_it(totals))?, name)));
    let savings: Vec<String> =
        fair.map(|(rival, name)| format!("{} at {name}", beside(watts, rival.power_drawn_w))).collect();
    match savings.is_empty() {
        true => format!(
            "the demand is carried on {}, and neither full power nor any common power can do that.",
            si(watts, "W")
        ),
        false => format!("the demand is carried on {}, {}.", si(watts, "W"), savings.join(" and ")),
    }
}

pub(crate) fn verdict(shortfall: &Infeasibility) -> String {
    if shortfall.fraction_bound == 0.0 {
        return "Infeasible: some users miss their floor even at full power and without interference."
            .to_owned();
    }
    format!(
        "Infeasible: no powers carry the demand. These carry {}% of it.",
        rounded(100.0 * shortfall.largest_fraction, 4)
    )
}

pub(crate) fn remarks(outcome: &Outcome) -> Vec<String> {
    match &outcome.infeasibility {
        Some(shortfall) => in_the_way(shortfall),
        None => little_saved(outcome).into_iter().collect(),
    }
}

fn in_the_way(shortfall: &Infeasibility) -> Vec<String> {
    let most = rounded(100.0 * shortfall.fraction_bound, 4);
    let remarks = [
        (shortfall.fraction_bound > 0.0).then(|| {
            format!(
                "No powers carry more than {most}% of every demand. The figures above are at the whole of it."
            )
        }),
        named(shortfall.stations.iter())
            .map(|ids| format!("Stations in the way, overloaded even at their most power: {ids}.")),
        named(shortfall.users.iter()).map(|ids| {
            format!("Users in the way, below their floor even at their station's most power: {ids}.")
        }),
    ];
    remarks.into_iter().flatten().collect()
}

fn little_saved(outcome: &Outcome) -> Option<String> {
    let watts = outcome.totals.power_drawn_w;
    let common =
        outcome.common_power.filter(|common| outcome.status == Status::Optimal && carries_it(common))?;
    let idle = outcome.totals.traffic?.idle_w;
    (watts > (1.0 - LITTLE) * common.power_drawn_w).then(|| {
        format!(
            "Powers save little here: one common power draws only {} more. {:.0}% of the watts are idle \
             power, which no choice of powers changes.",
            si((common.power_drawn_w - watts).max(0.0), "W"),
            (100.0 * idle / watts).floor()
        )
    })
}
