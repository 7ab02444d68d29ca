//! One station's best power, at fixed interference and at a price for the harm that it does.

use siee_math::{exp, ln};

use super::links::Station;
use crate::search::tuning::{BINDING_SHARE, CONDITION_SLOPE, LOAD_MARGIN, POWER_PRECISION};

/// Only guards against an endless loop: the search for the power takes a handful of steps.
const MOST_STEPS: usize = 40;
/// Keeps the logarithm of the power finite.
const LEAST_POWER: f64 = 1e-30;

/// What a user asks of a station.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    /// Its rate, in nats a second and hertz.
    pub nats: f64,
    /// Its SINR while the station sends at its limit.
    pub sinr: f64,
    pub min_sinr: f64,
}

/// How a station sends, and what changes to that would cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OperatingPoint {
    pub power: f64,
    pub load: f64,
    /// The watts above its idle power.
    pub watts: f64,
    /// The logarithm of the factor by which it misses a minimum SINR or its maximum load, or else zero.
    pub violation: f64,
    /// The least power that would meet those limits.
    pub needed: f64,
    /// The watts that one more unit of load would cost, including the harm to other stations' users.
    pub load_price: f64,
    /// The place, among its users, of the one whose minimum SINR needs the maximum power.
    pub hardest: usize,
    /// The multiplier of that user's minimum SINR.
    pub min_sinr_price: f64,
}

impl Demand {
    /// The power at which the user just gets its minimum SINR.
    pub(crate) fn least_power(self) -> f64 {
        self.min_sinr / self.sinr
    }

    /// The user's part of the load, and how fast that falls with the logarithm of its SINR.
    pub(crate) fn airtime(self, station: &Station, power: f64) -> (f64, f64) {
        if self.nats == 0.0 {
            return (0.0, 0.0);
        }
        let airtime = station.curve.airtime(self.nats, self.sinr * power);
        (airtime.share, -airtime.slope)
    }
}

/// A station's load at this `power`, and its elasticity: minus the slope of `log load` in `log power`. It
/// leaves each user's slope in `slopes`.
fn load_at(station: &Station, demands: &[Demand], power: f64, slopes: &mut Vec<f64>) -> (f64, f64) {
    slopes.clear();
    let mut load = 0.0;
    for demand in demands {
        let (share, slope) = demand.airtime(station, power);
        load += share;
        slopes.push(slope);
    }
    (load, (slopes.iter().sum::<f64>() / load).clamp(1e-9, 1.0 - 1e-9))
}

impl OperatingPoint {
    /// Finds, from `start`, the power that costs the fewest watts, where `harm` is the price of the mean
    /// power. It leaves in `slopes` how fast each user's airtime falls with the logarithm of its SINR.
    pub(super) fn best(
        station: &Station,
        demands: &[Demand],
        harm: f64,
        max_load: f64,
        start: f64,
        slopes: &mut Vec<f64>,
    ) -> Self {
        let hardware = &station.hardware;
        let min_powers = demands.iter().map(|demand| demand.least_power()).enumerate();
        let (hardest, for_sinr) = min_powers.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let lowest = for_sinr.max(hardware.min_power()).clamp(LEAST_POWER, 1.0);
        let power_price = hardware.inverse_efficiency() + harm;
        let mut power = if start > 0.0 { start.clamp(lowest, 1.0) } else { 1.0 };
        let (mut load, mut elasticity) = load_at(station, demands, power, slopes);
        let mut point =
            Self { violation: ln(for_sinr.max(1.0)), needed: for_sinr, hardest, ..Self::default() };
        if load == 0.0 {
            // It never sends, so its power costs nothing.
            return Self { power: 1.0, load_price: hardware.above_idle(1.0) + harm, ..point };
        }
        for _ in 0..MOST_STEPS {
            // At the optimum, what a lower load saves of the circuit power is what the higher power costs.
            let saved_over_spent =
                hardware.above_idle(0.0) * elasticity / (power_price * power * (1.0 - elasticity));
            let for_load = (ln(load / max_load) + LOAD_MARGIN) / elasticity;
            let step = (ln(saved_over_spent) / CONDITION_SLOPE).max(for_load);
            let next = (power * exp(step)).clamp(lowest, 1.0);
            // A step that ends on a limit is always taken, because the limit's price applies only there.
            let is_near = (next / power - 1.0).abs() < POWER_PRECISION && next > lowest && next < 1.0;
            if next == power || is_near && load <= max_load {
                break;
            }
            power = next;
            (load, elasticity) = load_at(station, demands, power, slopes);
        }

        let overload = ln(load / max_load);
        let for_load = power * exp(overload / elasticity);
        point.power = power;
        point.load = load.min(max_load);
        point.watts = point.load * hardware.above_idle(power);
        point.violation += overload.max(0.0);
        point.needed = for_sinr.max(for_load);
        point.load_price = hardware.above_idle(power) + harm * power;
        // What a lower power would save is the multiplier of the limit that forbids it.
        let saving = (point.load * (power_price * power - point.load_price * elasticity)).max(0.0);
        let multiplier = if point.is_at_a_limit() { saving } else { 0.0 };
        if for_sinr >= for_load {
            point.min_sinr_price = multiplier;
        } else {
            point.load_price += multiplier / (elasticity * point.load);
        }
        point
    }

    /// Whether a minimum SINR or the maximum load decides the power.
    pub(crate) fn is_at_a_limit(&self) -> bool {
        self.needed > BINDING_SHARE * self.power
    }

    /// The mean power ρp, which is what interferes with other stations' users.
    pub(crate) fn mean_power(&self) -> f64 {
        self.load * self.power
    }
}

#[cfg(test)]
mod tests {
    use siee_core::{Hardware, LinkCurve};

    use super::*;

    #[test]
    fn the_best_power_matches_a_grid_and_its_prices_match_finite_differences() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut limits_met = [0; 2];
        for _ in 0..300 {
            let circuit = rng.choice([0.0, 5.0, 55.0]).unwrap();
            let hardware =
                Hardware::new(1.0, 75.0 + circuit, 94.0).unwrap().with_limits(1e-4, Some(75.0)).unwrap();
            let station = Station {
                carrier: 0,
                bandwidth: 1.0,
                curve: LinkCurve::SHANNON,
                reference_share: 0.0,
                unit: None,
                snr_per_gain: 1.0,
                rsrp_per_snr: 1.0,
                hardware,
            };
            let mut need = || Demand {
                nats: 0.2 * rng.f64(),
                sinr: 10f64.powf(0.5 + 3.0 * rng.f64()),
                min_sinr: rng.f64(),
            };
            let needs = [need(), need(), need(), need()];

            let on_grid = |needs: &[Demand]| {
                let powers = (0..=20_000).map(|at| 10f64.powf(-4.0 * f64::from(at) / 20_000.0));
                let allowed =
                    powers.filter(|power| needs.iter().all(|need| need.sinr * power >= need.min_sinr));
                let loads = allowed.map(|power| {
                    (power, needs.iter().map(|need| need.nats / (need.sinr * power).ln_1p()).sum::<f64>())
                });
                let costs = loads
                    .filter(|(_, load)| *load <= 0.5)
                    .map(|(power, load)| load * (144.0 * power + circuit));
                costs.fold(f64::INFINITY, f64::min)
            };
            let mut slopes = Vec::new();
            let best = OperatingPoint::best(&station, &needs, 50.0, 0.5, 0.0, &mut slopes);
            let cost = best.watts + 50.0 * best.mean_power();
            assert!(best.violation == 0.0 && (cost / on_grid(&needs) - 1.0).abs() < 0.03, "{cost}");

            // All the users' interference rises by 5%.
            let price = best.min_sinr_price + best.load_price * slopes.iter().sum::<f64>();
            let rise =
                on_grid(&needs.map(|need| Demand { sinr: need.sinr / 1.05, ..need })) - on_grid(&needs);
            assert!((rise / (0.05 * price) - 1.0).abs() < 0.35, "{rise} for the price {price}");
            limits_met[0] += usize::from(best.min_sinr_price > 0.0);
            limits_met[1] += usize::from(best.load > 0.49);
        }
        assert!(limits_met.iter().all(|&count| count > 20), "{limits_met:?}");
    }
}
