//! Users indoors: their floors, and the penetration loss of TR 38.901, section 7.4.3.1.

use crate::decibels::{from_decibels, to_decibels};
use crate::draws::Draws;

const FLOOR_HEIGHT: f64 = 3.0;
const DEEPEST: f64 = 25.0;
/// In dB for each metre from the outer wall.
const INSIDE_LOSS: f64 = 0.5;

/// Where dropped users are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Buildings {
    /// The share of users indoors.
    pub indoor: f64,
    /// The share of those whose buildings have a high loss.
    pub high_loss: f64,
}

/// What lies between a user indoors and every station.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// In metres from the outer wall.
    pub(crate) depth: f64,
    pub(crate) height: f64,
    is_high_loss: bool,
    /// Its own part of the loss, in standard deviations.
    deviation: f64,
}

impl Buildings {
    /// `None` for a user outdoors.
    pub(crate) fn draw_room(&self, draws: &mut Draws) -> Option<Room> {
        if draws.uniform() >= self.indoor {
            return None;
        }
        let floors = 4.0 + (5.0 * draws.uniform()).floor();
        let floors_below = (floors * draws.uniform()).floor();
        let depths = [draws.uniform(), draws.uniform()];
        Some(Room {
            depth: DEEPEST * depths[0].min(depths[1]),
            height: FLOOR_HEIGHT * floors_below + 1.5,
            is_high_loss: draws.uniform() < self.high_loss,
            deviation: draws.normal(),
        })
    }
}

impl Room {
    /// Table 7.4.3-2, in dB.
    pub(crate) fn penetration_loss(&self, gigahertz: f64) -> f64 {
        let spread = if self.is_high_loss { 6.5 } else { 4.4 };
        wall_loss(self.is_high_loss, gigahertz) + INSIDE_LOSS * self.depth + spread * self.deviation
    }
}

/// A wall is 30% plain glass, or for a high loss 70% coated glass, and otherwise concrete.
fn wall_loss(is_high_loss: bool, gigahertz: f64) -> f64 {
    let concrete = from_decibels(-(5.0 + 4.0 * gigahertz));
    let passed = match is_high_loss {
        true => 0.7 * from_decibels(-(23.0 + 0.3 * gigahertz)) + 0.3 * concrete,
        false => 0.3 * from_decibels(-(2.0 + 0.2 * gigahertz)) + 0.7 * concrete,
    };
    5.0 - to_decibels(passed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draws::Purpose;

    #[test]
    fn rooms_have_the_stated_shares_floors_and_depths() {
        let buildings = Buildings { indoor: 0.8, high_loss: 0.25 };
        let draw = |user| buildings.draw_room(&mut Draws::new(1, Purpose::Building, user, 0));
        let rooms: Vec<Room> = (0..50_000).filter_map(draw).collect();
        let mean = |value: fn(&Room) -> f64| rooms.iter().map(value).sum::<f64>() / rooms.len() as f64;
        assert!((rooms.len() as f64 / 50_000.0 - 0.8).abs() < 0.01);
        assert!((mean(|room| f64::from(room.is_high_loss)) - 0.25).abs() < 0.01);
        // The lesser of two uniform draws has a third of their range as its mean.
        assert!((mean(|room| room.depth) - 25.0 / 3.0).abs() < 0.1);
        // Buildings have 6 floors on average, and so 2.5 below a user.
        assert!((mean(|room| room.height) - 9.0).abs() < 0.1);
        assert_eq!(rooms.iter().map(|room| room.height).fold(0.0, f64::max), 22.5);
    }
}
