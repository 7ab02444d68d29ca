//! Who may ask, and what each path answers.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio_stream::StreamExt;

use super::documents;
use super::options::PageOptions;
use crate::access::{bearer_token, listener, tls};
use crate::coordinator::{OperationsService, Roster};
use crate::metrics::Refusal;
use crate::service::Registry;
use crate::{Token, offload};

const MOST_CONNECTIONS: usize = 128;
/// A connection serves one request, and is closed after this long.
const PATIENCE: Duration = Duration::from_secs(60);
/// After a run's map is drawn, the next waits this many times as long, so that browsers take only a fifth of
/// one core.
const REST: u32 = 4;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";
const FOREIGN_HOST: &str = "This coordinator does not go by the name or the address in the Host header. \
    Start it with --http-host and that name.";
const NO_TOKEN: &str = "This needs the clients' token, as the header `Authorization: Bearer TOKEN`.";

const HTML: &str = "text/html; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const TEXT: &str = "text/plain; charset=utf-8";
const JSON: &str = "application/json";
const METRICS: &str = "text/plain; version=0.0.4; charset=utf-8";

pub(crate) struct Page {
    options: PageOptions,
    token: Option<Token>,
    registry: Arc<Registry>,
    roster: Roster,
    operations: OperationsService,
    drawing: Arc<Semaphore>,
}

impl Page {
    pub(crate) fn new(
        options: PageOptions,
        token: Option<Token>,
        registry: Arc<Registry>,
        roster: Roster,
        operations: OperationsService,
    ) -> Self {
        Self { options, token, registry, roster, operations, drawing: Arc::new(Semaphore::new(1)) }
    }

    /// Serves until it is dropped.
    pub(crate) async fn serve(self, socket: TcpListener, tls: Option<tls::Acceptor>) {
        let metrics = self.registry.metrics.clone();
        let mut connections = pin!(listener::admit(listener::accept(socket), MOST_CONNECTIONS, tls, metrics));
        let page = Arc::new(self);
        let mut open = JoinSet::new();
        while let Some(Ok(connection)) = connections.next().await {
            while open.try_join_next().is_some() {}
            let page = page.clone();
            let service = service_fn(move |request| {
                let page = page.clone();
                async move { Ok::<_, Infallible>(page.answer(request).await) }
            });
            let serving =
                http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(connection), service);
            open.spawn(tokio::time::timeout(PATIENCE, serving));
        }
    }

    async fn answer(&self, request: Request<Incoming>) -> Response<String> {
        let header = |name| request.headers().get(name).map(HeaderValue::as_bytes);
        let hosts: Vec<&HeaderValue> = request.headers().get_all(header::HOST).iter().collect();
        let [host] = hosts[..] else {
            return refuse(StatusCode::BAD_REQUEST, "A request needs exactly one Host header.");
        };
        if !self.options.is_own(host.as_bytes()) {
            self.registry.metrics.count_refusal(Refusal::Host);
            return refuse(StatusCode::FORBIDDEN, FOREIGN_HOST);
        }
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return with(
                header::ALLOW,
                "GET, HEAD",
                refuse(StatusCode::METHOD_NOT_ALLOWED, "The page is read-only."),
            );
        }
        let path = request.uri().path();
        if let Some((kind, text)) = self.file(path) {
            return respond(kind, text);
        }
        let secret = header(header::AUTHORIZATION).and_then(bearer_token);
        if self.token.as_ref().is_some_and(|token| !secret.is_some_and(|secret| token.matches(secret))) {
            self.registry.metrics.count_refusal(Refusal::Token);
            return with(header::WWW_AUTHENTICATE, "Bearer", refuse(StatusCode::UNAUTHORIZED, NO_TOKEN));
        }
        match (path, path.strip_prefix("/runs/")) {
            ("/metrics", _) => {
                respond(METRICS, documents::metrics(&self.registry, &self.roster, &self.operations))
            }
            ("/state", _) => respond(JSON, documents::state(&self.registry, &self.roster, &self.operations)),
            ("/loop", _) => match self.operations.publication() {
                Some(publication) => respond(JSON, publication.status.page.clone()),
                None => refuse(StatusCode::NOT_FOUND, "No loop has run here."),
            },
            (_, Some(id)) => self.run(id).await,
            _ => refuse(StatusCode::NOT_FOUND, "There is no such page."),
        }
    }

    /// The page's own files, which hold nothing of the coordinator's, and so need no token.
    fn file(&self, path: &str) -> Option<(&'static str, String)> {
        Some(match path {
            "/" => {
                (HTML, include_str!("page.html").replace("NEEDS_TOKEN", &self.token.is_some().to_string()))
            }
            "/page.js" => (SCRIPT, include_str!("page.js").to_owned()),
            "/map.js" => (SCRIPT, siee_report::MAP_SCRIPT.to_owned()),
            "/page.css" => {
                ("text/css; charset=utf-8", [siee_report::STYLE, include_str!("page.css")].concat())
            }
            _ => return None,
        })
    }

    async fn run(&self, id: &str) -> Response<String> {
        let Some(run) = self.registry.get(id) else {
            return refuse(StatusCode::NOT_FOUND, "There is no such run.");
        };
        let turn = self.drawing.clone().acquire_owned().await;
        let registry = self.registry.clone();
        // On a task of its own, so that a browser that leaves does not end its turn early.
        let (sender, drawn) = tokio::sync::oneshot::channel();
        tokio::spawn(async move {
            let started = Instant::now();
            drop(sender.send(offload(true, move || documents::run(&registry, &run)).await));
            tokio::time::sleep(REST * started.elapsed()).await;
            drop(turn);
        });
        respond(JSON, drawn.await.unwrap_or_default())
    }
}

fn respond(kind: &'static str, body: String) -> Response<String> {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    headers.into_iter().fold(Response::new(body), |response, (name, value)| with(name, value, response))
}

fn with(name: header::HeaderName, value: &'static str, mut response: Response<String>) -> Response<String> {
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}

fn refuse(status: StatusCode, why: &str) -> Response<String> {
    let mut response = respond(TEXT, format!("{why}\n"));
    *response.status_mut() = status;
    response
}
