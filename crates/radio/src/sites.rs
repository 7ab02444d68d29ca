//! Stations, grouped into sites that share a position and so their shadowing and line of sight.

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::{Frame, Place, Point, square_distance};
use crate::hex::Hex;
use crate::nearest::{Nearby, Placed, visit_each};

/// A layout's stations.
#[derive(Debug)]
pub struct Sites {
    pub(crate) stations: Vec<Place>,
    pub(crate) geographic: bool,
    pub(crate) hex: Option<Hex>,
    masts: Vec<Mast>,
    has_azimuths: bool,
    frames: Vec<Frame>,
    /// The shifts to the copies of a wrapped layout.
    copies: Vec<[f64; 2]>,
    carrier_of: Vec<u32>,
    /// Each carrier's stations, ascending.
    carriers: Vec<Vec<u32>>,
    /// Each station's distance to the next site. This and `indices` are computed when they are first needed.
    spacings: OnceLock<Vec<Option<f64>>>,
    indices: OnceLock<Vec<Index>>,
}

/// What every link needs of its station, close together.
#[derive(Debug)]
pub(crate) struct Mast {
    pub origin: Point,
    pub height: Option<f64>,
    pub site: usize,
}

/// Numbered points, to find those near another.
#[derive(Debug)]
pub(crate) struct Index(RTree<GeomWithData<Point, u32>>);

impl Sites {
    /// Stations from a list, in degrees if it is `geographic`, and otherwise in metres.
    pub fn listed(stations: Vec<Place>, geographic: bool) -> Self {
        let mut numbers = HashMap::new();
        let mut frames = Vec::new();
        let mut masts = Vec::with_capacity(stations.len());
        for station in &stations {
            let site = *numbers.entry(station.position.map(f64::to_bits)).or_insert(frames.len());
            if site == frames.len() {
                frames.push(Frame::at(station.position, geographic));
            }
            masts.push(Mast { origin: frames[site].origin, height: station.height, site });
        }
        let carrier_of = vec![0; stations.len()];
        let carriers = vec![(0..stations.len() as u32).collect()];
        let has_azimuths = stations.iter().any(|station| station.azimuth.is_some());
        let copies = Vec::new();
        Self {
            stations,
            geographic,
            hex: None,
            masts,
            has_azimuths,
            frames,
            copies,
            carrier_of,
            carriers,
            spacings: OnceLock::new(),
            indices: OnceLock::new(),
        }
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
        self.spacings.take();
        self.indices.take();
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
        let mast = |station: usize| (self.masts[station].site, self.carrier_of[station]);
        let mut stations: Vec<usize> = (0..self.stations.len()).collect();
        stations.sort_unstable_by_key(|&station| mast(station));
        let shared = stations.chunk_by(|&a, &b| mast(a) == mast(b)).filter(|sharing| sharing.len() > 1);
        shared.flatten().filter(|&&station| self.stations[station].azimuth.is_none()).count()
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

    /// Whether any station is a sector.
    pub fn has_azimuths(&self) -> bool {
        self.has_azimuths
    }

    #[inline(always)]
    pub(crate) fn mast(&self, station: usize) -> &Mast {
        &self.masts[station]
    }

    #[inline(always)]
    pub(crate) fn frame_of(&self, station: usize) -> &Frame {
        &self.frames[self.masts[station].site]
    }

    /// For each station, the distance to the nearest other site that has its carrier.
    pub(crate) fn spacings(&self) -> &[Option<f64>] {
        if let Some(known) = self.spacings.get() {
            return known;
        }
        // Found outside the lock, since a thread that waits for others may take up work that asks again.
        let found = self.find_spacings();
        self.spacings.get_or_init(|| found)
    }

    fn find_spacings(&self) -> Vec<Option<f64>> {
        let mut spacings = vec![None; self.stations.len()];
        for stations in &self.carriers {
            let sites: BTreeSet<usize> =
                stations.iter().map(|&station| self.masts[station as usize].site).collect();
            let points = sites.into_iter().map(|site| (self.frames[site].origin, site as u32));
            let mut places: Vec<Placed<(usize, f64)>> = stations
                .iter()
                .map(|&station| (self.masts[station as usize].origin, (station as usize, 0.0)))
                .collect();
            // The nearest site is a station's own.
            visit_each(&mut places, &[Nearby::everywhere(points, 2)], &|(point, (_, spacing)), nearby| {
                *spacing = nearby[0].reach(*point);
            });
            for (_, (station, spacing)) in places {
                spacings[station] = Some(spacing).filter(|spacing| spacing.is_finite());
            }
        }
        spacings
    }

    /// For each carrier, an index of its stations' images.
    pub(crate) fn indices(&self) -> &[Index] {
        let index = |carrier: usize| Index::new(self.images_on(carrier));
        self.indices.get_or_init(|| (0..self.carriers.len()).map(index).collect())
    }

    /// A carrier's stations, ascending, each once for every image.
    pub(crate) fn images_on(&self, carrier: usize) -> impl Iterator<Item = (Point, u32)> {
        self.carriers[carrier].iter().flat_map(|&station| {
            self.images(self.masts[station as usize].origin).map(move |image| (image, station))
        })
    }

    pub(crate) fn image_count(&self) -> usize {
        1 + self.copies.len()
    }

    /// A point, and where it stands in the copies of a wrapped layout.
    fn images(&self, point: Point) -> impl Iterator<Item = Point> {
        std::iter::once(point).chain(self.copies.iter().map(move |&shift| shifted(point, shift)))
    }

    /// The one of those that is nearest to `origin`.
    #[inline(always)]
    pub(crate) fn nearest_image(&self, point: Point, origin: Point) -> Point {
        let mut nearest = point;
        for &shift in &self.copies {
            if square_distance(origin, shifted(point, shift)) < square_distance(origin, nearest) {
                nearest = shifted(point, shift);
            }
        }
        nearest
    }
}

#[inline(always)]
fn shifted(point: Point, [east, north]: [f64; 2]) -> Point {
    [point[0] + east, point[1] + north, 0.0]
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
