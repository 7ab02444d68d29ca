//! Results for people: tables and sentences for a terminal, and one self-contained HTML page.
//!
//! A page loads nothing, and needs its one script only for a map to explore. Its markup, SVG included, is
//! written with `maud`, which escapes all text, so an id such as `<b>` stays text. The charts are drawn here,
//! and not by a plotting library, so that a country's stations become a few dozen paths and a page stays
//! small.

mod backtest;
mod calibration;
mod chart;
mod colour;
mod figures;
mod heat;
mod map;
mod operation;
mod pages;
mod plan;
mod replay;
mod scale;
mod schedule;
mod simulation;
mod tables;
mod traffic;
mod words;

pub use backtest::{backtest_headline, backtest_remarks};
pub use calibration::{calibration_headline, calibration_remarks};
pub use chart::figure_svg;
#[doc(hidden)]
pub use map::{MAP_SCRIPT, MapData};
#[doc(hidden)]
pub use operation::{LiveView, change_table, operation_headline, operation_remarks};
#[doc(hidden)]
pub use pages::{STYLE, operation_page};
pub use pages::{
    backtest_page, calibration_page, comparison_page, outcome_page, plan_page, replay_page,
    reproduction_page, simulation_page, sweep_page,
};
pub use plan::{plan_headline, plan_remarks};
pub use replay::{replay_headline, replay_remarks};
pub use simulation::{simulation_headline, simulation_remarks};
pub use tables::{
    Table, carrier_table, comparison_table, comparison_verdict, hardware_table, outcome_table, period_table,
    policy_table, replay_table, risk_table, rival_table, station_table, summary_table, sweep_table,
    worst_cell_table,
};
pub use words::{headline, remarks};
