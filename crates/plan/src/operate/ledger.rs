//! What has happened so far. It changes only by entries, so the record's entries rebuild it after a restart.

use std::collections::{BTreeMap, HashMap};

use siee_scenario::History;
use siee_scenario::control::CellSetting;

use super::format::{Cause, Change, Reason, Solved, Totals};
use super::record::Entry;
use crate::replay::PeriodScore;

pub(super) const DAY: i64 = 86_400;
/// Past settings are kept for as long as a forecast looks back, since the counters mean nothing without them.
const SETTINGS_KEPT: i64 = 50 * DAY;
/// Outside a simulation, periods and changes older than this are only in the record on disk.
const DETAILS_KEPT: i64 = 2 * DAY;

pub(super) struct Ledger {
    stations: HashMap<String, usize>,
    /// The start of some period, and the length of each.
    origin: i64,
    period_seconds: i64,
    keeps_all: bool,
    pub in_force: Vec<CellSetting>,
    /// By a period's start, the settings in its middle. They hold until the next that are listed.
    settings: BTreeMap<i64, Vec<CellSetting>>,
    /// When each cell last fell asleep or woke.
    pub switched: Vec<Option<i64>>,
    /// When each cell last refused a setting or lost its lease.
    pub faults: Vec<Option<(i64, Cause)>>,
    /// By their start.
    pub periods: BTreeMap<i64, PeriodEntry>,
    pub changes: Vec<(i64, Change)>,
    pub totals: Totals,
}

#[derive(Default)]
pub(super) struct PeriodEntry {
    pub solved: Option<Solved>,
    /// What the settings did, and what all awake would have done.
    pub scores: Option<[PeriodScore; 2]>,
}

impl Ledger {
    /// A network in which all cells are awake at full power.
    pub(super) fn new(history: &History, keeps_all: bool) -> Self {
        let count = history.day().network().hardware.len();
        let ids = &history.about().station_ids;
        Self {
            stations: (0..count).map(|station| (ids.get(station).into_owned(), station)).collect(),
            origin: history.time_of(0),
            period_seconds: history.period_seconds(),
            keeps_all,
            in_force: vec![CellSetting::Full; count],
            settings: BTreeMap::new(),
            switched: vec![None; count],
            faults: vec![None; count],
            periods: BTreeMap::new(),
            changes: Vec::new(),
            totals: Totals::default(),
        }
    }

    pub(super) fn enter(&mut self, entry: Entry) {
        match entry {
            Entry::Planned { start, solved } => {
                self.periods.entry(start).or_default().solved = solved;
                self.forget_what_is_old_at(start);
            }
            Entry::Changed { time, changes } => {
                for change in changes {
                    self.enter_change(time, change);
                }
                self.settings.insert(self.first_period_changed_at(time), self.in_force.clone());
            }
            Entry::Scored { start, score, all_awake } => {
                self.totals.add(&score, &all_awake);
                self.periods.entry(start).or_default().scores = Some([score, all_awake]);
            }
        }
    }

    fn enter_change(&mut self, time: i64, change: Change) {
        if let Some(&station) = self.stations.get(&change.station) {
            if change.asleep != self.in_force[station].is_asleep() {
                self.switched[station] = Some(time);
                self.totals.switches += 1;
            }
            if matches!(change.cause.reason, Reason::Refused | Reason::LeaseEnded) {
                self.faults[station] = Some((time, change.cause.clone()));
            }
            let lowered = (!change.full_power).then_some(change.power_w);
            self.in_force[station] = CellSetting::of(change.asleep, lowered);
        }
        self.changes.push((time, change));
    }

    /// The start of the first period that has at least half of its length after a `time`.
    pub(super) fn first_period_changed_at(&self, time: i64) -> i64 {
        let later = time + self.period_seconds / 2 - 1;
        later - (later - self.origin).rem_euclid(self.period_seconds)
    }

    /// The settings in the middle of the period that begins at `start`; `None` before the first change.
    pub(super) fn settings_in(&self, start: i64) -> Option<&[CellSetting]> {
        self.settings.range(..=start).next_back().map(|(_, settings)| settings.as_slice())
    }

    fn forget_what_is_old_at(&mut self, now: i64) {
        if self.keeps_all {
            return;
        }
        // The last settings before that time still hold at it.
        while self.settings.keys().nth(1).is_some_and(|&second| second < now - SETTINGS_KEPT) {
            self.settings.pop_first();
        }
        self.periods.retain(|&start, _| start >= now - DETAILS_KEPT);
        self.changes.retain(|(time, _)| *time >= now - DETAILS_KEPT);
    }
}
