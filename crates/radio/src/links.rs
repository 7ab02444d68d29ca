//! The gain from a station to a user, where both have places.

use std::f64::consts::LN_10;
use std::ops::Range;

use siee_math::{exp, vectorised};

use crate::antenna::Aims;
use crate::draws::{Draws, Purpose};
use crate::field::{Fields, Spot};
use crate::geometry::{Frame, Place, Point, distance, square_distance};
use crate::paths::{BATCH, Each, Paths};
use crate::propagation::Propagation;
use crate::sites::Sites;

/// All that decides the gains.
pub struct Links<'a> {
    /// The stations.
    pub sites: &'a Sites,
    /// The users, in the stations' kind of coordinates.
    pub users: &'a [Place],
    /// The station that each user was dropped around.
    pub home: Option<&'a [u32]>,
    /// Whether such a user hears other carriers than that station's, as it must to be handed over.
    pub across_carriers: bool,
    /// The model of each carrier.
    pub models: &'a [Propagation],
    /// Decides line of sight, shadowing and fading.
    pub seed: u64,
    /// For moving users: the spatial fields that decide line of sight and shadowing in place of the seed, and
    /// the time step, with which fading changes.
    pub moving: Option<(&'a Fields, u64)>,
}

/// A user, by its number and its point.
#[derive(Clone, Copy)]
pub(crate) struct User {
    pub number: usize,
    pub point: Point,
}

impl Links<'_> {
    /// Whether a link's length is one that its model is stated for.
    pub fn is_in_range(&self, user: usize, station: usize) -> bool {
        let origin = self.sites.frame_of(station).origin;
        let metres = distance(origin, self.sites.nearest_image(self.user(user).point, origin));
        self.models[self.sites.carrier_of(station)].range().contains(&metres)
    }

    pub(crate) fn user(&self, number: usize) -> User {
        User { number, point: Frame::at(self.users[number].position, self.sites.geographic).origin }
    }

    pub(crate) fn carriers_heard(&self, user: usize) -> Range<usize> {
        let home = self.home.filter(|_| !self.across_carriers).map(|home| home[user] as usize);
        match home.map(|home| self.sites.carrier_of(home)) {
            Some(carrier) => carrier..carrier + 1,
            None => 0..self.sites.carriers().len(),
        }
    }

    /// A user's gains from some stations of one carrier.
    pub(crate) fn gains_from(&self, user: User, stations: &[u32]) -> Vec<f64> {
        let mut gains = Vec::with_capacity(stations.len());
        for batch in stations.chunks(BATCH) {
            let each = vectorised(
                #[inline(always)]
                || self.batch_of_gains(user, batch),
            );
            gains.extend_from_slice(&each[..batch.len()]);
        }
        gains
    }

    #[inline(always)]
    fn batch_of_gains(&self, user: User, stations: &[u32]) -> Each<f64> {
        let model = &self.models[self.sites.carrier_of(stations[0] as usize)];
        let mut paths = self.paths(user, stations, model);
        let mut gains = [0.0; BATCH];
        if self.sites.has_azimuths() || model.antenna.elements > 1 {
            gains = model.antenna.gains(&self.aims(user, stations, model), &paths);
        }
        let losses = model.losses(&mut paths, self.spots(user, stations).as_deref());
        for at in paths.all() {
            gains[at] = exp((gains[at] - losses[at]) * (LN_10 / 10.0));
        }
        if model.fading {
            let seed = self.seed ^ self.moving.map_or(0, |(_, step)| step.rotate_right(24));
            let draws = Draws::of_user(seed, Purpose::Fading, user.number);
            for (gain, &station) in gains.iter_mut().zip(stations) {
                *gain *= draws(station as usize).exponential();
            }
        }
        gains
    }

    #[inline(always)]
    fn paths(&self, user: User, stations: &[u32], model: &Propagation) -> Paths {
        let place = &self.users[user.number];
        let mut paths = Paths::new(stations.len(), place.height.unwrap_or(model.user_height), place.room);
        let draws = Draws::of_user(self.seed, Purpose::Shadowing, user.number);
        for (at, &station) in paths.all().zip(stations) {
            let mast = self.sites.mast(station as usize);
            paths.ground[at] =
                square_distance(mast.origin, self.sites.nearest_image(user.point, mast.origin));
            paths.station_height[at] = mast.height.unwrap_or(model.station_height);
            paths.draws[at] = draws(mast.site);
        }
        for at in paths.all() {
            paths.ground[at] = paths.ground[at].sqrt();
        }
        paths
    }

    #[inline(always)]
    fn aims(&self, user: User, stations: &[u32], model: &Propagation) -> Aims {
        let mut aims = Aims::new();
        for (at, &station) in (0..BATCH).zip(stations) {
            let place = &self.sites.stations[station as usize];
            [aims.east[at], aims.north[at]] = self.offset(user, station as usize);
            aims.is_sector[at] = place.azimuth.is_some();
            aims.azimuth[at] = place.azimuth.unwrap_or(0.0);
            aims.downtilt[at] = place.downtilt.unwrap_or(model.antenna.downtilt);
            aims.electrical_tilt[at] = place.electrical_tilt.unwrap_or(model.antenna.electrical_tilt);
        }
        aims
    }

    /// Where a moving user stands in each station's fields.
    fn spots(&self, user: User, stations: &[u32]) -> Option<Vec<Spot<'_>>> {
        let (fields, _) = self.moving?;
        let spot = |station: usize| fields.at(self.sites.mast(station).site, self.offset(user, station));
        Some(stations.iter().map(|&station| spot(station as usize)).collect())
    }

    /// Metres east and north of a station.
    #[inline(always)]
    fn offset(&self, user: User, station: usize) -> [f64; 2] {
        let frame = self.sites.frame_of(station);
        frame.offset(self.sites.nearest_image(user.point, frame.origin))
    }
}
