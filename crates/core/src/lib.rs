//! The mathematics of siee: transmit powers that minimise the summed energy per bit of
//! interfering base stations, and a certificate that they do.
//!
//! Station *i* sends power `p_i` and draws `B_i = φ_i p_i + Q_i`. User *k* gets the spectral
//! efficiency `r_k = log2(1 + SINR_k)`, or that of a real [`LinkCurve`]. The objective is
//! `F(p) = Σ_k w_k B_s(k) / r_k`.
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
//! | `airtime` | 1 / A | | `auxiliary` | y |
//! | `idle_power` | S | | `mean` | ρ p |
//! | `load` | ρ | | `weight` | w |

mod admm;
mod common_power;
mod direct;
mod error;
pub mod fraction;
mod linear;
mod model;
mod network;
mod newton;
mod numeric;
mod objective;
mod proof;
mod settings;
mod solution;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod tuning;

pub use admm::{Coordinator, Progress, Reply, Request, Tracker, Update};
#[doc(hidden)]
pub use direct::Priced;
pub use error::Error;
#[doc(hidden)]
pub use model::Airtime;
pub use model::{Channel, Gains, Hardware, LinkCurve, Traffic, Users};
pub use network::{Assessment, Network};
pub use proof::{Audit, Shortfall};
pub use settings::{Method, Settings};
pub use solution::{Round, Solution, Status, Verdict};
