//! How to solve.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, same_length};
use crate::model::Channel;

/// A way to the optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Projected Newton in log-power, in one process.
    #[default]
    Direct,
    /// The paper's three steps, with a penalty for each station and t refreshed in every round.
    Admm,
    /// Algorithm 1 of the paper, as published.
    Paper,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct => "direct",
            Self::Admm => "admm",
            Self::Paper => "paper",
        })
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named =
            [Self::Direct, Self::Admm, Self::Paper].into_iter().find(|method| method.to_string() == text);
        named.ok_or_else(|| format!("the method must be direct, admm or paper, not {text:?}"))
    }
}

/// The method and when it stops.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// [`Method::Direct`] by default.
    pub method: Method,
    /// The relative gap that counts as optimal; 1e-6 by default.
    pub tolerance: f64,
    /// The most rounds; by default 500, or 5,000 for [`Method::Paper`].
    pub max_rounds: Option<u32>,
    /// Powers to start from, one for each station. Zero stands for "not known".
    pub warm_start: Option<Vec<f64>>,
    /// The paper's θ, in the objective's unit per square watt; by default ten times the median of
    /// `2 t φ²` at the start.
    pub theta: Option<f64>,
    /// The paper's δ₁: its inner loop ends when `‖p − q‖ < δ₁ ‖q‖`; 1e-4 by default.
    pub delta1: f64,
    /// The paper's δ₂: its outer loop ends when `‖t − t_before‖ < δ₂ ‖t‖`; 1e-10 by default.
    pub delta2: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Method::Direct)
    }
}

impl Settings {
    /// The defaults for a method.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            tolerance: 1e-6,
            max_rounds: None,
            warm_start: None,
            theta: None,
            delta1: 1e-4,
            delta2: 1e-10,
        }
    }

    /// Checks that the settings make sense, and suit the channel.
    pub fn validate(&self, channel: &Channel) -> Result<(), Error> {
        let check = |what, value: f64, holds: bool, expected| {
            holds.then_some(()).ok_or(Error::Range { what, value, expected })
        };
        // Below 1e-13, rounding in the certificate's own sums would be as large as the gap.
        check(
            "the tolerance",
            self.tolerance,
            (1e-13..1.0).contains(&self.tolerance),
            "from 1e-13 to below 1",
        )?;
        check("the round limit", 0.0, self.max_rounds != Some(0), "at least 1")?;
        for (what, value) in
            [("theta", self.theta.unwrap_or(1.0)), ("delta1", self.delta1), ("delta2", self.delta2)]
        {
            check(what, value, value > 0.0 && value.is_finite(), "above zero")?;
        }
        if let Some(start) = &self.warm_start {
            same_length("the warm start", start.len(), channel.stations())?;
            for &power in start {
                check(
                    "a power of the warm start",
                    power,
                    (0.0..=f64::MAX).contains(&power),
                    "zero or above",
                )?;
            }
        }
        match self.method {
            Method::Paper if channel.has_traffic() => Err(Error::Unsupported("has no traffic")),
            Method::Paper if channel.has_real_links() => {
                Err(Error::Unsupported("has only Shannon's rate as its link"))
            }
            Method::Paper if channel.users() > channel.active().len() => {
                Err(Error::Unsupported("has one user a station"))
            }
            Method::Paper if channel.has_floors() => {
                Err(Error::Unsupported("has no rate floors, and none on the SINR"))
            }
            Method::Paper if channel.users() > 500 => {
                Err(Error::Unsupported("factorises a dense Jacobian, and is limited to 500 stations"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn round_limit(&self) -> u32 {
        self.max_rounds.unwrap_or(if self.method == Method::Paper { 5000 } else { 500 })
    }

    /// With a warm start, the power that each active station is asked to start at. It is infinite, which
    /// means full power, where none is known.
    pub(crate) fn start_limits(&self, channel: &Channel) -> Option<Vec<f64>> {
        let known = |power: f64| if power > 0.0 { power.max(1e-40) } else { f64::INFINITY };
        let start = channel.compact(self.warm_start.as_ref()?).into_iter().enumerate();
        Some(
            start
                .map(|(station, power)| known(if channel.is_silent(station) { 0.0 } else { power }))
                .collect(),
        )
    }
}
