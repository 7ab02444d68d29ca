//! Tables, which the terminal and the page share.

mod comparison;
mod hardware;
mod outcome;
mod plan;
mod scores;
mod sweep;
mod table;

pub use comparison::{comparison_table, comparison_verdict};
pub use hardware::hardware_table;
pub use outcome::{carrier_table, outcome_table, station_table, summary_table};
pub use plan::{period_table, rival_table};
pub use scores::{policy_table, replay_table, risk_table, worst_cell_table};
pub(crate) use sweep::main_metrics;
pub use sweep::sweep_table;
pub use table::Table;
