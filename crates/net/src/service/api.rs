//! The clients' service.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use siee_proto::v1::runs_server::Runs;
use siee_proto::v1::{self as pb, Phase, upload::Message as Piece};
use tokio::sync::mpsc;
use tokio_stream::Stream;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status, Streaming};

use super::feed::Feed;
use super::limits::Limits;
use super::parts::{Parts, not_received};
use super::registry::{Registry, Run, has_ended};
use super::store::{Kind, LARGE_FILE};
use crate::coordinator::Roster;
use crate::metrics::Refusal;
use crate::offload;

/// An upload that stalls for this long is given up.
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(30);
const RESULT_PIECE: usize = 1 << 20;

pub(crate) struct Api {
    pub registry: Arc<Registry>,
    pub roster: Roster,
    pub limits: Limits,
    pub stopping: CancellationToken,
}

impl Api {
    fn run(&self, request: Request<pb::RunId>) -> Result<Arc<Run>, Status> {
        let id: String = request.into_inner().id.chars().take(60).collect();
        let missing = || {
            Status::not_found(format!(
                "there is no run {id:?}; only the last {} results are kept",
                self.limits.kept_results
            ))
        };
        self.registry.get(&id).ok_or_else(missing)
    }

    async fn accept(&self, mut pieces: Streaming<pb::Upload>) -> Result<pb::Run, Status> {
        let out_of_order = || Status::invalid_argument("an upload is one Header, and then Parts");
        let Some(Piece::Header(header)) = next_piece(&mut pieces).await? else { return Err(out_of_order()) };
        if let Some(earlier) = self.registry.with_key(&header.key) {
            return Ok(earlier.snapshot());
        }
        self.limits.check(&header)?;
        self.registry.check_room().map_err(Status::resource_exhausted)?;
        let place = self.registry.waiting_uploads.try_acquire();
        let _place = place.map_err(|_| Status::unavailable("too many uploads are waiting for their turn"))?;
        let _turn = self.registry.uploads.acquire().await;

        let mut parts = Parts::default();
        while let Some(piece) = next_piece(&mut pieces).await? {
            let Piece::Part(part) = piece else { return Err(out_of_order()) };
            parts.add(&part, &self.limits)?;
        }
        let registry = self.registry.clone();
        let is_heavy = parts.are_large();
        let accept = move || {
            parts.assemble(header.clone())?;
            registry.accept(&header, &parts.bytes).map_err(Status::resource_exhausted)
        };
        Ok(offload(is_heavy, accept).await?.snapshot())
    }
}

async fn next_piece(pieces: &mut Streaming<pb::Upload>) -> Result<Option<Piece>, Status> {
    let piece = tokio::time::timeout(UPLOAD_TIMEOUT, pieces.message())
        .await
        .map_err(|_| Status::deadline_exceeded("the upload stalled"))?
        .map_err(not_received)?;
    piece
        .map(|piece| {
            piece.message.ok_or_else(|| Status::invalid_argument("a message of the upload is empty"))
        })
        .transpose()
}

#[tonic::async_trait]
impl Runs for Api {
    async fn submit(&self, request: Request<Streaming<pb::Upload>>) -> Result<Response<pb::Run>, Status> {
        let accepted = self.accept(request.into_inner()).await;
        accepted.map(Response::new).inspect_err(|_| self.registry.metrics.count_refusal(Refusal::Submission))
    }

    type FollowStream = ReceiverStream<Result<pb::Run, Status>>;

    async fn follow(&self, request: Request<pb::RunId>) -> Result<Response<Self::FollowStream>, Status> {
        let mut states = self.run(request)?.state.subscribe();
        let (follower, stream) = mpsc::channel(1);
        let farewell = follower.clone();
        let forward = async move {
            loop {
                let state = states.borrow_and_update().clone();
                let ended = has_ended(&state);
                if follower.send(Ok(state)).await.is_err() || ended {
                    return;
                }
                tokio::select! {
                    biased;
                    changed = states.changed() => if changed.is_err() { return },
                    () = follower.closed() => return,
                }
            }
        };
        let stopping = self.stopping.clone();
        tokio::spawn(async move {
            if stopping.run_until_cancelled(forward).await.is_none() {
                drop(farewell.send(Err(Status::unavailable("the coordinator is stopping"))).await);
            }
        });
        Ok(Response::new(ReceiverStream::new(stream)))
    }

    type FetchStream = Pin<Box<dyn Stream<Item = Result<pb::ResultPiece, Status>> + Send>>;

    async fn fetch(&self, request: Request<pb::RunId>) -> Result<Response<Self::FetchStream>, Status> {
        let run = self.run(request)?;
        let registry = self.registry.clone();
        let state = run.snapshot();
        match state.phase() {
            Phase::Finished => {}
            Phase::Failed => {
                return Err(Status::aborted(format!("run {} has no result: {}", run.id, state.detail)));
            }
            _ => {
                return Err(Status::failed_precondition(format!(
                    "run {0} has not finished; `siee follow {0}` waits for it",
                    run.id
                )));
            }
        }
        let large = registry.store.size(&run.id, Kind::Result) > LARGE_FILE;
        let json = offload(large, move || registry.result(&run)).await.map_err(Status::data_loss)?;
        let starts = (0..json.len()).step_by(RESULT_PIECE);
        let pieces = starts.map(move |start| {
            Ok(pb::ResultPiece { json: json[start..json.len().min(start + RESULT_PIECE)].to_vec() })
        });
        Ok(Response::new(Box::pin(tokio_stream::iter(pieces))))
    }

    async fn cancel(&self, request: Request<pb::RunId>) -> Result<Response<pb::Run>, Status> {
        let run = self.run(request)?;
        run.cancelled.cancel();
        if run.claim() {
            self.registry.fail(&run, "it was cancelled before it started".to_owned());
        }
        // Once this returns, no restart takes the run up again.
        drop(self.stopping.run_until_cancelled(run.state.subscribe().wait_for(has_ended)).await);
        Ok(Response::new(run.snapshot()))
    }

    type SimulateStream = ReceiverStream<Result<pb::Tracked, Status>>;

    async fn simulate(
        &self,
        request: Request<Streaming<pb::StepUpload>>,
    ) -> Result<Response<Self::SimulateStream>, Status> {
        self.registry.check_room().map_err(Status::resource_exhausted)?;
        let (answers, stream) = mpsc::channel(1);
        let registry = self.registry.clone();
        let limits = self.limits;
        // A client may wait for the call's headers before it sends its first step.
        tokio::spawn(async move {
            let queued = Feed::open(request.into_inner(), answers.clone(), limits).await;
            let queued =
                queued.and_then(|feed| registry.accept_simulation(feed).map_err(Status::resource_exhausted));
            if let Err(status) = queued {
                registry.metrics.count_refusal(Refusal::Submission);
                drop(answers.send(Err(status)).await);
            }
        });
        Ok(Response::new(ReceiverStream::new(stream)))
    }

    async fn list(&self, _: Request<pb::ListRequest>) -> Result<Response<pb::Listing>, Status> {
        let agents = self.roster.members().into_iter().map(|member| pb::Agent {
            name: member.name.clone(),
            station: member.own.as_ref().map(|own| own.id.clone()).unwrap_or_default(),
            late: member.is_late(),
        });
        Ok(Response::new(pb::Listing {
            agents: agents.collect(),
            runs: self.registry.all().iter().map(|run| run.snapshot()).collect(),
        }))
    }
}
