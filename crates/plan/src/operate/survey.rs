//! What the agents say of their cells.

use siee_core::Hardware;
use siee_scenario::control::CellSetting;

use super::format::Cause;

/// The state of all cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    /// One for each station.
    pub cells: Vec<CellStatus>,
    /// Whether `siee wake` holds every cell awake.
    pub is_held: bool,
}

/// The state of one cell.
#[derive(Clone, Debug, PartialEq)]
pub struct CellStatus {
    /// What is in force, as far as anybody knows.
    pub setting: CellSetting,
    /// Why the cell cannot be given a setting now, if it cannot.
    pub obstacle: Option<Cause>,
    /// Why it has left or refused its setting since the last survey, if it has.
    pub fault: Option<Cause>,
    /// Whether its agent lets it sleep.
    pub may_sleep: bool,
    /// Whether its agent can set its power.
    pub sets_power: bool,
    /// The scenario's, with whatever its agent brings.
    pub hardware: Hardware,
}
