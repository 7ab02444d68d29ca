//! How often the least sum of inverses is fairer than the largest sum.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::findings::{Claim, Reproduction};
use crate::{Axis, Fairness, Panel, Series};

const RANGES: [u32; 3] = [5, 10, 50];
const INDICES: [&str; 3] = ["Jain", "G", "Bossaer"];
const MOST_TERMS: usize = 25;
const PAIRS: u32 = 10_000;

/// For each index, the percentage of disputed pairs in which the smaller sum of inverses is the fairer.
fn fairer(range: u32, terms: usize) -> [f64; 3] {
    let mut rng = fastrand::Rng::with_seed(u64::from(range) << 32 | terms as u64);
    let mut pair = [vec![0.0; terms], vec![0.0; terms]];
    let mut wins = [0u32; 3];
    let mut kept = 0;
    while kept < PAIRS {
        for term in pair.iter_mut().flatten() {
            *term = 1.0 + f64::from(range - 1) * rng.f64();
        }
        let [first, second] = pair
            .each_ref()
            .map(|vector| (vector.iter().sum::<f64>(), vector.iter().map(|term| term.recip()).sum::<f64>()));
        // The two rules disagree when one vector has both the larger sum and the larger sum of inverses.
        if (first.0 > second.0) == (first.1 > second.1) {
            let by_sum = usize::from(second.0 > first.0);
            let [theirs, ours] = [by_sum, 1 - by_sum].map(|at| Fairness::of(&pair[at]));
            let won = [ours.jain > theirs.jain, ours.g > theirs.g, ours.bossaer > theirs.bossaer];
            for (wins, won) in wins.iter_mut().zip(won) {
                *wins += u32::from(won);
            }
            kept += 1;
        }
    }
    wins.map(|wins| 100.0 * f64::from(wins) / f64::from(PAIRS))
}

pub(super) fn run(all: &mut Reproduction) {
    let table = RANGES
        .map(|range| (2..=MOST_TERMS).into_par_iter().map(|terms| fairer(range, terms)).collect::<Vec<_>>());
    let curve = |range: usize, index: usize, terms: RangeInclusive<usize>| {
        terms.map(|terms| table[range][terms - 2][index]).collect::<Vec<_>>()
    };
    let least =
        |range: usize, index: usize, terms| curve(range, index, terms).into_iter().fold(100.0, f64::min);

    for (at, range) in RANGES.into_iter().enumerate() {
        let series = (0..3).map(|index| Series::counted(INDICES[index], 2, curve(at, index, 2..=MOST_TERMS)));
        let panel = Panel::new(
            format!("Terms from 1 to {range}"),
            Axis::linear("number of terms"),
            Axis::linear("sum of inverses is the fairer (%)"),
            series,
        );
        let caption = "The paper leaves this experiment open. Assumed: pairs of vectors are drawn \
            uniformly, and those are kept in which one has \
            the larger sum and the other the smaller sum of inverses, 10,000 for each point. \
            G is Π sin(π x / 2 max x) and Bossaer Π x / max x; \
            the paper defines neither.";
        all.add_figure(
            &format!("fairness-range-{range}"),
            format!("Fairness against the number of terms, range {range}"),
            caption,
            vec![panel.marking(50.0, "even")],
        );
    }

    let by_range = |terms: RangeInclusive<usize>, passes: fn(f64) -> bool| {
        [0, 1, 2].map(|range| {
            let worst = (0..3).map(|index| least(range, index, terms.clone())).fold(100.0, f64::min);
            (format!("range {}", RANGES[range]), format!("at least {worst:.1}%"), passes(worst))
        })
    };
    let mean = |range: usize, index: usize| {
        curve(range, index, 2..=MOST_TERMS).iter().sum::<f64>() / (MOST_TERMS - 1) as f64
    };
    let last_ahead = 1 + curve(0, 2, 2..=MOST_TERMS).into_iter().take_while(|&share| share > 50.0).count();
    all.claims.extend([
        Claim::judge(
            "With two terms, the least sum of inverses is always the fairer.",
            "100% by all three indices.",
            by_range(2..=2, |share| share == 100.0),
        ),
        Claim::judge(
            "With fewer than 15 terms, it is the fairer with very high probability.",
            "90% or more by all three indices.",
            by_range(2..=14, |share| share >= 90.0),
        ),
        Claim::judge(
            "With fewer than 15 terms, it is the fairer most of the time, at every range.",
            "Above 50% by all three indices.",
            by_range(2..=14, |share| share > 50.0),
        ),
        Claim::judge(
            "At range 5, it is the fairer with high probability by Jain's and G's indices.",
            "75% or more, from 2 to 25 terms.",
            [0, 1].map(|index| (index, least(0, index, 2..=MOST_TERMS))).map(|(index, worst)| {
                (INDICES[index].to_owned(), format!("at least {worst:.1}%"), worst >= 75.0)
            }),
        ),
        Claim::judge(
            "At range 5, by Bossaer's index, it is the fairer from 2 terms up to 12.",
            "Above 50% up to 12 terms; and, if 12 is meant as a limit, no longer by 15.",
            [
                (
                    "the span from 2 to 12".to_owned(),
                    format!("at least {:.1}%", least(0, 2, 2..=12)),
                    last_ahead >= 12,
                ),
                (
                    "12 as a limit".to_owned(),
                    format!("above 50% up to {last_ahead} of the {MOST_TERMS} terms tried"),
                    (12..15).contains(&last_ahead),
                ),
            ],
        ),
        Claim::judge(
            "The wider the range, the less often it is the fairer.",
            "The mean over 2 to 25 terms falls from range 5 to 10 to 50.",
            [0, 1, 2].map(|index| {
                let [narrow, middle, wide] = [0, 1, 2].map(|range| mean(range, index));
                (
                    INDICES[index].to_owned(),
                    format!("{narrow:.0}, {middle:.0}, {wide:.0}%"),
                    narrow > middle && middle > wide,
                )
            }),
        ),
    ]);
}
