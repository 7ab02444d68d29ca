//! Path loss, line of sight and shadowing.
//!
//! The 3GPP formulas are those of TR 38.901, tables 7.4.1-1 and 7.4.2-1.

use std::f64::consts::E;
use std::ops::RangeInclusive;

use siee_math::exp;

use crate::antenna::Antenna;
use crate::decibels::log10;
use crate::field::Spot;
use crate::paths::{BATCH, Each, Path, Paths};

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
    /// The power law's path loss exponent.
    pub exponent: f64,
    /// The power law's loss at 1 m, in dB.
    pub reference_loss: f64,
    /// The frequency, which only 3GPP's models use.
    pub frequency: Frequency,
    /// Whether every link has line of sight; `None` draws it for each link.
    pub line_of_sight: Option<bool>,
    /// The deviation in dB, in place of the model's own.
    pub shadowing: Option<f64>,
    /// Whether links have Rayleigh fading.
    pub fading: bool,
    /// In metres, for stations without a height of their own.
    pub station_height: f64,
    /// In metres, for users without a height of their own.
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

/// How the loss varies around its median.
#[derive(Clone, Copy)]
struct Shadowing {
    /// In dB.
    deviation: f64,
    /// The correlation distance in metres, from table 7.5-6.
    correlation: f64,
}

/// Where the loss in sight starts to grow faster.
#[derive(Clone, Copy)]
struct Breakpoint {
    ground: f64,
    /// The logarithm of the square of a link that ends there.
    log_square: f64,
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
    /// In metres, from table 7.4.2-1.
    sight_decay: f64,
    in_sight_shadowing: Shadowing,
    blocked_shadowing: Shadowing,
}

const UMA: Coefficients = Coefficients {
    in_sight: 28.0,
    in_sight_slope: 22.0,
    breakpoint_slope: 9.0,
    blocked: 13.54,
    blocked_slope: 39.08,
    blocked_frequency_slope: 20.0,
    blocked_height_gain: 0.6,
    sight_decay: 63.0,
    in_sight_shadowing: Shadowing { deviation: 4.0, correlation: 37.0 },
    blocked_shadowing: Shadowing { deviation: 6.0, correlation: 50.0 },
};

const UMI: Coefficients = Coefficients {
    in_sight: 32.4,
    in_sight_slope: 21.0,
    breakpoint_slope: 9.5,
    blocked: 22.4,
    blocked_slope: 35.3,
    blocked_frequency_slope: 21.3,
    blocked_height_gain: 0.3,
    sight_decay: 36.0,
    in_sight_shadowing: Shadowing { deviation: 4.0, correlation: 10.0 },
    blocked_shadowing: Shadowing { deviation: 7.82, correlation: 13.0 },
};

/// The shadowing of a link from outdoors to indoors.
const INDOOR_SHADOWING: Shadowing = Shadowing { deviation: 7.0, correlation: 7.0 };
const POWER_LAW_SHADOWING: Shadowing = Shadowing { deviation: 0.0, ..UMA.blocked_shadowing };

impl Propagation {
    /// The heights of stations that the formulas take, in metres.
    pub const STATION_HEIGHTS: RangeInclusive<f64> = 1.5..=600.0;
    /// The heights of users that the formulas take, in metres.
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
    /// continues its formula. With `spots`, line of sight and shadowing are those of the place.
    #[inline(always)]
    pub(crate) fn losses(&self, paths: &mut Paths, spots: Option<&[Spot<'_>]>) -> Each<f64> {
        let nearest = *self.range().start();
        for at in paths.all() {
            paths.ground[at] = paths.ground[at].max(nearest);
        }
        let mut in_sight = [false; BATCH];
        let mut losses = [0.0; BATCH];
        if self.path_loss == PathLoss::PowerLaw {
            for at in paths.all() {
                losses[at] = self.reference_loss + 5.0 * self.exponent * log10(paths.get(at).square());
            }
        } else {
            in_sight = self.lines_of_sight(paths, spots);
            let heights = self.environment_heights(paths);
            let (breakpoints, logarithms) = self.breakpoints(paths, &heights);
            let wall = paths.room.map_or(0.0, |room| room.penetration_loss(self.frequency.gigahertz));
            for at in paths.all() {
                losses[at] = self.median_loss(
                    paths.get(at),
                    in_sight[at],
                    Breakpoint { ground: breakpoints[at], log_square: logarithms[at] },
                ) + wall;
            }
        }
        self.add_shadowing(&mut losses, &in_sight, paths, spots);
        losses
    }

    #[inline(always)]
    fn coefficients(&self) -> &'static Coefficients {
        if self.path_loss == PathLoss::Uma { &UMA } else { &UMI }
    }

    /// Decides which links have line of sight. For a user indoors, that is the link to the outer wall.
    #[inline(always)]
    fn lines_of_sight(&self, paths: &mut Paths, spots: Option<&[Spot<'_>]>) -> Each<bool> {
        let mut chances = [0.0; BATCH];
        match spots {
            Some(spots) => paths.all().for_each(|at| chances[at] = spots[at].chance()),
            None => {
                for at in paths.all() {
                    chances[at] = paths.draws[at].uniform();
                }
            }
        }
        if let Some(in_sight) = self.line_of_sight {
            return [in_sight; BATCH];
        }
        let depth = paths.room.map_or(0.0, |room| room.depth);
        let mut to_wall = [0.0; BATCH];
        for at in paths.all() {
            to_wall[at] = (paths.ground[at] - depth).max(1.0);
        }
        let tall = self.tall_user_terms(paths, &to_wall).unwrap_or([0.0; BATCH]);
        let decay = self.coefficients().sight_decay;
        let is_in_sight = |at: usize, far: f64| {
            let near = (18.0 / to_wall[at]).min(1.0);
            chances[at] < (near + far * (1.0 - near)) * (1.0 + tall[at])
        };
        // `(4 / e x)⁴ ≥ exp(−x)` rules out nearly all links, without the exponential.
        let mut in_sight = [false; BATCH];
        for at in paths.all() {
            let root = 4.0 / E * decay / to_wall[at];
            in_sight[at] = is_in_sight(at, (root * root) * (root * root));
        }
        let mut next = 0;
        while let Some(skipped) = in_sight[next..].iter().position(|&may_be| may_be) {
            let at = next + skipped;
            in_sight[at] = is_in_sight(at, exp(-to_wall[at] / decay));
            next = at + 1;
        }
        in_sight
    }

    /// `C(d, h_UT)` at these distances; `None` for zero, which it is but for UMa users above 13 m.
    #[inline(always)]
    fn tall_user_terms(&self, paths: &Paths, ground: &Each<f64>) -> Option<Each<f64>> {
        let excess = (paths.user_height - 13.0) / 10.0;
        if self.path_loss != PathLoss::Uma || excess <= 0.0 {
            return None;
        }
        let mut terms = [0.0; BATCH];
        for at in paths.all() {
            let hundreds = ground[at] / 100.0;
            let term =
                1.25 * excess * excess.sqrt() * (hundreds * hundreds * hundreds) * exp(-hundreds / 1.5);
            terms[at] = if ground[at] > 18.0 { term } else { 0.0 };
        }
        Some(terms)
    }

    /// `h_E`: 1 m, or for a tall user perhaps one of 12, 15, … up to 1.5 m below the user.
    #[inline(always)]
    fn environment_heights(&self, paths: &mut Paths) -> Each<f64> {
        let mut heights = [1.0; BATCH];
        let Some(tall) = self.tall_user_terms(paths, &paths.ground) else {
            for at in paths.all() {
                paths.draws[at].skip(2);
            }
            return heights;
        };
        let choices = ((paths.user_height - 13.5) / 3.0).floor().max(0.0) + 1.0;
        for at in paths.all() {
            let chance = paths.draws[at].uniform();
            let picked = 12.0 + 3.0 * (paths.draws[at].uniform() * choices).floor();
            heights[at] = if chance * (1.0 + tall[at]) < 1.0 { 1.0 } else { picked };
        }
        heights
    }

    /// The two fields of each link's [`Breakpoint`]. Most batches have only one.
    #[inline(always)]
    fn breakpoints(&self, paths: &Paths, environment_heights: &Each<f64>) -> (Each<f64>, Each<f64>) {
        let first = self.breakpoint(paths.get(0), environment_heights[0]);
        let mut grounds = [first.ground; BATCH];
        let mut logarithms = [first.log_square; BATCH];
        let is_alike =
            |heights: &Each<f64>| paths.all().fold(true, |all, at| all & (heights[at] == heights[0]));
        if !is_alike(&paths.station_height) || !is_alike(environment_heights) {
            for at in paths.all() {
                Breakpoint { ground: grounds[at], log_square: logarithms[at] } =
                    self.breakpoint(paths.get(at), environment_heights[at]);
            }
        }
        (grounds, logarithms)
    }

    #[inline(always)]
    fn breakpoint(&self, path: Path, environment_height: f64) -> Breakpoint {
        let ground = (path.station_height - environment_height)
            * (path.user_height - environment_height)
            * (4.0 * self.frequency.gigahertz / 0.3);
        Breakpoint { ground, log_square: log10(Path { ground, ..path }.square()) }
    }

    #[inline(always)]
    fn median_loss(&self, path: Path, in_sight: bool, breakpoint: Breakpoint) -> f64 {
        let Path { ground, user_height, .. } = path;
        let model = self.coefficients();
        let log_distance = 0.5 * log10(path.square());
        let log_frequency = self.frequency.log;
        let beyond = 40.0 * log_distance - model.breakpoint_slope * breakpoint.log_square;
        let by_distance =
            if ground <= breakpoint.ground { model.in_sight_slope * log_distance } else { beyond };
        let in_sight_loss = model.in_sight + by_distance + 20.0 * log_frequency;
        let blocked_loss = model.blocked
            + model.blocked_slope * log_distance
            + model.blocked_frequency_slope * log_frequency
            - model.blocked_height_gain * (user_height - 1.5);
        if in_sight { in_sight_loss } else { in_sight_loss.max(blocked_loss) }
    }

    #[inline(always)]
    fn add_shadowing(
        &self,
        losses: &mut Each<f64>,
        in_sight: &Each<bool>,
        paths: &mut Paths,
        spots: Option<&[Spot<'_>]>,
    ) {
        let [clear, blocked] =
            [true, false].map(|in_sight| self.shadowing_of(in_sight, paths.room.is_some()));
        if blocked.deviation == 0.0 {
            return;
        }
        if let Some(spots) = spots {
            for at in paths.all() {
                let Shadowing { deviation, correlation } = if in_sight[at] { clear } else { blocked };
                losses[at] += deviation * spots[at].shadowing(correlation);
            }
            return;
        }
        for at in paths.all() {
            let deviation = if in_sight[at] { clear.deviation } else { blocked.deviation };
            losses[at] += deviation * paths.draws[at].normal();
        }
    }

    fn shadowing_of(&self, in_sight: bool, is_indoors: bool) -> Shadowing {
        let usual = match self.path_loss {
            PathLoss::PowerLaw => POWER_LAW_SHADOWING,
            _ if is_indoors => INDOOR_SHADOWING,
            _ if in_sight => self.coefficients().in_sight_shadowing,
            _ => self.coefficients().blocked_shadowing,
        };
        Shadowing { deviation: self.shadowing.unwrap_or(usual.deviation), ..usual }
    }
}

#[cfg(test)]
mod tests {
    use super::PathLoss::{PowerLaw, Uma, Umi};
    use super::*;
    use crate::draws::{Draws, Purpose};

    fn path(model: &Propagation, ground: f64) -> Path {
        Path { ground, station_height: model.station_height, user_height: model.user_height }
    }

    fn loss(model: &Propagation, ground: f64, user: usize) -> f64 {
        let mut paths = Paths::new(1, model.user_height, None);
        paths.ground[0] = ground;
        paths.station_height[0] = model.station_height;
        paths.draws[0] = Draws::new(1, Purpose::Shadowing, user, 0);
        model.losses(&mut paths, None)[0]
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
                let path = path(&model, ground);
                let found = model.median_loss(path, clear, model.breakpoint(path, 1.0));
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
                (0..20_000).map(|user| loss(&model, 100.0, user)).collect::<Vec<_>>()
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
        assert!((loss(&model, 10.0, 0) - 105.0).abs() < 1e-12);
    }
}
