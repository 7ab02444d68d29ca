use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use siee_net::{Limits, PageOptions, Server, ServerOptions, StationTokens, Token};

use crate::args::{self, IdentityArgs};
use crate::signals::Interrupt;
use crate::{Ending, Failure, block_on};

const ONE_TOKEN: &str =
    "give both the agents' token and the clients', as with --agent-token-file and --client-token-file";

/// Keeps a coordinator running, which queues scenarios for the agents that join it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee coordinator --state runs --http
  siee coordinator --listen 0.0.0.0:50051 --create-tokens \\
    --agent-token-file agent.token --client-token-file client.token")]
pub(crate) struct Coordinator {
    /// The address to listen on; any but loopback needs tokens, or --insecure
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051", value_parser = address)]
    listen: SocketAddr,
    /// The folder for runs and results [default: ~/.local/state/siee/PORT]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// How long a question waits before it is also put to another agent [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    reply_timeout: Option<Duration>,
    /// Serves a live page and /metrics on this address or port [without one: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "8080")]
    #[arg(value_parser = page_address)]
    http: Option<SocketAddr>,
    /// A further name by which the page may be asked for; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "http")]
    http_host: Vec<String>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
struct Access {
    /// The agents' token; prefer SIEE_AGENT_TOKEN or a file
    #[arg(long, value_name = "TOKEN")]
    agent_token: Option<String>,
    /// A file with the agents' token
    #[arg(long, value_name = "FILE")]
    agent_token_file: Option<PathBuf>,
    /// The clients' token; prefer SIEE_CLIENT_TOKEN or a file
    #[arg(long, value_name = "TOKEN")]
    client_token: Option<String>,
    /// A file with the clients' token
    #[arg(long, value_name = "FILE")]
    client_token_file: Option<PathBuf>,
    /// A table of `station,token`; an agent then needs a station's token in order to own it
    #[arg(long, value_name = "FILE")]
    station_tokens: Option<PathBuf>,
    /// Fills token files that are missing with random tokens
    #[arg(long)]
    create_tokens: bool,
    /// Listens beyond loopback without tokens, open to anyone
    #[arg(long)]
    insecure: bool,
    #[command(flatten)]
    identity: IdentityArgs,
    /// Admits only client certificates signed by this authority (PEM)
    #[arg(long, value_name = "FILE")]
    tls_client_ca: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// The size of one scenario, in MiB
    #[arg(long, value_name = "N", default_value_t = Limits::default().upload_bytes >> 20)]
    max_upload_mib: u64,
    /// Stations in one scenario
    #[arg(long, value_name = "N", default_value_t = Limits::default().stations)]
    max_stations: usize,
    /// Runs that are queued or in progress
    #[arg(long, value_name = "N", default_value_t = Limits::default().queued_runs)]
    max_queued: usize,
    /// Results to keep; beyond that, the oldest is deleted
    #[arg(long, value_name = "N", default_value_t = Limits::default().kept_results)]
    max_results: usize,
    /// Open connections, of agents and clients together
    #[arg(long, value_name = "N", default_value_t = Limits::default().connections)]
    max_connections: usize,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    text.to_socket_addrs()
        .ok()
        .and_then(|mut found| found.next())
        .ok_or_else(|| "write it like 127.0.0.1:50051".to_owned())
}

/// A port alone is one of loopback.
fn page_address(text: &str) -> Result<SocketAddr, String> {
    let port = text.strip_prefix(':').unwrap_or(text).parse();
    port.map_or_else(|_| address(text), |port: u16| Ok((Ipv4Addr::LOCALHOST, port).into()))
}

impl Access {
    fn tokens(&self) -> Result<Option<(Token, Token)>, Failure> {
        let read = if self.create_tokens { Token::read_or_create } else { Token::read };
        let agents = args::token(self.agent_token.as_deref(), self.agent_token_file.as_ref(), read)?;
        match (agents, args::token(self.client_token.as_deref(), self.client_token_file.as_ref(), read)?) {
            (Some(agents), Some(clients)) => Ok(Some((agents, clients))),
            (None, None) if !self.create_tokens => Ok(None),
            _ => Err(Failure::Input(ONE_TOKEN.to_owned())),
        }
    }
}

impl Coordinator {
    pub(super) fn run(&self) -> Ending {
        let mut options = ServerOptions::new(self.listen);
        let access = &self.access;
        options.state = self.state.clone();
        options.reply_timeout = self.reply_timeout.unwrap_or(options.reply_timeout);
        options.tokens = access.tokens()?;
        options.station_tokens = access.station_tokens.as_deref().map(StationTokens::read).transpose()?;
        options.insecure = access.insecure;
        options.identity = access.identity.identity();
        options.client_ca = access.tls_client_ca.clone();
        options.page = self.http.map(PageOptions::new);
        if let Some(page) = &mut options.page {
            page.hosts.clone_from(&self.http_host);
        }
        let needs = match (&access.client_token_file, &options.tokens) {
            (Some(file), _) => {
                format!("; it asks for the token that `siee token {}` prints here", file.display())
            }
            (None, Some(_)) => "; it asks for the clients' token".to_owned(),
            (None, None) => String::new(),
        };
        let limits = &mut options.limits;
        let given = &self.limits;
        limits.upload_bytes = given.max_upload_mib.saturating_mul(1 << 20);
        limits.stations = given.max_stations;
        limits.queued_runs = given.max_queued;
        limits.kept_results = given.max_results;
        limits.connections = given.max_connections;
        let interrupt = Interrupt::install()?;
        block_on(async {
            let server = Server::bind(options).await?;
            if let Some(url) = server.page_url() {
                tracing::info!(url, "open the page in a browser{needs}");
            }
            Ok(server.serve(interrupt.wait()).await.map(|()| true)?)
        })
    }
}
