//! A run between two rounds, in bincode.
//!
//! bincode has no field names, so any change to the types in here, `siee_core::Progress` included,
//! needs a new version in `store` and a migration. The samples in the tests catch one that lacks it.

use bincode::config::{self, Config};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use siee_core::{Hardware, Progress};

use crate::coordinator::{Setup, Snapshot, Start};

#[derive(Serialize, Deserialize)]
struct Checkpoint<O, P> {
    owned: Vec<O>,
    warnings: Vec<String>,
    seconds: f64,
    progress: P,
}

#[derive(Serialize, Deserialize)]
struct Owned {
    plain: OwnedInVersion1,
    min_power: f64,
    idle_power: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct OwnedInVersion1 {
    station: u32,
    max_power: f64,
    circuit_power: f64,
    inverse_efficiency: f64,
}

impl From<OwnedInVersion1> for Owned {
    fn from(plain: OwnedInVersion1) -> Self {
        Self { plain, min_power: 0.0, idle_power: None }
    }
}

fn format() -> impl Config {
    config::standard().with_limit::<{ u32::MAX as usize }>()
}

pub(super) fn encode(snapshot: &Snapshot<'_>) -> Result<Vec<u8>, String> {
    let owned = snapshot.setup.owned.iter().map(|(&station, own)| Owned {
        plain: OwnedInVersion1 {
            station,
            max_power: own.max_power(),
            circuit_power: own.circuit_power(),
            inverse_efficiency: own.inverse_efficiency(),
        },
        min_power: own.min_power(),
        idle_power: own.with_asleep(false).idle_power(),
    });
    let checkpoint = Checkpoint {
        owned: owned.collect(),
        warnings: snapshot.setup.warnings.clone(),
        seconds: snapshot.seconds,
        progress: snapshot.coordinator.progress(),
    };
    bincode::serde::encode_to_vec(checkpoint, format()).map_err(|error| error.to_string())
}

/// `None` unless the bytes are a checkpoint of a network that has the hardware `given`.
pub(super) fn decode(version: u32, bytes: &[u8], given: &[Hardware]) -> Option<Start> {
    if version == 1 { decode_as::<OwnedInVersion1>(bytes, given) } else { decode_as::<Owned>(bytes, given) }
}

fn decode_as<O: DeserializeOwned + Into<Owned>>(bytes: &[u8], given: &[Hardware]) -> Option<Start> {
    let (checkpoint, used): (Checkpoint<O, Progress>, _) =
        bincode::serde::decode_from_slice(bytes, format()).ok()?;
    if used != bytes.len() {
        return None;
    }
    let mut setup = Setup { warnings: checkpoint.warnings, ..Setup::default() };
    for Owned { plain, min_power, idle_power } in checkpoint.owned.into_iter().map(Into::into) {
        let former = *given.get(plain.station as usize)?;
        let hardware = Hardware::new(plain.max_power, plain.circuit_power, plain.inverse_efficiency).ok()?;
        setup
            .owned
            .insert(plain.station, hardware.with_limits(min_power, idle_power).ok()?.in_place_of(former));
    }
    Some(Start { setup, seconds: checkpoint.seconds, progress: Some(checkpoint.progress) })
}
