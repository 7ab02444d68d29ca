//! The pages.

mod calibration;
mod network;
mod operation;
mod parts;
mod plan;
mod reproduction;
mod scores;
mod simulation;
mod sweep;
mod traffic;

pub use calibration::calibration_page;
pub use network::{comparison_page, outcome_page};
pub use operation::operation_page;
pub use parts::STYLE;
pub use plan::plan_page;
pub use reproduction::reproduction_page;
pub use scores::{backtest_page, replay_page};
pub use simulation::simulation_page;
pub use sweep::sweep_page;
