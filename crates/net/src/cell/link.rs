//! Carries a keeper's reports to the coordinator, and its leases back.

use std::convert::Infallible;

use siee_proto::v1 as pb;
use siee_proto::v1::cells_client::CellsClient;
use tokio::sync::watch;
use tokio::time::Instant;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::WatchStream;
use tonic::transport::Channel;

use crate::access::{AddToken, Rejoin, grpc_stream};
use crate::{Connection, Error, Result, Token};

/// A keeper's link to a coordinator.
pub struct Link {
    pub(crate) reports: watch::Receiver<pb::CellReport>,
    pub(crate) inbox: watch::Sender<Option<pb::Lease>>,
    /// When the keeper's clock began.
    pub(super) started: Instant,
}

impl Link {
    /// Serves a coordinator, reconnecting whenever it is away, until that refuses this agent.
    pub async fn serve(&self, connection: &Connection) -> Result<Infallible> {
        self.serve_over(connection.channel()?, connection.token.clone()).await
    }

    pub(crate) async fn serve_over(&self, channel: Channel, token: Option<Token>) -> Result<Infallible> {
        // There is nothing to report until the keeper has first tried to restore its cell.
        let has_tried = |report: &pb::CellReport| report.setting.is_some() || !report.refusal.is_empty();
        drop(self.reports.clone().wait_for(has_tried).await);
        let mut rejoin = Rejoin::new();
        loop {
            let mut joined = false;
            let Err(error) = self.session(channel.clone(), AddToken(token.clone()), &mut joined).await;
            rejoin.after(error, joined).await?;
        }
    }

    async fn session(&self, channel: Channel, token: AddToken, joined: &mut bool) -> Result<Infallible> {
        let started = self.started;
        let stamp = move |report| pb::CellReport { clock_ms: started.elapsed().as_millis() as u64, ..report };
        let reports = WatchStream::new(self.reports.clone()).map(stamp);
        let mut leases = grpc_stream(CellsClient::with_interceptor(channel, token).control(reports).await?)?;
        *joined = true;
        while let Some(lease) = leases.message().await? {
            self.inbox.send_replace(Some(lease));
        }
        Err(Error::Unreachable("it closed the stream".to_owned()))
    }
}
