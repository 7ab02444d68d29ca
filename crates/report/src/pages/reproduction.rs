//! The page of the paper's results.

use maud::html;
use siee_study::{Reproduction, Verdict};

use super::parts::{page, panels};

/// The report of `siee reproduce`: the claims with their verdicts, and then the figures.
pub fn reproduction_page(reproduction: &Reproduction) -> String {
    let count =
        |verdict: Verdict| reproduction.claims.iter().filter(|claim| claim.verdict == verdict).count();
    let all = reproduction.claims.len();
    let hold = count(Verdict::Holds);
    let fail = count(Verdict::DoesNotHold);
    let body = html! {
        p {
            "Wang, Vandendorpe, Ashraf, Mou and Janatian, "
            em { "Minimization of Sum Inverse Energy Efficiency for Multiple Base Station Systems" } ". "
            "Its parameters are used: 10 kHz, noise of −170 dBm/Hz with a figure of 10 dB, P = 0.3 mW, "
            "Q = 0.5 mW, φ = 2.5, and a gain of −70 dB at 1 m that falls with the exponent 3.5. "
            "Its plots were not available, so each figure states what was assumed."
        }
        h2 { "Claims" }
        table.prose {
            tr { th { "claim" } th { "test" } th { "measured" } th { "verdict" } }
            @for claim in &reproduction.claims {
                tr {
                    td { (claim.claim) }
                    td { (claim.test) }
                    td { (claim.measured) }
                    td { strong { (claim.verdict) } }
                }
            }
        }
        @for (number, figure) in (1..).zip(&reproduction.figures) {
            h2 { (number) ". " (figure.title) }
            (panels(&figure.panels))
            p.note { (figure.caption) }
        }
    };
    let answer = format!(
        "Of {all} claims, {hold} hold, {} hold under a stated condition, and {fail} do not hold.",
        all - hold - fail
    );
    page("The paper, reproduced", &answer, true, body)
}
