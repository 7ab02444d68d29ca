//! One station's best power, at fixed interference and at a price for the harm that it does.

use siee_math::{exp, ln, ln_1p};

use crate::links::Station;

/// The search for the power ends at a step this small, in its logarithm.
const PRECISION: f64 = 0.03;
const LONGEST_STEP: f64 = 3.0;
const MOST_STEPS: usize = 40;
/// A load that binds is aimed at this far below its limit, in its logarithm.
const AIM: f64 = 1e-3;
/// The slope of the optimality condition lies between 1 and 2.
const USUAL_SLOPE: f64 = 1.3;
const LEAST_POWER: f64 = 1e-30;

/// A user, as its station sees it.
#[derive(Clone, Copy)]
pub(super) struct Need {
    /// Its demand, in nats a second and hertz.
    pub nats: f64,
    /// Its SINR at the station's limit.
    pub sinr: f64,
    pub floor: f64,
}

/// How a station sends.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting {
    pub power: f64,
    pub load: f64,
    /// Above the idle ones.
    pub watts: f64,
    /// The logarithm of the factor by which it misses a floor or its load's limit; zero if it meets them.
    pub excess: f64,
    /// The power that its floors and its load's limit ask for.
    pub needed: f64,
    /// What one more unit of load would cost, with its harm.
    pub load_price: f64,
    /// The multiplier of the floor that asks for the most power, and that user's place among the needs.
    pub floor_price: f64,
    pub hardest: usize,
}

/// What some demands take at one power.
struct Load {
    load: f64,
    /// Minus the slope of its logarithm in that of the power.
    elasticity: f64,
}

impl Need {
    /// Its part of the load, and minus that part's slope in the logarithm of its SINR.
    pub(super) fn load_at(self, power: f64) -> (f64, f64) {
        if self.nats == 0.0 {
            return (0.0, 0.0);
        }
        let sinr = self.sinr * power;
        let per_nat = ln_1p(sinr).recip();
        let load = self.nats * per_nat;
        (load, load * per_nat * sinr / (1.0 + sinr))
    }
}

impl Load {
    /// Leaves each user's slope in `slopes`.
    fn at(needs: &[Need], power: f64, slopes: &mut Vec<f64>) -> Self {
        slopes.clear();
        let mut load = 0.0;
        for need in needs {
            let (own, slope) = need.load_at(power);
            load += own;
            slopes.push(slope);
        }
        Self { load, elasticity: (slopes.iter().sum::<f64>() / load).min(1.0 - 1e-9) }
    }
}

impl Setting {
    /// The power with the least watts and `harm`, which is the price of the mean power, sought from `start`.
    /// It leaves in `slopes` how each user's part of the load falls with the logarithm of its SINR.
    pub(super) fn best(
        station: &Station,
        needs: &[Need],
        harm: f64,
        max_load: f64,
        start: f64,
        slopes: &mut Vec<f64>,
    ) -> Self {
        let for_floors = needs.iter().map(|need| need.floor / need.sinr).enumerate();
        let (hardest, for_floor) = for_floors.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let lowest = for_floor.max(station.least).clamp(LEAST_POWER, 1.0);
        let sent = station.sent + harm;
        let mut power = if start > 0.0 { start.clamp(lowest, 1.0) } else { 1.0 };
        let mut at = Load::at(needs, power, slopes);
        let floor_excess = ln(for_floor.max(1.0));
        if at.load == 0.0 {
            // It never sends, so its power costs nothing.
            let load_price = sent + station.circuit;
            return Self {
                power: 1.0,
                excess: floor_excess,
                needed: for_floor,
                load_price,
                hardest,
                ..Self::default()
            };
        }
        for _ in 0..MOST_STEPS {
            let balance = station.circuit * at.elasticity / (sent * power * (1.0 - at.elasticity));
            let for_load = (ln(at.load / max_load) + AIM) / at.elasticity;
            let step = (ln(balance) / USUAL_SLOPE).max(for_load).clamp(-LONGEST_STEP, LONGEST_STEP);
            let next = (power * exp(step)).clamp(lowest, 1.0);
            // At a limit it must be exact, since there the prices are of another kind.
            let is_near = (next / power - 1.0).abs() < PRECISION && next > lowest && next < 1.0;
            if next == power || is_near && at.load <= max_load {
                break;
            }
            power = next;
            at = Load::at(needs, power, slopes);
        }

        let overload = ln(at.load / max_load);
        let for_load = power * exp(overload / at.elasticity);
        let load = at.load.min(max_load);
        let mut setting = Self {
            power,
            load,
            watts: load * (station.sent * power + station.circuit),
            excess: floor_excess + overload.max(0.0),
            needed: for_floor.max(for_load),
            load_price: sent * power + station.circuit,
            floor_price: 0.0,
            hardest,
        };
        // What a lower power would save is the multiplier of the limit that forbids it.
        let saving = (load * (sent * power - setting.load_price * at.elasticity)).max(0.0);
        let multiplier = if setting.needed > 0.9 * power { saving } else { 0.0 };
        if for_floor >= for_load {
            setting.floor_price = multiplier;
        } else {
            setting.load_price += multiplier / (at.elasticity * load);
        }
        setting
    }

    /// ρp, which is all that others feel.
    pub(super) fn mean_power(&self) -> f64 {
        self.load * self.power
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_power_matches_a_grid_and_its_prices_match_finite_differences() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut limits_met = [0; 2];
        for _ in 0..300 {
            let circuit = rng.choice([0.0, 5.0, 55.0]).unwrap();
            let station = Station {
                carrier: 0,
                bandwidth: 1.0,
                sent: 94.0,
                circuit,
                least: 1e-4,
                idle: 75.0,
                may_sleep: true,
                saving: 65.0,
            };
            let mut need =
                || Need { nats: 0.2 * rng.f64(), sinr: 10f64.powf(0.5 + 3.0 * rng.f64()), floor: rng.f64() };
            let needs = [need(), need(), need(), need()];

            let on_grid = |needs: &[Need]| {
                let powers = (0..=20_000).map(|at| 10f64.powf(-4.0 * f64::from(at) / 20_000.0));
                let allowed = powers.filter(|power| needs.iter().all(|need| need.sinr * power >= need.floor));
                let loads = allowed.map(|power| {
                    (power, needs.iter().map(|need| need.nats / (need.sinr * power).ln_1p()).sum::<f64>())
                });
                let costs = loads
                    .filter(|(_, load)| *load <= 0.5)
                    .map(|(power, load)| load * (144.0 * power + circuit));
                costs.fold(f64::INFINITY, f64::min)
            };
            let mut slopes = Vec::new();
            let best = Setting::best(&station, &needs, 50.0, 0.5, 0.0, &mut slopes);
            let cost = best.watts + 50.0 * best.mean_power();
            assert!(best.excess == 0.0 && (cost / on_grid(&needs) - 1.0).abs() < 0.03, "{cost}");

            // All the users' interference rises by 5%.
            let price = best.floor_price + best.load_price * slopes.iter().sum::<f64>();
            let rise = on_grid(&needs.map(|need| Need { sinr: need.sinr / 1.05, ..need })) - on_grid(&needs);
            assert!((rise / (0.05 * price) - 1.0).abs() < 0.35, "{rise} for the price {price}");
            limits_met[0] += usize::from(best.floor_price > 0.0);
            limits_met[1] += usize::from(best.load > 0.49);
        }
        assert!(limits_met.iter().all(|&count| count > 20), "{limits_met:?}");
    }
}
