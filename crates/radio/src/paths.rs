//! The geometry of one user's links, a batch at a time, so that each formula is a loop that vectorises.

use std::ops::Range;

use siee_math::atan2;

use crate::draws::Draws;
use crate::indoor::Room;

pub(crate) const BATCH: usize = 64;

/// A value for each link of a batch.
pub(crate) type Each<T> = [T; BATCH];

/// Up to `BATCH` links of one user, in metres.
pub(crate) struct Paths {
    pub len: usize,
    pub user_height: f64,
    pub room: Option<Room>,
    pub ground: Each<f64>,
    pub station_height: Each<f64>,
    /// For line of sight and shadowing.
    pub draws: Each<Draws>,
}

/// One link of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub ground: f64,
    pub station_height: f64,
    pub user_height: f64,
}

impl Paths {
    #[inline(always)]
    pub(crate) fn new(len: usize, user_height: f64, room: Option<Room>) -> Self {
        let zeros = [0.0; BATCH];
        Self {
            len,
            user_height,
            room,
            ground: zeros,
            station_height: zeros,
            draws: [Draws::default(); BATCH],
        }
    }

    /// The links' places, in a form that needs no bounds checks.
    #[inline(always)]
    pub(crate) fn all(&self) -> Range<usize> {
        0..self.len.min(BATCH)
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Path {
        Path {
            ground: self.ground[at],
            station_height: self.station_height[at],
            user_height: self.user_height,
        }
    }
}

impl Path {
    /// The square of its length.
    #[inline(always)]
    pub(crate) fn square(self) -> f64 {
        self.ground * self.ground + self.rise() * self.rise()
    }

    #[inline(always)]
    pub(crate) fn rise(self) -> f64 {
        self.station_height - self.user_height
    }

    /// The angle in degrees at which the station sees the user.
    #[inline(always)]
    pub(crate) fn below_horizon(self) -> f64 {
        atan2(self.rise(), self.ground).to_degrees()
    }
}
