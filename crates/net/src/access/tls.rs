//! The coordinator's side of TLS, with plain words in the log for what usually goes wrong.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::timeout;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{self, RootCertStore, ServerConfig};
use tokio_rustls::server::TlsStream;

use super::connection::{Identity, read_certificate, read_small};
use crate::Result;
use crate::error::input;

const HANDSHAKE: Duration = Duration::from_secs(10);
/// A refused peer gets this long to read why. Closing at once would reset the connection, and lose that.
const FAREWELL: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(crate) struct Acceptor(tokio_rustls::TlsAcceptor);

impl Acceptor {
    /// With a `client_ca`, peers must present a certificate that it signed.
    pub(crate) fn new(identity: &Identity, client_ca: Option<&Path>) -> Result<Self> {
        #[allow(deprecated, reason = "it is what tonic uses; the other provider takes minutes to build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let verifier = match client_ca {
            None => WebPkiClientVerifier::no_client_auth(),
            Some(path) => {
                let mut roots = RootCertStore::empty();
                roots.add_parsable_certificates(certificates(path)?);
                let builder = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
                builder.build().map_err(|error| unusable(path, &error))?
            }
        };
        let chain = certificates(&identity.certificate)?;
        let key = PrivateKeyDer::from_pem_slice(&read_small(&identity.key)?)
            .map_err(|error| unusable(&identity.key, &error))?;
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_client_cert_verifier(verifier).with_single_cert(chain, key))
            .map_err(|error| unusable(&identity.key, &error))?;
        config.alpn_protocols.push(b"h2".to_vec());
        Ok(Self(Arc::new(config).into()))
    }

    /// The same certificates, for browsers.
    pub(crate) fn for_http1(&self) -> Self {
        let mut config = ServerConfig::clone(self.0.config());
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Self(Arc::new(config).into())
    }

    /// Shakes hands, or logs why that failed.
    pub(crate) async fn accept<T: AsyncRead + AsyncWrite + Unpin>(&self, stream: T) -> Option<TlsStream<T>> {
        let (error, mut stream) =
            match timeout(HANDSHAKE, self.0.accept(stream).into_fallible()).await.ok()? {
                Ok(secured) => return Some(secured),
                Err(failure) => failure,
            };
        // A peer that closes without sending anything, as a port check does, is not worth a warning.
        if error.kind() != io::ErrorKind::UnexpectedEof {
            tracing::warn!("refused a connection: {}", explain_refusal(&error));
        }
        drop(stream.shutdown().await);
        drop(timeout(FAREWELL, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await);
        None
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let pem = read_certificate(path)?;
    CertificateDer::pem_slice_iter(pem.as_ref())
        .map(|one| one.map_err(|error| unusable(path, &error)))
        .collect()
}

fn unusable(path: &Path, error: &dyn std::error::Error) -> crate::Error {
    input(format!("this key or its certificate cannot be used: {error}")).in_file(path).into()
}

fn explain_refusal(error: &io::Error) -> String {
    let cause = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(rustls::Error::InvalidMessage(_)) => {
            "the peer does not speak TLS, and needs https:// and --tls-ca"
        }
        Some(rustls::Error::NoCertificatesPresented) => {
            "the peer has no client certificate, and needs --tls-cert and --tls-key"
        }
        Some(rustls::Error::InvalidCertificate(_)) => {
            "the peer's certificate is not a valid one from the authority of --tls-client-ca"
        }
        Some(rustls::Error::AlertReceived(_)) => {
            "the peer does not trust our certificate, which must name this host, and be signed by the \
             peer's --tls-ca and not be that authority's own"
        }
        _ => "the TLS handshake failed",
    };
    format!("{cause} ({error})")
}
