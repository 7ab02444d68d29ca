//! A hexagonal grid of any size, filled in a spiral from its centre.

use crate::geometry::Place;

/// A grid of sites.
#[derive(Clone, Copy, Debug)]
pub struct Hex {
    /// The number of sites.
    pub sites: usize,
    /// Stations on each site: 1, or 3 that face 60°, 180° and 300°.
    pub sectors: usize,
    /// In metres, between neighbouring sites.
    pub spacing: f64,
    /// Whether six copies of the grid surround it. That needs [whole rings](Self::whole_rings).
    pub wraparound: bool,
}

/// A site in axial coordinates.
#[derive(Clone, Copy, Default)]
struct Axial {
    q: i64,
    r: i64,
}

impl Axial {
    /// Turned about the centre by this many times 60°.
    fn turned(self, sixths: usize) -> Self {
        (0..sixths).fold(self, |Self { q, r }, _| Self { q: -r, r: q + r })
    }

    fn ring(radius: i64) -> impl Iterator<Item = Self> {
        (0..6).flat_map(move |side| {
            (0..radius).map(move |step| Self { q: radius - step, r: step }.turned(side))
        })
    }
}

impl Hex {
    /// The stations, site by site.
    pub fn stations(&self) -> Vec<Place> {
        let spiral = std::iter::once(Axial::default()).chain((1..).flat_map(Axial::ring));
        let mut stations = Vec::with_capacity(self.sites * self.sectors);
        for site in spiral.take(self.sites) {
            for sector in 0..self.sectors {
                let azimuth = (self.sectors > 1).then_some(60.0 + 120.0 * sector as f64);
                stations.push(Place { position: self.position(site), azimuth, ..Place::default() });
            }
        }
        stations
    }

    /// The least number of sites, from its own on, that fills whole rings.
    pub fn whole_rings(&self) -> usize {
        sites_within(self.rings())
    }

    fn rings(&self) -> usize {
        (0..).take_while(|&rings| sites_within(rings) < self.sites).count()
    }

    /// The shifts to the copies that surround the grid.
    pub(crate) fn copies(&self) -> Vec<[f64; 2]> {
        if !self.wraparound {
            return Vec::new();
        }
        let rings = self.rings() as i64;
        (0..6).map(|side| self.position(Axial { q: rings + 1, r: rings }.turned(side))).collect()
    }

    /// Whether an offset from a site lies in its hexagon.
    pub(crate) fn contains(&self, [east, north]: [f64; 2]) -> bool {
        east.abs().max((east.abs() + 3f64.sqrt() * north.abs()) / 2.0) <= self.spacing / 2.0
    }

    fn position(&self, Axial { q, r }: Axial) -> [f64; 2] {
        [self.spacing * (q as f64 + r as f64 / 2.0), self.spacing * r as f64 * 3f64.sqrt() / 2.0]
    }
}

fn sites_within(rings: usize) -> usize {
    3 * rings * (rings + 1) + 1
}
