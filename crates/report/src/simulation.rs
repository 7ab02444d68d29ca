//! Sentences about a simulation.

use siee_core::Status;
use siee_scenario::si;
use siee_study::{Simulation, Step};

use crate::figures::{plural, rounded};

/// The answer in a sentence.
pub fn simulation_headline(simulation: &Simulation) -> String {
    let count = simulation.steps.len();
    let ended = simulation.reason.as_ref().map_or_else(String::new, |reason| {
        format!("Incomplete after {}: {reason}. ", plural(count, "step[s]"))
    });
    let Some(loss) = simulation.mean_loss else { return format!("{ended}No step has a proven optimum.") };
    let [tracked, frozen, common] =
        [loss.tracked, loss.frozen, loss.common_power].map(|share| rounded(100.0 * share, 2));
    let cost = if simulation.has_traffic { "watts" } else { "energy per bit" };
    format!(
        "{ended}In steps {} to {count}, the agents' powers take {tracked}% more {cost} than each step's \
         optimum, on average. Frozen powers take {frozen}% more, and the best common power {common}%.",
        loss.settling_steps + 1
    )
}

/// What else a reader of the simulation should know, beside its warnings.
pub fn simulation_remarks(simulation: &Simulation) -> Vec<String> {
    let steps = &simulation.steps;
    let Some(first) = steps.first() else { return Vec::new() };
    let mean = |read: fn(&Step) -> f64| steps.iter().map(read).sum::<f64>() / steps.len() as f64;
    let count = |holds: &dyn Fn(&Step) -> bool| steps.iter().filter(|step| holds(step)).count();
    let mut remarks = vec![format!(
        "{} and {}, in {} of {}. On average, a step has {} rounds, {} messages, {} and {} handovers.",
        plural(first.stations.len(), "station[s]"),
        plural(first.users, "user[s]"),
        plural(steps.len(), "step[s]"),
        si(simulation.interval_s, "s"),
        rounded(mean(|step| step.exchanged.rounds.into()), 2),
        rounded(mean(|step| step.exchanged.messages as f64), 2),
        si(mean(|step| step.exchanged.bytes as f64), "B"),
        rounded(mean(|step| step.exchanged.handovers as f64), 2),
    )];
    let settled = &steps[simulation.mean_loss.map_or(0, |loss| loss.settling_steps)..];
    let watts =
        |read: fn(&Step) -> f64| si(settled.iter().map(read).sum::<f64>() / settled.len() as f64, "W");
    remarks.push(format!(
        "Once settled, the network draws {} on average. It would draw {} at each step's optimum, and {} at \
         the best common power.",
        watts(|step| step.drawn_w),
        watts(|step| step.optimum_drawn_w),
        watts(|step| step.common_power_drawn_w)
    ));
    let unproven = count(&|step| step.optimum_status != Status::Optimal);
    remarks.extend(
        (unproven > 0)
            .then(|| plural(unproven, "step[s] [has|have] no proven optimum, and count[s|] in no mean.")),
    );
    let failing = count(&|step| step.failed_users > 0);
    remarks.extend((failing > 0).then(|| {
        format!(
            "In {}, the powers in force leave users below their minimum SINR or at an overloaded station. \
             Such powers, and those of the baselines, can lie below the optimum.",
            plural(failing, "step[s]")
        )
    }));
    remarks
}
