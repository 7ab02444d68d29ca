//! A day's plan: which stations sleep in each period, where their users go, and the energy that this saves.
//!
//! A [`Draft`] is the best choice of sleeping cells and handovers that the search found; it is not proven to
//! be the best there is. Handing it a solver gives a [`Plan`], whose powers are proven optimal for that
//! choice.
//!
//! ```no_run
//! let day = siee_scenario::Source::open("examples/day.toml".as_ref())?.resolve_day()?;
//! let draft = siee_plan::Draft::search(&day, &())?;
//! let plan = draft.prove_here(&siee_core::Settings::default(), &())?;
//! println!("{:.1} kWh, and no plan takes less than {:.1}", plan.energy_kwh, plan.lower_bound_kwh);
//! # Ok::<(), siee_scenario::Error>(())
//! ```

mod baselines;
mod bound;
mod choice;
mod draft;
mod dwell;
mod files;
mod format;
mod observer;
mod prove;
mod requirements;
mod schedule;
mod search;
mod unseen;

pub use draft::Draft;
pub use format::{FreshLoad, FreshTraffic, HeldIds, Period, Plan, Rival, RivalName, Rivals, Savings};
pub use observer::{Observer, Stage};
pub use prove::validate;

pub(crate) type Result<T> = std::result::Result<T, siee_scenario::Error>;
