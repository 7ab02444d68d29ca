//! What a layout's gains follow from, so that they can be computed again for other users.

use std::sync::Arc;

use siee_core::Gains;
use siee_radio::{DropRule, Links, Place, Propagation, Sites};

/// A fresh drop has this many users a station, but no more than `MOST_FRESH_USERS` in all.
const FRESH_USERS_A_STATION: usize = 50;
const MOST_FRESH_USERS: usize = 2000;
/// Each fresh user keeps this many gains, unless the layout itself keeps another number.
const FRESH_GAINS: usize = 65;
/// Keeps a fresh drop's seed far from the seeds that a sweep counts through.
const SEED_OFFSET: u64 = 1 << 32;

/// The stations and the propagation of a `[layout]`.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub sites: Arc<Sites>,
    /// One for each carrier.
    pub models: Vec<Propagation>,
    /// How users are dropped. For listed users, only its seed and the cells' usual size count.
    pub rule: DropRule,
    /// How many gains each user keeps, if not all.
    pub kept: Option<usize>,
}

/// How a scenario's users were dropped.
#[derive(Clone, Debug)]
pub(crate) struct UserDrop {
    pub layout: Layout,
    pub users_per_station: usize,
    /// Which of the dropped users remain, if some were left out.
    pub remaining: Option<Vec<usize>>,
    /// Users whose signal at full power is less than this many times the noise are left out.
    pub least_snr: f64,
}

/// Users that no power and no plan was fitted to, dropped as the layout dropped its own.
pub(crate) struct FreshUsers {
    pub gains: Gains,
    /// The station that each was dropped around.
    pub home: Vec<u32>,
}

impl Layout {
    /// The links to some `users`. One that has a `home` station hears only that station's carrier.
    pub(crate) fn links<'a>(&'a self, users: &'a [Place], home: Option<&'a [u32]>) -> Links<'a> {
        let Self { sites, models, rule, .. } = self;
        Links { sites, users, home, across_carriers: false, models, seed: rule.seed, moving: None }
    }

    pub(crate) fn fresh_users(&self, across_carriers: bool) -> Option<FreshUsers> {
        self.other_users(
            (FRESH_USERS_A_STATION * self.sites.stations().len()).min(MOST_FRESH_USERS),
            across_carriers,
        )
    }

    /// A fresh drop of `count` users, spread evenly over the stations.
    pub(crate) fn other_users(&self, count: usize, across_carriers: bool) -> Option<FreshUsers> {
        let stations = self.sites.stations().len();
        let home: Vec<u32> = (0..count).map(|user| (user * stations / count) as u32).collect();
        let seed = self.rule.seed.wrapping_add(SEED_OFFSET);
        let users = DropRule { seed, ..self.rule }.drop_users(&self.sites, &home);
        let links = Links { across_carriers, seed, ..self.links(&users, Some(&home)) };
        Some(FreshUsers { gains: links.matrix(self.kept.or(Some(FRESH_GAINS))).ok()?, home })
    }
}
