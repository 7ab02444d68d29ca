//! Keeps the list of owners in the state folder, so that a run after a restart waits for them.

use std::convert::Infallible;

use super::store::{Kind, Store, file_error};
use crate::coordinator::Owners;

const NAME: &str = "known";

pub(crate) fn recall_owners(store: &Store, owners: &Owners) {
    match read(store) {
        Ok(stations) => {
            for station in stations {
                owners.see(&station);
            }
        }
        Err(error) => tracing::error!("{error}; runs may start before their owners are back"),
    }
}

fn read(store: &Store) -> Result<Vec<String>, String> {
    let Some(json) = store.read(NAME, Kind::Owners)? else { return Ok(Vec::new()) };
    serde_json::from_slice(&json).map_err(|_| file_error(NAME, Kind::Owners, "is damaged"))
}

pub(crate) async fn save_owners(store: &Store, owners: &Owners) -> Infallible {
    loop {
        let json = serde_json::Value::from(owners.next_list().await).to_string();
        if let Err(error) = store.write(NAME, Kind::Owners, &[json.as_bytes()]) {
            tracing::error!("{error}");
        }
    }
}
