//! From bytes to text, tables and arrays, within stated limits, and files written whole or not at all.
//!
//! It knows what people's files look like, and nothing of what their numbers mean.
//!
//! This is a helper crate of siee. **It is no part of siee's promise of stability**, and may change
//! in any release; programs should use `siee-scenario`.

pub mod array;
pub mod degrees;
mod encoding;
mod error;
pub mod limits;
mod matrix;
pub mod memory;
mod output;
pub mod table;
pub mod text;
pub mod times;
mod words;
pub mod xml;

pub use encoding::Encoding;
pub use error::{Error, Problem, Result, agreeing, listed, plural, quoted, suggestion};
pub use matrix::{Malformed, Matrix, Rows};
pub use output::{check_writable, csv_text, write_atomically, write_csv};

pub use words::Words;
