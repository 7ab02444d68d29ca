//! The mathematics of siee: transmit powers that minimise the summed energy per bit of
//! interfering base stations, and a certificate that they do.
//!
//! Station *i* sends power `p_i` and draws `B_i = φ_i p_i + Q_i`. User *k* gets the spectral
//! efficiency `r_k = log2(1 + SINR_k)`. The objective is `F(p) = Σ_k w_k B_s(k) / r_k`.
//!
//! With [`Traffic`], a station sends only for the share of the time that its users' demand takes, its load
//! ρ, and otherwise idles at S. The objective is then the watts drawn, `Σ S + F` with `F = Σ ρ (B − S)`.
//!
//! ```
//! use siee_core::{Channel, Gains, Hardware, Network, Settings, Status, Users};
//!
//! let gains = Gains::dense(2, 2, vec![1e-9, 2e-11, 3e-11, 4e-10])?;
//! let channel = Channel::new(gains, 1e-13, Users::default())?;
//! let network = Network::new(channel, vec![Hardware::new(20.0, 130.0, 4.7)?; 2])?;
//! let solution = network.solve(&Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.objective < network.objective(&network.full_power()));
//! # Ok::<(), siee_core::Error>(())
//! ```
//!
//! The distributed methods are two state machines that exchange plain values: a [`Coordinator`]
//! holds the channel and issues [`Request`]s, and each station's [`Hardware`] gives a [`Reply`].
//! Nothing here does I/O, reads a clock or draws a random number, and the same input gives the same
//! bits whatever the number of threads.
//!
//! | name | symbol | | name | symbol |
//! | --- | --- | --- | --- | --- |
//! | `power` | p | | `target` | q |
//! | `max_power` | P | | `dual` | λ = θu |
//! | `circuit_power` | Q | | `penalty` | θ |
//! | `inverse_efficiency` | φ | | `balance` | t |
//! | `drawn` | B | | `stiffness` | κ |
//! | `load` | 1 / A, or ρ | | `auxiliary` | y |
//! | `idle_power` | S | | `mean` | ρ p |

mod anderson;
mod audits;
mod capacity;
mod certificate;
mod channel;
mod cholesky;
mod common_power;
mod coordinator;
mod direct;
mod error;
mod feasibility;
pub mod fraction;
mod gains;
mod limits;
mod loads;
mod network;
mod newton;
mod priced;
mod settings;
mod solution;
mod squares;
mod start;
mod station;
#[cfg(test)]
mod testing;
mod threads;
mod users;

pub use channel::Channel;
pub use coordinator::{Coordinator, Progress, Tracker};
pub use error::Error;
pub use gains::Gains;
pub use network::{Assessment, Network};
#[doc(hidden)]
pub use priced::Priced;
pub use settings::{Method, Settings};
pub use solution::{Round, Shortfall, Solution, Status, Verdict};
pub use station::{Audit, Hardware, Reply, Request, Update};
pub use users::{Traffic, Users};
