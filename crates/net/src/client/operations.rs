//! A client's calls about cells.

use std::time::Duration;

use serde::Serialize;
use siee_proto::v1 as pb;
use siee_proto::v1::operations_client::OperationsClient;
use siee_scenario::control::CellSetting;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;

use super::runs::Client;
use crate::Result;
use crate::access::AddToken;
use crate::messages::setting::{self, LARGEST_MESSAGE};

/// Long enough for an agent to give up on one setting, and then to restore its cell.
const WAIT_FOR_WAKING: Duration = Duration::from_secs(45);

/// The cells whose agents are connected, after `siee wake`.
#[derive(Debug, Default, Serialize)]
pub struct Woken {
    /// Whether they are held awake.
    pub held: bool,
    /// Those that are awake at full power.
    pub awake: Vec<String>,
    /// The others.
    pub others: Vec<NotWoken>,
}

/// A cell that is not known to be awake at full power.
#[derive(Debug, Serialize)]
pub struct NotWoken {
    /// Its id.
    pub station: String,
    /// Its setting, or what its agent says of it.
    pub state: String,
}

impl Client {
    pub(crate) fn operations(&self) -> OperationsClient<InterceptedService<Channel, AddToken>> {
        OperationsClient::with_interceptor(self.channel.clone(), self.token.clone())
            .max_decoding_message_size(LARGEST_MESSAGE)
    }

    /// Wakes every cell and holds it awake, or with `resume`, ends that hold.
    #[doc(hidden)]
    pub async fn wake(&self, resume: bool) -> Result<Woken> {
        let request = pb::WakeRequest { resume, wait_ms: WAIT_FOR_WAKING.as_millis() as u32 };
        let survey = self.retry(async |_| Ok(self.operations().wake(request).await?.into_inner())).await?;
        let mut woken = Woken { held: survey.held, ..Woken::default() };
        for cell in survey.cells {
            let report = cell.report.unwrap_or_default();
            let station = report.station.unwrap_or_default().id;
            let state = match report.setting.map(setting::decode) {
                _ if cell.busy => "its agent has not answered".to_owned(),
                Some(CellSetting::Full) => {
                    woken.awake.push(station);
                    continue;
                }
                Some(other) => other.to_string(),
                None => report.refusal,
            };
            woken.others.push(NotWoken { station, state });
        }
        Ok(woken)
    }
}
