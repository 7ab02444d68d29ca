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

mod assumptions;
mod backtest;
mod baselines;
mod bound;
mod by_hand;
mod choice;
mod draft;
mod dwell;
mod exhaustion;
mod files;
mod format;
mod journal;
mod observer;
#[doc(hidden)]
pub mod operate;
mod order;
mod output;
mod prove;
mod replay;
mod requirements;
mod schedule;
mod search;
mod unseen;
mod users;
mod windows;

pub use backtest::{Backtest, BacktestOptions, BacktestPeriod, Policy, PolicyName, RiskLevel};
pub use draft::Draft;
pub use format::{
    Expectation, FreshLoad, FreshTraffic, HeldIds, Neighbour, Period, Plan, Rival, RivalName, Rivals,
    Savings, SleepWindow,
};
pub use observer::{Observer, Stage};
pub use prove::validate;
pub use replay::{BusyCell, PeriodScore, Replay, ReplayPeriod, Score, Users};

#[doc(hidden)]
pub use users::UserRows;

pub(crate) type Result<T> = std::result::Result<T, siee_scenario::Error>;
