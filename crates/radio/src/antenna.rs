//! A station's antenna: a vertical column of the elements of TR 38.901, section 7.3.

use std::f64::consts::PI;

use crate::decibels::to_decibels;
use crate::geometry::Place;

const PEAK_DBI: f64 = 8.0;
const BEAM_WIDTH: f64 = 65.0;
const MOST_ATTENUATION: f64 = 30.0;

/// No null of a column is deeper than this, which keeps every gain above zero.
const DEEPEST_NULL: f64 = 1e-6;

/// The antenna of every station that says nothing else of its own.
#[derive(Clone, Copy, Debug)]
pub struct Antenna {
    /// In a vertical column, half a wavelength apart.
    pub elements: usize,
    /// Of the whole antenna, in degrees below the horizon.
    pub downtilt: f64,
    /// Of the column's beam, in degrees below the antenna's own boresight.
    pub electrical_tilt: f64,
}

impl Antenna {
    /// Whether a station's gain is the same in all directions.
    pub(crate) fn is_isotropic(&self, station: &Place) -> bool {
        station.azimuth.is_none() && self.elements == 1
    }

    /// The gain in dBi towards a user at this bearing, and this many degrees below the horizon.
    /// Without an azimuth the elements are isotropic, so a column is alike all round.
    pub(crate) fn gain(&self, station: &Place, bearing: f64, below_horizon: f64) -> f64 {
        let below = below_horizon - station.downtilt.unwrap_or(self.downtilt);
        let element = station.azimuth.map_or(0.0, |azimuth| element_gain(bearing - azimuth, below));
        if self.elements == 1 {
            return element;
        }
        let steered = station.electrical_tilt.unwrap_or(self.electrical_tilt);
        element + to_decibels(array_factor(self.elements as f64, below, steered))
    }
}

/// `|Σ_m w_m exp(j π m sin θ)|²` with the weights of equation 7.3-1, whose squares sum to 1.
fn array_factor(elements: f64, below: f64, steered: f64) -> f64 {
    let half_phase = PI / 2.0 * (libm::sin(below.to_radians()) - libm::sin(steered.to_radians()));
    let one = libm::sin(half_phase);
    if one.abs() < 1e-9 {
        return elements;
    }
    let all = libm::sin(elements * half_phase);
    (all * all / (elements * one * one)).max(DEEPEST_NULL)
}

/// Table 7.3-1: the gain in dBi this many degrees to the side of the boresight, and below it.
fn element_gain(sideways: f64, below: f64) -> f64 {
    let cut = |degrees: f64| (12.0 * (degrees / BEAM_WIDTH).powi(2)).min(MOST_ATTENUATION);
    let sideways = (sideways + 180.0).rem_euclid(360.0) - 180.0;
    PEAK_DBI - (cut(sideways) + cut(below)).min(MOST_ATTENUATION)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    #[test]
    fn the_array_factor_is_the_sum_over_the_elements() {
        for (elements, below, steered) in [(10, 12.0, 12.0), (10, 3.0, 12.0), (4, -40.0, 6.0), (2, 80.0, 0.0)]
        {
            let phase =
                |m: i32| PI * f64::from(m) * (f64::to_radians(below).sin() - f64::to_radians(steered).sin());
            let real: f64 = (0..elements).map(|m| phase(m).cos()).sum();
            let imaginary: f64 = (0..elements).map(|m| phase(m).sin()).sum();
            let expected = (real * real + imaginary * imaginary) / f64::from(elements);
            assert!((super::array_factor(elements.into(), below, steered) - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn the_sector_pattern_has_its_beam_width_and_its_floor() {
        let gains = [0.0, 32.5, -32.5 + 360.0, 180.0].map(|angle| super::element_gain(angle, 0.0));
        assert_eq!(gains, [8.0, 5.0, 5.0, -22.0]);
    }
}
