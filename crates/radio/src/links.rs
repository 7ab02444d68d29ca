//! The gains between stations and users that have places: all of them, or each user's strongest.

use rayon::prelude::*;
use siee_core::{Error, Gains};

use crate::antenna;
use crate::decibels::from_decibels;
use crate::draws::{Draws, Purpose};
use crate::geometry::{Frame, Place, Point, distance};
use crate::propagation::{Path, Propagation};
use crate::sites::{Index, Sites};

/// Shadowing and line of sight can make a far site strong, so this many are tried for each one kept.
const CANDIDATES_PER_KEPT: usize = 4;
/// The sample of users whose dropped interference is kept costs about this many links.
const SAMPLE_LINKS: usize = 1 << 22;

/// All that decides the gains.
pub struct Links<'a> {
    /// The stations.
    pub sites: &'a Sites,
    /// The users, in the stations' kind of coordinates.
    pub users: &'a [Place],
    /// The model.
    pub propagation: &'a Propagation,
    /// Decides line of sight, shadowing and fading.
    pub seed: u64,
}

/// The gains that [`Links::sparse`] left out, for a sample of users.
pub struct LeftOut {
    /// The sampled users.
    pub users: Vec<u32>,
    /// A row over all stations for each of them, with zero where the gain was kept.
    pub gains: Vec<f64>,
}

/// A station that a user hears.
#[derive(Clone, Copy)]
struct Heard {
    station: u32,
    gain: f64,
}

/// Where a user stands among the copies of a wrapped layout, as one station sees it.
struct Image {
    point: Point,
    distance: f64,
}

impl Links<'_> {
    /// The distance over the ground, in metres.
    pub fn distance(&self, user: usize, station: usize) -> f64 {
        self.nearest_image(self.point(user), station).distance
    }

    /// Every gain.
    pub fn dense(&self) -> Result<Gains, Error> {
        let users: Vec<u32> = (0..self.users.len() as u32).collect();
        Gains::dense(users.len(), self.sites.stations.len(), self.rows(&users))
    }

    /// Each user's `kept` strongest gains among its nearest stations, its `home` station's always one of
    /// them.
    pub fn sparse(&self, kept: usize, home: Option<&[u32]>) -> Result<(Gains, LeftOut), Error> {
        let users = self.users.len();
        let index = self.sites.index();
        let mut columns = vec![0; users * kept];
        let mut values = vec![0.0; users * kept];
        let rows = columns.par_chunks_mut(kept).zip(values.par_chunks_mut(kept)).enumerate();
        rows.for_each_init(Vec::new, |heard, (user, (columns, values))| {
            self.find_strongest(&index, user, home.map(|home| home[user]), kept, heard);
            for (at, one) in heard.iter().enumerate() {
                columns[at] = one.station;
                values[at] = one.gain;
            }
        });
        let offsets = (0..=users).map(|user| user * kept).collect();
        let gains = Gains::sparse(self.sites.stations.len(), offsets, columns, values)?;
        let left_out = self.sample_left_out(&gains);
        Ok((gains, left_out))
    }

    /// Leaves in `heard` the stations that a user keeps, ascending.
    fn find_strongest(
        &self,
        index: &Index,
        user: usize,
        home: Option<u32>,
        kept: usize,
        heard: &mut Vec<Heard>,
    ) {
        let point = self.point(user);
        // A station may come up once for each copy of a wrapped layout.
        let tried = kept * CANDIDATES_PER_KEPT.max(self.sites.image_count());
        heard.clear();
        heard
            .extend(index.nearest(point).take(tried).chain(home).map(|station| Heard { station, gain: 0.0 }));
        sort_by_station(heard);
        heard.dedup_by_key(|one| one.station);
        for one in heard.iter_mut() {
            one.gain = self.gain(user, point, one.station as usize);
        }
        let rank = |one: &Heard| if Some(one.station) == home { f64::INFINITY } else { one.gain };
        heard.select_nth_unstable_by(kept - 1, |a, b| {
            rank(b).total_cmp(&rank(a)).then(a.station.cmp(&b.station))
        });
        heard.truncate(kept);
        sort_by_station(heard);
    }

    fn sample_left_out(&self, kept: &Gains) -> LeftOut {
        let size = (SAMPLE_LINKS / kept.stations()).clamp(4, 256).min(kept.users());
        let users: Vec<u32> = (0..size).map(|at| ((2 * at + 1) * kept.users() / (2 * size)) as u32).collect();
        let mut gains = self.rows(&users);
        for (row, &user) in gains.chunks_exact_mut(kept.stations()).zip(&users) {
            for (station, _) in kept.heard_by(user as usize) {
                row[station] = 0.0;
            }
        }
        LeftOut { users, gains }
    }

    /// Whole rows for some users.
    fn rows(&self, users: &[u32]) -> Vec<f64> {
        let stations = self.sites.stations.len();
        let mut values = vec![0.0; users.len() * stations];
        let rows = values.par_chunks_mut(stations).zip(users).with_min_len(4096 / stations + 1);
        rows.for_each(|(row, &user)| {
            let point = self.point(user as usize);
            for (station, gain) in row.iter_mut().enumerate() {
                *gain = self.gain(user as usize, point, station);
            }
        });
        values
    }

    fn point(&self, user: usize) -> Point {
        Frame::at(self.users[user].position, self.sites.geographic).origin
    }

    fn nearest_image(&self, point: Point, station: usize) -> Image {
        let origin = self.sites.frame_of(station).origin;
        let images = self.sites.images(point).map(|point| Image { point, distance: distance(origin, point) });
        images.min_by(|a, b| a.distance.total_cmp(&b.distance)).unwrap_or(Image { point, distance: 0.0 })
    }

    fn gain(&self, user: usize, point: Point, station: usize) -> f64 {
        let model = self.propagation;
        let place = &self.sites.stations[station];
        let image = self.nearest_image(point, station);
        let path = Path {
            ground: image.distance,
            station_height: place.height.unwrap_or(model.station_height),
            user_height: self.users[user].height.unwrap_or(model.user_height),
        };
        let antenna = place.azimuth.map_or(0.0, |azimuth| {
            let bearing = self.sites.frame_of(station).bearing(image.point);
            antenna::element_gain(bearing - azimuth, path.below_horizon() - model.downtilt)
        });
        let mut draws = Draws::new(self.seed, Purpose::Shadowing, user, self.sites.site_of(station));
        let loss = model.loss(path, &mut draws);
        let fading = if model.fading {
            Draws::new(self.seed, Purpose::Fading, user, station).exponential()
        } else {
            1.0
        };
        fading * from_decibels(antenna - loss)
    }
}

fn sort_by_station(heard: &mut [Heard]) {
    heard.sort_unstable_by_key(|one| one.station);
}
