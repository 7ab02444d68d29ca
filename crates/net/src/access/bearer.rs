//! Bearer tokens on calls, and what each one opens.

use std::sync::Arc;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::{Request, Status};

use super::station_tokens::StationTokens;
use super::token::Token;
use crate::metrics::{Metrics, Refusal};

/// Puts a token, if there is one, on each call.
#[derive(Clone)]
pub(crate) struct AddToken(pub Option<Token>);

impl Interceptor for AddToken {
    fn call(&mut self, mut request: Request<()>) -> std::result::Result<Request<()>, Status> {
        if let Some(mut header) = self
            .0
            .as_ref()
            .and_then(|token| AsciiMetadataValue::try_from(format!("Bearer {}", token.reveal())).ok())
        {
            header.set_sensitive(true);
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

/// Demands a token, if there is one, of each call.
#[derive(Clone)]
pub(crate) struct RequireToken {
    token: Option<Token>,
    stations: Option<Arc<StationTokens>>,
    /// "agents" or "clients"
    of: &'static str,
    metrics: Arc<Metrics>,
}

/// What an agent may own, where stations have tokens of their own. It is attached to the agent's call.
#[derive(Clone)]
pub(crate) enum Grant {
    NoStation,
    Station(String),
}

impl Grant {
    /// Checks the station, if any, that an agent claims.
    pub(crate) fn check(&self, claimed: Option<&str>) -> std::result::Result<(), Status> {
        let cause = match (self, claimed) {
            (Self::NoStation, Some(claimed)) => {
                format!("owning station {claimed:?} needs that station's token")
            }
            (Self::Station(granted), _) if claimed != Some(granted) => {
                format!("this token is good only for owning station {granted:?}")
            }
            _ => return Ok(()),
        };
        tracing::warn!("refused an agent: {cause}");
        Err(Status::permission_denied(cause))
    }
}

impl RequireToken {
    pub(crate) fn of_agents(token: Option<Token>, stations: Option<StationTokens>) -> Self {
        Self { token, stations: stations.map(Arc::new), of: "agents", metrics: Arc::default() }
    }

    pub(crate) fn of_clients(token: Option<Token>) -> Self {
        Self { token, stations: None, of: "clients", metrics: Arc::default() }
    }

    pub(crate) fn counting_in(self, metrics: &Arc<Metrics>) -> Self {
        Self { metrics: metrics.clone(), ..self }
    }

    fn refuse(&self, cause: &str) -> Status {
        self.metrics.count_refusal(Refusal::Token);
        tracing::warn!("refused a call without the {}' token", self.of);
        Status::unauthenticated(format!("this needs the {}' token, and {cause}", self.of))
    }
}

impl Interceptor for RequireToken {
    fn call(&mut self, mut request: Request<()>) -> std::result::Result<Request<()>, Status> {
        let Some(token) = &self.token else { return Ok(request) };
        let header = request.metadata().get("authorization");
        let secret = header.and_then(|header| bearer_token(header.as_bytes()));
        let secret = secret.ok_or_else(|| self.refuse("none was given"))?;
        let grant = match self.stations.as_ref().and_then(|stations| stations.station_of(secret)) {
            Some(station) => Grant::Station(station.to_owned()),
            None if token.matches(secret) => Grant::NoStation,
            None => return Err(self.refuse("the one given is another")),
        };
        if self.stations.is_some() {
            request.extensions_mut().insert(grant);
        }
        Ok(request)
    }
}

/// The token in an `Authorization` header. The word `Bearer` may be in any letter case (RFC 9110, section
/// 11.1).
pub(crate) fn bearer_token(header: &[u8]) -> Option<&[u8]> {
    let (scheme, token) = header.split_at_checked("bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"bearer ").then(|| token.trim_ascii_start())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_in_utf_16_opens_a_call_with_any_spelling_of_bearer() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let bytes: Vec<u8> = "\u{feff}Secret\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        std::fs::write(&file, bytes).unwrap();
        let mut guard = RequireToken::of_agents(Some(Token::read(file.path()).unwrap()), None);
        for (header, opens) in
            [("bearer Secret", true), ("BEARER  Secret", true), ("Bearer secret", false), ("Secret", false)]
        {
            let mut request = Request::new(());
            request.metadata_mut().insert("authorization", header.parse().unwrap());
            assert_eq!(guard.call(request).is_ok(), opens, "{header}");
        }
    }
}
