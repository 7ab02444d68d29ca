//! What an agent needs from a base station.

use siee_scenario::control::CellSetting;
use tokio::time::Instant;

/// A way to control one cell. An error is the equipment's refusal, in words. Any call may be dropped midway.
#[tonic::async_trait]
pub trait Equipment: Send {
    /// Whether it can set the power of the cell's data.
    fn sets_power(&self) -> bool;

    /// Whether the cell sleeps, as far as that can be read. It changes nothing.
    async fn is_asleep(&mut self) -> Result<bool, String>;

    /// Puts a `setting` in force, or renews it. Equipment that can do so should restore the cell by itself at
    /// the time of the `rollback`, in case the agent has died by then. The safe setting has no such time.
    async fn apply(&mut self, setting: CellSetting, rollback: Option<Instant>) -> Result<(), String>;
}
