//! Each user's nearest stations, found for many users at once.
//!
//! Users are halved into ever smaller groups, and each group narrows down the list of the one that it came
//! from. Lists stay in the stations' order, so nothing is ever sorted.

use crate::geometry::{Point, square_distance};
use crate::sites::Sites;

/// In metres and as a share: what rounding could take off a distance.
const ROUNDING: f64 = 1e-6;

/// Stations of one carrier, ascending, among which are the `count` nearest to any point of some region.
/// In a wrapped layout, each is listed and counted once for every image.
pub(crate) struct Nearby {
    count: usize,
    stations: Vec<u32>,
    points: Vec<Point>,
}

/// The stations nearest to a point.
pub(crate) struct Nearest {
    /// Ascending, and each once.
    pub stations: Vec<u32>,
    /// Those of them that are equally far and share the last places; none if there is room for all.
    pub tied: Vec<u32>,
}

/// The smallest box around some points.
pub(crate) struct Bounds {
    least: Point,
    most: Point,
}

impl Nearby {
    /// For any point at all.
    pub(crate) fn everywhere(sites: &Sites, carrier: usize, count: usize) -> Self {
        let (points, stations) = sites.images_on(carrier).unzip();
        Self { count, stations, points }
    }

    /// For a part of the region. If the nearest to its centre lie within d, and it reaches r from there, the
    /// nearest to any of its points lie within `d + 2r` of the centre.
    pub(crate) fn narrowed(&self, bounds: &Bounds) -> Self {
        let (squares, last) = self.squares_from(bounds.centre());
        let reach = (1.0 + ROUNDING) * (last.sqrt() + bounds.diagonal()) + ROUNDING;
        let is_kept = |square: f64| square <= reach * reach;
        Self {
            count: self.count,
            stations: filtered(&self.stations, &squares, is_kept),
            points: filtered(&self.points, &squares, is_kept),
        }
    }

    /// For one of its points.
    pub(crate) fn nearest(&self, point: Point) -> Nearest {
        let (squares, last) = self.squares_from(point);
        let mut stations = filtered(&self.stations, &squares, |square| square <= last);
        let has_ties = stations.len() > self.count;
        let tied =
            if has_ties { filtered(&self.stations, &squares, |square| square == last) } else { vec![] };
        stations.dedup();
        Nearest { stations, tied }
    }

    /// Each squared distance, and that of the last among the nearest.
    fn squares_from(&self, point: Point) -> (Vec<f64>, f64) {
        let squares: Vec<f64> = self.points.iter().map(|&other| square_distance(other, point)).collect();
        let last =
            if squares.len() > self.count { nth_least(&squares, self.count - 1) } else { f64::INFINITY };
        (squares, last)
    }
}

impl Bounds {
    pub(crate) fn around(points: impl Iterator<Item = Point>) -> Self {
        let mut bounds = Self { least: [f64::INFINITY; 3], most: [f64::NEG_INFINITY; 3] };
        for point in points {
            bounds.least = [0, 1, 2].map(|axis| bounds.least[axis].min(point[axis]));
            bounds.most = [0, 1, 2].map(|axis| bounds.most[axis].max(point[axis]));
        }
        bounds
    }

    pub(crate) fn longest_axis(&self) -> usize {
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

/// The number that has `rank` others before it in ascending order. None may be negative.
pub(crate) fn nth_least(numbers: &[f64], rank: usize) -> f64 {
    // Their bits have the same order, and compare faster.
    let mut bits: Vec<u64> = numbers.iter().map(|number| number.to_bits()).collect();
    f64::from_bits(*bits.select_nth_unstable(rank).1)
}

/// The items whose keys pass, found without a branch that would often be mispredicted.
pub(crate) fn filtered<T: Copy>(items: &[T], keys: &[f64], mut passes: impl FnMut(f64) -> bool) -> Vec<T> {
    let mut passed = items.to_vec();
    let mut count = 0;
    for (&item, &key) in items.iter().zip(keys) {
        passed[count] = item;
        count += usize::from(passes(key));
    }
    passed.truncate(count);
    passed
}
