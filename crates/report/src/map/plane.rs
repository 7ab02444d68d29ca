//! From positions to metres on a plane.

const METRES_PER_DEGREE: f64 = 111_195.0;

/// Turns degrees into metres east and north of the centre of all the points.
pub(super) fn flatten(stations: &mut [[f64; 2]], users: &mut [[f64; 2]]) {
    join_across_antimeridian(stations, users);
    let [low, high] = bounds(stations.iter().chain(&*users));
    let centre = [0, 1].map(|i| (low[i] + high[i]) / 2.0);
    let metres = [METRES_PER_DEGREE * centre[1].to_radians().cos(), METRES_PER_DEGREE];
    for point in stations.iter_mut().chain(users) {
        *point = [0, 1].map(|i| (point[i] - centre[i]) * metres[i]);
    }
}

/// The least and the greatest of each coordinate.
pub(super) fn bounds<'a>(points: impl Iterator<Item = &'a [f64; 2]>) -> [[f64; 2]; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], point| {
        [[0, 1].map(|i| low[i].min(point[i])), [0, 1].map(|i| high[i].max(point[i]))]
    })
}

/// Moves the longitudes beyond the antimeridian by a turn, if the network is narrower that way.
fn join_across_antimeridian(stations: &mut [[f64; 2]], users: &mut [[f64; 2]]) {
    let width = |longitude: fn(f64) -> f64| {
        let longitudes = || stations.iter().chain(&*users).map(|point| longitude(point[0]));
        longitudes().fold(f64::NEG_INFINITY, f64::max) - longitudes().fold(f64::INFINITY, f64::min)
    };
    let eastwards: fn(f64) -> f64 = |longitude| longitude.rem_euclid(360.0);
    if width(eastwards) < width(|longitude| longitude) - 1.0 {
        for point in stations.iter_mut().chain(users) {
            point[0] = eastwards(point[0]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_network_across_the_antimeridian_stays_in_one_piece() {
        let mut fiji = [[179.9, -16.8], [-179.9, -16.8]];
        let mut london = [[0.1, 51.5], [-0.1, 51.5]];
        super::join_across_antimeridian(&mut fiji, &mut []);
        super::join_across_antimeridian(&mut london, &mut []);
        assert_eq!((fiji[1][0], london[1][0]), (180.1, -0.1));
    }
}
