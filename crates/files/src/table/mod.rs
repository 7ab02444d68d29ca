//! The one reader of tables: delimited text, a worksheet, GeoJSON, KML or 3GPP's measurement XML, as a grid
//! of trimmed cells.
//!
//! [`Table::matrix`] then finds a block of numbers in it, and [`Records`] finds named columns.

mod archive;
mod cells;
mod delimited;
mod geojson;
mod grid;
mod join;
mod kml;
mod measurements;
mod records;
mod stream;
mod whole;
mod workbook;

pub use cells::{Origin, Row, Table};
pub use grid::{Labels, MatrixRules};
pub use join::join;
pub use records::{Column, Record, Records, id_in};
pub use stream::{Piece, stream};
pub use whole::{Options, open, open_column};
