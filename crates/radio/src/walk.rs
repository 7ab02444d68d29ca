//! Users who move in straight lines, and turn where they would leave the network.

use std::f64::consts::TAU;

use crate::draws::{Draws, Purpose};
use crate::drop::DropRule;
use crate::geometry::{self, Frame, Place, distance};
use crate::sites::Sites;

/// A user who finds no way on in this many turns waits for a step.
const MOST_TURNS: usize = 12;
/// Discs that reach halfway to the next site only touch, so users may go this much farther.
const OVERLAP: f64 = 1.16;

/// Moving users. Those indoors stay where they are.
pub struct Walk {
    users: Vec<Place>,
    walkers: Vec<Walker>,
    /// For each station, how far a user may go from it, if it is the nearest.
    reach: Vec<f64>,
}

struct Walker {
    carrier: usize,
    /// Clockwise from north.
    heading: f64,
    draws: Draws,
}

impl Walk {
    /// Each user keeps near the stations on the carrier of its `serving` one, whose cells the rule sizes.
    pub fn new(sites: &Sites, users: Vec<Place>, serving: &[u32], rule: &DropRule) -> Self {
        let walker = |(user, &station): (usize, &u32)| {
            let mut draws = Draws::new(rule.seed, Purpose::Heading, user, 0);
            Walker { carrier: sites.carrier_of(station as usize), heading: TAU * draws.uniform(), draws }
        };
        let hex = sites.hex.filter(|_| rule.radius.is_none());
        let overlap = if hex.is_some() { 1.0 } else { OVERLAP };
        Self {
            users,
            walkers: serving.iter().enumerate().map(walker).collect(),
            reach: rule.radii(sites, hex).into_iter().map(|radius| overlap * radius).collect(),
        }
    }

    /// Where they are.
    pub fn users(&self) -> &[Place] {
        &self.users
    }

    /// Moves each by so many metres.
    pub fn advance(&mut self, sites: &Sites, metres: f64) {
        for (user, walker) in
            self.users.iter_mut().zip(&mut self.walkers).filter(|(user, _)| user.room.is_none())
        {
            let beyond_reach = |position: [f64; 2]| {
                let point = Frame::at(position, sites.geographic).origin;
                let nearest = sites.indices()[walker.carrier].nearest(point).next().unwrap_or(0) as usize;
                (distance(sites.frame_of(nearest).origin, point) - self.reach[nearest]).max(0.0)
            };
            let now = beyond_reach(user.position);
            for _ in 0..MOST_TURNS {
                let (east, north) = libm::sincos(walker.heading);
                let next = geometry::moved(user.position, [metres * east, metres * north], sites.geographic);
                if beyond_reach(next) <= now {
                    user.position = next;
                    break;
                }
                walker.heading = TAU * walker.draws.uniform();
            }
        }
    }
}
