//! Line of sight and shadowing that change smoothly with a user's place, as TR 38.901, section 7.6.3, has
//! them.
//!
//! Each site has two Gaussian fields with the correlation `exp(−distance / d)`. A field is a sum of plane
//! waves whose wave numbers follow that correlation's spectrum, so it needs no grid and no memory of a path.

use std::f64::consts::{SQRT_2, TAU};

use crate::draws::{Draws, Purpose};
use crate::sites::Sites;

const WAVES: usize = 20;
/// In metres, from table 7.6.3.1-2.
const SIGHT_DISTANCE: f64 = 50.0;

/// The fields of all sites.
#[derive(Clone)]
pub struct Fields(Vec<[Field; 2]>);

/// With unit variance, and a correlation distance of 1.
#[derive(Clone)]
struct Field([Wave; WAVES]);

#[derive(Clone, Copy)]
struct Wave {
    number: [f64; 2],
    phase: f64,
}

/// A user's place in one site's fields.
#[derive(Clone, Copy)]
pub(crate) struct Spot<'a> {
    fields: &'a [Field; 2],
    /// Metres east and north of the site.
    offset: [f64; 2],
}

impl Fields {
    /// Decided by the seed.
    pub fn new(sites: &Sites, seed: u64) -> Self {
        let of_site =
            |site: usize| [0, 1].map(|kind| Field::new(&mut Draws::new(seed, Purpose::Field, site, kind)));
        Self((0..sites.site_count()).map(of_site).collect())
    }

    pub(crate) fn at(&self, site: usize, offset: [f64; 2]) -> Spot<'_> {
        Spot { fields: &self.0[site], offset }
    }
}

impl Field {
    /// The share `1 / √(1 + k²)` of the spectrum lies above the wave number k. Each wave has its own part.
    fn new(draws: &mut Draws) -> Self {
        Self(std::array::from_fn(|wave| {
            let above = (wave as f64 + draws.uniform()) / WAVES as f64;
            let number = (above.powi(-2) - 1.0).sqrt();
            let (east, north) = libm::sincos(TAU * draws.uniform());
            Wave { number: [number * east, number * north], phase: TAU * draws.uniform() }
        }))
    }

    fn value(&self, [east, north]: [f64; 2], distance: f64) -> f64 {
        let height =
            |wave: &Wave| libm::cos((wave.number[0] * east + wave.number[1] * north) / distance + wave.phase);
        (2.0 / WAVES as f64).sqrt() * self.0.iter().map(height).sum::<f64>()
    }
}

impl Spot<'_> {
    /// Uniform between 0 and 1, for the line of sight.
    pub(crate) fn chance(self) -> f64 {
        0.5 * libm::erfc(self.fields[0].value(self.offset, SIGHT_DISTANCE) / SQRT_2)
    }

    /// A standard normal value with this correlation `distance`.
    pub(crate) fn shadowing(self, distance: f64) -> f64 {
        self.fields[1].value(self.offset, distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hex::Hex;

    #[test]
    fn the_correlation_falls_exponentially_and_the_chance_is_uniform() {
        const SITES: usize = 6000;
        let fields = Fields::new(
            &Sites::on_grid(Hex { sites: SITES, sectors: 1, spacing: 1.0, wraparound: false }),
            1,
        );
        let mean = |value: &dyn Fn(usize) -> f64| (0..SITES).map(value).sum::<f64>() / SITES as f64;
        for metres in [0.0, 5.0, 37.0, 100.0] {
            let at =
                |site: usize, moved: f64| fields.at(site, [200.0 + 0.6 * moved, 0.8 * moved]).shadowing(37.0);
            let correlation = mean(&|site| at(site, 0.0) * at(site, metres));
            assert!((correlation - (-metres / 37.0).exp()).abs() < 0.05, "{correlation} at {metres} m");
        }
        for share in [0.05, 0.3, 0.8] {
            assert!(
                (mean(&|site| f64::from(fields.at(site, [70.0, 9.0]).chance() < share)) - share).abs() < 0.02
            );
        }
    }
}
