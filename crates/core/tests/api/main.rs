//! Tests of what the crate exports. They are one program, which is built and linked once.

mod common;
mod floors;
mod fraction;
mod large;
mod optimum;
mod traffic;
