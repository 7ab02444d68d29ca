//! How an agent or a client reaches a coordinator.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::error::{input, root_cause};
use crate::{Result, Token};

/// Both ends ping this often, and give a connection up when a ping goes unanswered for `PING_TIMEOUT`.
pub(crate) const PING_INTERVAL: Duration = Duration::from_secs(5);
pub(crate) const PING_TIMEOUT: Duration = Duration::from_secs(15);
/// Each HTTP/2 frame costs both ends a system call, and at the usual 16 KiB a large round has hundreds.
pub(crate) const LARGEST_FRAME: u32 = 1 << 17;

/// A coordinator's address, and what it takes to get in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connection {
    /// `http://host:port`, `https://host:port`, or `host:port`.
    pub url: String,
    /// The agents' or the clients' token.
    pub token: Option<Token>,
    /// A PEM file with the authority that signed the coordinator's certificate; needed for `https`.
    pub ca: Option<PathBuf>,
    /// A client certificate, for a coordinator that asks for one.
    pub identity: Option<Identity>,
}

/// A certificate and its private key, as PEM files.
#[derive(Clone, Debug)]
pub struct Identity {
    /// The certificate, followed by any intermediate ones.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
}

impl Connection {
    /// A connection without a token or TLS.
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: url.into(), token: None, ca: None, identity: None }
    }

    /// A channel that connects when it is first used, and again whenever it has broken.
    pub(crate) fn channel(&self) -> Result<Channel> {
        Ok(self.endpoint()?.connect_lazy())
    }

    pub(crate) fn endpoint(&self) -> Result<Endpoint> {
        let url = match self.url.contains("://") {
            true => self.url.clone(),
            false => format!("{}://{}", if self.ca.is_some() { "https" } else { "http" }, self.url),
        };
        let bad_url = || {
            input(format!("{:?} is not a coordinator's URL", self.url))
                .hint("write it like http://127.0.0.1:50051")
        };
        let endpoint = Endpoint::from_shared(url).map_err(|_| bad_url())?;
        let endpoint = match (endpoint.uri().scheme_str(), &self.ca) {
            (Some("http"), None) if self.identity.is_none() => endpoint,
            (Some("http"), _) => {
                return Err(input("certificates were given, but the URL is http://")
                    .hint("use https://")
                    .into());
            }
            (Some("https"), None) => {
                return Err(input("https needs the certificate of the coordinator's authority")
                    .hint("give it with --tls-ca")
                    .into());
            }
            (Some("https"), Some(ca)) => {
                let mut tls = ClientTlsConfig::new().ca_certificate(read_certificate(ca)?);
                if let Some(identity) = &self.identity {
                    tls = tls.identity(identity.read()?);
                }
                endpoint
                    .tls_config(tls)
                    .map_err(|error| input(format!("the TLS files cannot be used: {}", root_cause(&error))))?
            }
            _ => return Err(bad_url().into()),
        };
        Ok(endpoint
            .connect_timeout(Duration::from_secs(5))
            .max_frame_size(LARGEST_FRAME)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT))
    }
}

impl Identity {
    fn read(&self) -> Result<tonic::transport::Identity> {
        Ok(tonic::transport::Identity::from_pem(read_certificate(&self.certificate)?, read_small(&self.key)?))
    }
}

pub(crate) fn read_certificate(path: &Path) -> Result<Certificate> {
    let pem = read_small(path)?;
    if !String::from_utf8_lossy(&pem).contains("-----BEGIN CERTIFICATE-----") {
        return Err(input("there is no PEM certificate in this file").in_file(path).into());
    }
    Ok(Certificate::from_pem(pem))
}

/// The first megabyte of a key or a certificate.
pub(crate) fn read_small(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
    read.map_err(|error| input(format!("cannot be read: {error}")).in_file(path))?;
    Ok(bytes)
}
