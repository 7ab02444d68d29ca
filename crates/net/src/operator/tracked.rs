//! What the loop knows of one cell, from the leases that it has sent and the reports that came back.

use std::time::Duration;

use siee_core::Hardware;
use siee_plan::operate::{Cause, CellStatus, Reason};
use siee_proto::v1 as pb;
use siee_scenario::control::CellSetting;
use tokio::time::Instant;

use crate::messages::{setting, wire};

const LEASE_ENDED: &str = "its lease ended, or its agent restarted";
const PRESUMED_AWAKE: &str = "its lease ended while its agent was out of reach, so it is taken to be awake";

pub(super) struct TrackedCell {
    id: String,
    /// The length of a lease.
    length: Duration,
    /// As it is without an agent.
    unattended: CellStatus,
    pub status: CellStatus,
    /// The last survey's entry for it, if that had one.
    surveyed: Option<pb::SurveyedCell>,
    /// When a survey last had one.
    heard: Option<Instant>,
    /// The setting that it was last sent, and when.
    sent: (CellSetting, Instant),
    /// No setting but the safe one is in force after this.
    leased_until: Instant,
}

impl TrackedCell {
    /// A cell that the loop's record has in this `status`. Its lease may have been renewed just now.
    pub(super) fn new(id: String, status: CellStatus, length: Duration) -> Self {
        let now = Instant::now();
        let is_leased = status.setting != CellSetting::Full;
        Self {
            id,
            length,
            unattended: status.clone(),
            surveyed: None,
            heard: None,
            sent: (status.setting, now.checked_sub(length).unwrap_or(now)),
            leased_until: if is_leased { now + length } else { now },
            status,
        }
    }

    pub(super) fn id(&self) -> &str {
        &self.id
    }

    /// Whether it may have a lease that has not ended.
    pub(super) fn is_leased(&self) -> bool {
        self.leased_until > Instant::now()
    }

    /// Whether a lease may have put another setting in force than the one that was last reported.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.is_leased() && self.surveyed.as_ref().is_none_or(|cell| cell.busy)
    }

    /// What it is to have while its turn for the `wanted` setting has not come. One that is already on its
    /// way there is not called back.
    pub(super) fn meanwhile(&self, wanted: CellSetting) -> CellSetting {
        if self.sent.0 == wanted { wanted } else { self.status.setting }
    }

    /// The lease for a `setting`, if that is new to the cell or is due for renewal.
    pub(super) fn lease(&mut self, setting: CellSetting) -> Option<pb::Lease> {
        let pb::SurveyedCell { report, busy, .. } = self.surveyed.as_ref()?;
        let report = report.as_ref()?;
        let (now, (sent, sent_at)) = (Instant::now(), self.sent);
        let is_safe = setting == CellSetting::Full && self.status.setting == CellSetting::Full;
        // Renewed after a sixth of its length, a lease outlasts three renewals that are lost. An agent
        // that is busy gets none, since the next lease would replace its refusal of the last one unseen.
        if setting == sent && (is_safe || *busy || now < sent_at + self.length / 6) {
            return None;
        }
        self.sent = (setting, now);
        if setting != CellSetting::Full {
            self.leased_until = now + self.length;
        }
        Some(pb::Lease {
            station: self.id.clone(),
            boot: report.boot,
            setting: Some(setting::encode(setting)),
            issued_ms: report.clock_ms.saturating_add((now - self.heard?).as_millis() as u64),
            length_ms: self.length.as_millis() as u32,
            sequence: 0,
        })
    }

    /// Takes a survey's entry for the cell, or its lack of one. Its status then has any fault that shows.
    pub(super) fn update(&mut self, surveyed: Option<pb::SurveyedCell>, is_held: bool) {
        self.status.fault = None;
        match &surveyed {
            Some(cell) => self.update_from(cell, is_held),
            None => self.update_without_agent(),
        }
        self.surveyed = surveyed;
    }

    fn update_without_agent(&mut self) {
        // A coordinator or an agent that is back within half a lease changes no plan.
        if self.heard.is_none_or(|heard| heard.elapsed() > self.length / 2) {
            self.status.obstacle.clone_from(&self.unattended.obstacle);
        }
        if self.status.setting != CellSetting::Full && self.leased_until <= Instant::now() {
            self.status.setting = CellSetting::Full;
            self.status.fault = Some(Cause::new(Reason::LeaseEnded, PRESUMED_AWAKE));
        }
    }

    fn update_from(&mut self, cell: &pb::SurveyedCell, is_held: bool) {
        let Some(report) = &cell.report else { return };
        self.heard = Some(Instant::now());
        let hardware = self.own_hardware(report);
        // A dry run needs no agent that could apply its settings.
        let obstacle = obstacle(cell, report, &hardware).filter(|_| self.unattended.obstacle.is_some());
        let was_leased = self.sent.0 != CellSetting::Full;
        let reported = report.setting.map(setting::decode);
        let fault = match reported {
            None => obstacle.clone().filter(|_| obstacle != self.status.obstacle),
            Some(_) if was_leased && !cell.busy && !report.refusal.is_empty() => {
                Some(Cause::new(Reason::Refused, format!("it cannot be {}: {}", self.sent.0, report.refusal)))
            }
            Some(CellSetting::Full) if was_leased && self.status.setting != CellSetting::Full => {
                let ended = || Cause::new(Reason::LeaseEnded, LEASE_ENDED);
                Some(is_held.then(Cause::wake_command).or(obstacle.clone()).unwrap_or_else(ended))
            }
            Some(_) => None,
        };
        if reported == Some(CellSetting::Full) && self.sent.0 == CellSetting::Full && !cell.busy {
            self.leased_until = Instant::now();
        }
        self.status = CellStatus {
            setting: reported.unwrap_or(self.status.setting),
            obstacle,
            fault,
            may_sleep: !report.never_sleeps,
            sets_power: report.sets_power,
            hardware: hardware.unwrap_or(self.unattended.hardware),
        };
    }

    fn own_hardware(&self, report: &pb::CellReport) -> Result<Hardware, siee_core::Error> {
        let given = self.unattended.hardware;
        report.station.as_ref().map_or(Ok(given), |own| wire::own_hardware(own, given))
    }
}

/// Why an agent that is connected can be given no setting.
fn obstacle(
    cell: &pb::SurveyedCell,
    report: &pb::CellReport,
    hardware: &Result<Hardware, siee_core::Error>,
) -> Option<Cause> {
    let (reason, detail) = match hardware {
        _ if report.setting.is_none() => {
            (Reason::Failing, format!("its state is unknown: {}", report.refusal))
        }
        _ if !report.applies => (Reason::NoAgent, "its agent makes a dry run, without --apply".to_owned()),
        _ if cell.contested => (Reason::NoAgent, "several agents claim it".to_owned()),
        Err(error) => (Reason::NoAgent, format!("its agent's hardware does not fit the scenario's: {error}")),
        Ok(_) => return None,
    };
    Some(Cause::new(reason, detail))
}
