//! The paper's experiments, computed afresh, and a verdict on each claim of its text.
//!
//! The paper's plots are not available, and its text leaves much open. Each caption states what was
//! assumed, and each claim the test that stands for its words.

mod convergence;
mod fairness;
mod findings;
mod fraction;
mod parameters;
mod users;

pub use findings::{Claim, Reproduction, Verdict};

use crate::Result;

/// Runs all the experiments. The result is the same on every machine.
pub fn reproduce() -> Result<Reproduction> {
    let mut all = Reproduction { format: 1, claims: Vec::new(), figures: Vec::new() };
    fraction::run(&mut all)?;
    fairness::run(&mut all);
    convergence::run_paper(&mut all)?;
    users::run(&mut all)?;
    convergence::run_both(&mut all)?;
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_follows_from_its_cases() {
        let verdict = |passed: [bool; 2]| {
            Claim::judge(
                "",
                "",
                ["a", "b"].into_iter().zip(passed).map(|(name, passed)| (name.into(), String::new(), passed)),
            )
            .verdict
        };
        assert_eq!(
            [[true, true], [false, true], [false, false]].map(verdict),
            [Verdict::Holds, Verdict::HoldsUnderCondition("b".into()), Verdict::DoesNotHold]
        );
    }
}
