//! Finds the best share as the root of F's slope in its logarithm.

use siee_math::exp;

use crate::model::{Channel, Hardware, LinkCurve};

/// The search ends when it knows the share's logarithm this well. F is then exact to rounding.
const PRECISION: f64 = 1e-9;
const MOST_STEPS: usize = 100;

/// A user when every station is at its limit.
struct User<'a> {
    curve: &'a LinkCurve,
    /// The signal and the interference, both over the noise.
    signal: f64,
    interference: f64,
    /// The user's weight times φP, and its weight times Q.
    sent: f64,
    circuit: f64,
}

/// A logarithm of the share, and the slope of `log F` there.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    slope: f64,
}

pub(super) fn best_share(channel: &Channel, hardware: &[Hardware]) -> f64 {
    let limits: Vec<f64> = hardware.iter().map(Hardware::max_power).collect();
    let mut users = Vec::with_capacity(channel.users());
    let mut least_share = 0.0f64;
    let mut interference = channel.interferences(&limits).into_iter();
    for (station, hardware) in hardware.iter().enumerate() {
        for (link, interference) in channel.links_of(station).iter().zip(&mut interference) {
            let user = User {
                curve: channel.curve(station),
                signal: link.gain * limits[station] / channel.noise,
                interference: interference / channel.noise,
                sent: link.weight * hardware.inverse_efficiency() * limits[station],
                circuit: link.weight * hardware.circuit_power(),
            };
            let headroom = user.signal - link.min_sinr * user.interference;
            least_share = least_share.max(link.min_sinr / headroom.max(0.0));
            users.push(user);
        }
    }
    let best = exp(minimise(&users));
    if least_share <= 1.0 { best.max(least_share) } else { best }
}

/// The best logarithm of the share, which is at most zero.
fn minimise(users: &[User<'_>]) -> f64 {
    let at = |x: f64| Point { x, slope: slope(users, exp(x)) };
    let mut high = at(0.0);
    if high.slope <= 0.0 {
        return 0.0;
    }
    // As the share goes to zero, the slope goes to −1.
    let mut low = at(-2.0);
    while low.slope > 0.0 {
        high = low;
        low = at(2.0 * low.x);
    }
    // The Illinois variant of regula falsi. From here on, `high` is the latest point, on either side of the
    // root.
    for _ in 0..MOST_STEPS {
        let next = at(high.x - high.slope * (high.x - low.x) / (high.slope - low.slope));
        if !next.slope.is_finite() || (next.x - high.x).abs() < PRECISION {
            break;
        }
        if next.slope * high.slope < 0.0 {
            low = high;
        } else {
            low.slope /= 2.0;
        }
        high = next;
    }
    high.x
}

/// The slope of `log F` in the logarithm of the share.
fn slope(users: &[User<'_>], share: f64) -> f64 {
    let mut objective = 0.0;
    let mut slope = 0.0;
    let disturbance = |user: &User<'_>| share * user.interference + 1.0;
    let sinr = |user: &User<'_>| share * user.signal / disturbance(user);
    let mut logarithms: Vec<f64> = users.iter().map(|user| user.curve.argument(sinr(user))).collect();
    LinkCurve::take_logarithms(&mut logarithms);
    for (user, logarithm) in users.iter().zip(logarithms) {
        let airtime = user.curve.airtime_given(1.0, sinr(user), logarithm);
        let drawn = share * user.sent + user.circuit;
        objective += drawn * airtime.share;
        // The slope of log SINR is the noise's part of the disturbance.
        slope += share * user.sent * airtime.share + drawn * airtime.slope / disturbance(user);
    }
    slope / objective
}

#[cfg(test)]
mod tests {
    use crate::testing::{random_network, with_floors};

    #[test]
    fn no_share_on_a_fine_grid_is_better() {
        for seed in 0..50 {
            let network = random_network(seed, 1 + seed as usize % 5, 10);
            let at = |share: f64| {
                network.objective(&network.full_power().iter().map(|p| share * p).collect::<Vec<_>>())
            };
            let grid =
                (0..2000).map(|step| at((-f64::from(step) / 200.0).exp())).fold(f64::INFINITY, f64::min);
            let share = network.best_common_share();
            assert!(share <= 1.0 && at(share) <= grid * (1.0 + 1e-14), "seed {seed}");
        }
    }

    #[test]
    fn it_is_the_least_share_that_meets_binding_floors() {
        let free = random_network(2, 1, 1);
        let rate_at = |share: f64| (1.0 + free.channel().sinr(&[share * free.full_power()[0]])[0]).log2();
        let needed = (1.0 + free.best_common_share()) / 2.0;
        assert!(needed < 1.0);
        assert!(
            (with_floors(2, 1, 1, Some(rate_at(needed))).best_common_share() / needed - 1.0).abs() < 1e-9
        );
        assert_eq!(
            with_floors(2, 1, 1, Some(2.0 * rate_at(1.0))).best_common_share(),
            free.best_common_share()
        );
    }
}
