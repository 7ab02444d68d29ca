//! `direct`: projected Newton on F itself, with all the hardware at hand.

use std::ops::ControlFlow;

use crate::certificate::{Energy, Record, certify};
use crate::channel::Channel;
use crate::feasibility::{self, Feasibility};
use crate::network::Network;
use crate::newton::{Multipliers, Newton, among_threads};
use crate::settings::Settings;
use crate::solution::{Round, Solution, Status};
use crate::station::Hardware;

const BALANCING_PASSES: usize = 3;

pub(crate) fn solve(
    network: &Network,
    settings: &Settings,
    observe: &mut dyn FnMut(&Round) -> ControlFlow<()>,
) -> Solution {
    let channel = network.channel();
    let hardware = channel.compact(network.hardware());
    let limits: Vec<f64> = hardware.iter().map(Hardware::max_power).collect();
    let mut record = match feasibility::check(channel, &limits) {
        Feasibility::Possible(power) => Record::new(power),
        Feasibility::Impossible(power, shortfall) => {
            return Solution {
                shortfall: Some(shortfall),
                ..network.unproven(Status::Infeasible, Some(power), 0.0, Vec::new())
            };
        }
    };

    let mut newton = Newton::new(channel.clone());
    let energy = Energy(&hardware);
    newton.power = match settings.start_limits(channel) {
        Some(start) => start.iter().zip(&limits).map(|(start, limit)| start.min(*limit)).collect(),
        None => {
            let fraction = best_common_fraction(channel, &hardware, &limits);
            limits.iter().map(|limit| fraction * limit).collect()
        }
    };
    among_threads(channel, || {
        newton.evaluate(&energy, None);
        // A warm start that meets the floors would lose them here.
        if settings.warm_start.is_none() || !channel.has_floors() {
            (0..BALANCING_PASSES).all(|_| newton.balance(&energy, &limits));
        }
    });
    let mut floors = Multipliers::new(channel, newton.objective.value(), settings.tolerance);
    if floors.is_some() {
        newton.evaluate(&energy, floors.as_ref());
    }

    let mut trace = Vec::new();
    let (mut claim, mut gap) = certify(&newton.objective, &newton.power, &hardware);
    let status = loop {
        if gap <= settings.tolerance {
            let power = channel.expand(&newton.power);
            return Solution {
                status: Status::Optimal,
                power,
                objective: claim.objective,
                gap,
                trace,
                shortfall: None,
            };
        }
        record.offer(&claim, &newton.power);
        record.bound(&claim, gap);
        if trace.last().is_some_and(|round| observe(round).is_break()) {
            break Status::Incomplete;
        }
        let round = trace.len() as u32 + 1;
        if round > settings.round_limit()
            || among_threads(channel, || newton.step(&energy, Some(&limits), floors.as_mut())).is_none()
        {
            break Status::NotConverged;
        }
        (claim, gap) = certify(&newton.objective, &newton.power, &hardware);
        trace.push(Round { round, objective: claim.objective, gap, newton_steps: 1, ..Round::default() });
    };
    network.unproven(status, record.power, record.lower_bound, trace)
}

/// The fraction of full power that is best when all stations use the same, judged on a sample.
///
/// Where interference rules, the optimum lies decades below full power, and Newton's method would
/// spend several steps on this one direction.
fn best_common_fraction(channel: &Channel, hardware: &[Hardware], limits: &[f64]) -> f64 {
    let sample: Vec<_> = (0..limits.len())
        .step_by(limits.len().div_ceil(64))
        .map(|station| {
            let link = &channel.links_of(station)[0];
            (station, link, channel.cross.row(link.user).dot(limits))
        })
        .collect();
    let objective = |fraction: f64| -> f64 {
        let terms = sample.iter().map(|&(station, link, interference)| {
            let power = fraction * limits[station];
            let sinr = link.gain * power / (fraction * interference + channel.noise);
            link.weight * hardware[station].drawn(power) / libm::log1p(sinr)
        });
        terms.sum()
    };
    let mut fraction = 1.0;
    let mut least = objective(1.0);
    loop {
        let lower = objective(fraction / 3.0);
        if lower < least {
            fraction = fraction / 3.0;
            least = lower;
        } else {
            return fraction;
        }
    }
}
