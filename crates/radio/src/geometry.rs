//! Points on a plane or on the WGS 84 ellipsoid.
//!
//! Both become points in space, where straight distances are right at any latitude and over any
//! extent, with no map projection to choose.

use crate::indoor::Room;

pub(crate) type Point = [f64; 3];

const EQUATOR_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// Where a station or a user stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// (x, y) in metres, or (longitude, latitude) in degrees.
    pub position: [f64; 2],
    /// In metres above the ground, in place of the model's own.
    pub height: Option<f64>,
    /// Where a sector faces, in degrees clockwise from north. Without one, an antenna is isotropic.
    pub azimuth: Option<f64>,
    /// In degrees below the horizon, in place of the model's own.
    pub downtilt: Option<f64>,
    /// The electrical tilt of the antenna's beam, in degrees, in place of the model's own.
    pub electrical_tilt: Option<f64>,
    /// Present for a user indoors.
    pub room: Option<Room>,
}

/// A point, and the directions of east and north there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub origin: Point,
    east: Point,
    north: Point,
}

impl Frame {
    /// `position` is (x, y) in metres, or (longitude, latitude) in degrees.
    pub(crate) fn at(position: [f64; 2], geographic: bool) -> Self {
        if !geographic {
            return Self {
                origin: [position[0], position[1], 0.0],
                east: [1.0, 0.0, 0.0],
                north: [0.0, 1.0, 0.0],
            };
        }
        let [(sin_lon, cos_lon), (sin_lat, cos_lat)] =
            position.map(|degrees| libm::sincos(degrees.to_radians()));
        let radius = EQUATOR_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
        Self {
            origin: [
                radius * cos_lat * cos_lon,
                radius * cos_lat * sin_lon,
                radius * (1.0 - ECCENTRICITY_SQUARED) * sin_lat,
            ],
            east: [-sin_lon, cos_lon, 0.0],
            north: [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        }
    }

    /// Metres east and north.
    #[inline(always)]
    pub(crate) fn offset(&self, point: Point) -> [f64; 2] {
        let between = difference(point, self.origin);
        [dot(between, self.east), dot(between, self.north)]
    }
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    square_distance(a, b).sqrt()
}

#[inline(always)]
pub(crate) fn square_distance(a: Point, b: Point) -> f64 {
    dot(difference(a, b), difference(a, b))
}

#[inline(always)]
fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// How many metres east and north of `origin` a position lies, on the plane that touches the earth there.
pub fn east_and_north(origin: [f64; 2], position: [f64; 2], geographic: bool) -> [f64; 2] {
    Frame::at(origin, geographic).offset(Frame::at(position, geographic).origin)
}

/// The same meridian, from −180° to 180°.
pub fn wrap_longitude(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// A position a short way east and north of another, in metres.
pub(crate) fn moved([x, y]: [f64; 2], [east, north]: [f64; 2], geographic: bool) -> [f64; 2] {
    if !geographic {
        return [x + east, y + north];
    }
    let (sin_lat, cos_lat) = libm::sincos(y.to_radians());
    let flattening = 1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat;
    let across = EQUATOR_RADIUS / flattening.sqrt();
    let along = across * (1.0 - ECCENTRICITY_SQUARED) / flattening;
    [x + (east / (across * cos_lat.max(1e-9))).to_degrees(), y + (north / along).to_degrees()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_match_the_published_lengths_of_a_degree() {
        // At latitude 45°, a degree is 111.132 km northwards and 78.847 km eastwards.
        let from = Frame::at([179.995, 45.0], true);
        let [east, north] = [[-179.995, 45.0], [179.995, 45.01]].map(|to| Frame::at(to, true).origin);
        assert!(
            (distance(from.origin, east) - 788.47).abs() < 0.02
                && (distance(from.origin, north) - 1111.32).abs() < 0.02
        );
        assert!(from.offset(east)[1].abs() < 0.1 && from.offset(north)[0].abs() < 0.1);
        assert!(from.offset(east)[0] > 788.0 && from.offset(north)[1] > 1111.0);
        assert!(
            (distance(from.origin, Frame::at(moved([179.995, 45.0], [300.0, -400.0], true), true).origin)
                - 500.0)
                .abs()
                < 0.05
        );
    }
}
