//! The nearest stations to each of many places, such as users.
//!
//! The places are halved into ever smaller groups, and each group narrows down the list of the one that it
//! came from. Lists stay in the stations' order, so nothing is ever sorted.

use siee_math::vectorised;

use crate::geometry::{Point, square_distance};
use crate::select::{nth_least, picked, places_where};

/// In metres and as a share: what rounding could take off a distance.
const ROUNDING: f64 = 1e-6;
/// A group is not halved once it is this small.
const SMALLEST_GROUP: usize = 8;

/// A point, and what is to be worked out for it.
pub(crate) type Placed<T> = (Point, T);

/// Stations of one carrier, ascending, among which are the `count` nearest to any point of some region.
/// In a wrapped layout, each is listed and counted once for every image.
pub(crate) struct Nearby {
    count: usize,
    stations: Vec<u32>,
    /// Their points, with a list for each axis.
    coordinates: [Vec<f64>; 3],
}

/// The stations nearest to a point.
pub(crate) struct Nearest {
    /// Ascending, and each once.
    pub stations: Vec<u32>,
    /// Those of them that are equally far and share the last places; none if there is room for all.
    pub tied: Vec<u32>,
}

/// The smallest box around some points.
struct Bounds {
    least: Point,
    most: Point,
}

/// Calls `visit` for each place, on all threads, with what is near it in each of some lists.
pub(crate) fn visit_each<T: Send>(
    places: &mut [Placed<T>],
    lists: &[Nearby],
    visit: &(impl Fn(&mut Placed<T>, &[Nearby]) + Sync),
) {
    let bounds = Bounds::around(places.iter().map(|(point, _)| *point));
    let lists: Vec<Nearby> = lists.iter().map(|wider| wider.narrowed(&bounds)).collect();
    if places.len() <= SMALLEST_GROUP {
        return places.iter_mut().for_each(|place| visit(place, &lists));
    }
    let axis = bounds.longest_axis();
    let half = places.len() / 2;
    places.select_nth_unstable_by(half, |(a, _), (b, _)| a[axis].total_cmp(&b[axis]));
    let (low, high) = places.split_at_mut(half);
    rayon::join(|| visit_each(low, &lists, visit), || visit_each(high, &lists, visit));
}

impl Nearby {
    /// The list of all stations, which holds for any point.
    pub(crate) fn everywhere(stations: impl Iterator<Item = (Point, u32)>, count: usize) -> Self {
        let (points, stations): (Vec<Point>, _) = stations.unzip();
        let coordinates = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect());
        Self { count, stations, coordinates }
    }

    /// The shorter list that holds for a part of the region. If the stations nearest to the part's centre lie
    /// within d, and the part reaches r from there, then those nearest to any of its points lie within `d +
    /// 2r` of the centre.
    fn narrowed(&self, bounds: &Bounds) -> Self {
        let (squares, last) = self.squares_from(bounds.centre());
        let reach = (1.0 + ROUNDING) * (last.sqrt() + bounds.diagonal()) + ROUNDING;
        let kept = places_where(&squares, |square| square <= reach * reach);
        Self {
            count: self.count,
            stations: picked(&self.stations, &kept),
            coordinates: self.coordinates.each_ref().map(|list| picked(list, &kept)),
        }
    }

    /// The stations nearest to one point of the region.
    pub(crate) fn nearest(&self, point: Point) -> Nearest {
        let (squares, last) = self.squares_from(point);
        let mut places = places_where(&squares, |square| square <= last);
        let mut stations = picked(&self.stations, &places);
        stations.dedup();
        if places.len() <= self.count {
            return Nearest { stations, tied: Vec::new() };
        }
        places.retain(|&at| squares[at as usize] == last);
        let tied = picked(&self.stations, &places);
        Nearest { stations, tied }
    }

    /// The distance from a point to the last of its nearest stations; infinite if there are too few.
    pub(crate) fn reach(&self, point: Point) -> f64 {
        self.squares_from(point).1.sqrt()
    }

    /// Each squared distance, and that of the last among the nearest.
    fn squares_from(&self, point: Point) -> (Vec<f64>, f64) {
        let [xs, ys, zs] = &self.coordinates;
        let mut squares = vec![0.0; self.stations.len()];
        vectorised(
            #[inline(always)]
            || {
                for (square, ((&x, &y), &z)) in squares.iter_mut().zip(xs.iter().zip(ys).zip(zs)) {
                    *square = square_distance([x, y, z], point);
                }
            },
        );
        let last =
            if squares.len() >= self.count { nth_least(&squares, self.count - 1) } else { f64::INFINITY };
        (squares, last)
    }
}

impl Bounds {
    fn around(points: impl Iterator<Item = Point>) -> Self {
        let mut bounds = Self { least: [f64::INFINITY; 3], most: [f64::NEG_INFINITY; 3] };
        for point in points {
            bounds.least = [0, 1, 2].map(|axis| bounds.least[axis].min(point[axis]));
            bounds.most = [0, 1, 2].map(|axis| bounds.most[axis].max(point[axis]));
        }
        bounds
    }

    fn longest_axis(&self) -> usize {
        let length = |axis: usize| self.most[axis] - self.least[axis];
        (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0)
    }

    fn centre(&self) -> Point {
        [0, 1, 2].map(|axis| (self.least[axis] + self.most[axis]) / 2.0)
    }

    fn diagonal(&self) -> f64 {
        square_distance(self.least, self.most).sqrt()
    }
}
