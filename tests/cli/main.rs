//! Tests of the `siee` command. They are one program, which is built and linked once.

mod access;
mod backtest;
mod cells;
mod commands;
mod common;
mod compatibility;
mod inspect;
mod layers;
#[cfg(unix)]
mod operate;
mod page;
mod plan;
mod run;
#[cfg(unix)]
mod service;
mod shards;
mod simulate;
mod sweep;
mod traffic;
