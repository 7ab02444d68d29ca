//! Equipment that is controlled by NETCONF (RFC 6241), through 3GPP's attributes.
//!
//! Where the server can, every setting but the safe one is a confirmed commit that is never confirmed, only
//! renewed. The server then restores the cell by itself if the session ends or the renewals stop.

use std::time::Duration;

use siee_scenario::control::{self, Attribute, CellAttributes, CellSetting};
use tokio::time::{Instant, sleep};

use super::equipment::Equipment;
use super::ssh::{Destination, Session};

/// A cell gets this long to follow its `energySavingControl`.
const FOLLOWING: Duration = Duration::from_secs(15);
/// Another session's lock is waited for this long.
const LOCKING: Duration = Duration::from_secs(5);
/// The pause before the server is asked again for either, which is short beside both waits.
const POLL: Duration = Duration::from_millis(200);

/// One cell on a NETCONF server.
pub struct Netconf {
    destination: Destination,
    attributes: CellAttributes,
    is_shared: bool,
    /// It stays open while the cell has a setting other than the safe one.
    open: Option<Open>,
}

struct Open {
    session: Session,
    /// What this session has put in force.
    applied: Option<CellSetting>,
    /// Whether it has a confirmed commit pending, and therefore keeps its lock.
    is_pending: bool,
}

impl Netconf {
    /// A confirmed commit covers the whole server and locks out all other edits. So a server that `is_shared`
    /// with other agents or managers gets plain commits, and has no rollback.
    pub fn new(destination: Destination, attributes: CellAttributes, is_shared: bool) -> Self {
        Self { destination, attributes, is_shared, open: None }
    }

    /// The open session if it still answers, or else a new one. It is taken out of `self`, so that a call
    /// which fails or is dropped ends the session, and with it any commit that is pending.
    async fn take_session(&mut self) -> Result<Open, String> {
        if let Some(mut open) = self.open.take()
            && open.read(self.attributes.sleep()).await.is_ok()
        {
            return Ok(open);
        }
        Ok(Open { session: Session::open(&self.destination).await?, applied: None, is_pending: false })
    }
}

#[tonic::async_trait]
impl Equipment for Netconf {
    fn sets_power(&self) -> bool {
        self.attributes.sets_power()
    }

    async fn is_asleep(&mut self) -> Result<bool, String> {
        let mut open = self.take_session().await?;
        let is_asleep = open.difference(&self.attributes.values(CellSetting::Asleep)[..1]).await?.is_none();
        self.open = Some(open);
        Ok(is_asleep)
    }

    async fn apply(&mut self, setting: CellSetting, rollback: Option<Instant>) -> Result<(), String> {
        let mut open = self.take_session().await?;
        let values = self.attributes.values(setting);
        let difference = open.difference(&values).await?;
        if let Some(difference) = difference.as_ref().filter(|_| open.applied == Some(setting)) {
            return Err(format!("somebody else has changed the cell: {difference}"));
        }
        let can_roll_back =
            ["capability:candidate", "capability:confirmed-commit"].map(|one| open.session.has(one));
        let rollback = rollback.filter(|_| can_roll_back == [true; 2] && !self.is_shared);
        if difference.is_some() || open.is_pending {
            open.write(difference.map(|_| control::config(&values)), rollback).await?;
        }
        if let Some(difference) = open.difference(&values).await? {
            return Err(format!("the server took the edit, but {difference}"));
        }
        if let Some((state, wanted)) = self.attributes.state(setting) {
            open.wait_for(&state, wanted).await?;
        }
        if setting == CellSetting::Full {
            // The cell is restored, whether or not the server takes leave in good order.
            drop(open.session.call("close-session", "").await);
        } else {
            self.open = Some(Open { applied: Some(setting), ..open });
        }
        Ok(())
    }
}

impl Open {
    /// An attribute's value; `None` if it is not set.
    async fn read(&mut self, attribute: &Attribute) -> Result<Option<String>, String> {
        let reply = self.session.call("get", &control::filter(attribute)).await?;
        let Attribute { object, name, .. } = attribute;
        match reply.all("id").count() {
            count if count == object.depth() => Ok(reply.all(name).next().map(str::to_owned)),
            count if count < object.depth() => Err(format!("the server has no {object}")),
            _ => Err(format!("asked for {object}, the server gave other objects too")),
        }
    }

    /// The first attribute that does not have its value, in words.
    async fn difference(&mut self, values: &[(&Attribute, String)]) -> Result<Option<String>, String> {
        for (attribute, wanted) in values {
            let found = self.read(attribute).await?.unwrap_or_else(|| "not set".to_owned());
            // A decimal attribute may give 46 back as 46.0.
            let is_same_number = found.parse::<f64>().is_ok_and(|number| wanted.parse() == Ok(number));
            if found != *wanted && !is_same_number {
                return Ok(Some(format!("{} is {found}, and not {wanted}", attribute.name)));
            }
        }
        Ok(None)
    }

    /// Edits the `config`, if there is one, and commits. With a time for the `rollback`, the commit stays
    /// pending until then.
    async fn write(&mut self, config: Option<String>, rollback: Option<Instant>) -> Result<(), String> {
        let has_candidate = self.session.has("capability:candidate");
        let target =
            if has_candidate { "<target><candidate/></target>" } else { "<target><running/></target>" };
        // Without the lock, a commit would also put another session's unfinished edits in force.
        let deadline = Instant::now() + LOCKING;
        while !self.is_pending
            && let Err(refusal) = self.session.call("lock", target).await
        {
            if Instant::now() > deadline {
                return Err(format!("{refusal}; if other agents use this server, give each --shared-server"));
            }
            sleep(POLL.mul_f64(fastrand::f64())).await;
        }
        if let Some(config) = config {
            let edit = format!("{target}<default-operation>none</default-operation>{config}");
            self.session.call("edit-config", &edit).await?;
        }
        if has_candidate {
            let seconds = rollback.map(|time| (time - Instant::now()).as_secs().max(1));
            let pending =
                seconds.map(|seconds| format!("<confirmed/><confirm-timeout>{seconds}</confirm-timeout>"));
            self.session.call("commit", &pending.unwrap_or_default()).await?;
        }
        self.is_pending = rollback.is_some();
        if !self.is_pending {
            self.session.call("unlock", target).await?;
        }
        Ok(())
    }

    /// Waits until a `state` has the `wanted` value. A server need not have that attribute.
    async fn wait_for(&mut self, state: &Attribute, wanted: &str) -> Result<(), String> {
        let deadline = Instant::now() + FOLLOWING;
        while let Some(found) = self.read(state).await?.filter(|found| found != wanted) {
            if Instant::now() > deadline {
                return Err(format!("the cell did not follow: its {} is still {found}", state.name));
            }
            sleep(POLL).await;
        }
        Ok(())
    }
}
