//! The runs that a coordinator knows, in memory and on disk.
//!
//! A run is accepted once its submission is on disk, and has ended once its result is. At a start, each run
//! that was accepted and has not ended is queued again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use prost::Message;
use siee_proto::v1::{self as pb, Phase};
use tokio::sync::{Notify, Semaphore, watch};
use tokio_util::sync::CancellationToken;

use super::feed::Feed;
use super::limits::{LONGEST_HEADER, Limits};
use super::store::{Kind, Store, file_error};
use super::view::View;
use crate::messages::PART_PREFIX;
use crate::metrics::Metrics;
use crate::{Result, lock};

pub(crate) struct Run {
    pub id: String,
    key: String,
    pub state: watch::Sender<pb::Run>,
    pub cancelled: CancellationToken,
    pub view: View,
    /// Present for a simulation, until it starts.
    pub feed: Mutex<Option<Feed>>,
    /// The result, if it could not be written to disk.
    unsaved: OnceLock<Vec<u8>>,
}

impl Run {
    fn new(key: String, state: pb::Run) -> Arc<Self> {
        Arc::new(Self {
            id: state.id.clone(),
            key,
            state: watch::Sender::new(state),
            cancelled: CancellationToken::new(),
            view: View::default(),
            feed: Mutex::default(),
            unsaved: OnceLock::new(),
        })
    }

    pub(crate) fn snapshot(&self) -> pb::Run {
        self.state.borrow().clone()
    }

    /// Moves a queued run to `Running`, and says whether it was this call that did so.
    pub(crate) fn claim(&self) -> bool {
        self.state.send_if_modified(|state| {
            let was_queued = state.phase() == Phase::Queued;
            if was_queued {
                state.set_phase(Phase::Running);
            }
            was_queued
        })
    }
}

pub(crate) fn has_ended(state: &pb::Run) -> bool {
    matches!(state.phase(), Phase::Finished | Phase::Failed)
}

pub(crate) struct Registry {
    pub store: Store,
    pub metrics: Arc<Metrics>,
    /// Uploads are held in memory, so only a few may be under way.
    pub uploads: Semaphore,
    /// Limits the uploads that are under way or waiting, since each holds a stream's window of memory.
    pub waiting_uploads: Semaphore,
    limits: Limits,
    /// The runs, by the number with which their id starts.
    runs: Mutex<BTreeMap<u64, Arc<Run>>>,
    /// Held while a run is accepted, so that one key never makes two runs.
    accepting: Mutex<()>,
    last_number: AtomicU64,
    queued: Notify,
}

impl Registry {
    pub(crate) fn open(folder: &Path, limits: Limits) -> Result<Self> {
        let (store, mut files) = Store::open(folder)?;
        // In this order, a run's result comes after its submission, and replaces it.
        files.sort();
        let mut runs = BTreeMap::new();
        for (id, kind) in files.into_iter().filter(|file| file.1 != Kind::Checkpoint) {
            let Some(number) = number_of(&id) else { continue };
            let run = recover(&store, &id, kind).unwrap_or_else(|detail| {
                tracing::error!("{detail}");
                Run::new(
                    String::new(),
                    pb::Run {
                        id: id.clone(),
                        phase: Phase::Failed.into(),
                        gap: 1.0,
                        detail,
                        ..pb::Run::default()
                    },
                )
            });
            runs.insert(number, run);
        }
        let last_number = AtomicU64::new(runs.last_key_value().map_or(0, |(&number, _)| number));
        Ok(Self {
            store,
            metrics: Arc::default(),
            uploads: Semaphore::new(4),
            waiting_uploads: Semaphore::new(256),
            limits,
            runs: Mutex::new(runs),
            accepting: Mutex::new(()),
            last_number,
            queued: Notify::new(),
        })
    }

    pub(crate) fn all(&self) -> Vec<Arc<Run>> {
        lock(&self.runs).values().cloned().collect()
    }

    pub(crate) fn get(&self, id: &str) -> Option<Arc<Run>> {
        lock(&self.runs).get(&number_of(id)?).filter(|run| run.id == id).cloned()
    }

    pub(crate) fn with_key(&self, key: &str) -> Option<Arc<Run>> {
        lock(&self.runs).values().find(|run| !key.is_empty() && run.key == key).cloned()
    }

    pub(crate) fn check_room(&self) -> std::result::Result<(), String> {
        let open = lock(&self.runs).values().filter(|run| !has_ended(&run.state.borrow())).count();
        if open < self.limits.queued_runs {
            Ok(())
        } else {
            Err(format!("the queue is full, at its limit of {} runs", self.limits.queued_runs))
        }
    }

    /// Stores a submission and queues it.
    pub(crate) fn accept(&self, header: &pb::Header, parts: &[u8]) -> std::result::Result<Arc<Run>, String> {
        let _alone = lock(&self.accepting);
        if let Some(earlier) = self.with_key(&header.key) {
            return Ok(earlier);
        }
        let (number, id) = self.new_id()?;
        if let Err(error) =
            self.store.write(&id, Kind::Submission, &[&header.encode_length_delimited_to_vec(), parts])
        {
            tracing::error!("{error}");
            return Err(error);
        }
        tracing::info!(run = id, scenario = ?header.name, header.stations, header.users, "accepted");
        let run = queued(id, header.clone());
        lock(&self.runs).insert(number, run.clone());
        self.queued.notify_one();
        Ok(run)
    }

    /// Queues a simulation. Nothing of it is stored until it has ended.
    pub(crate) fn accept_simulation(&self, feed: Feed) -> std::result::Result<(), String> {
        let _alone = lock(&self.accepting);
        let (number, id) = self.new_id()?;
        tracing::info!(run = id, scenario = ?feed.name, "accepted a simulation");
        let run = queued(id, pb::Header { name: feed.name.clone(), ..pb::Header::default() });
        *lock(&run.feed) = Some(feed);
        lock(&self.runs).insert(number, run);
        self.queued.notify_one();
        Ok(())
    }

    /// The number and the id of the next run, if there is room for it.
    fn new_id(&self) -> std::result::Result<(u64, String), String> {
        self.check_room()?;
        let number = self.last_number.fetch_add(1, Relaxed) + 1;
        // The random part keeps an old id from naming a new run once the folder has been emptied.
        Ok((number, format!("{number}-{:06x}", fastrand::u32(..1 << 24))))
    }

    /// Waits for the oldest queued run, and claims it.
    pub(crate) async fn next(&self) -> Arc<Run> {
        loop {
            for run in lock(&self.runs).values() {
                if run.claim() {
                    return run.clone();
                }
            }
            self.queued.notified().await;
        }
    }

    pub(crate) fn submission(&self, run: &Run) -> std::result::Result<(pb::Header, pb::Part), String> {
        let bytes = self
            .store
            .read(&run.id, Kind::Submission)?
            .ok_or_else(|| file_error(&run.id, Kind::Submission, "is missing"))?;
        let mut rest = &bytes[..];
        let decoded = pb::Header::decode_length_delimited(&mut rest)
            .and_then(|header| Ok((header, pb::Part::decode(rest)?)));
        decoded.map_err(|_| file_error(&run.id, Kind::Submission, "is damaged"))
    }

    /// Ends a run in `state`, with its result unless it failed.
    pub(crate) fn end(&self, run: &Run, mut state: pb::Run, json: Vec<u8>) {
        let head =
            [state.encode_length_delimited_to_vec(), run.key.encode_length_delimited_to_vec()].concat();
        match self.store.write(&run.id, Kind::Result, &[&head, &json]) {
            Ok(()) => self.store.remove(&run.id, &[Kind::Submission, Kind::Checkpoint]),
            Err(error) => {
                // Unless the run was cancelled, its submission stays, so that a restart computes the result
                // again.
                if run.cancelled.is_cancelled() {
                    self.store.remove(&run.id, &[Kind::Submission, Kind::Checkpoint]);
                }
                tracing::error!("{error}");
                let before =
                    if state.detail.is_empty() { String::new() } else { format!("{}; ", state.detail) };
                state.detail = format!("{before}{error}; it is kept in memory only");
                drop(run.unsaved.set(json));
            }
        }
        self.metrics.count_run(&state.status);
        run.state.send_replace(state);
        run.view.clear();
        self.remove_oldest_results(run);
    }

    /// Deletes the oldest results beyond the limit, but never the `newest`. Parts of larger work count
    /// only against each other.
    fn remove_oldest_results(&self, newest: &Run) {
        let mut runs = lock(&self.runs);
        let is_alike = |run: &Run| run.key.starts_with(PART_PREFIX) == newest.key.starts_with(PART_PREFIX);
        let ended = runs.iter().filter(|(_, run)| has_ended(&run.state.borrow()) && is_alike(run));
        let mut ended: Vec<u64> = ended.map(|(&number, _)| number).collect();
        let excess = ended.len().saturating_sub(self.limits.kept_results.max(1));
        ended.retain(|&number| Some(number) != number_of(&newest.id));
        for number in ended.into_iter().take(excess) {
            if let Some(old) = runs.remove(&number) {
                self.store.remove(&old.id, &Kind::ALL);
            }
        }
    }

    pub(crate) fn fail(&self, run: &Run, detail: String) {
        tracing::warn!(run = run.id, "{detail}");
        if let Some(feed) = lock(&run.feed).take() {
            feed.refuse(tonic::Status::aborted(&detail));
        }
        let status = if run.cancelled.is_cancelled() { "cancelled" } else { "" }.to_owned();
        self.end(run, pb::Run { phase: Phase::Failed.into(), status, detail, ..run.snapshot() }, Vec::new());
    }

    /// The JSON of a finished run.
    pub(crate) fn result(&self, run: &Run) -> std::result::Result<Vec<u8>, String> {
        if let Some(json) = run.unsaved.get() {
            return Ok(json.clone());
        }
        let mut bytes = self
            .store
            .read(&run.id, Kind::Result)?
            .ok_or_else(|| file_error(&run.id, Kind::Result, "is missing"))?;
        let mut rest = &bytes[..];
        result_head(&mut rest).map_err(|_| file_error(&run.id, Kind::Result, "is damaged"))?;
        bytes.drain(..bytes.len() - rest.len());
        Ok(bytes)
    }
}

fn number_of(id: &str) -> Option<u64> {
    id.split_once('-')?.0.parse().ok().filter(|&number| number < u64::MAX / 2)
}

fn queued(id: String, header: pb::Header) -> Arc<Run> {
    Run::new(
        header.key,
        pb::Run { id, name: header.name, phase: Phase::Queued.into(), gap: 1.0, ..pb::Run::default() },
    )
}

fn result_head(bytes: &mut &[u8]) -> std::result::Result<(pb::Run, String), prost::DecodeError> {
    Ok((pb::Run::decode_length_delimited(&mut *bytes)?, String::decode_length_delimited(bytes)?))
}

fn recover(store: &Store, id: &str, kind: Kind) -> std::result::Result<Arc<Run>, String> {
    let bytes = store.peek(id, kind, 2 * LONGEST_HEADER as u64)?;
    let run = match kind {
        Kind::Result => result_head(&mut &bytes[..])
            .ok()
            .filter(|(state, _)| state.id == id && has_ended(state))
            .map(|(state, key)| Run::new(key, state)),
        _ => pb::Header::decode_length_delimited(&bytes[..]).ok().map(|header| queued(id.to_owned(), header)),
    };
    run.ok_or_else(|| file_error(id, kind, "is damaged"))
}
