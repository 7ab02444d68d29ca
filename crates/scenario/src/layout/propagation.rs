//! The `[propagation]` section: path loss, line of sight, shadowing, fading and the sector pattern.
//!
//! The 3GPP formulas are those of TR 38.901, tables 7.3-1, 7.4.1-1 and 7.4.2-1, for outdoor users.

use libm::{exp, log10};

use super::draws::Draws;
use crate::source::Section;
use crate::units::to_decibels;
use crate::{Quantity, Result};

pub(crate) const KEYS: &[&str] = &[
    "model",
    "exponent",
    "reference_gain",
    "frequency",
    "line_of_sight",
    "shadowing",
    "fading",
    "station_height",
    "user_height",
    "downtilt",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    PowerLaw,
    Uma,
    Umi,
}

pub(super) struct Propagation {
    kind: Kind,
    exponent: f64,
    reference_loss: f64,
    gigahertz: f64,
    /// Fixed, or drawn for each link.
    line_of_sight: Option<bool>,
    /// The deviation in dB, in place of the model's own.
    shadowing: Option<f64>,
    pub fading: bool,
    pub station_height: f64,
    pub user_height: f64,
    downtilt: f64,
}

/// The geometry of one link, in metres.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub ground: f64,
    pub station_height: f64,
    pub user_height: f64,
}

impl Propagation {
    pub(super) const STATION_HEIGHTS: std::ops::RangeInclusive<f64> = 1.5..=600.0;
    pub(super) const USER_HEIGHTS: std::ops::RangeInclusive<f64> = 1.5..=22.5;

    pub(super) fn read(section: Section<'_>) -> Result<Self> {
        let kinds = [("power-law", Kind::PowerLaw), ("3gpp-uma", Kind::Uma), ("3gpp-umi", Kind::Umi)];
        let kind = section.require("model", r#""power-law", "3gpp-uma" or "3gpp-umi""#)?.choice(&kinds)?;
        let foreign: &[&str] = if kind == Kind::PowerLaw {
            &["frequency", "line_of_sight"]
        } else {
            &["exponent", "reference_gain"]
        };
        if let Some(field) = foreign.iter().find_map(|key| section.get(key)) {
            return Err(field.error("this model has no such parameter"));
        }
        let within = |key: &str, quantity, range: std::ops::RangeInclusive<f64>, expected: &str| {
            section.optional(key, |field| {
                Some(field.quantity(quantity)?)
                    .filter(|value| range.contains(value))
                    .ok_or_else(|| field.unexpected(expected))
            })
        };
        if kind != Kind::PowerLaw {
            section.require("frequency", r#""3.5 GHz""#)?;
        }
        let states = [("random", None), ("always", Some(true)), ("never", Some(false))];
        Ok(Self {
            kind,
            exponent: section.optional("exponent", |field| field.positive(None))?.unwrap_or(3.5),
            reference_loss: section
                .optional("reference_gain", |field| field.positive(Some(Quantity::Ratio)))?
                .map_or(70.0, |gain| -to_decibels(gain)),
            gigahertz: within(
                "frequency",
                Quantity::Frequency,
                0.5e9..=100e9,
                "0.5 to 100 GHz, the model's range",
            )?
            .unwrap_or(0.0)
                / 1e9,
            line_of_sight: section.optional("line_of_sight", |field| field.choice(&states))?.flatten(),
            shadowing: within("shadowing", Quantity::Ratio, 1.0..=1e3, "0 to 30 dB")?.map(to_decibels),
            fading: section
                .optional("fading", |field| field.choice(&[("none", false), ("rayleigh", true)]))?
                .unwrap_or(false),
            station_height: within(
                "station_height",
                Quantity::Length,
                Self::STATION_HEIGHTS,
                "1.5 to 600 m",
            )?
            .unwrap_or(match kind {
                Kind::PowerLaw => 1.5,
                Kind::Uma => 25.0,
                Kind::Umi => 10.0,
            }),
            user_height: within(
                "user_height",
                Quantity::Length,
                Self::USER_HEIGHTS,
                "1.5 to 22.5 m, the model's range",
            )?
            .unwrap_or(1.5),
            downtilt: within("downtilt", Quantity::Angle, -90.0..=90.0, "-90 to 90 deg")?.unwrap_or(0.0),
        })
    }

    /// How near to its station a user is dropped.
    pub(super) fn least_drop_distance(&self) -> f64 {
        match self.kind {
            Kind::PowerLaw => 1.0,
            Kind::Uma => 35.0,
            Kind::Umi => 10.0,
        }
    }

    /// The ground distances for which the model is stated.
    pub(super) fn range(&self) -> std::ops::RangeInclusive<f64> {
        if self.kind == Kind::PowerLaw { 1.0..=f64::INFINITY } else { 10.0..=5000.0 }
    }

    /// Path loss with shadowing, in dB. Nearer than the model's range counts as its edge; farther
    /// continues its formula.
    pub(super) fn loss(&self, mut path: Path, draws: &mut Draws) -> f64 {
        path.ground = path.ground.max(*self.range().start());
        let (median, deviation) = if self.kind == Kind::PowerLaw {
            (self.reference_loss + 10.0 * self.exponent * log10(path.direct()), 0.0)
        } else {
            let chance = draws.uniform();
            let clear = self.line_of_sight.unwrap_or_else(|| chance < self.line_of_sight_probability(path));
            let deviation = if clear {
                4.0
            } else if self.kind == Kind::Uma {
                6.0
            } else {
                7.82
            };
            (self.median_loss(path, clear, self.environment_height(path, draws)), deviation)
        };
        match self.shadowing.unwrap_or(deviation) {
            0.0 => median,
            deviation => median + deviation * draws.normal(),
        }
    }

    fn line_of_sight_probability(&self, path: Path) -> f64 {
        let near = (18.0 / path.ground).min(1.0);
        let decay = if self.kind == Kind::Uma { 63.0 } else { 36.0 };
        (near + exp(-path.ground / decay) * (1.0 - near)) * (1.0 + self.tall_user_term(path))
    }

    /// `C(d, h_UT)`, which is zero but for UMa users above 13 m.
    fn tall_user_term(&self, Path { ground, user_height, .. }: Path) -> f64 {
        if self.kind != Kind::Uma || user_height <= 13.0 || ground <= 18.0 {
            return 0.0;
        }
        libm::pow((user_height - 13.0) / 10.0, 1.5)
            * 1.25
            * libm::pow(ground / 100.0, 3.0)
            * exp(-ground / 150.0)
    }

    /// `h_E`: 1 m, or for a tall user perhaps one of 12, 15, … up to 1.5 m below the user.
    fn environment_height(&self, path: Path, draws: &mut Draws) -> f64 {
        let chance = draws.uniform();
        let pick = draws.uniform();
        let choices = ((path.user_height - 13.5) / 3.0).floor().max(0.0) + 1.0;
        if chance * (1.0 + self.tall_user_term(path)) < 1.0 {
            1.0
        } else {
            12.0 + 3.0 * (pick * choices).floor()
        }
    }

    fn median_loss(&self, path: Path, clear: bool, environment: f64) -> f64 {
        let Path { ground, station_height, user_height } = path;
        let log_distance = log10(path.direct());
        let log_frequency = log10(self.gigahertz);
        let breakpoint =
            4.0 * (station_height - environment) * (user_height - environment) * self.gigahertz / 0.3;
        let (intercept, slope, beyond, blocked) = match self.kind {
            Kind::Uma => (
                28.0,
                22.0,
                9.0,
                13.54 + 39.08 * log_distance + 20.0 * log_frequency - 0.6 * (user_height - 1.5),
            ),
            _ => (
                32.4,
                21.0,
                9.5,
                22.4 + 35.3 * log_distance + 21.3 * log_frequency - 0.3 * (user_height - 1.5),
            ),
        };
        let by_distance = match ground <= breakpoint {
            true => slope * log_distance,
            false => {
                40.0 * log_distance
                    - beyond * log10(breakpoint * breakpoint + (station_height - user_height).powi(2))
            }
        };
        let in_sight = intercept + by_distance + 20.0 * log_frequency;
        if clear { in_sight } else { in_sight.max(blocked) }
    }

    /// The gain in dBi of one antenna element, towards a user this many degrees off its azimuth.
    pub(super) fn sector_gain(&self, path: Path, off_azimuth: f64) -> f64 {
        let below_horizon = libm::atan2(path.station_height - path.user_height, path.ground).to_degrees();
        let cut = |degrees: f64| (12.0 * (degrees / 65.0).powi(2)).min(30.0);
        8.0 - (cut((off_azimuth + 180.0).rem_euclid(360.0) - 180.0) + cut(below_horizon - self.downtilt))
            .min(30.0)
    }
}

impl Path {
    fn direct(self) -> f64 {
        libm::hypot(self.ground, self.station_height - self.user_height)
    }
}

#[cfg(test)]
mod tests {
    use super::super::draws::Purpose;
    use super::*;
    use crate::Source;

    fn model(keys: &str) -> Propagation {
        let source = Source::from_text(&format!("[propagation]\n{keys}")).unwrap();
        Propagation::read(source.root(&["propagation"]).unwrap().section("propagation", KEYS).unwrap())
            .unwrap()
    }

    fn path(model: &Propagation, ground: f64) -> Path {
        Path { ground, station_height: model.station_height, user_height: model.user_height }
    }

    #[test]
    fn path_loss_matches_the_figures_of_ns_3s_test_suite() {
        let figures = [
            ("uma", true, [72.9380, 86.2362, 109.7252, 137.6794]),
            ("uma", false, [82.5131, 106.1356, 144.7641, 172.0753]),
            ("umi", true, [69.8591, 88.4122, 119.3114, 147.2696]),
            ("umi", false, [76.7563, 107.9432, 143.1886, 167.8617]),
        ];
        for (name, clear, losses) in figures {
            let model = model(&format!("model = '3gpp-{name}'\nfrequency = '5 GHz'"));
            for (ground, expected) in [10.0, 100.0, 1000.0, 5000.0].into_iter().zip(losses) {
                let found = model.median_loss(path(&model, ground), clear, 1.0);
                assert!((found - expected).abs() < 0.01, "{name}, {ground} m: {found}");
            }
        }
    }

    #[test]
    fn draws_have_the_stated_chance_of_sight_and_shadowing() {
        // At 100 m: 0.18 + 0.82 exp(−100 / 63), and the same with 36.
        for (name, chance, blocked_deviation) in [("uma", 0.3477, 6.0), ("umi", 0.2310, 7.82)] {
            let losses = |keys: &str| {
                let model = model(&format!("model = '3gpp-{name}'\nfrequency = '5 GHz'\n{keys}"));
                (0..20_000)
                    .map(|user| {
                        model.loss(path(&model, 100.0), &mut Draws::new(1, Purpose::Shadowing, user, 0))
                    })
                    .collect::<Vec<_>>()
            };
            let in_sight = losses("shadowing = '0 dB'").iter().filter(|&&loss| loss < 95.0).count();
            assert!((in_sight as f64 / 20_000.0 - chance).abs() < 0.01);
            for (state, deviation) in [("always", 4.0), ("never", blocked_deviation)] {
                let losses = losses(&format!("line_of_sight = '{state}'"));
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
    fn the_sector_pattern_has_its_beam_width_and_its_floor() {
        let model = model("model = 'power-law'");
        let gains =
            [0.0, 32.5, -32.5 + 360.0, 180.0].map(|angle| model.sector_gain(path(&model, 100.0), angle));
        assert_eq!(gains, [8.0, 5.0, 5.0, -22.0]);
    }

    #[test]
    fn the_power_law_has_the_papers_parameters() {
        let model = model("model = 'power-law'");
        assert!(
            (model.loss(path(&model, 10.0), &mut Draws::new(1, Purpose::Shadowing, 0, 0)) - 105.0).abs()
                < 1e-12
        );
    }
}
