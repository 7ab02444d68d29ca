//! Handovers by price: a user goes where it costs the fewest watts, including its harm to others.

use super::subnetwork;
use crate::order::sorted_by;
use crate::search::estimate::{Estimate, candidates};
use crate::search::tuning::{HANDOVER_REFUSALS, HANDOVER_SOLVES, LEAST_HANDOVER_SAVING};

#[derive(Clone, Copy)]
pub(crate) struct Handover {
    user: usize,
    pub station: usize,
    /// The watts that it would save, to first order.
    pub saving: f64,
}

/// The handovers from the `sources` to stations that are `open`, from the largest saving down.
pub(crate) fn propose(
    estimate: &mut Estimate<'_>,
    sources: &[usize],
    open: &dyn Fn(usize) -> bool,
) -> Vec<Handover> {
    let mut handovers = Vec::new();
    for &source in sources {
        let least = LEAST_HANDOVER_SAVING * estimate.links().stations[source].most_watts();
        for user in estimate.members(source).to_vec() {
            let present = candidates::present_price(estimate, user);
            if present > least
                && let Some(best) = candidates::of(estimate, user, false).iter().find(|one| open(one.station))
                && present - best.price > least
            {
                handovers.push(Handover { user, station: best.station, saving: present - best.price });
            }
        }
    }
    sorted_by(handovers, |one| -one.saving)
}

/// Hands users over among some `stations` that have just been solved. It goes on while that saves watts, and
/// while the prices predict that the watts can fall below the `goal`.
///
/// Prices hold only for small changes. So after a batch of handovers that the solver refuses, the next is a
/// third as large, and after one that it confirms, twice as large.
pub(crate) fn improve(estimate: &mut Estimate<'_>, stations: &[usize], goal: f64) {
    if estimate.links().phones_choose {
        return;
    }
    let mut handovers = Vec::new();
    let mut refused = Vec::new();
    let mut batch = usize::MAX;
    for _ in 0..HANDOVER_SOLVES {
        if handovers.is_empty() {
            handovers = propose(estimate, stations, &|station| stations.binary_search(&station).is_ok());
            handovers.retain(|one| !refused.contains(&one.user));
        }
        let saving: f64 = handovers.iter().map(|one| one.saving).sum();
        if handovers.is_empty() || refused.len() == HANDOVER_REFUSALS || estimate.watts() - saving > goal {
            return;
        }
        batch = batch.min(handovers.len());
        let is_confirmed = estimate.keep_if(|estimate, before| {
            for one in &handovers[..batch] {
                estimate.hand_over(one.user, one.station);
            }
            subnetwork::solve(estimate, stations, before.watts) && estimate.watts() < before.watts
        });
        if is_confirmed {
            handovers.clear();
        } else if batch == 1 {
            refused.push(handovers.remove(0).user);
        }
        batch = if is_confirmed { 2 * batch } else { batch.div_ceil(3) };
    }
}
