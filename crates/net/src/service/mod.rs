//! The long-running coordinator: a queue of runs on disk, which it works off one at a time.

mod api;
mod checkpoint;
mod feed;
pub(crate) mod hold;
mod limits;
pub(crate) mod owners;
mod parts;
mod registry;
pub(crate) mod scheduler;
mod simulate;
mod store;
mod view;

pub(crate) use api::Api;
pub use limits::Limits;
pub(crate) use registry::{Registry, Run};
pub(crate) use view::Point;
