//! Path loss, line of sight and shadowing.
//!
//! The 3GPP formulas are those of TR 38.901, tables 7.4.1-1 and 7.4.2-1.

use std::ops::RangeInclusive;

use libm::{exp, log10, pow};

use crate::antenna::Antenna;
use crate::draws::Draws;
use crate::field::Spot;
use crate::indoor::Room;

/// How the median loss grows with distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathLoss {
    /// As a power of it, which is the paper's model.
    PowerLaw,
    /// TR 38.901's urban macro cell.
    Uma,
    /// TR 38.901's urban micro cell, in a street canyon.
    Umi,
}

/// A model and its parameters.
#[derive(Clone, Debug)]
pub struct Propagation {
    /// The formula.
    pub path_loss: PathLoss,
    /// Of the power law.
    pub exponent: f64,
    /// Of the power law, in dB at 1 m.
    pub reference_loss: f64,
    /// For 3GPP's models.
    pub frequency: Frequency,
    /// Fixed, or drawn for each link.
    pub line_of_sight: Option<bool>,
    /// The deviation in dB, in place of the model's own.
    pub shadowing: Option<f64>,
    /// Whether links have Rayleigh fading.
    pub fading: bool,
    /// In metres, for stations without a height of their own.
    pub station_height: f64,
    /// The same for users.
    pub user_height: f64,
    /// The stations' antenna.
    pub antenna: Antenna,
}

/// A carrier's frequency, with the logarithm that every link needs.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    gigahertz: f64,
    log: f64,
}

impl Frequency {
    /// Takes it in hertz.
    pub fn new(hertz: f64) -> Self {
        let gigahertz = hertz / 1e9;
        Self { gigahertz, log: log10(gigahertz) }
    }
}

/// The geometry of one link, in metres.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub ground: f64,
    pub station_height: f64,
    pub user_height: f64,
    pub room: Option<Room>,
}

/// The coefficients of a 3GPP model in table 7.4.1-1, in dB.
struct Coefficients {
    in_sight: f64,
    /// For each decade of distance, up to the breakpoint.
    in_sight_slope: f64,
    breakpoint_slope: f64,
    blocked: f64,
    blocked_slope: f64,
    /// For each decade of frequency.
    blocked_frequency_slope: f64,
    /// Less for each metre of the user's height.
    blocked_height_gain: f64,
    blocked_deviation: f64,
    /// In metres, from table 7.4.2-1.
    sight_decay: f64,
    /// The shadowing's correlation distances in metres, from table 7.5-6.
    in_sight_correlation: f64,
    blocked_correlation: f64,
}

const UMA: Coefficients = Coefficients {
    in_sight: 28.0,
    in_sight_slope: 22.0,
    breakpoint_slope: 9.0,
    blocked: 13.54,
    blocked_slope: 39.08,
    blocked_frequency_slope: 20.0,
    blocked_height_gain: 0.6,
    blocked_deviation: 6.0,
    sight_decay: 63.0,
    in_sight_correlation: 37.0,
    blocked_correlation: 50.0,
};

const UMI: Coefficients = Coefficients {
    in_sight: 32.4,
    in_sight_slope: 21.0,
    breakpoint_slope: 9.5,
    blocked: 22.4,
    blocked_slope: 35.3,
    blocked_frequency_slope: 21.3,
    blocked_height_gain: 0.3,
    blocked_deviation: 7.82,
    sight_decay: 36.0,
    in_sight_correlation: 10.0,
    blocked_correlation: 13.0,
};

const IN_SIGHT_DEVIATION: f64 = 4.0;
/// Of the shadowing from outdoors to indoors, in table 7.5-6.
const INDOOR_DEVIATION: f64 = 7.0;
const INDOOR_CORRELATION: f64 = 7.0;

impl Propagation {
    /// The heights of stations that the formulas take, in metres.
    pub const STATION_HEIGHTS: RangeInclusive<f64> = 1.5..=600.0;
    /// Those of users.
    pub const USER_HEIGHTS: RangeInclusive<f64> = 1.5..=22.5;

    /// A model with its usual parameters. The power law's are the paper's, and it needs no frequency.
    pub fn new(path_loss: PathLoss, hertz: f64) -> Self {
        Self {
            path_loss,
            exponent: 3.5,
            reference_loss: 70.0,
            frequency: Frequency::new(hertz),
            line_of_sight: None,
            shadowing: None,
            fading: false,
            station_height: match path_loss {
                PathLoss::PowerLaw => 1.5,
                PathLoss::Uma => 25.0,
                PathLoss::Umi => 10.0,
            },
            user_height: 1.5,
            antenna: Antenna { elements: 1, downtilt: 0.0, electrical_tilt: 0.0 },
        }
    }

    /// How near to its station a user is dropped.
    pub fn least_drop_distance(&self) -> f64 {
        match self.path_loss {
            PathLoss::PowerLaw => 1.0,
            PathLoss::Uma => 35.0,
            PathLoss::Umi => 10.0,
        }
    }

    /// The ground distances for which the model is stated.
    pub fn range(&self) -> RangeInclusive<f64> {
        if self.path_loss == PathLoss::PowerLaw { 1.0..=f64::INFINITY } else { 10.0..=5000.0 }
    }

    /// Path loss with shadowing, in dB. Nearer than the model's range counts as its edge; farther
    /// continues its formula. With a `spot`, line of sight and shadowing are those of the place.
    pub(crate) fn loss(&self, mut path: Path, draws: &mut Draws, spot: Option<Spot<'_>>) -> f64 {
        let shadowed = |median: f64, usual_deviation: f64, correlation: f64, draws: &mut Draws| match self
            .shadowing
            .unwrap_or(usual_deviation)
        {
            0.0 => median,
            deviation => {
                median + deviation * spot.map_or_else(|| draws.normal(), |spot| spot.shadowing(correlation))
            }
        };
        path.ground = path.ground.max(*self.range().start());
        if self.path_loss == PathLoss::PowerLaw {
            let median = self.reference_loss + 10.0 * self.exponent * log10(path.direct());
            return shadowed(median, 0.0, UMA.blocked_correlation, draws);
        }
        let chance = spot.map_or_else(|| draws.uniform(), Spot::chance);
        let in_sight = self.line_of_sight.unwrap_or_else(|| chance < self.line_of_sight_probability(path));
        let environment_height = self.environment_height(path, draws);
        let median = self.median_loss(path, in_sight, environment_height);
        let model = self.coefficients();
        match path.room {
            Some(room) => {
                let median = median + room.penetration_loss(self.frequency.gigahertz);
                shadowed(median, INDOOR_DEVIATION, INDOOR_CORRELATION, draws)
            }
            None if in_sight => shadowed(median, IN_SIGHT_DEVIATION, model.in_sight_correlation, draws),
            None => shadowed(median, model.blocked_deviation, model.blocked_correlation, draws),
        }
    }

    fn coefficients(&self) -> &'static Coefficients {
        if self.path_loss == PathLoss::Uma { &UMA } else { &UMI }
    }

    /// For a user indoors, it is that of the outer wall.
    fn line_of_sight_probability(&self, mut path: Path) -> f64 {
        if let Some(room) = path.room {
            path.ground = (path.ground - room.depth).max(1.0);
        }
        let near = (18.0 / path.ground).min(1.0);
        let far = exp(-path.ground / self.coefficients().sight_decay);
        (near + far * (1.0 - near)) * (1.0 + self.tall_user_term(path))
    }

    /// `C(d, h_UT)`, which is zero but for UMa users above 13 m.
    fn tall_user_term(&self, Path { ground, user_height, .. }: Path) -> f64 {
        if self.path_loss != PathLoss::Uma || user_height <= 13.0 || ground <= 18.0 {
            return 0.0;
        }
        pow((user_height - 13.0) / 10.0, 1.5) * 1.25 * pow(ground / 100.0, 3.0) * exp(-ground / 150.0)
    }

    /// `h_E`: 1 m, or for a tall user perhaps one of 12, 15, … up to 1.5 m below the user.
    fn environment_height(&self, path: Path, draws: &mut Draws) -> f64 {
        let chance = draws.uniform();
        let pick = draws.uniform();
        if chance * (1.0 + self.tall_user_term(path)) < 1.0 {
            return 1.0;
        }
        let choices = ((path.user_height - 13.5) / 3.0).floor().max(0.0) + 1.0;
        12.0 + 3.0 * (pick * choices).floor()
    }

    fn median_loss(&self, path: Path, in_sight: bool, environment_height: f64) -> f64 {
        let Path { ground, station_height, user_height, .. } = path;
        let model = self.coefficients();
        let log_distance = log10(path.direct());
        let log_frequency = self.frequency.log;
        let breakpoint = 4.0
            * (station_height - environment_height)
            * (user_height - environment_height)
            * self.frequency.gigahertz
            / 0.3;
        let by_distance = if ground <= breakpoint {
            model.in_sight_slope * log_distance
        } else {
            let squared = breakpoint * breakpoint + (station_height - user_height).powi(2);
            40.0 * log_distance - model.breakpoint_slope * log10(squared)
        };
        let in_sight_loss = model.in_sight + by_distance + 20.0 * log_frequency;
        if in_sight {
            return in_sight_loss;
        }
        let blocked_loss = model.blocked
            + model.blocked_slope * log_distance
            + model.blocked_frequency_slope * log_frequency
            - model.blocked_height_gain * (user_height - 1.5);
        in_sight_loss.max(blocked_loss)
    }
}

impl Path {
    fn direct(self) -> f64 {
        libm::hypot(self.ground, self.station_height - self.user_height)
    }

    /// The angle in degrees at which the station sees the user.
    pub(crate) fn below_horizon(self) -> f64 {
        libm::atan2(self.station_height - self.user_height, self.ground).to_degrees()
    }
}

#[cfg(test)]
mod tests {
    use super::PathLoss::{PowerLaw, Uma, Umi};
    use super::*;
    use crate::draws::Purpose;

    fn path(model: &Propagation, ground: f64) -> Path {
        Path { ground, station_height: model.station_height, user_height: model.user_height, room: None }
    }

    #[test]
    fn path_loss_matches_the_figures_of_ns_3s_test_suite() {
        let figures = [
            (Uma, true, [72.9380, 86.2362, 109.7252, 137.6794]),
            (Uma, false, [82.5131, 106.1356, 144.7641, 172.0753]),
            (Umi, true, [69.8591, 88.4122, 119.3114, 147.2696]),
            (Umi, false, [76.7563, 107.9432, 143.1886, 167.8617]),
        ];
        for (name, clear, losses) in figures {
            let model = Propagation::new(name, 5e9);
            for (ground, expected) in [10.0, 100.0, 1000.0, 5000.0].into_iter().zip(losses) {
                let found = model.median_loss(path(&model, ground), clear, 1.0);
                assert!((found - expected).abs() < 0.01, "{name:?}, {ground} m: {found}");
            }
        }
    }

    #[test]
    fn draws_have_the_stated_chance_of_sight_and_shadowing() {
        // At 100 m: 0.18 + 0.82 exp(−100 / 63), and the same with 36.
        for (name, chance, blocked_deviation) in [(Uma, 0.3477, 6.0), (Umi, 0.2310, 7.82)] {
            let losses = |line_of_sight, shadowing| {
                let model = Propagation { line_of_sight, shadowing, ..Propagation::new(name, 5e9) };
                (0..20_000)
                    .map(|user| {
                        model.loss(path(&model, 100.0), &mut Draws::new(1, Purpose::Shadowing, user, 0), None)
                    })
                    .collect::<Vec<_>>()
            };
            let in_sight = losses(None, Some(0.0)).iter().filter(|&&loss| loss < 95.0).count();
            assert!((in_sight as f64 / 20_000.0 - chance).abs() < 0.01);
            for (state, deviation) in [(true, 4.0), (false, blocked_deviation)] {
                let losses = losses(Some(state), None);
                let mean = losses.iter().sum::<f64>() / 20_000.0;
                assert!(
                    ((losses.iter().map(|loss| (loss - mean).powi(2)).sum::<f64>() / 20_000.0).sqrt()
                        - deviation)
                        .abs()
                        < 0.1
                );
            }
        }
    }

    #[test]
    fn the_power_law_has_the_papers_parameters() {
        let model = Propagation::new(PowerLaw, 0.0);
        assert!(
            (model.loss(path(&model, 10.0), &mut Draws::new(1, Purpose::Shadowing, 0, 0), None) - 105.0)
                .abs()
                < 1e-12
        );
    }
}
