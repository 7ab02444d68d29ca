//! The coordinator's page and its metrics, over HTTP. Nothing here changes a run.

mod documents;
mod options;
mod server;

pub use options::PageOptions;
pub(super) use server::Page;
