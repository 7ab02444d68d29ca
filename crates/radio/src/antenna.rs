//! A station's antenna: a vertical column of the elements of TR 38.901, section 7.3.

use siee_math::{atan2, round, sin_of_turns};

use crate::decibels::log10;
use crate::paths::{BATCH, Each, Paths};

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

/// Where a user stands from each station of a batch, in metres, and how that one is aimed, in degrees.
pub(crate) struct Aims {
    pub east: Each<f64>,
    pub north: Each<f64>,
    /// Without an azimuth the elements are isotropic, so a column is alike all round.
    pub is_sector: Each<bool>,
    pub azimuth: Each<f64>,
    pub downtilt: Each<f64>,
    pub electrical_tilt: Each<f64>,
}

impl Aims {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        let zeros = [0.0; BATCH];
        let is_sector = [false; BATCH];
        Self { east: zeros, north: zeros, is_sector, azimuth: zeros, downtilt: zeros, electrical_tilt: zeros }
    }
}

impl Antenna {
    /// In dBi.
    #[inline(always)]
    pub(crate) fn gains(&self, aims: &Aims, paths: &Paths) -> Each<f64> {
        let mut below = [0.0; BATCH];
        for at in paths.all() {
            below[at] = paths.get(at).below_horizon() - aims.downtilt[at];
        }
        let mut gains = [0.0; BATCH];
        for at in paths.all() {
            let bearing = atan2(aims.east[at], aims.north[at]).to_degrees();
            let of_sector = element_gain(bearing - aims.azimuth[at], below[at]);
            gains[at] = if aims.is_sector[at] { of_sector } else { 0.0 };
        }
        if self.elements > 1 {
            for at in paths.all() {
                gains[at] +=
                    10.0 * log10(array_factor(self.elements as f64, below[at], aims.electrical_tilt[at]));
            }
        }
        gains
    }
}

/// `|Σ_m w_m exp(j π m sin θ)|²` with the weights of equation 7.3-1, whose squares sum to 1.
#[inline(always)]
fn array_factor(elements: f64, below: f64, steered: f64) -> f64 {
    let half_phase = (sin_of_turns(below / 360.0) - sin_of_turns(steered / 360.0)) / 4.0;
    let one = sin_of_turns(half_phase);
    let all = sin_of_turns(elements * half_phase);
    if one.abs() < 1e-9 { elements } else { (all * all / (elements * one * one)).max(DEEPEST_NULL) }
}

/// Table 7.3-1: the gain in dBi this many degrees to the side of the boresight, and below it.
#[inline(always)]
fn element_gain(sideways: f64, below: f64) -> f64 {
    let sideways = sideways - 360.0 * round(sideways / 360.0);
    let attenuation = 12.0 * (sideways * sideways + below * below) / (BEAM_WIDTH * BEAM_WIDTH);
    PEAK_DBI - attenuation.min(MOST_ATTENUATION)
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
