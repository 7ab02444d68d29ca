//! A long-running coordinator as a whole: its sockets, its service and its page.

mod options;
mod serve;

pub use options::ServerOptions;
pub use serve::Server;
#[cfg(test)]
pub(crate) use serve::Service;
