//! Applies leases to a cell, and restores it to awake and full power when in doubt.

use std::convert::Infallible;
use std::time::Duration;

use siee_proto::v1 as pb;
use siee_scenario::control::CellSetting;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

use super::equipment::Equipment;
use super::link::Link;
use crate::messages::setting::{self, LEASES};
use crate::messages::wire;
use crate::{Error, OwnStation, Result};

/// The longest that the equipment may take for one setting.
const PATIENCE: Duration = Duration::from_secs(20);
/// The pause before a restore that has failed is tried again. It doubles up to the last.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// An agent that is stopped tries this often to restore its cell.
const LAST_ATTEMPTS: usize = 4;

const ANOTHER_HAND: &str = "the cell is already asleep or locked, and not by this agent, so it is left alone";

/// What an agent's user has decided, and no message changes.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The one station whose settings it takes.
    pub station: OwnStation,
    /// Without this, it changes nothing, and only logs what it would do.
    pub applies: bool,
    /// With this, it refuses to put the cell to sleep.
    pub never_sleeps: bool,
}

/// Keeps one cell as its latest lease says.
pub struct Keeper {
    rules: Rules,
    equipment: Box<dyn Equipment>,
    started: Instant,
    leases: watch::Receiver<Option<pb::Lease>>,
    reports: watch::Sender<pb::CellReport>,
    /// `None` while that is unknown.
    setting: Option<CellSetting>,
    refusal: String,
    /// When the cell is to be restored, unless a new lease comes first.
    restore_at: Option<Instant>,
    pause: Duration,
    /// When the newest lease so far was issued. An older one has been overtaken on its way.
    newest: Instant,
}

impl Keeper {
    /// A keeper, and its link to a coordinator.
    pub fn new(rules: Rules, equipment: Box<dyn Equipment>) -> Result<(Self, Link)> {
        let station = rules.station.message();
        wire::check_own(&station)?;
        let reports = watch::Sender::new(pb::CellReport {
            station: Some(station),
            boot: getrandom::u64().map_err(|error| Error::Failed(format!("no random numbers: {error}")))?,
            applies: rules.applies,
            never_sleeps: rules.never_sleeps,
            sets_power: equipment.sets_power(),
            ..pb::CellReport::default()
        });
        let (inbox, leases) = watch::channel(None);
        let started = Instant::now();
        let link = Link { reports: reports.subscribe(), inbox, started };
        let keeper = Self {
            rules,
            equipment,
            started,
            leases,
            reports,
            setting: None,
            refusal: String::new(),
            restore_at: None,
            pause: FIRST_PAUSE,
            newest: started,
        };
        Ok((keeper, link))
    }

    /// Restores the cell, keeps it for as long as the `work` lasts, and restores it again.
    pub async fn during<T>(mut self, work: impl Future<Output = T>) -> Result<T> {
        let ending = tokio::select! {
            biased;
            never = self.keep() => match never {},
            ending = work => ending,
        };
        self.pause = FIRST_PAUSE;
        for _ in 0..LAST_ATTEMPTS {
            if self.setting != Some(CellSetting::Full) && self.rules.applies {
                self.restore("the agent stops").await;
                sleep_until(self.restore_at.unwrap_or_else(Instant::now)).await;
            }
        }
        if self.setting.is_none() && self.rules.applies {
            return Err(Error::Failed(format!("the cell may still be asleep: {}", self.refusal)));
        }
        Ok(ending)
    }

    async fn keep(&mut self) -> Infallible {
        self.restore("the agent starts").await;
        let mut answered = 0;
        loop {
            self.reports.send_modify(|report| {
                report.setting = self.setting.map(setting::encode);
                report.refusal.clone_from(&self.refusal);
                report.answered = answered;
            });
            let restore_at = self.restore_at;
            tokio::select! {
                biased;
                () = sleep_until(restore_at.unwrap_or(self.started)), if restore_at.is_some() => {
                    self.restore(self.setting.map_or("another try", |_| "its lease was not renewed")).await;
                }
                Ok(()) = self.leases.changed() => {
                    let lease = self.leases.borrow_and_update().clone().unwrap_or_default();
                    self.take(&lease).await;
                    answered = lease.sequence;
                }
                else => std::future::pending().await,
            }
        }
    }

    async fn take(&mut self, lease: &pb::Lease) {
        // While the cell's state is unknown, it is being restored, and the refusal says why that fails.
        let Some(present) = self.setting else { return };
        self.refusal.clear();
        let wanted = setting::asked_by(lease);
        let length = Duration::from_millis(lease.length_ms.into());
        if let Some(refusal) = self.objection(&lease.station, wanted, length) {
            return self.refuse(wanted, refusal);
        }
        let is_ours = lease.boot == self.reports.borrow().boot;
        let issued = self.started + Duration::from_millis(lease.issued_ms).min(self.started.elapsed());
        let is_newest = is_ours && issued >= self.newest;
        if is_newest {
            self.newest = issued;
        }
        // The last quarter of a lease is the time that the equipment has to wake the cell.
        let (restore_at, rollback) = (issued + length * 3 / 4, issued + length * 7 / 8);
        if wanted == CellSetting::Full {
            if present != wanted {
                self.restore("it is told to").await;
            }
        } else if !self.rules.applies {
            tracing::info!("dry run: the cell would now be {wanted}");
        } else if is_newest && restore_at > Instant::now() {
            self.apply(wanted, restore_at, rollback).await;
        }
    }

    /// Why the rules forbid a lease, if they do.
    fn objection(&self, station: &str, wanted: CellSetting, length: Duration) -> Option<String> {
        let OwnStation { id, min_power, max_power, .. } = &self.rules.station;
        let powers = min_power.unwrap_or(0.0).max(f64::MIN_POSITIVE)..=max_power.unwrap_or(f64::MAX);
        let objection = match wanted {
            _ if station != id => "the setting is for another station",
            CellSetting::Full => return None,
            CellSetting::Asleep if self.rules.never_sleeps => "the agent has --never-sleep",
            CellSetting::Lowered(_) if !self.equipment.sets_power() => {
                "the agent has no way to set the power"
            }
            CellSetting::Lowered(watts) if !powers.contains(&watts) => {
                "the power is beyond the cell's limits"
            }
            _ if !LEASES.contains(&length) => "a lease must last from 1 s to 1 h",
            _ => return None,
        };
        Some(objection.to_owned())
    }

    async fn apply(&mut self, wanted: CellSetting, restore_at: Instant, rollback: Instant) {
        let deadline = restore_at.min(Instant::now() + PATIENCE);
        if self.setting == Some(CellSetting::Full) {
            // Somebody may have locked the cell to work on it, and the end of a lease would unlock it.
            match in_time(timeout_at(deadline, self.equipment.is_asleep()).await) {
                Ok(false) => {}
                Ok(true) => return self.refuse(wanted, ANOTHER_HAND.to_owned()),
                Err(refusal) => return self.refuse(wanted, refusal),
            }
        }
        let before = self.setting.take();
        match in_time(timeout_at(deadline, self.equipment.apply(wanted, Some(rollback))).await) {
            Ok(()) => {
                if before != Some(wanted) {
                    tracing::info!("the cell is {wanted}");
                }
                (self.setting, self.restore_at) = (Some(wanted), Some(restore_at));
            }
            Err(refusal) => {
                self.refuse(wanted, refusal);
                self.restore("a part of that setting may be in force").await;
            }
        }
    }

    fn refuse(&mut self, wanted: CellSetting, refusal: String) {
        tracing::warn!(?refusal, "the cell cannot be {wanted}");
        self.refusal = refusal;
    }

    /// Makes the cell awake at full power, or else sets the time of the next try.
    async fn restore(&mut self, why: &str) {
        let has_failed = self.pause > FIRST_PAUSE;
        self.setting = None;
        let (applies, equipment) = (self.rules.applies, &mut self.equipment);
        let restore = async {
            if applies {
                equipment.apply(CellSetting::Full, None).await?;
                tracing::info!(why, "the cell is awake at full power");
            } else if equipment.is_asleep().await? {
                tracing::warn!("dry run: the cell is asleep, and with --apply, the agent would wake it");
            } else {
                tracing::info!("dry run: the agent changes nothing without --apply");
            }
            Ok(())
        };
        match in_time(timeout(PATIENCE, restore).await) {
            Ok(()) => {
                (self.setting, self.restore_at, self.pause) = (Some(CellSetting::Full), None, FIRST_PAUSE);
                if has_failed {
                    self.refusal.clear();
                }
            }
            Err(refusal) => {
                if !has_failed || refusal != self.refusal {
                    tracing::error!(?refusal, "cannot make sure that the cell is awake; trying again");
                }
                (self.refusal, self.restore_at) = (refusal, Some(Instant::now() + self.pause));
                self.pause = (2 * self.pause).min(LONGEST_PAUSE);
            }
        }
    }
}

fn in_time<T, E>(
    answer: std::result::Result<std::result::Result<T, String>, E>,
) -> std::result::Result<T, String> {
    answer.unwrap_or_else(|_| Err("the equipment did not answer in time".to_owned()))
}
