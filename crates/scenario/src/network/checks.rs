//! Signs that a network is not the one that its user meant.

use siee_core::Network;
use siee_files::{listed, plural, quoted};
use siee_radio::to_decibels;

use super::description::Description;

/// A user whose SNR is below this (−20 dB) has no coverage, since no receiver decodes such a signal.
const NO_COVERAGE: f64 = 1e-2;

const NO_INTERFERENCE: &str = "no user hears an interferer, so each station is optimised on its own; \
    are the neighbours in the file, and do the carriers and users mean what they should?";

/// Adds the warnings that the description does not have yet.
pub(crate) fn warn(network: &Network, about: &mut Description) {
    let found =
        [without_coverage(network, about), without_interference(network), idle_carriers(network, about)];
    for warning in found.into_iter().flatten() {
        if !about.warnings.contains(&warning) {
            about.warnings.push(warning);
        }
    }
}

fn without_coverage(network: &Network, about: &Description) -> Option<String> {
    let channel = network.channel();
    let station = |user: usize| channel.serving()[user] as usize;
    let snr = |user: usize| {
        channel.serving_gain(user) * network.hardware()[station(user)].max_power() / channel.noise()
    };
    let uncovered: Vec<usize> = (0..channel.users()).filter(|&user| snr(user) < NO_COVERAGE).collect();
    let &worst = uncovered.iter().min_by(|&&a, &&b| snr(a).total_cmp(&snr(b)))?;
    let gain =
        channel.serving_gain(worst) * about.noise_of(station(worst), channel.noise()) / channel.noise();
    Some(format!(
        "{} no coverage, and may decide the whole answer: the worst, {}, has a loss of {:.0} \
         dB, and at full power lies {:.0} dB below the noise; leave_out_below = \"-10 dB\" under [users] \
         leaves such users out",
        plural(uncovered.len(), "user[s] [has|have]"),
        quoted(&about.user_ids.get(worst)),
        -to_decibels(gain),
        -to_decibels(snr(worst))
    ))
}

fn without_interference(network: &Network) -> Option<String> {
    let channel = network.channel();
    let is_quiet = (0..channel.users()).all(|user| channel.interferers(user).next().is_none());
    (channel.stations() > 1 && is_quiet).then(|| NO_INTERFERENCE.to_owned())
}

fn idle_carriers(network: &Network, about: &Description) -> Option<String> {
    let carriers = about.several_carriers()?;
    let mut is_idle = vec![true; carriers.list.len()];
    for &station in network.channel().active() {
        is_idle[carriers.of_station[station as usize] as usize] = false;
    }
    let idle = carriers.list.iter().zip(is_idle).filter(|(_, is_idle)| *is_idle);
    let names: Vec<String> = idle.map(|(carrier, _)| quoted(&carrier.name)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "these carriers serve nobody, since a user goes to the strongest gain on any: {}; \
             give users a `carrier`, or choose one with `where`",
            listed(names)
        )
    })
}
