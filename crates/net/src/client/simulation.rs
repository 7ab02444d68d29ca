//! A simulation on a long-running coordinator, from the client's side.

use std::sync::Arc;

use siee_proto::v1::{self as pb, step_upload, upload::Message as Piece};
use siee_scenario::Scenario;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;

use crate::coordinator::{Advance, Tracked};
use crate::messages::upload;
use crate::{Client, Error, Launch, Result};

/// Sends a coordinator one step after another. It waits its turn as a run, and ends when it is dropped.
pub struct RemoteSimulation {
    launch: Launch,
    steps: mpsc::Sender<pb::StepUpload>,
    answers: Streaming<pb::Tracked>,
}

impl RemoteSimulation {
    /// Opens the simulation. Of the `launch`, only the number of agents and the deadline are used.
    pub async fn start(client: &Client, launch: &Launch) -> Result<Self> {
        let (steps, outgoing) = mpsc::channel(1);
        let answers = client.runs().simulate(ReceiverStream::new(outgoing)).await?.into_inner();
        Ok(Self { launch: launch.clone(), steps, answers })
    }

    /// Has the coordinator's agents follow the next step.
    pub async fn step(&mut self, scenario: Arc<Scenario>, advance: Advance) -> Result<Tracked> {
        let Advance { rounds, begins_another } = advance;
        let pieces = upload::messages(scenario.clone(), &self.launch, "").filter_map(|upload| upload.message);
        let messages = pieces.map(|piece| match piece {
            Piece::Header(header) => step_upload::Message::Header(header),
            Piece::Part(part) => step_upload::Message::Part(part),
        });
        for message in messages.chain([step_upload::Message::Advance(pb::Advance { rounds, begins_another })])
        {
            // If the stream has gone, its answer says why.
            if self.steps.send(pb::StepUpload { message: Some(message) }).await.is_err() {
                break;
            }
        }
        let answer = self.answers.message().await?;
        let answer = answer.ok_or_else(|| Error::Unreachable("it closed the stream".to_owned()))?;
        Tracked::decode(answer, &scenario.hardware)
    }

    /// Ends it, and waits until the coordinator has noted that.
    pub async fn finish(self) -> Result<()> {
        let Self { steps, mut answers, .. } = self;
        drop(steps);
        while answers.message().await?.is_some() {}
        Ok(())
    }
}
