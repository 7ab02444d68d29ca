//! The users' rows of a period, which are most of a large plan.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use siee_scenario::{Day, Ids, Outcome, UserRow};

/// How a plan keeps its users' rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserRows {
    /// In each period's result.
    Whole,
    /// In a sixth of that memory. They are no part of the results, and become rows while they are written.
    Packed,
    /// Not at all.
    LeftOut,
}

/// Each user's SINR, rate and energy per bit. They are kept as their bits, since JSON has no infinity.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figures(Vec<[u64; 3]>);

/// What is the same in every period.
#[derive(Debug, PartialEq)]
pub(crate) struct Labels {
    ids: Ids,
    positions: Option<Vec<[f64; 2]>>,
}

/// One period's rows, packed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Packed {
    pub labels: Arc<Labels>,
    pub serving: Vec<u32>,
    pub figures: Figures,
}

impl Figures {
    /// Takes the rows out of a result, and keeps their figures unless they are to be left out.
    pub(crate) fn take_from(outcome: &mut Outcome, wanted: UserRows) -> Self {
        let rows = std::mem::take(&mut outcome.users);
        let figures =
            rows.iter().map(|row| [row.sinr_db, row.rate_bps, row.energy_per_bit_j].map(f64::to_bits));
        if wanted == UserRows::LeftOut { Self::default() } else { Self(figures.collect()) }
    }
}

impl Labels {
    pub(crate) fn of(day: &Day) -> Arc<Self> {
        let about = &day.network().about;
        let positions = about.positions.as_ref().map(|positions| positions.users.clone());
        Arc::new(Self { ids: about.user_ids.clone(), positions })
    }
}

impl Packed {
    /// The rows that were taken out of this result.
    pub(crate) fn unpack(&self, outcome: &Outcome) -> Vec<UserRow> {
        let Labels { ids, positions } = &*self.labels;
        let row = |(user, (&station, bits)): (usize, (&u32, &[u64; 3]))| {
            let station = outcome.stations[station as usize].id.clone();
            let position = positions.as_ref().map(|positions| positions[user]);
            UserRow::new(ids.get(user).into_owned(), station, bits.map(f64::from_bits), position)
        };
        self.serving.iter().zip(&self.figures.0).enumerate().map(row).collect()
    }
}
