//! An optimum with its multipliers, for a search that solves many similar networks.

use crate::newton::{Multipliers, Newton};

/// Optimal powers with traffic, and what the limits cost there.
///
/// This is for `siee-plan`, and **no part of siee's promise of stability**.
#[derive(Clone, Debug)]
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
        let priced = network.solve_below(&settings, f64::INFINITY).unwrap();
        let slope = (watts(&higher) - watts(&lower)) / 0.002;
        assert!((priced.demand_price[0] / slope - 1.0).abs() < 1e-3);
        assert!(network.solve_below(&settings, 1.001 * priced.watts).is_some());
        assert!(network.solve_below(&settings, 0.999 * priced.watts).is_none());
    }
}
