//! The service through which a loop, or `siee wake`, reaches the cells.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::de::IgnoredAny;
use siee_plan::operate::Mode;
use siee_proto::v1 as pb;
use siee_proto::v1::operations_server::{Operations, OperationsServer};
use siee_scenario::control::CellSetting;
use tokio::time::Instant;
use tonic::service::interceptor::InterceptedService;
use tonic::{Request, Response, Status};

use super::roster::LONGEST_NAME;
use super::switchboard::Switchboard;
use crate::access::RequireToken;
use crate::lock;
use crate::messages::setting::{self, LARGEST_MESSAGE, LEASES};

/// No call waits longer for the agents' reports, as `cells.proto` promises.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const NO_TOKENS: &str = "it has no tokens, so anybody could put a cell to sleep; start it with \
    --agent-token-file and --client-token-file";

/// Stores whether the cells are held awake.
type SaveHold = Arc<dyn Fn(bool) -> Result<(), String> + Send + Sync>;

/// Takes the orders of one loop at a time.
#[derive(Clone)]
pub(crate) struct OperationsService {
    pub cells: Switchboard,
    has_tokens: bool,
    save_hold: Option<SaveHold>,
    /// The loop that is at work, and until when it counts as that.
    claim: Arc<Mutex<Option<(String, Instant)>>>,
    publication: Arc<Mutex<Option<Publication>>>,
}

/// What a loop last said of itself.
#[derive(Clone)]
pub(crate) struct Publication {
    pub status: Arc<pb::LoopStatus>,
    pub received: Instant,
    /// It rises whenever the status changes.
    pub version: u64,
}

impl OperationsService {
    pub(crate) fn new(cells: Switchboard, has_tokens: bool, save_hold: Option<SaveHold>) -> Self {
        Self { cells, has_tokens, save_hold, claim: Arc::default(), publication: Arc::default() }
    }

    pub(crate) fn service(
        self,
        guard: RequireToken,
    ) -> InterceptedService<OperationsServer<Self>, RequireToken> {
        InterceptedService::new(OperationsServer::new(self).max_decoding_message_size(LARGEST_MESSAGE), guard)
    }

    pub(crate) fn publication(&self) -> Option<Publication> {
        lock(&self.publication).clone()
    }

    /// Refuses any loop but the one that is at work, and notes a new claim of this `length`, if there is one.
    fn admit(&self, loop_id: &str, length: Option<Duration>) -> Result<(), Status> {
        if !(1..=LONGEST_NAME).contains(&loop_id.len()) {
            return Err(Status::invalid_argument(format!("a loop's id has 1 to {LONGEST_NAME} bytes")));
        }
        let now = Instant::now();
        let mut claim = lock(&self.claim);
        if let Some((_, until)) = claim.as_ref().filter(|(other, until)| other != loop_id && *until > now) {
            return Err(Status::already_exists(format!(
                "another loop is at work; stop it, or if it has died, wait {} s",
                (*until - now).as_secs() + 1
            )));
        }
        if let Some(length) = length {
            *claim = Some((loop_id.to_owned(), now + length.min(*LEASES.end())));
        }
        Ok(())
    }

    async fn survey_after(&self, stations: Vec<String>, wait_ms: u32) -> Response<pb::Survey> {
        self.cells.wait_for_answers(stations, milliseconds(wait_ms).min(LONGEST_WAIT)).await;
        Response::new(self.cells.survey())
    }
}

fn milliseconds(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

#[tonic::async_trait]
impl Operations for OperationsService {
    async fn apply(&self, request: Request<pb::Order>) -> Result<Response<pb::Survey>, Status> {
        let pb::Order { loop_id, claim_ms, applies, leases, wait_ms } = request.into_inner();
        let is_unsafe = |lease: &pb::Lease| setting::asked_by(lease) != CellSetting::Full;
        if !self.has_tokens && (applies || leases.iter().any(is_unsafe)) {
            return Err(Status::permission_denied(NO_TOKENS));
        }
        self.admit(&loop_id, Some(milliseconds(claim_ms)))?;
        Ok(self.survey_after(self.cells.pass_on(leases), wait_ms).await)
    }

    async fn wake(&self, request: Request<pb::WakeRequest>) -> Result<Response<pb::Survey>, Status> {
        let pb::WakeRequest { resume, wait_ms } = request.into_inner();
        tracing::warn!(
            "{}",
            if resume { "cells may sleep again" } else { "waking every cell, and holding it" }
        );
        // The cells are told first, since a full disk must not keep them asleep.
        let stations = self.cells.hold(!resume);
        if let Some(Err(error)) = self.save_hold.as_ref().map(|save| save(!resume)) {
            return Err(Status::data_loss(format!(
                "the cells wake, but {error}, so a restart would end that"
            )));
        }
        Ok(self.survey_after(stations, wait_ms).await)
    }

    async fn publish(&self, request: Request<pb::LoopStatus>) -> Result<Response<pb::Published>, Status> {
        let status = request.into_inner();
        self.admit(&status.loop_id, None)?;
        let is_known = Mode::ALL.iter().any(|mode| mode.name() == status.mode);
        if !is_known || serde_json::from_str::<IgnoredAny>(&status.page).is_err() {
            return Err(Status::invalid_argument("a status needs a known mode, and JSON as its page"));
        }
        let mut publication = lock(&self.publication);
        let version = publication.as_ref().map_or(1, |last| last.version + u64::from(*last.status != status));
        *publication = Some(Publication { status: Arc::new(status), received: Instant::now(), version });
        Ok(Response::new(pb::Published {}))
    }
}
