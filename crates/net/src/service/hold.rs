//! Keeps the hold of `siee wake` in the state folder, so that a restart does not end it.

use super::store::{Kind, Store};

const NAME: &str = "wake";

/// A file that is damaged holds the cells awake too.
pub(crate) fn is_held(store: &Store) -> bool {
    store.read(NAME, Kind::Hold) != Ok(None)
}

pub(crate) fn save(store: &Store, is_held: bool) -> Result<(), String> {
    if is_held {
        return store.write(NAME, Kind::Hold, &[]);
    }
    store.remove(NAME, &[Kind::Hold]);
    Ok(())
}
