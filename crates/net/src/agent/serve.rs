//! The agent: dials the coordinator, and answers for the stations that it is given or owns.

use std::convert::Infallible;
use std::time::Duration;

use siee_proto::v1::agents_client::AgentsClient;
use siee_proto::v1::{self as pb, from_agent, to_agent};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::Channel;

use super::stations::Stations;
use crate::access::{AddToken, Rejoin, grpc_stream};
use crate::messages::wire;
use crate::{Connection, Error, Result, Token};

/// An agent's settings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Agent {
    /// Shown in the coordinator's logs and status.
    pub name: String,
    /// The one station that it owns; without one, it takes whichever it is given.
    pub station: Option<OwnStation>,
    /// A simulated backhaul delay before each answer.
    pub latency: Duration,
}

/// A station's id, and those of its hardware's values that replace the scenario's.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OwnStation {
    /// As in the scenario.
    pub id: String,
    /// P, in watts.
    pub max_power: Option<f64>,
    /// Q, in watts.
    pub circuit_power: Option<f64>,
    /// φ: watts drawn for each watt sent.
    pub inverse_efficiency: Option<f64>,
    /// The minimum transmit power, in watts.
    pub min_power: Option<f64>,
    /// S, in watts. It counts only in runs with traffic.
    pub idle_power: Option<f64>,
}

impl OwnStation {
    pub(crate) fn message(&self) -> pb::OwnStation {
        pb::OwnStation {
            id: self.id.clone(),
            max_power_w: self.max_power,
            circuit_power_w: self.circuit_power,
            inverse_efficiency: self.inverse_efficiency,
            min_power_w: self.min_power,
            idle_power_w: self.idle_power,
        }
    }
}

impl Agent {
    /// Serves a coordinator, reconnecting whenever it is away, until that refuses this agent.
    pub async fn serve(&self, connection: &Connection) -> Result<Infallible> {
        self.serve_over(connection.channel()?, connection.token.clone()).await
    }

    pub(crate) async fn serve_over(&self, channel: Channel, token: Option<Token>) -> Result<Infallible> {
        let own = self.station.as_ref().map(OwnStation::message);
        if let Some(own) = &own {
            wire::check_own(own)?;
        }
        let mut rejoin = Rejoin::new();
        loop {
            let mut joined = false;
            let Err(error) =
                self.session(channel.clone(), AddToken(token.clone()), own.as_ref(), &mut joined).await;
            rejoin.after(error, joined).await?;
        }
    }

    pub(crate) async fn session(
        &self,
        channel: Channel,
        token: AddToken,
        own: Option<&pb::OwnStation>,
        joined: &mut bool,
    ) -> Result<Infallible> {
        let (outbox, outgoing) = mpsc::channel(4);
        // If the stream has gone, the next read says why.
        let send = async |message| drop(outbox.send(pb::FromAgent { message: Some(message) }).await);
        let features = vec![pb::Feature::MinPower.into(), pb::Feature::IdlePower.into()];
        send(from_agent::Message::Hello(pb::Hello {
            name: self.name.clone(),
            station: own.cloned(),
            features,
        }))
        .await;
        let response =
            AgentsClient::with_interceptor(channel, token).serve(ReceiverStream::new(outgoing)).await?;
        let mut inbox = grpc_stream(response)?;
        *joined = true;
        tracing::info!("joined the coordinator");

        let mut stations = Stations::default();
        while let Some(pb::ToAgent { message }) = inbox.message().await? {
            match message {
                Some(to_agent::Message::Assignment(assignment)) => {
                    stations.assign(assignment, own).map_err(Error::Failed)?
                }
                Some(to_agent::Message::Question(question)) => {
                    tracing::debug!(
                        run = stations.run,
                        round = question.round,
                        stations = question.stations.len(),
                        "answering"
                    );
                    let answer = stations
                        .answer(question)
                        .ok_or_else(|| Error::Failed("the coordinator's question is malformed".to_owned()))?;
                    if !self.latency.is_zero() {
                        tokio::time::sleep(self.latency).await;
                    }
                    send(from_agent::Message::Answer(answer)).await;
                }
                None => {}
            }
        }
        Err(Error::Unreachable("it closed the stream".to_owned()))
    }
}
