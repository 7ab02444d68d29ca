//! The network as the solvers see it: gains, users, the link curve, the power model and the loads.

mod channel;
mod gains;
mod limits;
mod link;
pub(crate) mod loads;
mod power;
mod users;

pub use channel::Channel;
pub(crate) use channel::Link;
pub use gains::Gains;
pub(crate) use limits::Limits;
pub use link::{Airtime, LinkCurve};
pub(crate) use loads::{Need, uncertainty};
pub use power::Hardware;
pub use users::{Traffic, Users};
