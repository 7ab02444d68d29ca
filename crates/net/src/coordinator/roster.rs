//! The agents that are connected, and the service through which they connect.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::Serialize;
use siee_core::Hardware;
use siee_proto::v1::agents_server::{Agents, AgentsServer};
use siee_proto::v1::{self as pb, from_agent, to_agent};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::service::interceptor::InterceptedService;
use tonic::{Code, Request, Response, Status, Streaming};

use super::owners::Owners;
use crate::access::{Grant, RequireToken};
use crate::lock;
use crate::messages::wire;
use crate::metrics::{Metrics, Refusal};

pub(super) const HELLO_TIMEOUT: Duration = Duration::from_secs(10);
pub(super) const LONGEST_NAME: usize = 200;
/// This many agents that have left are remembered.
const MOST_DEPARTURES: usize = 20;

/// One connection of one agent. An agent that reconnects is a new member.
pub(crate) struct Member {
    pub number: u64,
    pub name: String,
    pub own: Option<pb::OwnStation>,
    features: Vec<i32>,
    /// Set when an answer is overdue, and cleared by the next message.
    pub late: AtomicBool,
    /// The stations that it was last given.
    pub hosted: Mutex<Hosted>,
    /// It needs no bound: in a round a member is asked about each batch at most once, and a late member is
    /// asked only where no other can answer.
    outbox: mpsc::UnboundedSender<Result<pb::ToAgent, Status>>,
}

/// How many stations an agent answers for, and the first few ids.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Hosted {
    pub count: usize,
    pub ids: Vec<String>,
}

/// An agent that has left, and not come back under its name.
#[derive(Clone, Serialize)]
pub(crate) struct Departure {
    name: String,
    reason: String,
}

impl Member {
    /// Queues a message, and returns its size. If the stream has closed, the message is dropped, and an
    /// [`Event::Changed`] follows.
    pub(crate) fn send(&self, message: to_agent::Message) -> usize {
        let size = message.encoded_len();
        drop(self.outbox.send(Ok(pb::ToAgent { message: Some(message) })));
        size
    }

    /// The feature that this agent lacks, and would need in order to answer for such a station.
    pub(crate) fn lacks(&self, hardware: &Hardware) -> Option<&'static str> {
        let needs = [
            (hardware.idle_power().is_some(), pb::Feature::IdlePower, "idle power, which traffic needs"),
            (hardware.min_power() > 0.0, pb::Feature::MinPower, "minimum power, which this run has"),
        ];
        let lacking = needs
            .into_iter()
            .find(|&(is_needed, feature, _)| is_needed && !self.features.contains(&feature.into()));
        lacking.map(|(.., what)| what)
    }

    pub(crate) fn mark_late(&self) {
        let was_late = self.late.swap(true, Relaxed);
        if !was_late {
            tracing::warn!(agent = ?self.name, "an answer is overdue");
        }
    }

    pub(crate) fn is_late(&self) -> bool {
        self.late.load(Relaxed)
    }
}

pub(crate) enum Event {
    /// A member came or left.
    Changed,
    Answer(Arc<Member>, pb::Answer),
}

#[derive(Clone)]
pub(crate) struct Roster {
    pub owners: Arc<Owners>,
    pub metrics: Arc<Metrics>,
    departures: Arc<Mutex<VecDeque<Departure>>>,
    members: Arc<Mutex<BTreeMap<u64, Arc<Member>>>>,
    count: Arc<AtomicU64>,
    events: mpsc::Sender<Event>,
}

impl Roster {
    /// Also returns the queue of events. It must be read, since members wait while it is full.
    pub(crate) fn new() -> (Self, mpsc::Receiver<Event>) {
        let (events, receiver) = mpsc::channel(256);
        let roster = Self {
            owners: Arc::default(),
            metrics: Arc::default(),
            departures: Arc::default(),
            members: Arc::default(),
            count: Arc::default(),
            events,
        };
        (roster, receiver)
    }

    pub(crate) fn service(
        &self,
        guard: RequireToken,
    ) -> InterceptedService<AgentsServer<Self>, RequireToken> {
        AgentsServer::with_interceptor(self.clone(), guard)
    }

    /// Oldest first.
    pub(crate) fn members(&self) -> Vec<Arc<Member>> {
        lock(&self.members).values().cloned().collect()
    }

    /// Latest first.
    pub(crate) fn departures(&self) -> Vec<Departure> {
        lock(&self.departures).iter().cloned().collect()
    }

    pub(crate) fn contains(&self, member: &Member) -> bool {
        lock(&self.members).contains_key(&member.number)
    }

    /// Ends a member's stream with a reason.
    pub(crate) fn disconnect(&self, member: &Member, reason: Status) {
        if lock(&self.members).remove(&member.number).is_some() {
            let mut departures = lock(&self.departures);
            departures
                .push_front(Departure { name: member.name.clone(), reason: reason.message().to_owned() });
            departures.truncate(MOST_DEPARTURES);
        }
        self.note_owner(member);
        drop(member.outbox.send(Err(reason)));
    }

    fn note_owner(&self, member: &Member) {
        if let Some(own) = &member.own {
            self.owners.see(&own.id);
        }
    }

    async fn listen(self, member: Arc<Member>, mut inbox: Streaming<pb::FromAgent>) {
        let mut event = Event::Changed;
        let reason = loop {
            if self.events.send(event).await.is_err() {
                break Status::unavailable("the coordinator is stopping");
            }
            let received = tokio::select! {
                biased;
                received = inbox.message() => received,
                () = member.outbox.closed() => Ok(None),
            };
            event = match received {
                Ok(Some(pb::FromAgent { message: Some(from_agent::Message::Answer(answer)) })) => {
                    Event::Answer(member.clone(), answer)
                }
                Ok(Some(_)) => break Status::invalid_argument("after Hello, an agent sends only answers"),
                Ok(None) => break Status::unavailable("the stream was closed"),
                Err(status) if status.code() == Code::Unknown => {
                    break Status::unavailable("its connection was lost");
                }
                Err(status) => break status,
            };
        };
        tracing::info!(agent = ?member.name, "left: {}", reason.message());
        self.disconnect(&member, reason);
        drop(self.events.send(Event::Changed).await);
    }
}

#[tonic::async_trait]
impl Agents for Roster {
    type ServeStream = UnboundedReceiverStream<Result<pb::ToAgent, Status>>;

    async fn serve(
        &self,
        request: Request<Streaming<pb::FromAgent>>,
    ) -> Result<Response<Self::ServeStream>, Status> {
        let grant = request.extensions().get::<Grant>().cloned();
        let mut inbox = request.into_inner();
        let first = tokio::time::timeout(HELLO_TIMEOUT, inbox.message())
            .await
            .map_err(|_| Status::deadline_exceeded("no Hello came"))??;
        let Some(from_agent::Message::Hello(pb::Hello { name, station: own, mut features })) =
            first.and_then(|first| first.message)
        else {
            return Err(Status::invalid_argument("an agent's first message is Hello"));
        };
        if name.len() > LONGEST_NAME
            || own.as_ref().is_some_and(|own| !(1..=LONGEST_NAME).contains(&own.id.len()))
        {
            return Err(Status::invalid_argument(format!(
                "a name has at most {LONGEST_NAME} bytes, and a station's id 1 to {LONGEST_NAME}"
            )));
        }
        if let Some(own) = &own {
            wire::check_own(own).map_err(|error| Status::invalid_argument(error.to_string()))?;
        }

        if let Some(grant) = grant {
            grant
                .check(own.as_ref().map(|own| own.id.as_str()))
                .inspect_err(|_| self.metrics.count_refusal(Refusal::Token))?;
        }

        tracing::info!(agent = ?name, station = own.as_ref().map(|own| own.id.as_str()), "joined");
        let (outbox, outgoing) = mpsc::unbounded_channel();
        features.sort_unstable();
        features.dedup();
        features.retain(|&feature| pb::Feature::try_from(feature).is_ok());
        let member = Arc::new(Member {
            number: self.count.fetch_add(1, Relaxed),
            name,
            own,
            features,
            late: AtomicBool::new(false),
            hosted: Mutex::default(),
            outbox,
        });
        lock(&self.departures).retain(|gone| gone.name != member.name);
        lock(&self.members).insert(member.number, member.clone());
        self.note_owner(&member);
        tokio::spawn(self.clone().listen(member, inbox));
        Ok(Response::new(UnboundedReceiverStream::new(outgoing)))
    }
}
