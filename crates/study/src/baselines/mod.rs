//! The baseline policies that need a search. Each is climbed to a local optimum from many starts, so that the
//! comparison is with its best.
//!
//! The starts are siee's powers, full power, the best 16 on-off patterns (up to 12 stations), 24 random
//! points, and each link alone (up to 32 stations). From each, WMMSE picks a basin, water-filling against the
//! same prices finishes the climb, and single stations are switched off and on. The work is bounded, so a
//! country gets two starts that may stop short.

mod audience;
mod climb;

pub(crate) use audience::Audience;
use climb::Climber;
pub(crate) use climb::Goal;
use siee_core::Network;

/// The work for one policy, after which no further start is tried.
const EFFORT: usize = 200_000_000;
/// Up to this many stations, every on-off pattern is scored.
const ALL_PATTERNS: usize = 12;
const PATTERNS_CLIMBED: usize = 16;
const RANDOM_STARTS: usize = 24;

/// The best powers found, which are never worse than full power or than `known`.
/// `bandwidths` has each station's, in any unit.
pub(crate) fn maximise(
    network: &Network,
    audiences: &[Audience],
    bandwidths: &[f64],
    goal: Goal,
    known: &[f64],
) -> Vec<f64> {
    let mut climber = Climber::new(network, audiences, bandwidths, goal);
    let full = network.full_power();
    let active = network.channel().active();
    let only = |on: &dyn Fn(usize) -> bool| {
        let mut power = vec![0.0; full.len()];
        for at in (0..active.len()).filter(|&at| on(at)) {
            power[active[at] as usize] = full[active[at] as usize];
        }
        power
    };
    let mut patterns: Vec<(f64, Vec<f64>)> = match active.len() {
        count @ ..=ALL_PATTERNS => (1..1usize << count)
            .map(|bits| only(&|at| bits >> at & 1 == 1))
            .map(|power| (climber.score(&power), power))
            .collect(),
        _ => Vec::new(),
    };
    patterns.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut rng = fastrand::Rng::with_seed(1);
    let random = (0..RANDOM_STARTS).map(|start| {
        // Half are spread evenly, and half over decades.
        full.iter()
            .map(|limit| limit * if start % 2 == 0 { rng.f64() } else { libm::exp10(-4.0 * rng.f64()) })
            .collect()
    });
    let single_links = (0..active.len()).filter(|_| active.len() <= 32).map(|link| only(&|at| at == link));
    let best_patterns = patterns.into_iter().take(PATTERNS_CLIMBED).map(|pattern| pattern.1);

    let mut second = Climber::new(network, audiences, bandwidths, goal);
    let (from_known, from_full) =
        rayon::join(|| climber.climb(known.to_vec(), EFFORT / 2), || second.climb(full.clone(), EFFORT / 2));
    let mut best = if from_full.0 > from_known.0 { from_full } else { from_known };
    for start in best_patterns.chain(random).chain(single_links) {
        if climber.work() + second.work() > EFFORT {
            break;
        }
        let found = climber.climb(start, EFFORT / 2);
        if found.0 > best.0 {
            best = found;
        }
    }
    best.1
}
