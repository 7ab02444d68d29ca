//! The agents that control cells. It passes leases on to them, and keeps what each has last reported.
//!
//! It never makes or renews a lease itself, so no cell stays asleep once the loop has gone.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use siee_proto::v1 as pb;
use siee_proto::v1::cells_server::{Cells, CellsServer};
use siee_scenario::control::CellSetting;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};
use tokio_stream::wrappers::WatchStream;
use tokio_stream::{Stream, StreamExt};
use tonic::service::interceptor::InterceptedService;
use tonic::{Request, Response, Status, Streaming};

use super::roster::{HELLO_TIMEOUT, LONGEST_NAME};
use crate::access::{Grant, RequireToken};
use crate::lock;
use crate::messages::{setting, wire};
use crate::metrics::{Metrics, Refusal};

/// A longer refusal is cut to so many characters.
const LONGEST_REFUSAL: usize = 500;

#[derive(Clone)]
pub(crate) struct Switchboard {
    state: Arc<Mutex<State>>,
    /// Signals each report, and each agent that leaves.
    news: watch::Sender<()>,
    metrics: Arc<Metrics>,
}

#[derive(Default)]
struct State {
    /// By the station's id. A station with several has agents that contest it.
    lines: BTreeMap<String, Vec<Line>>,
    is_held: bool,
    count: u64,
}

/// One stream of one agent.
struct Line {
    number: u64,
    report: pb::CellReport,
    received: Instant,
    /// The sequence of the last lease that it was sent.
    sent: u64,
    /// Only the latest lease matters, so an agent that does not read has no queue.
    outbox: watch::Sender<Option<pb::Lease>>,
}

impl Line {
    fn send(&mut self, lease: pb::Lease) {
        self.sent = self.sent.wrapping_add(1);
        self.outbox.send_replace(Some(pb::Lease { sequence: self.sent, ..lease }));
    }

    fn wake(&mut self, station: &str) {
        let (boot, issued_ms) = (self.report.boot, self.clock_ms());
        self.send(pb::Lease { station: station.to_owned(), boot, issued_ms, ..pb::Lease::default() });
    }

    /// The agent's clock has reached at least this, since its report took some time to come.
    fn clock_ms(&self) -> u64 {
        self.report.clock_ms.saturating_add(self.received.elapsed().as_millis() as u64)
    }

    fn is_busy(&self) -> bool {
        self.report.answered != self.sent
    }
}

impl Switchboard {
    pub(crate) fn new(metrics: Arc<Metrics>, is_held: bool) -> Self {
        let state = Arc::new(Mutex::new(State { is_held, ..State::default() }));
        Self { state, news: watch::Sender::new(()), metrics }
    }

    pub(crate) fn service(&self, guard: RequireToken) -> InterceptedService<CellsServer<Self>, RequireToken> {
        CellsServer::with_interceptor(self.clone(), guard)
    }

    /// Passes each lease to the agent of its station, and gives those stations. A cell that is held or
    /// contested gets the safe setting instead.
    pub(crate) fn pass_on(&self, leases: Vec<pb::Lease>) -> Vec<String> {
        let State { lines, is_held, .. } = &mut *lock(&self.state);
        let pass = |lease: pb::Lease| {
            let station = lease.station.clone();
            match &mut lines.get_mut(&station)?[..] {
                [only] if !*is_held => only.send(lease),
                all => all.iter_mut().for_each(|line| line.wake(&station)),
            }
            Some(station)
        };
        leases.into_iter().filter_map(pass).collect()
    }

    /// Starts or ends the hold. Gives the stations that were told to wake.
    pub(crate) fn hold(&self, is_held: bool) -> Vec<String> {
        let mut state = lock(&self.state);
        state.is_held = is_held;
        let wake = |(station, lines): (&String, &mut Vec<Line>)| {
            lines.iter_mut().for_each(|line| line.wake(station));
            station.clone()
        };
        state.lines.iter_mut().filter(|_| is_held).map(wake).collect()
    }

    /// Waits until the agents of these `stations` have answered or left, for at most the `longest` time.
    pub(crate) async fn wait_for_answers(&self, mut stations: Vec<String>, longest: Duration) {
        let have_answered = |state: &State| {
            let is_busy =
                |station: &String| state.lines.get(station).is_some_and(|all| all.iter().any(Line::is_busy));
            while stations.pop_if(|station| !is_busy(station)).is_some() {}
            stations.is_empty()
        };
        drop(timeout(longest, self.wait_until(have_answered)).await);
    }

    /// Waits until so many stations have an agent.
    pub(crate) async fn wait_for_agents(&self, count: usize) {
        self.wait_until(|state| state.lines.len() >= count).await;
    }

    async fn wait_until(&self, mut is_done: impl FnMut(&State) -> bool) {
        drop(self.news.subscribe().wait_for(|()| is_done(&lock(&self.state))).await);
    }

    pub(crate) fn survey(&self) -> pb::Survey {
        let state = lock(&self.state);
        let surveyed = |lines: &Vec<Line>| {
            let line = lines.last()?;
            let report = pb::CellReport { clock_ms: line.clock_ms(), ..line.report.clone() };
            Some(pb::SurveyedCell { report: Some(report), busy: line.is_busy(), contested: lines.len() > 1 })
        };
        pb::Survey { cells: state.lines.values().filter_map(surveyed).collect(), held: state.is_held }
    }

    pub(crate) fn is_held(&self) -> bool {
        lock(&self.state).is_held
    }

    /// Ends every stream, as the coordinator stops.
    pub(crate) fn disconnect_all(&self) {
        lock(&self.state).lines.clear();
    }

    /// Adds an agent's stream, in place of any earlier stream of the same agent. Gives its number.
    fn join(&self, station: &str, report: pb::CellReport, outbox: watch::Sender<Option<pb::Lease>>) -> u64 {
        let State { lines, is_held, count } = &mut *lock(&self.state);
        *count += 1;
        let lines = lines.entry(station.to_owned()).or_default();
        lines.retain(|line| line.report.boot != report.boot);
        let mut line =
            Line { number: *count, sent: report.answered, report, received: Instant::now(), outbox };
        if *is_held {
            line.wake(station);
        }
        lines.push(line);
        *count
    }

    async fn listen(self, station: String, number: u64, mut inbox: Streaming<pb::CellReport>) {
        self.news.send_replace(());
        while let Ok(Some(report)) = inbox.message().await
            && self.take_report(&station, number, report)
        {
            self.news.send_replace(());
        }
        {
            let mut state = lock(&self.state);
            let others = state.lines.remove(&station).into_iter().flatten();
            let others: Vec<Line> = others.filter(|line| line.number != number).collect();
            state.lines.extend((!others.is_empty()).then_some((station, others)));
        }
        self.news.send_replace(());
    }

    /// Whether the stream is still that station's. Who the agent is stays as it first said.
    fn take_report(&self, station: &str, number: u64, report: pb::CellReport) -> bool {
        let mut state = lock(&self.state);
        let mut lines = state.lines.get_mut(station).into_iter().flatten();
        let Some(line) = lines.find(|line| line.number == number) else { return false };
        if !report.refusal.is_empty() && report.refusal != line.report.refusal {
            tracing::warn!(station, refusal = ?bounded(&report.refusal), "a cell's agent reports a fault");
        }
        line.report = pb::CellReport { station: line.report.station.take(), ..checked(report) };
        line.received = Instant::now();
        true
    }
}

fn bounded(refusal: &str) -> String {
    refusal.chars().take(LONGEST_REFUSAL).collect()
}

/// A report whose refusal is bounded, and whose setting is unknown unless it is a possible one.
fn checked(report: pb::CellReport) -> pb::CellReport {
    let is_possible = |&own: &pb::CellSetting| match setting::decode(own) {
        CellSetting::Lowered(watts) => watts.is_finite() && watts > 0.0,
        _ => true,
    };
    pb::CellReport {
        refusal: bounded(&report.refusal),
        setting: report.setting.filter(is_possible),
        ..report
    }
}

#[tonic::async_trait]
impl Cells for Switchboard {
    type ControlStream = Pin<Box<dyn Stream<Item = Result<pb::Lease, Status>> + Send>>;

    async fn control(
        &self,
        request: Request<Streaming<pb::CellReport>>,
    ) -> Result<Response<Self::ControlStream>, Status> {
        let grant = request.extensions().get::<Grant>().cloned();
        let mut inbox = request.into_inner();
        let first = timeout(HELLO_TIMEOUT, inbox.message()).await;
        let report = first.map_err(|_| Status::deadline_exceeded("no report came"))??.unwrap_or_default();
        let own = report.station.as_ref().filter(|own| (1..=LONGEST_NAME).contains(&own.id.len()));
        let own = own.ok_or_else(|| {
            Status::invalid_argument(format!(
                "a report names a station, by an id of 1 to {LONGEST_NAME} bytes"
            ))
        })?;
        wire::check_own(own).map_err(|error| Status::invalid_argument(error.to_string()))?;
        if let Some(grant) = grant {
            grant.check(Some(&own.id)).inspect_err(|_| self.metrics.count_refusal(Refusal::Token))?;
        }
        let station = own.id.clone();
        tracing::info!(station, applies = report.applies, "an agent controls its cell");
        let (outbox, outgoing) = watch::channel(None);
        let number = self.join(&station, checked(report), outbox);
        tokio::spawn(self.clone().listen(station, number, inbox));
        Ok(Response::new(Box::pin(WatchStream::new(outgoing).filter_map(|lease| lease.map(Ok)))))
    }
}
