//! The gains between stations and users that have places: all of them, or each user's strongest.

use std::ops::Range;

use rayon::prelude::*;
use siee_core::{Error, Gains};

use crate::decibels::from_decibels;
use crate::draws::{Draws, Purpose};
use crate::field::Fields;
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
    /// The station that each user was dropped around.
    pub home: Option<&'a [u32]>,
    /// Whether such a user hears other carriers than that station's, as it must to be handed over.
    pub across_carriers: bool,
    /// The model of each carrier.
    pub models: &'a [Propagation],
    /// Decides line of sight, shadowing and fading.
    pub seed: u64,
    /// For moving users, what decides the first two in its place, and the step, by which fading changes.
    pub moving: Option<(&'a Fields, u64)>,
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
    /// Whether a link's length is one that its model is stated for.
    pub fn is_in_range(&self, user: usize, station: usize) -> bool {
        let distance = self.nearest_image(self.point(user), station).distance;
        self.models[self.sites.carrier_of(station)].range().contains(&distance)
    }

    /// Every gain.
    pub fn dense(&self) -> Result<Gains, Error> {
        let users: Vec<u32> = (0..self.users.len() as u32).collect();
        Gains::dense(users.len(), self.sites.stations.len(), self.rows(&users))
    }

    /// On each carrier that a user hears, its `kept` strongest gains among the nearest stations. Its
    /// home station's is always one of them.
    pub fn sparse(&self, kept: usize) -> Result<Gains, Error> {
        let mut offsets = vec![0];
        for user in 0..self.users.len() {
            let carriers = &self.sites.carriers()[self.carriers_heard(user)];
            let length: usize = carriers.iter().map(|stations| stations.len().min(kept)).sum();
            offsets.push(offsets[user] + length);
        }
        let mut columns = vec![0; offsets[self.users.len()]];
        let mut values = vec![0.0; columns.len()];
        let indices = self.sites.indices();
        let rows = cut_rows(&mut columns, &offsets).into_par_iter().zip(cut_rows(&mut values, &offsets));
        rows.enumerate().for_each_init(Vec::new, |heard, (user, (columns, values))| {
            heard.clear();
            for carrier in self.carriers_heard(user) {
                self.add_strongest(user, carrier, &indices[carrier], kept, heard);
            }
            sort_by_station(heard);
            for (at, one) in heard.iter().enumerate() {
                columns[at] = one.station;
                values[at] = one.gain;
            }
        });
        Gains::sparse(self.sites.stations.len(), offsets, columns, values)
    }

    fn carriers_heard(&self, user: usize) -> Range<usize> {
        match self
            .home
            .filter(|_| !self.across_carriers)
            .map(|home| self.sites.carrier_of(home[user] as usize))
        {
            Some(carrier) => carrier..carrier + 1,
            None => 0..self.sites.carriers().len(),
        }
    }

    /// Adds to `heard` the stations of one carrier that a user keeps.
    fn add_strongest(&self, user: usize, carrier: usize, index: &Index, kept: usize, heard: &mut Vec<Heard>) {
        let point = self.point(user);
        let home =
            self.home.map(|home| home[user]).filter(|&home| self.sites.carrier_of(home as usize) == carrier);
        let mut candidates = self.sites.carriers()[carrier].as_slice();
        // A station may come up once for each copy of a wrapped layout.
        let tried = kept.saturating_mul(CANDIDATES_PER_KEPT.max(self.sites.image_count()));
        let mut nearest: Vec<u32>;
        if candidates.len() * self.sites.image_count() > tried {
            nearest = index.nearest(point).take(tried).chain(home).collect();
            nearest.sort_unstable();
            nearest.dedup();
            candidates = &nearest;
        }
        let first = heard.len();
        heard.extend(
            candidates
                .iter()
                .map(|&station| Heard { station, gain: self.gain(user, point, station as usize) }),
        );
        if candidates.len() > kept {
            let rank = |one: &Heard| if Some(one.station) == home { f64::INFINITY } else { one.gain };
            let stronger_first =
                |a: &Heard, b: &Heard| rank(b).total_cmp(&rank(a)).then(a.station.cmp(&b.station));
            heard[first..].select_nth_unstable_by(kept - 1, stronger_first);
            heard.truncate(first + kept);
        }
    }

    /// What the `kept` gains leave out, for a sample of users.
    pub fn sample_left_out(&self, kept: &Gains) -> LeftOut {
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
            for &station in self.sites.carriers()[self.carriers_heard(user as usize)].iter().flatten() {
                row[station as usize] = self.gain(user as usize, point, station as usize);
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
        let model = &self.models[self.sites.carrier_of(station)];
        let place = &self.sites.stations[station];
        let image = self.nearest_image(point, station);
        let path = Path {
            ground: image.distance,
            station_height: place.height.unwrap_or(model.station_height),
            user_height: self.users[user].height.unwrap_or(model.user_height),
            room: self.users[user].room,
        };
        let antenna = match model.antenna.is_isotropic(place) {
            true => 0.0,
            false => model.antenna.gain(
                place,
                self.sites.frame_of(station).bearing(image.point),
                path.below_horizon(),
            ),
        };
        let mut draws = Draws::new(self.seed, Purpose::Shadowing, user, self.sites.site_of(station));
        let spot = self.moving.map(|(fields, _)| {
            fields.at(self.sites.site_of(station), self.sites.frame_of(station).offset(image.point))
        });
        let loss = model.loss(path, &mut draws, spot);
        let fading = if model.fading {
            let step = self.moving.map_or(0, |(_, step)| step);
            Draws::new(self.seed ^ step.rotate_right(24), Purpose::Fading, user, station).exponential()
        } else {
            1.0
        };
        fading * from_decibels(antenna - loss)
    }
}

fn sort_by_station(heard: &mut [Heard]) {
    heard.sort_unstable_by_key(|one| one.station);
}

fn cut_rows<'a, T>(mut values: &'a mut [T], offsets: &[usize]) -> Vec<&'a mut [T]> {
    let mut rows = Vec::with_capacity(offsets.len());
    for ends in offsets.windows(2) {
        let row;
        (row, values) = values.split_at_mut(ends[1] - ends[0]);
        rows.push(row);
    }
    rows
}
