//! Tests of what the crate exports. They are one program, which is built and linked once.

mod ahead;
mod backtest;
mod by_hand;
mod camping;
mod figures;
mod history;
mod operate;
mod steered;
