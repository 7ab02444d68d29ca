//! How Algorithm 1 converges, and `admm` beside it.

use rayon::prelude::*;
use siee_core::{Method, Network, Round, Settings, Solution, Status};

use super::findings::{Claim, Reproduction};
use super::parameters::with_papers_parameters;
use crate::{Axis, Panel, Result, Series};

const SIZES: [usize; 4] = [3, 7, 19, 37];
const DROPS: u64 = 10;
const GEOMETRY: &str = "The paper gives no geometry, θ, δ₁, δ₂ or start. Assumed: \
    a hexagonal grid with stations 20 m apart and one user dropped evenly \
    in each cell (seed 1); a start at full power; θ ten times the median of 2tφ² there; δ₁ = 1e-4, relative.";

fn network(stations: usize, seed: u64, shadowing: u32) -> Result<Network> {
    let layout = format!(
        r#"layout = {{ hex = {{ stations = {stations}, spacing = "20 m" }}, seed = {seed} }}
        propagation = {{ model = "power-law", shadowing = "{shadowing} dB" }}"#
    );
    Ok(with_papers_parameters(&layout)?.resolve()?.build()?.network)
}

/// 19 stations with `factor` times the usual θ, which is ten times the median of `2tφ² = φ² / (A B)` at
/// full power.
fn with_larger_penalty(factor: f64) -> Result<(String, Solution)> {
    let network = network(19, 1, 0)?;
    let mut settings = Settings::new(Method::Paper);
    let mut sinr = network.channel().sinr(&network.full_power());
    let hardware = network.hardware()[0];
    sinr.sort_by(f64::total_cmp);
    let rate = libm::log2(1.0 + sinr[sinr.len() / 2]);
    settings.theta = Some(
        factor * 10.0 * hardware.inverse_efficiency().powi(2) / (rate * hardware.drawn(hardware.max_power())),
    );
    Ok((format!("19 stations at {factor} times θ"), network.solve(&settings)?))
}

/// The first q-step's residuals, over the first of them.
fn newton_residuals(solution: &Solution) -> Vec<f64> {
    let residuals = solution.trace.get(1).map_or(&[][..], |round| &round.newton_residuals);
    residuals.iter().map(|residual| residual / residuals[0]).collect()
}

/// The rounds in which a q-step was taken.
fn stepped(solution: &Solution) -> impl Iterator<Item = &Round> {
    solution.trace.iter().filter(|round| round.penalty_term > 0.0)
}

pub(super) fn run_paper(all: &mut Reproduction) -> Result<()> {
    let solve = |&stations: &usize| {
        Ok((format!("{stations} stations"), network(stations, 1, 0)?.solve(&Settings::new(Method::Paper))?))
    };
    let runs = SIZES.par_iter().map(solve).collect::<Result<Vec<_>>>()?;
    let stiffer = [with_larger_penalty(10.0)?, with_larger_penalty(30.0)?];
    let by_round = |value: fn(&Round) -> f64| {
        runs.iter().map(move |(name, run)| {
            Series::new(name, stepped(run).map(|round| [f64::from(round.round), value(round)]))
        })
    };
    let ratio = |round: &Round| round.objective / round.penalty_term;

    let newton = runs.iter().map(|(name, run)| Series::counted(name, 0, newton_residuals(run)));
    let panel = Panel::new(
        "The first q-step",
        Axis::linear("Newton iteration"),
        Axis::log("‖C(q)‖, relative to the first"),
        newton,
    );
    all.add_figure("newton", "Convergence of Newton's method".to_owned(), GEOMETRY, vec![panel]);
    let panel = Panel::new(
        "Until the optimum is proven",
        Axis::linear("round"),
        Axis::log("‖p − q‖ / ‖q‖"),
        by_round(|round| round.primal_residual),
    );
    all.add_figure(
        "primal-residual",
        "The primal residual of ADMM".to_owned(),
        &format!("{GEOMETRY} The residual jumps at each update of t."),
        vec![panel],
    );
    let panel = Panel::new(
        "Until the optimum is proven",
        Axis::linear("round"),
        Axis::log("F over θ ‖p − q + u‖² / 2"),
        by_round(ratio),
    );
    all.add_figure(
        "objective-over-penalty",
        "The objective over the penalty term".to_owned(),
        GEOMETRY,
        vec![panel.marking(100.0, "claimed")],
    );

    let cases = |measure: &dyn Fn(&Solution) -> (String, bool)| {
        runs.iter()
            .map(|(name, run)| (name.clone(), measure(run)))
            .map(|(name, (value, passed))| (name, value, passed))
            .collect::<Vec<_>>()
    };
    all.claims.extend([
        Claim::judge(
            "Newton's method needs few iterations, in large networks too.",
            "No q-step of a run takes more than 10.",
            cases(&|run| {
                let most = run.trace.iter().map(|round| round.newton_steps).max().unwrap_or(0);
                (format!("at most {most}"), most <= 10)
            }),
        ),
        Claim::judge(
            "The primal residual becomes far smaller than 1.",
            "‖p − q‖ / ‖q‖ ends below 0.01.",
            cases(&|run| {
                let last = stepped(run).last().map_or(f64::INFINITY, |round| round.primal_residual);
                (format!("{last:.0e}"), last < 0.01)
            }),
        ),
        Claim::judge(
            "The objective is more than 100 times the penalty term.",
            "So it is in the last round. The paper does not give θ, so larger ones are tried too.",
            runs.iter().chain(&stiffer).map(|(name, run)| {
                let last = stepped(run).last().map_or(0.0, ratio);
                (name.clone(), format!("{last:.0} after {} rounds", run.trace.len()), last > 100.0)
            }),
        ),
    ]);
    Ok(())
}

/// The rounds that Algorithm 1 needs with the δ₁ that suits the network best, if any gets it there.
fn fewest_rounds(network: &Network) -> Result<Option<usize>> {
    let mut settings = Settings::new(Method::Paper);
    let mut needed = Vec::new();
    for delta1 in [1e-3, 1e-4, 1e-6] {
        settings.delta1 = delta1;
        let solution = network.solve(&settings)?;
        needed.extend((solution.status == Status::Optimal).then_some(solution.trace.len()));
    }
    Ok(needed.into_iter().min())
}

pub(super) fn run_both(all: &mut Reproduction) -> Result<()> {
    let mut panels = Vec::new();
    let mut drops = Vec::new();
    for (condition, shadowing) in [("no shadowing", 0), ("8 dB shadowing", 8)] {
        let first = network(19, 1, shadowing)?;
        let mut exact = Settings::default();
        exact.tolerance = 1e-13;
        let least = first.solve(&exact)?.objective;
        let mut series = Vec::new();
        for method in [Method::Paper, Method::Admm] {
            let trace = first.solve(&Settings::new(method))?.trace;
            series.push(Series::counted(
                method.to_string(),
                1,
                trace.iter().map(|round| 1.0 - least / round.objective),
            ));
        }
        panels.push(
            Panel::new(
                format!("19 stations, {condition}"),
                Axis::log("round"),
                Axis::log("true gap, (F − F*) / F"),
                series,
            )
            .marking(1e-6, "tolerance"),
        );
        let solve = |seed| fewest_rounds(&network(19, seed, shadowing)?);
        drops.push((condition, (1..=DROPS).into_par_iter().map(solve).collect::<Result<Vec<_>>>()?));
    }
    let caption = format!(
        "Not in the paper. F* is from the direct method, to 1e-13. Where the curve hovers, \
         δ₁ is too large for that network. {GEOMETRY}"
    );
    all.add_figure("gap", "The true gap against rounds, for paper and admm".to_owned(), &caption, panels);

    let within = |rounds: usize, least: usize| {
        drops.iter().map(move |(condition, runs)| {
            let count = runs.iter().flatten().filter(|&&needed| needed <= rounds).count();
            ((*condition).to_owned(), format!("{count} of {DROPS}"), count >= least)
        })
    };
    all.claims.extend([
        Claim::judge(
            "Algorithm 1 is sure to converge.",
            "Every drop of 19 stations is proven optimal within 5,000 rounds, with the best of δ₁ = 1e-3, \
             1e-4 and 1e-6.",
            within(5000, DROPS as usize),
        ),
        Claim::judge(
            "Algorithm 1 converges fast.",
            "Half of those drops are proven optimal within 100 rounds.",
            within(100, DROPS as usize / 2),
        ),
    ]);
    Ok(())
}
