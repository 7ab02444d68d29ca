//! The coordinator's page and its metrics, over HTTP. It only reads the service, and changes no run.

mod documents;
mod loop_metrics;
mod options;
mod routes;

pub use options::PageOptions;
pub(crate) use routes::Page;
