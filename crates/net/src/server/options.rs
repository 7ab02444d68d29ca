//! A coordinator's options, and the checks on them.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::input;
use crate::page::PageOptions;
use crate::service::Limits;
use crate::{Identity, Result, StationTokens, Token};

/// How a coordinator listens, and whom it lets in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The address to listen on.
    pub listen: SocketAddr,
    /// The folder for runs and results; by default `siee/PORT` in the user's state folder.
    pub state: Option<PathBuf>,
    /// The agents' token and the clients', which must differ.
    pub tokens: Option<(Token, Token)>,
    /// With these, only a station's own token lets an agent own it, and the agents' token owns none.
    pub station_tokens: Option<StationTokens>,
    /// Whether to listen beyond loopback without tokens.
    pub insecure: bool,
    /// A certificate, to serve TLS.
    pub identity: Option<Identity>,
    /// A PEM file with the authority whose certificates agents and clients must present.
    pub client_ca: Option<PathBuf>,
    /// How long a question waits before it is also put to another agent; 5 s by default.
    pub reply_timeout: Duration,
    /// What is refused.
    pub limits: Limits,
    /// Where to serve the page and the metrics, if at all.
    pub page: Option<PageOptions>,
}

impl ServerOptions {
    /// No tokens and no TLS, which is allowed on loopback only.
    pub fn new(listen: SocketAddr) -> Self {
        let reply_timeout = Duration::from_secs(5);
        let limits = Limits::default();
        Self {
            listen,
            state: None,
            tokens: None,
            station_tokens: None,
            insecure: false,
            identity: None,
            client_ca: None,
            reply_timeout,
            limits,
            page: None,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let mut addresses = [self.listen].into_iter().chain(self.page.as_ref().map(|page| page.listen));
        let exposed = addresses.find(|address| !address.ip().is_loopback());
        let error = match &self.tokens {
            Some((agents, clients)) if agents.matches(clients.reveal().as_bytes()) => {
                input("the agents' and the clients' tokens must differ")
            }
            Some((agents, clients)) if self.is_of_a_station(agents) || self.is_of_a_station(clients) => {
                input("the stations' tokens must differ from the agents' and the clients'")
            }
            None if self.station_tokens.is_some() => input("tokens for stations need the other two")
                .hint("give --agent-token-file and --client-token-file"),
            None if exposed.is_some() && !self.insecure => input(format!(
                "{} is not a loopback address, so anyone could use it",
                exposed.unwrap_or(self.listen)
            ))
            .hint("give --agent-token-file and --client-token-file, or --insecure"),
            _ if self.client_ca.is_some() && self.identity.is_none() => {
                input("client certificates need TLS").hint("give --tls-cert and --tls-key")
            }
            _ if self.reply_timeout.is_zero() || self.reply_timeout > Duration::from_secs(86_400) => {
                input("the reply timeout must be above zero, and at most 24 h")
            }
            _ => return Ok(()),
        };
        Err(error.into())
    }

    fn is_of_a_station(&self, token: &Token) -> bool {
        self.station_tokens.as_ref().is_some_and(|all| all.station_of(token.reveal().as_bytes()).is_some())
    }
}
