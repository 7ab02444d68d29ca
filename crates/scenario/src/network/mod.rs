//! A network in numbers, with its names and places. Readers produce this, and results start from it.

mod carriers;
mod checks;
mod description;
mod drop;
pub(crate) mod earth;
mod matrix;
mod model;
mod units;

pub use carriers::{Carrier, Carriers};
pub use description::{Description, Dropped, Ids, Positions};
pub(crate) use drop::{FreshUsers, Layout, UserDrop};
pub(crate) use earth::StationModel;
pub use matrix::Matrix;
pub(crate) use matrix::{LABEL_NAMES, into_gains, usual_serving};
pub use model::{Model, Scenario};
pub use units::RadioUnit;
