//! What a sweep is to run.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use siee_core::Method;

use crate::Policy;

pub(super) const MOST_DROPS: usize = 10_000_000;

/// A scenario key, and the values that it takes in turn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variation {
    /// `section.key`
    pub key: String,
    /// As `--set` takes them.
    pub values: Vec<String>,
}

impl FromStr for Variation {
    type Err = String;

    /// Reads `section.key=a,b,c`. Where the values hold commas, semicolons separate them.
    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, values) = text.split_once('=').ok_or("write it like 'stations.max_power=5 W,10 W,20 W'")?;
        let values: Vec<String> = values
            .split(if values.contains(';') { ';' } else { ',' })
            .map(|value| value.trim().to_owned())
            .collect();
        if values.iter().any(String::is_empty) {
            Err("a value is empty".to_owned())
        } else {
            Ok(Self { key: key.trim().to_owned(), values })
        }
    }
}

/// All that decides a sweep's rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The scenario's name.
    pub scenario: String,
    /// Every combination of their values is a point; the last one changes fastest.
    pub variations: Vec<Variation>,
    /// Drops at each point.
    pub drops: usize,
    /// Drop `d` has the layout seed `first_seed + d` at every point, which makes points comparable.
    pub first_seed: u64,
    /// The policies scored on each drop.
    pub policies: Vec<Policy>,
    /// Whether the scenario has traffic, so that the objective is in watts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub traffic: bool,
    /// What the models at its points take for granted, in sentences.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    pub(super) method: Method,
    pub(super) tolerance: f64,
    pub(super) max_rounds: Option<u32>,
    pub(super) paper: (Option<f64>, f64, f64),
    /// A checksum of each point's first drop, which changes with the scenario and the files that it reads.
    pub(super) fingerprint: u32,
}

impl Plan {
    /// Whether another plan gives the same rows. The wording of the assumptions may differ between releases.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        *self == Self { assumptions: self.assumptions.clone(), ..other.clone() }
    }
    /// The number of points.
    pub fn points(&self) -> usize {
        self.variations.iter().fold(1, |points, variation| points.saturating_mul(variation.values.len()))
    }

    /// Each variation's value at a point.
    pub fn values(&self, point: usize) -> Vec<&str> {
        let mut stride = self.points();
        let values = self.variations.iter().map(|variation| {
            stride /= variation.values.len();
            variation.values[point / stride % variation.values.len()].as_str()
        });
        values.collect()
    }

    pub(super) fn tasks(&self) -> usize {
        self.points().saturating_mul(self.drops)
    }
}
