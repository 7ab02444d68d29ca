//! Users dropped at random around their stations.

use crate::draws::{Draws, Purpose};
use crate::geometry::{self, Place};
use crate::hex::Hex;
use crate::indoor::Buildings;
use crate::sites::Sites;

/// The radius of a cell without a neighbour, and the largest that neighbours can give one.
const LONE_RADIUS: f64 = 250.0;
const LARGEST_RADIUS: f64 = 2500.0;

/// Users lie evenly over each station's cell: its hexagon, or a disc that reaches halfway to the
/// next site; with an azimuth, the third of that which it faces.
#[derive(Clone, Copy, Debug)]
pub struct DropRule {
    /// Who is indoors.
    pub buildings: Buildings,
    /// The radius of every cell, in metres.
    pub radius: Option<f64>,
    /// How near to its station a user may be, in metres.
    pub nearest: f64,
    /// Decides the drop.
    pub seed: u64,
}

impl DropRule {
    /// A user around each of the `home` stations.
    pub fn drop_users(&self, sites: &Sites, home: &[u32]) -> Vec<Place> {
        let hex = sites.hex.filter(|_| self.radius.is_none());
        let radii = self.radii(sites, hex);
        let place = |(user, &home): (usize, &u32)| {
            let station = &sites.stations[home as usize];
            let offset = self.draw_offset(user, station.azimuth, radii[home as usize], hex);
            let position = geometry::moved(station.position, offset, sites.geographic);
            let room = self.buildings.draw_room(&mut Draws::new(self.seed, Purpose::Building, user, 0));
            Place { position, height: room.map(|room| room.height), room, ..Place::default() }
        };
        home.iter().enumerate().map(place).collect()
    }

    pub(crate) fn radii(&self, sites: &Sites, hex: Option<Hex>) -> Vec<f64> {
        if let Some(radius) = self.radius.or(hex.map(|hex| hex.spacing / 3f64.sqrt())) {
            return vec![radius; sites.stations.len()];
        }
        let halfway = |spacing: Option<f64>| spacing.map_or(LONE_RADIUS, |spacing| spacing / 2.0);
        let radii = sites.spacings().iter().copied().map(halfway);
        radii.map(|radius| radius.clamp(2.0 * self.nearest, LARGEST_RADIUS)).collect()
    }

    /// Metres east and north of the station.
    fn draw_offset(&self, user: usize, azimuth: Option<f64>, radius: f64, hex: Option<Hex>) -> [f64; 2] {
        let nearest = self.nearest.min(radius / 2.0);
        let mut draws = Draws::new(self.seed, Purpose::Drop, user, 0);
        loop {
            let distance =
                (nearest * nearest + draws.uniform() * (radius * radius - nearest * nearest)).sqrt();
            let turn = draws.uniform() - 0.5;
            let bearing = azimuth.map_or(360.0 * turn, |azimuth| azimuth + 120.0 * turn);
            let (east, north) = libm::sincos(bearing.to_radians());
            let offset = [distance * east, distance * north];
            if hex.is_none_or(|hex| hex.contains(offset)) {
                return offset;
            }
        }
    }
}
