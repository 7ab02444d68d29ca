//! Stations, grouped into sites that share a position and so their shadowing and line of sight.

use std::collections::HashMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::{Frame, Place, Point, distance};
use crate::hex::Hex;

/// A layout's stations.
pub struct Sites {
    pub(crate) stations: Vec<Place>,
    pub(crate) geographic: bool,
    pub(crate) hex: Option<Hex>,
    site_of: Vec<usize>,
    frames: Vec<Frame>,
    /// The shifts to the copies of a wrapped layout.
    copies: Vec<[f64; 2]>,
}

/// Numbered points, to find those near another.
pub(crate) struct Index(RTree<GeomWithData<Point, u32>>);

impl Sites {
    /// Stations from a list, in degrees if it is `geographic`, and otherwise in metres.
    pub fn listed(stations: Vec<Place>, geographic: bool) -> Self {
        let mut numbers = HashMap::new();
        let mut frames = Vec::new();
        let mut site_of = Vec::with_capacity(stations.len());
        for station in &stations {
            let site = *numbers.entry(station.position.map(f64::to_bits)).or_insert(frames.len());
            if site == frames.len() {
                frames.push(Frame::at(station.position, geographic));
            }
            site_of.push(site);
        }
        Self { stations, geographic, hex: None, site_of, frames, copies: Vec::new() }
    }

    /// The stations of a grid.
    pub fn on_grid(hex: Hex) -> Self {
        Self { hex: Some(hex), copies: hex.copies(), ..Self::listed(hex.stations(), false) }
    }

    /// In their given order.
    pub fn stations(&self) -> &[Place] {
        &self.stations
    }

    /// Whether positions are in degrees.
    pub fn is_geographic(&self) -> bool {
        self.geographic
    }

    pub(crate) fn site_of(&self, station: usize) -> usize {
        self.site_of[station]
    }

    pub(crate) fn frame_of(&self, station: usize) -> &Frame {
        &self.frames[self.site_of[station]]
    }

    /// For each station, the distance to the nearest other site.
    pub(crate) fn spacings(&self) -> Vec<Option<f64>> {
        let index = Index::new(self.frames.iter().map(|frame| frame.origin).zip(0..));
        let spacing = |station: usize| {
            let origin = self.frame_of(station).origin;
            let neighbour = index.nearest(origin).nth(1)?;
            Some(distance(origin, self.frames[neighbour as usize].origin))
        };
        (0..self.stations.len()).map(spacing).collect()
    }

    /// An index of the stations, each once for every image.
    pub(crate) fn index(&self) -> Index {
        let images_of = |station: usize| {
            self.images(self.frame_of(station).origin).map(move |image| (image, station as u32))
        };
        Index::new((0..self.stations.len()).flat_map(images_of))
    }

    pub(crate) fn image_count(&self) -> usize {
        1 + self.copies.len()
    }

    /// A point, and where it stands in the copies of a wrapped layout.
    pub(crate) fn images(&self, point: Point) -> impl Iterator<Item = Point> {
        let shifted = self.copies.iter().map(move |shift| [point[0] + shift[0], point[1] + shift[1], 0.0]);
        std::iter::once(point).chain(shifted)
    }
}

impl Index {
    fn new(points: impl Iterator<Item = (Point, u32)>) -> Self {
        Self(RTree::bulk_load(points.map(|(point, number)| GeomWithData::new(point, number)).collect()))
    }

    /// The points' numbers, from the nearest on.
    pub(crate) fn nearest(&self, point: Point) -> impl Iterator<Item = u32> {
        self.0.nearest_neighbor_iter(point).map(|near| near.data)
    }
}
