//! A run between two rounds, in bincode.
//!
//! bincode has no field names, so any change to the types in here, `siee_core::Progress` included,
//! needs a new version in `store` and a migration. The samples in the tests catch one that lacks it.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};
use siee_core::{Hardware, Progress};

use crate::drive::{Snapshot, Start};
use crate::setup::Setup;

#[derive(Serialize, Deserialize)]
struct Checkpoint<P> {
    owned: Vec<Owned>,
    warnings: Vec<String>,
    seconds: f64,
    progress: P,
}

#[derive(Serialize, Deserialize)]
struct Owned {
    station: u32,
    max_power: f64,
    circuit_power: f64,
    inverse_efficiency: f64,
}

fn format() -> impl Config {
    config::standard().with_limit::<{ u32::MAX as usize }>()
}

pub(super) fn encode(snapshot: &Snapshot<'_>) -> Result<Vec<u8>, String> {
    let owned = snapshot.setup.owned.iter().map(|(&station, own)| Owned {
        station,
        max_power: own.max_power(),
        circuit_power: own.circuit_power(),
        inverse_efficiency: own.inverse_efficiency(),
    });
    let checkpoint = Checkpoint {
        owned: owned.collect(),
        warnings: snapshot.setup.warnings.clone(),
        seconds: snapshot.seconds,
        progress: snapshot.coordinator.progress(),
    };
    bincode::serde::encode_to_vec(checkpoint, format()).map_err(|error| error.to_string())
}

/// `None` unless the bytes are a checkpoint of a network with this many stations.
pub(super) fn decode(bytes: &[u8], stations: usize) -> Option<Start> {
    let (checkpoint, used): (Checkpoint<Progress>, _) =
        bincode::serde::decode_from_slice(bytes, format()).ok()?;
    if used != bytes.len() || checkpoint.owned.iter().any(|own| own.station as usize >= stations) {
        return None;
    }
    let mut setup = Setup { warnings: checkpoint.warnings, ..Setup::default() };
    for own in checkpoint.owned {
        let hardware = Hardware::new(own.max_power, own.circuit_power, own.inverse_efficiency).ok()?;
        setup.owned.insert(own.station, hardware);
    }
    Some(Start { setup, seconds: checkpoint.seconds, progress: Some(checkpoint.progress) })
}
