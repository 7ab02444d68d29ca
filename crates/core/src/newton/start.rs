//! Where Newton's method starts.

use super::workspace::Newton;
use crate::model::{Channel, Hardware, Limits, Link, Need, loads};
use crate::objective::{Cost, Energy};
use crate::settings::Settings;
use crate::tuning;

/// Sets the first powers, which are the warm start within the limits or else a guess. With traffic, it sets
/// the loads too.
pub(crate) fn place(newton: &mut Newton, hardware: &[Hardware], limits: &Limits, settings: &Settings) {
    let channel = &newton.objective.channel;
    if let Some(start) = settings.start_limits(channel) {
        newton.power =
            start.iter().enumerate().map(|(station, &start)| limits.clamp(station, start)).collect();
        if channel.has_traffic() {
            loads::settle(channel, &newton.power, &mut newton.load, 0.01);
        } else if !channel.has_floors() {
            // These passes ignore minimum SINRs, and would spoil a start that meets them.
            newton.fixed_point_passes(&Energy(hardware), limits, tuning::START_PASSES);
        }
    } else if let Some(max_load) = channel.max_load() {
        first_powers_and_loads(channel, hardware, limits, max_load, &mut newton.power, &mut newton.load);
    } else {
        guess(newton, &Energy(hardware), limits, tuning::START_PASSES);
    }
}

/// The guess without traffic: a common fraction of the limits, improved by so many fixed-point `passes`. It
/// leaves the point evaluated.
pub(crate) fn guess(newton: &mut Newton, cost: &impl Cost, limits: &Limits, passes: usize) {
    newton.power = limits.common(best_common_fraction(newton.channel(), cost, &limits.most));
    newton.fixed_point_passes(cost, limits, passes);
}

/// A station's first user, with the interference that it gets at full power.
struct Sampled<'a> {
    station: usize,
    link: &'a Link,
    interference: f64,
}

/// The fraction of full power that is best when all stations use the same, judged on a sample.
///
/// Where interference dominates, the optimum lies orders of magnitude below full power, and Newton's method
/// would spend several steps on this one direction.
fn best_common_fraction(channel: &Channel, cost: &impl Cost, limits: &[f64]) -> f64 {
    let sampled = |station: usize| {
        let link = &channel.links_of(station)[0];
        Sampled { station, link, interference: channel.cross.row(link.user).dot(limits) }
    };
    let sample: Vec<_> =
        (0..limits.len()).step_by(limits.len().div_ceil(tuning::START_SAMPLE)).map(sampled).collect();
    let objective = |fraction: f64| -> f64 {
        let terms = sample.iter().map(|&Sampled { station, link, interference }| {
            let power = fraction * limits[station];
            let sinr = link.gain * power / (fraction * interference + channel.noise);
            cost.at(station, power, link.weight / channel.curve(station).nats(sinr)).value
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

/// The guess with traffic: a common fraction of the limits that overloads no sampled station much, and the
/// loads that go with it.
fn first_powers_and_loads(
    channel: &Channel,
    hardware: &[Hardware],
    limits: &Limits,
    max_load: f64,
    power: &mut Vec<f64>,
    load: &mut [f64],
) {
    let sample = (0..load.len()).step_by(
        channel
            .users()
            .div_ceil(tuning::START_SAMPLE)
            .min(load.len().div_ceil(tuning::FEWEST_SAMPLED_STATIONS)),
    );
    let heard = |station: usize| {
        channel.links_of(station).iter().map(|link| channel.cross.row(link.user).dot(&limits.most))
    };
    let sample: Vec<(usize, Vec<f64>)> = sample.map(|station| (station, heard(station).collect())).collect();
    let attempt = |fraction: f64, usual_load: f64| {
        let mut trial = Trial { fraction, ..Trial::default() };
        for (station, interference) in &sample {
            let first = channel.links_at(*station).start;
            let power = limits.clamp(*station, fraction * limits.most[*station]);
            let need =
                Need::of(channel, *station, power, |at, _| fraction * usual_load * interference[at - first]);
            trial.objective += need.load * hardware[*station].above_idle(power);
            trial.mean_load += need.load.min(max_load) / sample.len() as f64;
            trial.largest_load = trial.largest_load.max(need.load);
        }
        trial
    };
    let usual_load = attempt(1.0, tuning::USUAL_LOAD * max_load).mean_load;
    let mut best = attempt(1.0, usual_load);
    for _ in 0..tuning::MOST_LOWERINGS {
        let lower = attempt(best.fraction / 3.0, usual_load);
        if lower.objective >= best.objective || lower.largest_load > max_load.max(1.3 * best.largest_load) {
            break;
        }
        best = lower;
    }

    *power = limits.common(best.fraction);
    load.fill(best.mean_load);
    let mut needs = vec![Need::default(); load.len()];
    loads::needs(channel, power, load, &mut needs);
    for (station, need) in needs.iter().enumerate() {
        load[station] = need.load;
        if channel.is_silent(station) {
            power[station] = limits.most[station];
        }
    }
}

/// What one fraction of full power does to the sample.
#[derive(Default)]
struct Trial {
    fraction: f64,
    objective: f64,
    mean_load: f64,
    largest_load: f64,
}
