//! A sector's antenna: the element of TR 38.901, table 7.3-1.

const PEAK_DBI: f64 = 8.0;
const BEAM_WIDTH: f64 = 65.0;
const MOST_ATTENUATION: f64 = 30.0;

/// The gain in dBi towards a user this many degrees to the side of the boresight, and below it.
pub(crate) fn element_gain(sideways: f64, below: f64) -> f64 {
    let cut = |degrees: f64| (12.0 * (degrees / BEAM_WIDTH).powi(2)).min(MOST_ATTENUATION);
    let sideways = (sideways + 180.0).rem_euclid(360.0) - 180.0;
    PEAK_DBI - (cut(sideways) + cut(below)).min(MOST_ATTENUATION)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_sector_pattern_has_its_beam_width_and_its_floor() {
        let gains = [0.0, 32.5, -32.5 + 360.0, 180.0].map(|angle| super::element_gain(angle, 0.0));
        assert_eq!(gains, [8.0, 5.0, 5.0, -22.0]);
    }
}
