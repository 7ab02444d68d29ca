//! What a plan is measured against, on the same model and with the same safeguards.

mod schedules;
mod threshold;

pub(crate) use schedules::{Baselines, InPeriod, score};
