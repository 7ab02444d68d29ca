//! Handover with hysteresis.

use siee_core::Gains;

use crate::network::Description;

/// Gives each user the strongest station on its carrier, if that beats its own by this factor. Returns how
/// many were handed over.
pub(super) fn hand_over(serving: &mut [u32], gains: &Gains, about: &Description, hysteresis: f64) -> usize {
    let mut count = 0;
    for (user, own) in serving.iter_mut().enumerate() {
        let is_on_its_carrier = |&(station, _): &(usize, f64)| {
            about.carriers.as_ref().is_none_or(|all| all.are_shared(*own as usize, station))
        };
        let strongest = gains.heard_by(user).filter(is_on_its_carrier).min_by(|a, b| b.1.total_cmp(&a.1));
        if let Some((station, _)) =
            strongest.filter(|&(_, gain)| gain > hysteresis * gains.get(user, *own as usize))
        {
            *own = station as u32;
            count += 1;
        }
    }
    count
}
