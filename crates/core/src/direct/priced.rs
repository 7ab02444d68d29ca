//! An optimum with its multipliers, for a search that solves many similar networks.

use crate::newton::{Multipliers, Newton};

/// Optimal powers with traffic, and what the limits cost there.
///
/// This is for `siee-plan`, and **no part of siee's promise of stability**.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Priced {
    /// F: the watts above the idle ones.
    pub watts: f64,
    /// The Newton steps taken.
    pub steps: u32,
    /// Each station's power.
    pub power: Vec<f64>,
    /// Each station's load ρ.
    pub load: Vec<f64>,
    /// λ: for each station, the slope of F in the logarithm of its demand.
    pub demand_price: Vec<f64>,
    /// ν: for each user, the slope of F in the logarithm of its floor.
    pub min_sinr_price: Vec<f64>,
}

impl Priced {
    pub(crate) fn new(newton: &Newton, multipliers: &Multipliers, watts: f64, steps: u32) -> Self {
        let channel = newton.channel();
        let mut min_sinr_price = vec![0.0; channel.users()];
        for (link, &price) in channel.links.iter().zip(multipliers.of_floors(channel)) {
            min_sinr_price[link.user] = price;
        }
        Self {
            watts,
            steps,
            power: channel.expand(&newton.power),
            load: channel.expand(&newton.load),
            demand_price: channel.expand(multipliers.prices(channel)),
            min_sinr_price,
        }
    }

    /// Makes this the point of `newton`, with these `multipliers`.
    pub(crate) fn restore(&self, newton: &mut Newton, multipliers: &mut Multipliers) {
        let channel = newton.channel().clone();
        newton.power = channel.compact(&self.power);
        newton.load = channel.compact(&self.load);
        let of_links = channel.links.iter().map(|link| self.min_sinr_price[link.user]);
        multipliers.values = of_links.chain(channel.compact(&self.demand_price)).collect();
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::with_traffic;
    use crate::{Network, Settings};

    #[test]
    fn the_prices_give_the_slope_in_the_demand_and_a_low_ceiling_ends_the_solve() {
        let settings = Settings { tolerance: 1e-9, ..Settings::default() };
        let [lower, network, higher] = [0.999, 1.0, 1.001].map(|share| with_traffic(3, 5, 17, share));
        let watts = |network: &Network| network.solve(&settings).unwrap().objective - network.idle_watts();
        let priced = network.solve_below(&settings, f64::INFINITY, None).unwrap();
        let slope = (watts(&higher) - watts(&lower)) / 0.002;
        assert!((priced.demand_price[0] / slope - 1.0).abs() < 1e-3);
        assert!(network.solve_below(&settings, 1.001 * priced.watts, None).is_some());
        assert!(network.solve_below(&settings, 0.999 * priced.watts, None).is_none());
    }

    #[test]
    fn a_guess_saves_steps_and_a_wrong_one_does_not_change_the_optimum() {
        let settings = Settings::default();
        let mut saved_steps = 0;
        for seed in 1..=20 {
            let [lighter, network] = [0.9, 1.0].map(|share| with_traffic(seed, 8, 40, share));
            let cold = network.solve_below(&settings, f64::INFINITY, None).unwrap();
            let near = lighter.solve_below(&settings, f64::INFINITY, None).unwrap();
            let mut wrong = near.clone();
            wrong.power.iter_mut().step_by(2).for_each(|power| *power /= 30.0);
            wrong.demand_price.fill(0.0);
            let [from_near, from_wrong] = [near, wrong]
                .map(|guess| network.solve_below(&settings, f64::INFINITY, Some(&guess)).unwrap());
            assert!([&from_near, &from_wrong].iter().all(|one| (one.watts / cold.watts - 1.0).abs() < 2e-6));
            saved_steps += cold.steps as i32 - from_near.steps as i32;
        }
        assert!(saved_steps >= 10, "{saved_steps}");
    }
}
