//! What all moves have in common.

use crate::search::estimate::{Estimate, Mark};
use crate::search::evaluate::judge::{self, Goal};

/// A change of who sleeps, or of which station serves whom.
pub(crate) trait Move {
    /// Makes the change in the estimate. It returns false if it had to break off, and must then be undone.
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool;

    /// Whether the change since the mark `before` it is worth keeping. By default it must save watts.
    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        judge::reaches(estimate, before, Goal { watts: before.watts, allowance: 0.0 })
    }

    /// Makes the change if it is worth keeping, and otherwise leaves the estimate as it was. Either way it
    /// commits, so it cannot be part of another move.
    fn attempt(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let is_kept = estimate
            .keep_if(|estimate, before| self.apply(estimate) && self.is_worth_keeping(estimate, before));
        estimate.commit();
        is_kept
    }
}
