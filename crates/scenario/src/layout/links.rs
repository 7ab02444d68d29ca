//! The gains between stations and users that have places: all of them, or each user's strongest.

use std::collections::HashMap;

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use siee_core::Gains;

use super::Places;
use super::draws::{Draws, Purpose};
use super::geometry::{Frame, Point, distance};
use super::propagation::{Path, Propagation};
use crate::Result;
use crate::model::Dropped;
use crate::units::from_decibels;

/// Shadowing and line of sight can make a far site strong, so this many are tried for each one kept.
const CANDIDATES_PER_KEPT: usize = 4;
/// The sample of users whose dropped interference is kept costs about this many links.
const SAMPLE_LINKS: usize = 1 << 22;

/// Stations, grouped into sites that share a position and so their shadowing and line of sight.
pub(super) struct Sites<'a> {
    stations: &'a Places,
    site_of: Vec<usize>,
    frames: Vec<Frame>,
    copies: &'a [[f64; 2]],
}

pub(super) struct Links<'a> {
    pub sites: &'a Sites<'a>,
    pub users: &'a Places,
    pub propagation: &'a Propagation,
    pub seed: u64,
}

impl<'a> Sites<'a> {
    pub(super) fn new(stations: &'a Places, copies: &'a [[f64; 2]]) -> Self {
        let mut numbers = HashMap::new();
        let mut frames = Vec::new();
        let site_of = stations.places.iter().map(|station| {
            *numbers.entry(station.position.map(f64::to_bits)).or_insert_with(|| {
                frames.push(Frame::at(station.position, stations.geographic));
                frames.len() - 1
            })
        });
        Self { site_of: site_of.collect(), stations, frames, copies }
    }

    /// For each station, the distance to the nearest other site.
    pub(super) fn spacings(&self) -> Vec<Option<f64>> {
        let tree = RTree::bulk_load(self.frames.iter().map(|frame| frame.origin).collect());
        let origins = self.site_of.iter().map(|&site| self.frames[site].origin);
        origins
            .map(|origin| tree.nearest_neighbor_iter(origin).nth(1).map(|&other| distance(origin, other)))
            .collect()
    }

    /// A point, and where it stands in the copies of a wrapped layout.
    fn images(&self, point: Point) -> impl Iterator<Item = Point> {
        [point]
            .into_iter()
            .chain(self.copies.iter().map(move |shift| [point[0] + shift[0], point[1] + shift[1], 0.0]))
    }
}

impl Links<'_> {
    fn point(&self, user: usize) -> Point {
        Frame::at(self.users.places[user].position, self.users.geographic).origin
    }

    /// The image of a user that is nearest to a station, and its distance.
    fn nearest_image(&self, point: Point, station: usize) -> (Point, f64) {
        let origin = self.sites.frames[self.sites.site_of[station]].origin;
        let images = self.sites.images(point).map(|image| (image, distance(origin, image)));
        images.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((point, 0.0))
    }

    pub(super) fn distance(&self, user: usize, station: usize) -> f64 {
        self.nearest_image(self.point(user), station).1
    }

    fn gain(&self, user: usize, point: Point, station: usize) -> f64 {
        let model = self.propagation;
        let place = &self.sites.stations.places[station];
        let site = self.sites.site_of[station];
        let (image, ground) = self.nearest_image(point, station);
        let user_height = self.users.places[user].height.unwrap_or(model.user_height);
        let path = Path { ground, station_height: place.height.unwrap_or(model.station_height), user_height };
        let antenna = place
            .azimuth
            .map_or(0.0, |azimuth| model.sector_gain(path, self.sites.frames[site].bearing(image) - azimuth));
        let fading = if model.fading {
            Draws::new(self.seed, Purpose::Fading, user, station).exponential()
        } else {
            1.0
        };
        fading
            * from_decibels(
                antenna - model.loss(path, &mut Draws::new(self.seed, Purpose::Shadowing, user, site)),
            )
    }

    /// Whole rows for some users.
    fn rows(&self, users: &[u32]) -> Vec<f64> {
        let stations = self.sites.site_of.len();
        let mut values = vec![0.0; users.len() * stations];
        values.par_chunks_mut(stations).zip(users).with_min_len(4096 / stations + 1).for_each(
            |(row, &user)| {
                let point = self.point(user as usize);
                for (station, gain) in row.iter_mut().enumerate() {
                    *gain = self.gain(user as usize, point, station);
                }
            },
        );
        values
    }

    pub(super) fn dense(&self) -> Result<Gains> {
        let users: Vec<u32> = (0..self.users.places.len() as u32).collect();
        Ok(Gains::dense(users.len(), self.sites.site_of.len(), self.rows(&users))?)
    }

    /// Each user's `kept` strongest gains among its nearest stations, its `home` station's always one of them.
    pub(super) fn sparse(&self, kept: usize, home: Option<&[u32]>) -> Result<(Gains, Dropped)> {
        let users = self.users.places.len();
        let stations = self.sites.site_of.len();
        let origins = self.sites.site_of.iter().map(|&site| self.sites.frames[site].origin);
        let points = origins.zip(0u32..).flat_map(|(origin, station)| {
            self.sites.images(origin).map(move |image| GeomWithData::new(image, station))
        });
        let tree = RTree::bulk_load(points.collect());

        let mut columns = vec![0; users * kept];
        let mut values = vec![0.0; users * kept];
        let rows = columns.par_chunks_mut(kept).zip(values.par_chunks_mut(kept)).enumerate();
        rows.for_each_init(Vec::new, |heard, (user, (columns, values))| {
            let point = self.point(user);
            let home = home.map(|home| home[user]);
            // A station may come up once for each copy of a wrapped layout.
            let tried = (CANDIDATES_PER_KEPT * kept).max((1 + self.sites.copies.len()) * kept);
            heard.clear();
            heard.extend(
                tree.nearest_neighbor_iter(point)
                    .take(tried)
                    .map(|near| near.data)
                    .chain(home)
                    .map(|station| (station, 0.0)),
            );
            heard.sort_unstable_by_key(|entry| entry.0);
            heard.dedup_by_key(|entry| entry.0);
            for entry in heard.iter_mut() {
                entry.1 = self.gain(user, point, entry.0 as usize);
            }
            let rank = |entry: &(u32, f64)| if Some(entry.0) == home { f64::INFINITY } else { entry.1 };
            heard.select_nth_unstable_by(kept - 1, |a, b| rank(b).total_cmp(&rank(a)).then(a.0.cmp(&b.0)));
            heard[..kept].sort_unstable_by_key(|entry| entry.0);
            for ((column, value), entry) in columns.iter_mut().zip(values).zip(&*heard) {
                (*column, *value) = *entry;
            }
        });

        let sampled = (SAMPLE_LINKS / stations).clamp(4, 256).min(users);
        let sample: Vec<u32> = (0..sampled).map(|at| ((2 * at + 1) * users / (2 * sampled)) as u32).collect();
        let mut dropped = self.rows(&sample);
        for (row, &user) in dropped.chunks_exact_mut(stations).zip(&sample) {
            for &station in columns[user as usize * kept..][..kept].iter() {
                row[station as usize] = 0.0;
            }
        }
        let gains = Gains::sparse(stations, (0..=users).map(|user| user * kept).collect(), columns, values)?;
        Ok((gains, Dropped { interferers_kept: kept - 1, users: sample, gains: dropped }))
    }
}
