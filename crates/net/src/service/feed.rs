//! A simulation's steps, as its client sends them. While it waits in the queue, only its first header has
//! been read.

use std::time::Duration;

use siee_proto::v1::{self as pb, step_upload::Message as Piece};
use siee_scenario::Model;
use tokio::sync::mpsc;
use tonic::{Status, Streaming};

use super::limits::Limits;
use super::parts::{Parts, not_received};
use crate::coordinator::Advance;
use crate::{Launch, offload};

/// A client that sends nothing, or reads nothing, for this long loses its turn.
const PATIENCE: Duration = Duration::from_secs(600);

pub(crate) struct Feed {
    pub name: String,
    /// The header of the next step, if it has been read already.
    header: Option<pb::Header>,
    pieces: Streaming<pb::StepUpload>,
    answers: mpsc::Sender<Result<pb::Tracked, Status>>,
    limits: Limits,
}

pub(crate) struct Step {
    pub model: Model,
    pub launch: Launch,
    pub advance: Advance,
}

impl Feed {
    pub(crate) async fn open(
        pieces: Streaming<pb::StepUpload>,
        answers: mpsc::Sender<Result<pb::Tracked, Status>>,
        limits: Limits,
    ) -> Result<Self, Status> {
        let mut feed = Self { name: String::new(), header: None, pieces, answers, limits };
        let header = feed.header().await?.ok_or_else(out_of_order)?;
        Ok(Self { name: header.name.clone(), header: Some(header), ..feed })
    }

    async fn piece(&mut self) -> Result<Option<Piece>, Status> {
        let piece = tokio::time::timeout(PATIENCE, self.pieces.message())
            .await
            .map_err(|_| stalled())?
            .map_err(not_received)?;
        piece.map(|piece| piece.message.ok_or_else(out_of_order)).transpose()
    }

    async fn header(&mut self) -> Result<Option<pb::Header>, Status> {
        match self.piece().await? {
            Some(Piece::Header(header)) => self.limits.check(&header).map(|()| Some(header)),
            Some(_) => Err(out_of_order()),
            None => Ok(None),
        }
    }

    /// `None` once the client has ended the simulation.
    pub(crate) async fn next_step(&mut self) -> Result<Option<Step>, Status> {
        if self.header.is_none() {
            self.header = self.header().await?;
        }
        let Some(header) = self.header.take() else { return Ok(None) };
        let mut parts = Parts::default();
        let pb::Advance { rounds, begins_another } = loop {
            match self.piece().await? {
                Some(Piece::Part(part)) => parts.add(&part, &self.limits)?,
                Some(Piece::Advance(advance)) => break advance,
                _ => return Err(out_of_order()),
            }
        };
        let (model, launch) = offload(parts.are_large(), move || parts.assemble(header)).await?;
        Ok(Some(Step { model, launch, advance: Advance { rounds, begins_another } }))
    }

    pub(crate) async fn answer(&mut self, tracked: pb::Tracked) -> Result<(), Status> {
        self.answers
            .send_timeout(Ok(tracked), PATIENCE)
            .await
            .map_err(|_| Status::cancelled("its client has left"))
    }

    /// Tells the client why the simulation has ended, if it is listening.
    pub(crate) fn refuse(&self, status: Status) {
        drop(self.answers.try_send(Err(status)));
    }
}

fn out_of_order() -> Status {
    Status::invalid_argument("a step is one Header, its Parts, and an Advance")
}

fn stalled() -> Status {
    Status::deadline_exceeded("the client sent nothing for ten minutes")
}
