//! Tests of what the crate exports. They are one program, which is built and linked once.

mod arrays;
mod calibration;
mod carriers;
mod cell_tables;
mod cells;
mod common;
mod counters;
mod day;
mod drive_tests;
mod formats;
mod layouts;
mod motion;
mod savings;
mod scenarios;
mod tables;
mod traffic;
