//! Sentences about a schedule that was replayed.

use siee_plan::{PolicyName, Replay, Score, Users};

use crate::figures::{beside, hours, loss, per_cent, rounded};

/// The replay in a sentence: the energy, and the traffic that the saving costs.
pub fn replay_headline(replay: &Replay) -> String {
    let Replay { score, all_awake, .. } = replay;
    format!(
        "In {}, the schedule takes {} kWh, {} all awake at full power, and loses {} of the traffic (all \
         awake: {}).",
        hours(replay.hours),
        rounded(score.energy_kwh, 4),
        beside(score.energy_kwh, all_awake.energy_kwh),
        loss(score.lost_share),
        loss(all_awake.lost_share)
    )
}

/// What else a reader of the replay should know, beside its warnings.
pub fn replay_remarks(replay: &Replay) -> Vec<String> {
    vec![
        overloads(&replay.score, &replay.all_awake, PolicyName::AllAwake, replay.max_load),
        users(replay.users).to_owned(),
    ]
}

/// The time over the load limit and the coverage, beside those of an `other` way to run the network.
pub(crate) fn overloads(score: &Score, other: &Score, name: PolicyName, max_load: f64) -> String {
    format!(
        "Cells were above the load limit of {} for {} in all, and at worst {} of the users were covered \
         ({name}: {} and {}).",
        per_cent(max_load),
        hours(score.cell_hours_over_limit),
        per_cent(score.least_covered),
        hours(other.cell_hours_over_limit),
        per_cent(other.least_covered)
    )
}

pub(crate) fn users(users: Users) -> &'static str {
    match users {
        Users::Fresh => "These figures are for a fresh drop of users, which no plan has seen.",
        _ => {
            "These figures are for the scenario's own users. Others, whom a plan has not seen, may lose more."
        }
    }
}
