//! `direct`: Newton's method on F itself, with all the hardware at hand.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::certificate::{Audits, Certificate, Energy, Incumbent};
use crate::channel::{Channel, Link};
use crate::feasibility::{self, Feasibility};
use crate::newton::{Interior, Multipliers, Newton, on_thread_pool};
use crate::settings::Settings;
use crate::solution::{Round, Solution, Status, Verdict};
use crate::station::Hardware;

const BALANCING_PASSES: usize = 3;
/// The common fraction to start from is judged on this many stations.
const SAMPLE: usize = 64;

/// How the direct method ended.
pub(crate) enum Ending {
    Optimal(Solution),
    Unproven(Verdict),
}

/// Solves, given the `hardware` of the active stations.
pub(crate) fn solve(
    channel: &Arc<Channel>,
    hardware: &[Hardware],
    settings: &Settings,
    observe: &mut dyn FnMut(&Round) -> ControlFlow<()>,
) -> Ending {
    let limits: Vec<f64> = hardware.iter().map(Hardware::max_power).collect();
    let mut incumbent = match feasibility::check(channel, &limits) {
        Feasibility::Possible(power) => Incumbent::new(power),
        Feasibility::Impossible(power, shortfall) => {
            return Ending::Unproven(Verdict::infeasible(power, shortfall, settings.tolerance));
        }
    };
    let mut solver = Solver::start(channel, hardware, limits, settings);
    let mut certificate = solver.certify();
    let mut trace: Vec<Round> = Vec::new();

    let status = loop {
        if certificate.gap <= settings.tolerance {
            let power = channel.expand(&solver.newton.power);
            return Ending::Optimal(Solution::optimal(power, &certificate, trace));
        }
        incumbent.offer(&certificate.evaluation, &solver.newton.power);
        incumbent.raise_bound(&certificate);
        if let Some(round) = trace.last()
            && observe(round).is_break()
        {
            break Status::Incomplete;
        }
        if trace.len() as u32 >= settings.round_limit() {
            break Status::NotConverged;
        }
        if solver.step().is_break() {
            break Status::NotConverged;
        }
        certificate = solver.certify();
        trace.push(Round::newton_step(trace.len() as u32 + 1, &certificate));
    };
    Ending::Unproven(Verdict::new(status, incumbent, trace, settings.tolerance))
}

struct Solver<'a> {
    newton: Newton,
    hardware: &'a [Hardware],
    limits: Vec<f64>,
    /// Present where there are floors.
    interior: Option<Interior>,
}

impl<'a> Solver<'a> {
    /// Stands at the point from which Newton's method starts.
    fn start(
        channel: &Arc<Channel>,
        hardware: &'a [Hardware],
        limits: Vec<f64>,
        settings: &Settings,
    ) -> Self {
        let energy = Energy(hardware);
        let mut newton = Newton::new(channel.clone());
        newton.power = first_powers(channel, hardware, &limits, settings);
        // A warm start that meets the floors would lose them in balancing.
        let passes = if settings.warm_start.is_some() && channel.has_floors() { 0 } else { BALANCING_PASSES };
        on_thread_pool(channel, || {
            newton.evaluate(&energy, None);
            for _ in 0..passes {
                let lowered = newton.balance(&energy, &limits);
                if !lowered {
                    break;
                }
            }
        });
        let room = if settings.warm_start.is_some() { Interior::WARM } else { Interior::COLD };
        let interior = Multipliers::new(channel, settings.tolerance)
            .map(|multipliers| Interior::start(&mut newton, &energy, Some(&limits), multipliers, room));
        Self { newton, hardware, limits, interior }
    }

    /// Takes a Newton step, or breaks if it cannot move.
    fn step(&mut self) -> ControlFlow<()> {
        let Self { newton, hardware, limits, interior } = self;
        let energy = Energy(hardware);
        on_thread_pool(&newton.channel().clone(), || match interior {
            Some(interior) => interior.step(newton, &energy, Some(limits)),
            None if newton.step(&energy, Some(limits)).is_some() => ControlFlow::Continue(()),
            None => ControlFlow::Break(()),
        })
    }

    fn certify(&self) -> Certificate {
        Audits::new(&self.newton, self.interior.as_ref().map(Interior::multipliers)).certify(self.hardware)
    }
}

/// The warm start within the limits, or else the best common fraction of them.
fn first_powers(channel: &Channel, hardware: &[Hardware], limits: &[f64], settings: &Settings) -> Vec<f64> {
    if let Some(start) = settings.start_limits(channel) {
        return start.iter().zip(limits).map(|(start, limit)| start.min(*limit)).collect();
    }
    let fraction = best_common_fraction(channel, hardware, limits);
    limits.iter().map(|limit| fraction * limit).collect()
}

/// A station's first user, with the interference that it gets at full power.
struct Sampled<'a> {
    station: usize,
    link: &'a Link,
    interference: f64,
}

/// The fraction of full power that is best when all stations use the same, judged on a sample.
///
/// Where interference rules, the optimum lies decades below full power, and Newton's method would
/// spend several steps on this one direction.
fn best_common_fraction(channel: &Channel, hardware: &[Hardware], limits: &[f64]) -> f64 {
    let sampled = |station: usize| {
        let link = &channel.links_of(station)[0];
        Sampled { station, link, interference: channel.cross.row(link.user).dot(limits) }
    };
    let sample: Vec<_> = (0..limits.len()).step_by(limits.len().div_ceil(SAMPLE)).map(sampled).collect();
    let objective = |fraction: f64| -> f64 {
        let terms = sample.iter().map(|&Sampled { station, link, interference }| {
            let power = fraction * limits[station];
            let sinr = link.gain * power / (fraction * interference + channel.noise);
            link.weight * hardware[station].drawn(power) / libm::log1p(sinr)
        });
        terms.sum()
    };
    let mut fraction = 1.0;
    let mut least = objective(fraction);
    loop {
        let lower = objective(fraction / 3.0);
        if lower < least {
            fraction /= 3.0;
            least = lower;
        } else {
            return fraction;
        }
    }
}
