//! The fraction transform beside Dinkelbach's algorithm, on (x² + 100) / x.

use siee_core::fraction::{Fraction, Iterate, Problem};

use super::findings::{Claim, Reproduction};
use crate::{Axis, Panel, Result, Series};

const LEAST: f64 = 20.0;
const STARTS: [f64; 4] = [1.0, 3.0, 7.0, 30.0];

pub(super) fn run(all: &mut Reproduction) -> Result<()> {
    let numerator = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 2.0 * x[0];
        x[0] * x[0] + 100.0
    };
    let denominator = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 1.0;
        x[0]
    };
    let problem = Problem::new(vec![Fraction::new(numerator, denominator)], vec![0.01..=1000.0])?;
    let mut runs = Vec::new();
    for start in STARTS {
        runs.push((
            start,
            values(problem.fraction_transform(&[start])?)?,
            values(problem.dinkelbach(&[start])?)?,
        ));
    }

    let panels =
        runs.iter().filter(|run| [3.0, 30.0].contains(&run.0)).map(|(start, transform, dinkelbach)| {
            let series = [("fraction transform", transform), ("Dinkelbach", dinkelbach)]
                .map(|(name, values)| Series::counted(name, 0, values[..=10].to_vec()));
            Panel::new(
                format!("From x = {start}"),
                Axis::linear("iteration"),
                Axis::linear("(x² + 100) / x"),
                series,
            )
            .marking(LEAST, "minimum")
        });
    let caption = "The paper gives no start, so two are shown. Each subproblem is solved to full \
        precision, over 0.01 ≤ x ≤ 1000.";
    all.add_figure(
        "fraction",
        "The fraction transform beside Dinkelbach's algorithm".to_owned(),
        caption,
        panels.collect(),
    );

    let close = |value: f64| value <= 1.05 * LEAST;
    all.claims.push(Claim::judge(
        "On (x² + 100) / x, both algorithms come near the optimum in five iterations.",
        "Both are within 5% of 20.",
        runs.iter().map(|(start, ours, theirs)| {
            (
                format!("start {start}"),
                format!("{:.2} and {:.2} (Dinkelbach)", ours[5], theirs[5]),
                close(ours[5]) && close(theirs[5]),
            )
        }),
    ));
    let needed = |values: &[f64]| values.iter().take_while(|&&value| value > 1.001 * LEAST).count();
    all.claims.push(Claim::judge(
        "The fraction transform converges about as fast as Dinkelbach's algorithm.",
        "It takes at most twice the iterations to come within 0.1%.",
        runs.iter().map(|(start, ours, theirs)| {
            (
                format!("start {start}"),
                format!("{} against {}", needed(ours), needed(theirs)),
                needed(ours) <= 2 * needed(theirs),
            )
        }),
    ));
    Ok(())
}

fn values(
    iterates: impl Iterator<Item = std::result::Result<Iterate, siee_core::Error>>,
) -> Result<Vec<f64>> {
    iterates.take(300).map(|iterate| Ok(iterate?.value)).collect()
}
