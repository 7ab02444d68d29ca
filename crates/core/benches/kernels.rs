//! One pass over the gains with siee's kernel, beside the same with a plain loop.

mod networks;
mod timing;

use std::hint::black_box;

use timing::median_seconds;

const RUNS: usize = 101;

fn main() {
    for name in ["dense-64", "dense-500", "dense-2000", "sparse-10000"] {
        let gains = networks::gains(name);
        let network = networks::network(gains.clone());
        let power = network.full_power();
        let received = |user| gains.heard_by(user).map(|(station, gain)| gain * power[station]).sum::<f64>();
        let kernel = median_seconds(RUNS, || drop(black_box(network.channel().sinr(black_box(&power)))));
        let plain = median_seconds(RUNS, || {
            black_box((0..black_box(gains.users())).map(received).collect::<Vec<_>>());
        });
        println!(
            "{name}: {:.2} ns for each gain, {:.1} times as fast as a plain loop",
            1e9 * kernel / gains.values().len() as f64,
            plain / kernel
        );
    }
}
