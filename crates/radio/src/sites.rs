//! Stations, grouped into sites that share a position and so their shadowing and line of sight.

use std::collections::{BTreeSet, HashMap};

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::{Frame, Place, Point, distance};
use crate::hex::Hex;

/// A layout's stations.
#[derive(Debug)]
pub struct Sites {
    pub(crate) stations: Vec<Place>,
    pub(crate) geographic: bool,
    pub(crate) hex: Option<Hex>,
    site_of: Vec<usize>,
    frames: Vec<Frame>,
    /// The shifts to the copies of a wrapped layout.
    copies: Vec<[f64; 2]>,
    carrier_of: Vec<u32>,
    /// Each carrier's stations, ascending.
    carriers: Vec<Vec<u32>>,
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
        let carrier_of = vec![0; stations.len()];
        let carriers = vec![(0..stations.len() as u32).collect()];
        Self { stations, geographic, hex: None, site_of, frames, copies: Vec::new(), carrier_of, carriers }
    }

    /// The stations of a grid.
    pub fn on_grid(hex: Hex) -> Self {
        Self { hex: Some(hex), copies: hex.copies(), ..Self::listed(hex.stations(), false) }
    }

    /// Puts each station on a carrier. These are numbered from 0, and each has a station.
    #[must_use]
    pub fn on_carriers(mut self, carrier_of: &[u32]) -> Self {
        let count = carrier_of.iter().max().map_or(0, |last| *last as usize + 1);
        self.carriers = vec![Vec::new(); count];
        for (station, &carrier) in (0..).zip(carrier_of) {
            self.carriers[carrier as usize].push(station);
        }
        self.carrier_of = carrier_of.to_vec();
        self
    }

    /// Each carrier's stations.
    pub fn carriers(&self) -> &[Vec<u32>] {
        &self.carriers
    }

    /// A station's carrier.
    pub fn carrier_of(&self, station: usize) -> usize {
        self.carrier_of[station] as usize
    }

    /// How many stations have no azimuth, though another of their carrier stands at their position.
    pub fn count_colocated_without_azimuth(&self) -> usize {
        let mast = |station: usize| (self.site_of[station], self.carrier_of[station]);
        let mut sharing: HashMap<_, usize> = HashMap::new();
        for station in 0..self.stations.len() {
            *sharing.entry(mast(station)).or_default() += 1;
        }
        let without = (0..self.stations.len()).filter(|&station| self.stations[station].azimuth.is_none());
        without.filter(|&station| sharing[&mast(station)] > 1).count()
    }

    /// In their given order.
    pub fn stations(&self) -> &[Place] {
        &self.stations
    }

    /// Whether positions are in degrees.
    pub fn is_geographic(&self) -> bool {
        self.geographic
    }

    pub(crate) fn site_count(&self) -> usize {
        self.frames.len()
    }

    pub(crate) fn site_of(&self, station: usize) -> usize {
        self.site_of[station]
    }

    pub(crate) fn frame_of(&self, station: usize) -> &Frame {
        &self.frames[self.site_of[station]]
    }

    /// For each station, the distance to the nearest other site that has its carrier.
    pub(crate) fn spacings(&self) -> Vec<Option<f64>> {
        let mut spacings = vec![None; self.stations.len()];
        for stations in &self.carriers {
            let sites: BTreeSet<usize> =
                stations.iter().map(|&station| self.site_of[station as usize]).collect();
            let index = Index::new(sites.into_iter().map(|site| (self.frames[site].origin, site as u32)));
            for &station in stations {
                let origin = self.frame_of(station as usize).origin;
                let neighbour = index.nearest(origin).nth(1);
                spacings[station as usize] =
                    neighbour.map(|site| distance(origin, self.frames[site as usize].origin));
            }
        }
        spacings
    }

    /// For each carrier, an index of its stations, each once for every image.
    pub(crate) fn indices(&self) -> Vec<Index> {
        let images_of = |&station: &u32| {
            self.images(self.frame_of(station as usize).origin).map(move |image| (image, station))
        };
        self.carriers.iter().map(|stations| Index::new(stations.iter().flat_map(images_of))).collect()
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
